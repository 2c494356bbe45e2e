"""From the costs of alignments to distances that mean the same all over a collection, and to its tunes."""

from typing import NamedTuple

import numpy as np

ALONE = -1
SAME_TUNE_DISTANCE = 0.9  # benchmarks/similarity.py chooses it, and scores each corpus with the others' choice
_STRANGERS = 20
_UNRELATED_CENTS, _IMAGINED_STRANGERS = 100.0, 2  # so that a collection of one tune has a yardstick too
_ROUNDS = 4
_CORE_SHARE = 0.7  # of the mean cost against all others, under which performances are surely one tune
_LEAST_MEAN_CENTS = 80.0  # a mean that is lower comes of being aligned mostly with one's own tune
_UNALIGNED_DISTANCE = 1.0  # of a pair that was on neither's shortlist


class Pairs(NamedTuple):
    """A value for some or all pairs of ``size`` performances. Each pair is there in both orders."""

    size: int
    ours: np.ndarray
    theirs: np.ndarray
    value: np.ndarray

    def take(self, which: np.ndarray) -> "Pairs":
        return Pairs(self.size, self.ours[which], self.theirs[which], self.value[which])

    def nearest(self, count: int) -> "Pairs":
        """The ``count`` pairs of each performance with the lowest values, in order."""
        ranked = self.take(np.lexsort((self.theirs, self.value, self.ours)))
        return ranked.take(np.arange(len(ranked.ours)) - np.searchsorted(ranked.ours, ranked.ours) < count)


def in_both_orders(size: int, ours: np.ndarray, theirs: np.ndarray, value: np.ndarray) -> Pairs:
    """From pairs that are given in one order or in both."""
    codes, once = np.unique(np.r_[ours * size + theirs, theirs * size + ours], return_index=True)
    return Pairs(size, codes // max(size, 1), codes % max(size, 1), np.tile(value, 2)[once])


def among_members(pairs: Pairs, group_of: np.ndarray) -> Pairs:
    """From pairs of groups to pairs of their members, with 0 within a group. A member of the group -1 is in no pair."""
    members = np.argsort(group_of, kind="stable")[np.count_nonzero(group_of < 0) :]
    sizes, every = np.bincount(group_of[members], minlength=pairs.size), np.arange(pairs.size)
    ours, theirs, value = np.r_[pairs.ours, every], np.r_[pairs.theirs, every], np.r_[pairs.value, np.zeros(pairs.size)]
    counts, firsts = sizes[ours] * sizes[theirs], np.cumsum(sizes) - sizes
    pair = np.repeat(np.arange(len(counts)), counts)
    our_member, their_member = np.divmod(np.arange(len(pair)) - (np.cumsum(counts) - counts)[pair], sizes[theirs[pair]])
    ours, theirs = members[firsts[ours[pair]] + our_member], members[firsts[theirs[pair]] + their_member]
    order = np.lexsort((theirs, ours))
    return Pairs(len(group_of), ours, theirs, value[pair]).take(order[(ours != theirs)[order]])


def find_tunes(costs: Pairs, *, same_tune: float = SAME_TUNE_DISTANCE) -> tuple[Pairs, np.ndarray]:
    """Melodic distances from ``alignment_cents``, and each performance's tune: from 0 for the largest, or ``ALONE``.

    A plain melody is cheap to align with anything, and so is every melody in a collection of one style. So a cost
    is divided by what its two performances cost against their nearest strangers, those of other tunes: 0 is a
    copy, and 1 is no closer than they are. Tunes and strangers depend on each other, and are found in turn.
    Last, each distance is drawn towards that between their tunes.
    """
    groups, distances = _cores(costs), costs
    for _ in range(_ROUNDS):
        strangers = costs.take(groups[costs.ours] != groups[costs.theirs]).nearest(_STRANGERS)
        total = np.bincount(strangers.ours, strangers.value, costs.size) + _IMAGINED_STRANGERS * _UNRELATED_CENTS
        usual = total / (np.bincount(strangers.ours, minlength=costs.size) + _IMAGINED_STRANGERS)
        distances = costs._replace(value=costs.value / np.sqrt(usual[costs.ours] * usual[costs.theirs]))
        groups = _average_linkage(distances, same_tune)
    _, firsts, groups, sizes = np.unique(groups, return_index=True, return_inverse=True, return_counts=True)
    numbers = np.argsort(np.lexsort((firsts, -sizes)))
    return _with_their_tunes(distances, groups), np.where(sizes[groups] > 1, numbers[groups], ALONE)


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
    mean = _UNALIGNED_DISTANCE + np.bincount(link, distances.value - _UNALIGNED_DISTANCE)[link] / ordered_pairs
    return distances._replace(value=np.sqrt(distances.value * np.maximum(mean, 0)))


def _average_linkage(distances: Pairs, limit: float) -> np.ndarray:
    """A group for each performance. It works on the listed pairs alone, and never holds a matrix of all.

    Groups that are each other's nearest merge, many in a round. With average linkage that gives the same groups as
    merging one pair at a time, and a group that has none within the limit never will have.
    """
    size, unaligned = distances.size, max(_UNALIGNED_DISTANCE, limit + 0.1)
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
    return np.asarray((np.bincount(inner.ours, inner.value, len(tunes)) + unaligned * _UNALIGNED_DISTANCE) / others)
