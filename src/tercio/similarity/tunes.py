"""From the costs of alignments to distances that mean the same all over a collection, and to its tunes."""

from typing import NamedTuple

import numpy as np

from tercio.similarity.chance import Chance, against_chance, probabilities
from tercio.similarity.pairs import UNALIGNED_DISTANCE, Pairs, in_both_orders

ALONE = -1
SAME_TUNE_DISTANCE = 0.92  # benchmarks/similarity.py scores each corpus with the cut that the others choose
LEAST_PROBABILITY = 0.5  # of a membership
STRANGERS = 20  # the nearest performances of other tunes, against which a cost is held
UNRELATED_CENTS = 100.0
IMAGINED_STRANGERS = 2  # at that cost, so that a collection of one tune has a yardstick too
_ROUNDS = 4
_NEIGHBOURS = 20
_NEIGHBOUR_REACH = 0.06  # one that is so much farther than the nearest counts 1/e
_NEIGHBOURS_SHARE = 0.15  # of a distance, what the same neighbours take off
_BLOCK_PAIRS = 200_000
_CORE_SHARE = 0.7  # of the mean cost against all others, under which performances are surely one tune
_LEAST_MEAN_CENTS = 80.0  # a mean that is lower comes of being aligned mostly with one's own tune


class Tunes(NamedTuple):
    """Each array has a value for each performance."""

    distances: Pairs  # the melodic ones
    plain: Pairs  # those of each pair by itself, before other performances bore witness. Chance is measured in these
    tune: np.ndarray  # from 0 for the largest, or ALONE
    probability: np.ndarray  # that it is of its tune; if it is alone, that it is of the one nearest to it
    evidence: np.ndarray  # for that, as ``chance.evidence`` measures it
    chance: Chance
    usual_cents: np.ndarray  # what it costs against its nearest strangers


def find_tunes(costs: Pairs, *, same_tune: float = SAME_TUNE_DISTANCE) -> tuple[Pairs, np.ndarray]:
    """Melodic distances from ``alignment_cents``, and each performance's tune: from 0 for the largest, or ``ALONE``."""
    found = weigh_tunes(costs, same_tune=same_tune)
    return found.distances, found.tune


def weigh_tunes(costs: Pairs, *, same_tune: float = SAME_TUNE_DISTANCE) -> Tunes:
    """What ``find_tunes`` finds, with the probability of each membership.

    The closest pairs of any collection look like tunes. So a performance stays in its group, or joins the nearest
    tune, only if that is likelier than that it came so near by chance.
    """
    distances, groups, usual_cents = _grouped(costs, same_tune)
    melodic = _with_their_neighbours(_with_their_tunes(distances, groups))
    nearest, distance, chance = against_chance(distances, groups)
    evidence = chance.evidence(distance)
    probability = probabilities(evidence)
    is_member = probability >= LEAST_PROBABILITY
    is_tune = np.bincount(groups, is_member & (nearest == groups), costs.size) > 1
    tunes = by_size(np.where(is_member & is_tune[nearest], nearest, ALONE))
    probability = np.where(tunes == ALONE, np.minimum(probability, LEAST_PROBABILITY), probability)
    return Tunes(melodic, distances, tunes, probability, evidence, chance, usual_cents)


def by_size(groups: np.ndarray) -> np.ndarray:
    """The groups numbered from 0 for the largest, with ties in order of arrival. A group of one is ``ALONE``."""
    names, firsts, groups, sizes = np.unique(groups, return_index=True, return_inverse=True, return_counts=True)
    sizes[names == ALONE] = 0
    numbers = np.argsort(np.lexsort((firsts, -sizes)))
    return np.where(sizes[groups] > 1, numbers[groups], ALONE)


def _grouped(costs: Pairs, same_tune: float) -> tuple[Pairs, np.ndarray, np.ndarray]:
    """Distances that mean the same all over the collection, the groups that may be tunes, and the usual costs.

    A plain melody is cheap to align with anything, and so is every melody in a collection of one style. So a cost
    is divided by what its two performances cost against their nearest strangers, those of other groups: 0 is a
    copy, and 1 is no closer than they are. Groups and strangers depend on each other, and are found in turn.
    """
    groups, distances = _cores(costs), costs
    for _ in range(_ROUNDS):
        strangers = costs.take(groups[costs.ours] != groups[costs.theirs]).nearest(STRANGERS)
        total = np.bincount(strangers.ours, strangers.value, costs.size) + IMAGINED_STRANGERS * UNRELATED_CENTS
        usual = total / (np.bincount(strangers.ours, minlength=costs.size) + IMAGINED_STRANGERS)
        distances = costs._replace(value=costs.value / np.sqrt(usual[costs.ours] * usual[costs.theirs]))
        groups = _average_linkage(distances, same_tune)
    return distances, groups, usual


