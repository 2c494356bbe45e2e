"""Values for pairs of performances, listed so that a large collection needs no matrix of all."""

from typing import NamedTuple

import numpy as np

UNALIGNED_DISTANCE = 1.0  # of a pair that was on neither's shortlist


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


def mean_by_group(distances: Pairs, our_groups: np.ndarray, their_groups: np.ndarray) -> Pairs:
    """The mean distance between each of our groups and each of theirs, wherever a pair of members is listed.

    Each side gives every performance a group, from 0. Our groups must be theirs, or parts of them.
    """
    size = distances.size
    codes, link = np.unique(our_groups[distances.ours] * size + their_groups[distances.theirs], return_inverse=True)
    ours, theirs = np.divmod(codes, max(size, 1))
    our_sizes, their_sizes, whole_of = np.bincount(our_groups), np.bincount(their_groups), np.zeros(size, dtype=int)
    whole_of[our_groups] = their_groups
    counts = our_sizes[ours] * (their_sizes[theirs] - (whole_of[ours] == theirs))  # nobody is paired with itself
    nearness = np.bincount(link, UNALIGNED_DISTANCE - distances.value, len(codes))
    return Pairs(size, ours, theirs, UNALIGNED_DISTANCE - nearness / counts)
