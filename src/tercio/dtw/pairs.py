"""The closest pairs of windows within one haystack, none overlapping another, exactly."""

import heapq
from typing import NamedTuple

import numpy as np
from numba import int64

from tercio.dtw.cascade import CHUNK, Workspace, new_workspace, scan, set_query, widened
from tercio.dtw.haystack import Haystack
from tercio.dtw.lanes import GROUP
from tercio.jit import inner_kernel, kernel

_TRIAL_STRIDES = (101, 11)  # trial runs on every n-th window suggest how far the last pair will be


class Sections(NamedTuple):
    """Section ``i`` is windows ``edges[i]`` to ``edges[i + 1] - 1``, in order of time."""

    edges: np.ndarray
    paired: np.ndarray  # [i, j]: whether a window of section i is compared with later ones of section j


@inner_kernel
def _is_open(hay: Haystack, window: int) -> bool:
    return (hay.open_bits[window // GROUP] >> window % GROUP) & 1 == 1


@inner_kernel
def _first_from(times: np.ndarray, first: int, last: int, time: int) -> int:
    while first < last:
        middle = (first + last) // 2
        if times[middle] < time:
            first = middle + 1
        else:
            last = middle
    return first


@inner_kernel
def _best_partner(
    hay: Haystack, work: Workspace, sections: Sections, window: int, limit: float, hint: int
) -> tuple[float, int]:
    """The nearest open window that begins after this one ends, or -1 if none is within the limit."""
    set_query(work, hay.values, hay.low, hay.high, window, 0.0)
    edges, partner = sections.edges, len(hay.values)
    own = _first_from(edges, 0, len(edges), window + 1) - 1
    counts = work.outcomes
    before = counts[0], counts[1], counts[2], counts[3], counts[4], counts[5], counts[6]
    for follow_hint in (True, False):  # near the last window's partner first, for a tight limit
        for outcome, count in enumerate(before):  # those are compared again, and counted then
            counts[outcome] = count
        for other in range(len(edges) - 1):
            if not sections.paired[own, other] or (follow_hint and not edges[other] <= hint < edges[other + 1]):
                continue
            first, last = _first_from(hay.begin, edges[other], edges[other + 1], hay.end[window]), edges[other + 1]
            if follow_hint:
                first, last = max(first, hint - GROUP), min(last, hint + 2 * GROUP)
            while first < last:
                stop = min(last, first + (CHUNK if limit < np.inf else 4 * GROUP))
                for hit in range(scan(hay, work, first, stop, widened(limit, hay.length, 2 * hay.magnitude))):
                    distance, other_window = np.float64(work.hit_distances[hit]), work.hit_windows[hit]
                    if distance < limit or (distance == limit and other_window < partner):
                        limit, partner = float(distance), other_window
                first = stop
    return limit, partner if partner < len(hay.values) else -1


@inner_kernel
def _close_overlapping(hay: Haystack, sections: Sections, window: int) -> None:
    for section in range(len(sections.edges) - 1):
        first, last = sections.edges[section], sections.edges[section + 1]
        start = _first_from(hay.end, first, last, hay.begin[window] + 1)
        for other in range(start, _first_from(hay.begin, first, last, hay.end[window])):
            hay.open_bits[other // GROUP] &= 255 - (1 << other % GROUP)


@kernel
def _take_pairs(
    hay: Haystack, sections: Sections, count: int, limit: float, stride: int, outcomes: np.ndarray
) -> list[tuple[float, int, int]]:
    """Take pairs within the limit, best first, closing the windows that they overlap."""
    work = new_workspace(hay, outcomes)
    queue, taken = [(0.0, 0, 0) for _ in range(0)], [(0.0, 0, 0) for _ in range(0)]
    partner = int64(-1)
    for window in range(0, sections.edges[-1], stride):
        if _is_open(hay, window):
            hint = partner + stride if partner >= 0 else -1
            distance, partner = _best_partner(hay, work, sections, window, limit, hint)
            if partner >= 0:
                queue.append((distance, window, partner))
    work = new_workspace(hay, outcomes.copy())  # second looks are not new comparisons
    heapq.heapify(queue)
    while queue and len(taken) < count:
        distance, window, partner = heapq.heappop(queue)
        if not _is_open(hay, window):
            continue
        if _is_open(hay, partner):
            taken.append((distance, window, partner))
            _close_overlapping(hay, sections, window)
            _close_overlapping(hay, sections, partner)
        else:
            distance, partner = _best_partner(hay, work, sections, window, limit, int64(-1))
            if partner >= 0:
                heapq.heappush(queue, (distance, window, partner))
    return taken


def closest_pairs(hay: Haystack, sections: Sections, count: int, outcomes: np.ndarray) -> list[tuple[float, int, int]]:
    """Order all pairs by (distance, earlier window, later window) and take each that overlaps nothing taken.

    The limit only decides the speed: when too few pairs are within it, the windows still open are
    searched again under a wider one.
    """
    limit, uncounted = np.inf, outcomes.copy()
    for stride in _TRIAL_STRIDES:
        trial = _take_pairs(hay._replace(open_bits=hay.open_bits.copy()), sections, count, limit, stride, uncounted)
        if trial and (len(trial) == count or limit == np.inf):
            limit = trial[-1][0]
    hay = hay._replace(open_bits=hay.open_bits.copy())
    pairs = _take_pairs(hay, sections, count, limit, 1, outcomes)
    for wider in (2 * limit, np.inf):
        if len(pairs) < count and wider > limit:
            pairs += _take_pairs(hay, sections, count - len(pairs), wider, 1, uncounted)
    return pairs


def count_pairs(hay: Haystack, sections: Sections) -> int:
    """How many pairs an exhaustive search would compare."""
    is_open = np.unpackbits(hay.open_bits, bitorder="little").astype(bool)
    windows = [first + np.flatnonzero(is_open[first:last]) for first, last in zip(sections.edges, sections.edges[1:])]
    return sum(
        int(np.sum(len(windows[other]) - np.searchsorted(hay.begin[windows[other]], hay.end[windows[own]])))
        for own, other in np.argwhere(sections.paired)
    )
