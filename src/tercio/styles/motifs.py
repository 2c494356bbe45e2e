"""The short phrases that tell a style or a singer: runs of scale degrees that many of its works keep coming back to.

Every run of four to eight degrees within a breath is counted. A work favours a run if it has it twice as often as
works do on average, and a run is telling if more of a group's works favour it than chance would give.
"""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from tercio.styles.lines import Repertory
from tercio.styles.traits import FALSE_DISCOVERIES, FEWEST_WORKS, chance_of_so_many

SHORTEST = 4
LONGEST = 8
MOTIFS_OF_A_GROUP = 10
_FAVOUR = 2.0  # times the mean rate
_MOST_CANDIDATES = 200  # of a group and a length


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
    work_of, group_of = _works(names, groups, works, repertory.minutes)
    if not len(group_of):
        return []
    minutes = np.bincount(work_of[work_of >= 0], repertory.minutes[work_of >= 0])
    tests, candidates, chances = 0, list[Motif](), [np.zeros(0)]
    for length, places, shapes in repertory.runs(range(SHORTEST, LONGEST + 1), least_times=FEWEST_WORKS):
        is_grouped = (work := work_of[repertory.owner[places]]) >= 0
        tested = _tested(shapes[is_grouped], work[is_grouped], minutes, group_of)
        tests += tested.tests
        chances.append(tested.p[tested.p <= FALSE_DISCOVERIES])
        a_place = np.zeros(shapes.max(initial=0) + 1, dtype=int)
        a_place[shapes] = places
        for at in _surest_of_each(tested.group, tested.p):
            run = repertory.semitones_at(a_place[tested.shape[at]], length)
            candidates.append(Motif(names[tested.group[at]], run, *(each[at].item() for each in tested[3:])))
    return _distinct(_with_discovery_rates(candidates, np.concatenate(chances), tests), count)


def _works(
    names: list[str], groups: Sequence[str | None], works: Sequence[Hashable | None], minutes: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The number of each performance's work, or -1, and of each work's group. A work of two groups is two."""
    numbers, found = {name: number for number, name in enumerate(names)}, dict[tuple[int, bool, Hashable], int]()
    work_of = np.full(len(groups), -1)
    for row, (group, work) in enumerate(zip(groups, works, strict=True)):
        if group is not None and minutes[row]:
            work_of[row] = found.setdefault((numbers[group], work is None, row if work is None else work), len(found))
    return work_of, np.array([group for group, *_ in found], dtype=int)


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


def _tested(shapes: np.ndarray, works: np.ndarray, minutes: np.ndarray, group_of: np.ndarray) -> _Tested:
    """From the shape and the work of every occurrence."""
    among, sizes = len(group_of), np.bincount(group_of)
    is_testable = np.minimum(sizes, among - sizes) >= FEWEST_WORKS
    pairs, times = np.unique(shapes.astype(np.int64) * among + works, return_counts=True)
    shape, work = np.divmod(pairs, among)
    rate = times / minutes[work]
    total_rate = np.bincount(shape, rate)
    is_favoured = (rate * among).round(6) >= (_FAVOUR * total_rate[shape]).round(6)
    favouring = np.bincount(shape, is_favoured).astype(int)
    # A long work holds more runs of any kind. So a group that favours more than its share counts as more works.
    favours = np.bincount(group_of[work], is_favoured, len(sizes))
    drawn = np.maximum(sizes, np.rint(among * favours / max(favours.sum(), 1))).astype(int)

    cells, cell = np.unique(shape * len(sizes) + group_of[work], return_inverse=True)
    hits, own_rate = np.bincount(cell, is_favoured).astype(int), np.bincount(cell, rate)
    kept = np.flatnonzero((hits >= FEWEST_WORKS) & is_testable[cells % len(sizes)])
    shape, group = np.divmod(cells[kept], len(sizes))
    own, others = sizes[group], among - sizes[group]
    per_minute, elsewhere = own_rate[kept] / own, (total_rate[shape] - own_rate[kept]).clip(min=0) / others
    p = np.where(
        per_minute > elsewhere, chance_of_so_many(hits[kept], drawn[group], favouring[shape], np.array(among)), 1
    )
    tests = int(np.sum(favouring >= FEWEST_WORKS) * is_testable.sum())
    return _Tested(tests, shape, group, per_minute, elsewhere, own, others, p)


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
