"""The short phrases that tell a style or a singer: runs of scale degrees that many of its works keep coming back to.

Every run of four to eight degrees within a breath is counted. A work favours a run if it has it twice as often, for its
length, as works do on average. A run is telling if more of a group's works favour it than chance would give.
"""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from tercio.styles.lines import Repertory
from tercio.styles.traits import FALSE_DISCOVERIES, FEWEST_WORKS, chance_of_so_many

SHORTEST = 4
LONGEST = 8
MOTIFS_OF_A_GROUP = 10
_FAVOUR = 2.0  # times the mean rate
_CLASSES_PER_DOUBLING = 3  # of a work's length
_LEAST_LUCK = 0.001  # works differ more than Poisson would have it
_MOST_CANDIDATES = 50  # of a group, a length and a first degree


class Motif(NamedTuple):
    group: str
    semitones: tuple[int, ...]  # above the tonic; the first is within the octave above it
    per_minute: float  # the mean over the group's works
    elsewhere: float
    works: int  # of the group
    other_works: int
    p: float
    q: float = 1.0  # the false discovery rate, over all groups and runs


def find_motifs(
    repertory: Repertory,
    groups: Sequence[str | None],
    works: Sequence[Hashable | None],
    *,
    count: int = MOTIFS_OF_A_GROUP,
) -> list[Motif]:
    """Each group's most telling motifs, the surest first. Chance explains none of them, and none is part of another.

    Parameters
    ----------
    groups
        Each performance's style or singer. One with None is left out.
    works
        Each performance's work. One with None is a work of its own.
    """
    names = sorted({group for group in groups if group is not None})
    work_of, grouped = _works(names, groups, works, repertory)
    if not len(grouped.group):
        return []
    tests, candidates, chances = 0, list[Motif](), [np.zeros(0)]
    for length, places, shapes in repertory.runs(range(SHORTEST, LONGEST + 1), least_times=FEWEST_WORKS):
        is_grouped = (work := work_of[repertory.owner[places]]) >= 0
        tested = _tested(shapes[is_grouped], work[is_grouped], grouped)
        tests += tested.tests
        chances.append(tested.p[tested.p <= FALSE_DISCOVERIES])
        a_place = np.zeros(shapes.max(initial=0) + 1, dtype=int)
        a_place[shapes] = places
        for at in _surest_of_each(tested.group, tested.p):
            run = repertory.semitones_at(a_place[tested.shape[at]], length)
            candidates.append(Motif(names[tested.group[at]], run, *(each[at].item() for each in tested[3:])))
    return _distinct(_with_discovery_rates(candidates, np.concatenate(chances), tests), count)


class _Works(NamedTuple):
    """A value for each work. A work of two groups is two."""

    group: np.ndarray
    minutes: np.ndarray
    degrees: np.ndarray  # how many are sung, in all its performances


def _works(
    names: list[str], groups: Sequence[str | None], works: Sequence[Hashable | None], repertory: Repertory
) -> tuple[np.ndarray, _Works]:
    """The number of each performance's work, or -1, and the works."""
    numbers, found = {name: number for number, name in enumerate(names)}, dict[tuple[int, bool, Hashable], int]()
    work_of = np.full(len(groups), -1)
    for row, (group, work) in enumerate(zip(groups, works, strict=True)):
        if group is not None and repertory.minutes[row]:
            work_of[row] = found.setdefault((numbers[group], work is None, row if work is None else work), len(found))
    lengths = repertory.minutes, repertory.degrees
    minutes, degrees = (np.bincount(work_of[work_of >= 0], each[work_of >= 0]) for each in lengths)
    return work_of, _Works(np.array([group for group, *_ in found], dtype=int), minutes, degrees)


class _Tested(NamedTuple):
    """The arrays have a value for each pair of a shape and a group of which enough works favour it."""

    tests: int  # with the pairs that had no chance
    shape: np.ndarray
    group: np.ndarray
    per_minute: np.ndarray
    elsewhere: np.ndarray
    works: np.ndarray
    other_works: np.ndarray
    p: np.ndarray


