"""The items that the cuts make, on the tape's own times."""

from typing import NamedTuple

import numpy as np

from tercio.items.stretches import LEAST_SUNG_S, sung_before_s
from tercio.items.tape import Tape
from tercio.melody import FRAME_S, bridge, frames, runs

MARGIN_S = 1.5  # before an item's first singing and after its last: a breath, a chord, an echo
PRELUDE_SHARE = 0.1  # of its length, the most that it takes of the playing there, which may be another's
_BREAK_S = 0.5  # playing that follows a longer silence is not its own
WORTH_A_LOOK = 0.1  # the least probability of a candidate


class Item(NamedTuple):
    start_s: float
    end_s: float
    probability: float  # of the cut before it; 1 for the first


class Candidate(NamedTuple):
    time_s: float  # in its gap
    probability: float
    is_cut: bool


class Found(NamedTuple):
    """Both in order of time."""

    spans: list[Item]
    candidates: list[Candidate]


def uncut(f0_hz: np.ndarray) -> Found:
    """One item that holds all singing, or none if there is none."""
    if not len(sung := np.flatnonzero(f0_hz > 0)):
        return Found([], [])
    return Found(_items(np.array([[sung[0], sung[-1] + 1]]), np.zeros(len(f0_hz), dtype=bool), [1.0]), [])


def cut(tape: Tape, stretches: np.ndarray, probabilities: np.ndarray) -> Found:
    """The items, given the probability of a cut in each gap between the stretches that belong to songs."""
    pooled, before_s = pooled_probabilities(stretches, probabilities), sung_before_s(stretches)[1:]
    cuts: list[int] = []
    for gap in sorted(pooled, key=lambda gap: -pooled[gap]):
        if pooled[gap] > 0.5 and (np.abs(before_s[cuts] - before_s[gap]) >= LEAST_SUNG_S).all():
            cuts.append(gap)
    cuts.sort()
    sung = np.column_stack([stretches[[0, *(gap + 1 for gap in cuts)], 0], stretches[[*cuts, -1], 1]])
    items = _items(sung, tape.is_played, [1.0, *(pooled[gap] for gap in cuts)]) if cuts else uncut(tape.f0_hz).spans
    times_s = {gap: stretches[gap : gap + 2].ravel()[1:3].mean() * FRAME_S for gap in pooled}
    times_s |= {gap: (before.end_s + after.start_s) / 2 for gap, before, after in zip(cuts, items, items[1:])}
    made = set(cuts)
    return Found(items, [Candidate(round(float(times_s[gap]), 2), pooled[gap], gap in made) for gap in sorted(pooled)])


def pooled_probabilities(stretches: np.ndarray, probabilities: np.ndarray) -> dict[int, float]:
    """For each gap that is worth a look, the probability of a cut in it or within four sung seconds of it.

    No two cuts lie so near each other, so their probabilities add up. The likeliest gap speaks for them all.
    """
    before_s, left, pooled = sung_before_s(stretches)[1:-1], probabilities.copy(), {}
    firsts, lasts = np.searchsorted(before_s, before_s + np.array([[-0.5], [0.5]]) * LEAST_SUNG_S)
    for gap in np.argsort(-probabilities, kind="stable").tolist():
        near = left[firsts[gap] : lasts[gap]]
        if left[gap] > 0 and near.sum() >= WORTH_A_LOOK:
            pooled[gap], near[:] = round(min(float(near.sum()), 1), 3), 0
    return pooled


def _items(sung: np.ndarray, is_played: np.ndarray, probabilities: list[float]) -> list[Item]:
    """From the [first, last) sung frame of each. Where two would overlap, both margins shrink in proportion."""
    before, after = np.array([_margins(first, last, is_played) for first, last in sung]).T
    fitting = np.minimum((sung[1:, 0] - sung[:-1, 1]) / (after[:-1] + before[1:]), 1)
    starts = np.maximum(np.ceil(sung[:, 0] - before * np.append(1, fitting)), 0)
    ends = np.minimum(np.floor(sung[:, 1] + after * np.append(fitting, 1)), np.maximum(len(is_played) - 1, starts + 1))
    return list(map(Item, (starts * FRAME_S).round(2).tolist(), (ends * FRAME_S).round(2).tolist(), probabilities))


def _margins(first: int, last: int, is_played: np.ndarray) -> tuple[int, int]:
    """The frames that an item takes before its singing and after it: its prelude and close, as far as they run on."""
    most = round(PRELUDE_SHARE * (last - first))

    def margin(outwards: np.ndarray) -> int:
        is_joined = bridge(np.append(True, outwards[:most]), frames(_BREAK_S))
        return max(int(runs(is_joined)[0, 1]) - 1, frames(MARGIN_S))

    return margin(is_played[:first][::-1]), margin(is_played[last:])
