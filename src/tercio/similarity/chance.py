"""Whether a performance is nearer to a tune than an unrelated melody would come.

Every performance has a nearest tune, so nearness alone proves nothing. Its runners-up, which are unrelated, show how
near chance comes in this collection. The lead over them is the evidence, and among unrelated melodies that follows
much the same extreme-value law in every tradition that was tried.
"""

from typing import NamedTuple

import numpy as np

from tercio.similarity.pairs import UNALIGNED_DISTANCE, Pairs, mean_by_group

# Gumbel's law for the evidence in collections of unrelated melodies. benchmarks/similarity.py fits 0.91 and 0.66.
# The law is kept wider than that, since the melodies of one repertoire are seldom wholly unrelated.
UNRELATED_MODE = 0.93
UNRELATED_SCALE = 0.82

_LEVEL_RIVALS = 3  # so many runners-up set the level of chance
_SPACED_RIVALS = 9  # and the steps between so many set its scale
_USUAL_SCALE = 0.05  # for a collection with few tunes to go by
_LEAST_SCALE = 0.03  # long songs differ little by chance, but two of one mode and form are still nearer than most
_IMAGINED_STEPS = 20  # of the usual scale, among those that are seen
_COPY_DISTANCE = 0.02  # added before a logarithm is taken
_SHARES = np.linspace(0.33, 0.975, 12)  # of a collection, what may have a tune. With less, small ones lose theirs
_BLURS = np.linspace(0.15, 0.5, 6)  # how like chance its tunes may be: 0 is not at all
_SUREST = 0.99


class Chance(NamedTuple):
    """How near unrelated melodies come in one collection, in the logarithm of the distance."""

    level: float
    scale: float

    def evidence(self, distance: np.ndarray | float) -> np.ndarray:
        """By how many scales the distances are below the level. An unrelated melody's best is about 1."""
        return np.asarray((self.level - _logarithm(distance)) / self.scale)


def against_chance(distances: Pairs, groups: np.ndarray) -> tuple[np.ndarray, np.ndarray, Chance]:
    """Each performance's group or, if it is alone there, the nearest; its mean distance to that; and the chance."""
    size = distances.size
    to_groups = mean_by_group(distances, np.arange(size), groups)
    nearest, distance = groups.copy(), np.full(size, np.inf)
    best = to_groups.nearest(1)
    best = best.take(np.bincount(groups, minlength=size)[groups[best.ours]] == 1)
    nearest[best.ours] = best.theirs
    is_own = to_groups.theirs == nearest[to_groups.ours]
    distance[to_groups.ours[is_own]] = to_groups.value[is_own]
    return nearest, distance, chance_among(to_groups.take(~is_own))


def chance_among(rivals: Pairs) -> Chance:
    """From each performance's distances to the tunes that it is not of.

    In an exponential tail, the step from the kth nearest to the next is on average the scale over k.
    """
    ranked = rivals.nearest(_SPACED_RIVALS)
    rank, logarithm = np.arange(len(ranked.ours)) - np.searchsorted(ranked.ours, ranked.ours), _logarithm(ranked.value)
    steps = ((rank[1:] + 1) * np.diff(logarithm))[rank[1:] > 0]  # the nearest of all is not among the rivals
    scale = (steps.sum() + _IMAGINED_STEPS * _USUAL_SCALE) / (len(steps) + _IMAGINED_STEPS)
    unlisted = _logarithm(UNALIGNED_DISTANCE)
    level = unlisted + (logarithm - unlisted)[rank < _LEVEL_RIVALS].sum() / (_LEVEL_RIVALS * max(rivals.size, 1))
    return Chance(float(level), float(max(scale, _LEAST_SCALE)))


def by_chance(evidence: np.ndarray) -> np.ndarray:
    """The share of unrelated melodies that have this much evidence, or more, for their nearest tune."""
    exponent = np.clip((UNRELATED_MODE - evidence) / UNRELATED_SCALE, -60, 5)
    return np.asarray(-np.expm1(-np.exp(exponent)))


def probabilities(evidence: np.ndarray, *, among: np.ndarray | None = None) -> np.ndarray:
    """For each performance of a collection, the probability that its evidence comes of a tune and not of chance.

    ``by_chance`` is uniform among unrelated melodies, and is taken to be Beta(blur, 2) among performances of tunes.
    How blurred those are, and their share, is not known, so each guess counts as far as it explains the collection.
    Where nothing stands out from chance, it takes much evidence to make a tune. ``among`` is the evidence of the
    collection, if the first is that of something else.
    """
    luck, seen = by_chance(evidence), by_chance(evidence if among is None else among)
    guesses = [(share, blur) for share in _SHARES for blur in _BLURS]

    def densities(luck: np.ndarray, share: float, blur: float) -> tuple[np.ndarray, np.ndarray]:
        of_tunes = share * blur * (blur + 1) * luck ** (blur - 1) * (1 - luck)
        return of_tunes, of_tunes + 1 - share

    fits = np.array([np.log(densities(seen, *guess)[1]).sum() for guess in guesses])
    weights = np.exp(fits - fits.max())
    total = sum(weight * np.divide(*densities(luck, *guess)) for weight, guess in zip(weights, guesses))
    return np.asarray(_SUREST * total / weights.sum())


def _logarithm(distance: np.ndarray | float) -> np.ndarray:
    return np.asarray(np.log(distance + _COPY_DISTANCE))