def _cores(costs: Pairs) -> np.ndarray:
    """Groups to start from. Without them, the members of a large tune would pass for each other's strangers."""
    total, count = (np.bincount(costs.ours, each, costs.size) for each in (costs.value, None))
    usual = np.maximum(total / np.maximum(count, 1), _LEAST_MEAN_CENTS)
    shares = costs.value / np.sqrt(usual[costs.ours] * usual[costs.theirs])
    return _average_linkage(costs._replace(value=shares), _CORE_SHARE)


def _with_their_tunes(distances: Pairs, groups: np.ndarray) -> Pairs:
    """The geometric mean of a pair's distance and the mean distance between their groups.

    One alignment is spoilt by a poor take or a slip of the tracker, and the other performances are further witnesses.
    """
    sizes, (first, second) = np.bincount(groups), np.sort([groups[distances.ours], groups[distances.theirs]], axis=0)
    link = np.unique(first * distances.size + second, return_inverse=True)[1]
    ordered_pairs = sizes[first] * np.where(first == second, sizes[first] - 1, 2 * sizes[second])
    mean = UNALIGNED_DISTANCE + np.bincount(link, distances.value - UNALIGNED_DISTANCE)[link] / ordered_pairs
    return distances._replace(value=np.sqrt(distances.value * np.maximum(mean, 0)))


def _with_their_neighbours(distances: Pairs) -> Pairs:
    """Each distance shrunk as far as the two have the same nearest neighbours, by the cosine of their weights."""
    from scipy.sparse import csr_array

    size, near = distances.size, distances.nearest(_NEIGHBOURS)
    least = near.value[np.searchsorted(near.ours, near.ours)]
    every = np.arange(size)  # each is a neighbour of itself, with the weight of its nearest
    rows, columns = np.r_[near.ours, every], np.r_[near.theirs, every]
    weights = np.r_[np.exp((least - near.value) / _NEIGHBOUR_REACH), np.ones(size)]
    unit = csr_array((weights / np.sqrt(np.bincount(rows, weights**2))[rows], (rows, columns)), shape=(size, size))
    shared = np.zeros(len(distances.value))
    for first in range(0, len(shared), _BLOCK_PAIRS):
        block = slice(first, first + _BLOCK_PAIRS)
        shared[block] = unit[distances.ours[block]].multiply(unit[distances.theirs[block]]).sum(axis=1)
    return distances._replace(value=distances.value * (1 - _NEIGHBOURS_SHARE * shared))


def _average_linkage(distances: Pairs, limit: float) -> np.ndarray:
    """A group for each performance. It works on the listed pairs alone, and never holds a matrix of all.

    Groups that are each other's nearest merge, many in a round. With average linkage that gives the same groups as
    merging one pair at a time, and a group that has none within the limit never will have.
    """
    size, unaligned = distances.size, max(UNALIGNED_DISTANCE, limit + 0.1)
    groups, (_, lower, higher, values) = np.arange(size), distances.take(distances.ours < distances.theirs)
    nearness = unaligned - values  # summed over the pairs between two groups
    while True:
        sizes = np.bincount(groups, minlength=size)
        apart = unaligned - nearness / (sizes[lower] * sizes[higher])
        if not (is_close := apart <= limit).any():
            return groups
        best = in_both_orders(size, lower[is_close], higher[is_close], apart[is_close]).nearest(1)
        nearest, own = np.full(size, -1), np.arange(size)
        nearest[best.ours] = best.theirs
        merged = np.where((nearest >= 0) & (nearest[nearest] == own), np.minimum(own, nearest), own)
        is_live = (nearest[lower] >= 0) & (nearest[higher] >= 0) & (merged[lower] != merged[higher])
        first, second = merged[lower[is_live]], merged[higher[is_live]]
        codes, link = np.unique(np.minimum(first, second) * size + np.maximum(first, second), return_inverse=True)
        groups, lower, higher = merged[groups], codes // size, codes % size
        nearness = np.bincount(link, nearness[is_live], len(codes))


def distance_to_tune(distances: Pairs, tunes: np.ndarray) -> np.ndarray:
    """The mean distance from each performance to the others of its tune: least for the most typical, NaN if alone."""
    inner = distances.take((tunes[distances.ours] == tunes[distances.theirs]) & (tunes[distances.ours] != ALONE))
    others = np.where(tunes == ALONE, np.nan, np.bincount(tunes - ALONE)[tunes - ALONE] - 1)
    unaligned = others - np.bincount(inner.ours, minlength=len(tunes))
    return np.asarray((np.bincount(inner.ours, inner.value, len(tunes)) + unaligned * UNALIGNED_DISTANCE) / others)
