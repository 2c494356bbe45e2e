"""All ways to cut a tape, weighed together (a semi-Markov chain).

A way scores the odds of each gap that it cuts, and those of the length of each item that it makes. So two gaps that
show the same change compete, and a cut's probability is the share of all ways that make it.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from tercio.items.stretches import LEAST_SUNG_S

LENGTHS_S = (8, 14, 24, 40, 70, 140, 280)  # of singing; the odds run straight between these, and level beyond


class Odds(NamedTuple):
    """In logarithms."""

    gaps: np.ndarray  # of a cut in each gap
    lengths: np.ndarray  # of an item that has each of ``LENGTHS_S``
    whole: float  # of no cut at all


class Model(NamedTuple):
    """What makes the ``Odds`` from the cues."""

    reasons: dict[str, dict[str, float]]  # for each reason that a gap may be a cut, the weights of its cues
    lengths: list[float]
    whole: list[float]  # the weights of ``whole_cues``

    def odds(self, cues: Mapping[str, np.ndarray], sung_s: float) -> Odds:
        """The odds on a tape that holds so much singing. Any one reason is enough for a cut, so theirs add up."""
        by_reason = [weighed(cues, weights) for weights in self.reasons.values()]
        return Odds(np.logaddexp.reduce(by_reason), np.array(self.lengths), float(whole_cues(sung_s) @ self.whole))


def whole_cues(sung_s: float) -> np.ndarray:
    """A constant, and the doublings of the singing beyond two minutes: a long piece has more gaps that may mislead."""
    return np.array([1, max(np.log2(sung_s / 120), 0)])


def weighed(cues: Mapping[str, np.ndarray], weights: Mapping[str, float]) -> np.ndarray:
    """Log-odds: the weight named ``always``, and each other weight times its cue."""
    return weights["always"] + np.sum([cues[name] * weights[name] for name in weights if name != "always"], axis=0)


def length_odds(sung_s: np.ndarray, at_lengths: np.ndarray) -> np.ndarray:
    """The log-odds of items that hold so much singing."""
    odds = np.interp(np.log(np.maximum(sung_s, 1)), np.log(LENGTHS_S), at_lengths)
    return np.where(sung_s < LEAST_SUNG_S, -np.inf, odds)


def cut_probabilities(before_s: np.ndarray, odds: Odds) -> np.ndarray:
    """The probability of a cut in each gap, given the seconds sung before it and, last, those of the whole tape."""
    forward = _ways_up_to(before_s, odds.gaps, odds.lengths)
    after_s = before_s[-1] - np.append(0, before_s[:-1])[::-1]
    backward = _ways_up_to(after_s, odds.gaps[::-1], odds.lengths)[::-1]
    as_last_item = length_odds(before_s[-1] - before_s[:-1], odds.lengths)
    total = np.logaddexp.reduce(np.append(forward + odds.gaps + as_last_item, odds.whole))
    return np.exp(np.minimum(forward + odds.gaps + backward - total, 0))


def _ways_up_to(before_s: np.ndarray, gap_odds: np.ndarray, at_lengths: np.ndarray) -> np.ndarray:
    """For each gap, the logarithm of the summed odds of all ways to cut what lies before it into items."""
    place_s = np.append(0, before_s[:-1])
    ways, started = np.zeros((2, len(place_s)))
    near, far_ways = 0, -np.inf  # all longer items have the same odds, so their starts are kept as one sum
    for place in range(1, len(place_s)):
        while place_s[place] - place_s[near] > LENGTHS_S[-1]:
            near, far_ways = near + 1, np.logaddexp(far_ways, started[near])
        nearby = started[near:place] + length_odds(place_s[place] - place_s[near:place], at_lengths)
        ways[place] = np.logaddexp.reduce(nearby, initial=far_ways + at_lengths[-1])
        started[place] = ways[place] + gap_odds[place - 1]
    return ways[1:]