def _tested(shapes: np.ndarray, sung_in: np.ndarray, works: _Works) -> _Tested:
    """From the shape and the work of every occurrence."""
    among, sizes = len(works.group), np.bincount(works.group)
    is_testable = np.minimum(sizes, among - sizes) >= FEWEST_WORKS
    pairs, times = np.unique(shapes.astype(np.int64) * among + sung_in, return_counts=True)
    shape, work = np.divmod(pairs, among)
    usual = np.bincount(shape, times / works.degrees[work]) / among  # times for each degree that is sung
    is_favoured = times >= _times_to_favour(usual[shape] * works.degrees[work])
    favouring, per_minute = np.bincount(shape, is_favoured).astype(int), times / works.minutes[work]
    all_per_minute = np.bincount(shape, per_minute)

    cells, cell = np.unique(shape * len(sizes) + works.group[work], return_inverse=True)
    hits, own_per_minute = np.bincount(cell, is_favoured).astype(int), np.bincount(cell, per_minute)
    kept = np.flatnonzero((hits >= FEWEST_WORKS) & is_testable[cells % len(sizes)])
    shape, group = np.divmod(cells[kept], len(sizes))
    own, others = sizes[group], among - sizes[group]
    mean, elsewhere = own_per_minute[kept] / own, (all_per_minute[shape] - own_per_minute[kept]).clip(min=0) / others
    drawn = np.maximum(own, np.rint(among * _share_by_luck(usual[shape], group, works)).astype(int))
    p = np.where(mean > elsewhere, chance_of_so_many(hits[kept], drawn, favouring[shape], np.array(among)), 1)
    tests = int(np.sum(favouring >= FEWEST_WORKS) * is_testable.sum())
    return _Tested(tests, shape, group, mean, elsewhere, own, others, p)


def _times_to_favour(expected_times: np.ndarray) -> np.ndarray:
    return np.asarray(np.ceil((_FAVOUR * expected_times).round(6)).clip(min=1))


def _share_by_luck(usual: np.ndarray, group: np.ndarray, works: _Works) -> np.ndarray:
    """For each pair of a run's usual rate and a group, the group's share of the works that would favour it by luck.

    A long work is likelier to hold a rare run, and a short one to seem fond of a common run. Luck is Poisson's.
    """
    classes = np.rint(_CLASSES_PER_DOUBLING * np.log2(works.degrees))
    own, total = np.zeros((2, len(usual)))
    for is_in in (classes == each for each in np.unique(classes)):
        expected_times = usual * works.degrees[is_in].mean()
        luck = special.pdtrc(_times_to_favour(expected_times) - 1, expected_times) + _LEAST_LUCK
        own += luck * np.bincount(works.group, is_in)[group]
        total += luck * is_in.sum()
    return np.asarray(own / total)


def _surest_of_each(group: np.ndarray, p: np.ndarray) -> np.ndarray:
    order = np.lexsort((p, group))
    rank = np.arange(len(order)) - np.searchsorted(group[order], group[order])
    return np.asarray(order[(rank < _MOST_CANDIDATES) & (p[order] <= FALSE_DISCOVERIES)])


def _with_discovery_rates(motifs: list[Motif], chances: np.ndarray, tests: int) -> list[Motif]:
    """Those that pass Benjamini and Hochberg's test. ``chances`` are the small ones among all that were tried."""
    chances = np.sort(chances)
    rates = np.minimum.accumulate((chances * tests / np.arange(1, len(chances) + 1))[::-1])[::-1]
    rated = (motif._replace(q=float(rates[np.searchsorted(chances, motif.p)])) for motif in motifs)
    return [motif for motif in rated if motif.q <= FALSE_DISCOVERIES]


def _distinct(motifs: list[Motif], count: int) -> list[Motif]:
    """By group, the surest that are no variants of a surer one. Of two as sure, the longer says more."""
    chosen: dict[str, list[Motif]] = {}
    for motif in sorted(motifs, key=lambda each: (each.group, each.p, -len(each.semitones), each.semitones)):
        own = chosen.setdefault(motif.group, [])
        if len(own) < count and not any(_share_a_run(motif.semitones, other.semitones) for other in own):
            own.append(motif)
    return [motif for own in chosen.values() for motif in own]


def _share_a_run(one: tuple[int, ...], other: tuple[int, ...]) -> bool:
    def runs(motif: tuple[int, ...]) -> set[tuple[int, ...]]:
        return {tuple(each % 12 for each in motif[at : at + SHORTEST]) for at in range(len(motif) - SHORTEST + 1)}

    return bool(runs(one) & runs(other))
