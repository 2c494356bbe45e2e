"""Find every window within a limit of one query, through ever dearer lower bounds.

1. Block means: the two Keogh bounds on means of eight samples, for a whole group of windows per lane.
2. First and last sample.
3. Keogh's bound from the query's envelope, on means of four samples, then from the window's envelope.
4. One DTW for a whole group, free to begin and end at any of its windows.
5. DTW itself, abandoned as soon as the cost so far and the full Keogh bound on the rest pass the limit.

A bound on means is valid because the squared distance to an interval is convex.

Between stages the surviving groups are packed together, four to a vector, so few lanes idle.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import int64

from tercio.dtw.haystack import (
    HIGH_MEAN_MAX,
    LOW_MEAN_MIN,
    MEAN_MAX,
    MEAN_MIN,
    RUN,
    SUMMARY_ROWS,
    VALUE_MAX,
    VALUE_MIN,
    Haystack,
)
from tercio.dtw.lanes import (
    GROUP,
    GROUPS_PER_VECTOR,
    LANES,
    at_most,
    count_bits,
    greater,
    load,
    load_groups,
    lowest_bit,
    splat,
    store,
)
from tercio.dtw.warp import aligned_zeros, outside_squared, warp_lanes
from tercio.jit import inner_kernel, kernel

OUTCOMES = ("block_means", "first_last", "keogh_query", "keogh_candidate", "group_dtw", "dtw", "within_limit")
BLOCK_MEANS, FIRST_LAST, KEOGH_QUERY, KEOGH_CANDIDATE, GROUP_DTW, OVER_LIMIT, WITHIN_LIMIT = range(len(OUTCOMES))
CHUNK = 32768  # the most windows that one scan takes


class Workspace(NamedTuple):
    """The current query and the buffers of one thread."""

    query: np.ndarray
    low: np.ndarray
    high: np.ndarray
    means: np.ndarray  # rows: block means of query, low and high
    run_means: np.ndarray  # the same over shorter runs, which leave out the first and last sample
    queue: np.ndarray  # surviving groups, each as its first window * 256 + a bit per live window
    windows: np.ndarray
    rest: np.ndarray
    no_rest: np.ndarray
    row: np.ndarray
    hit_windows: np.ndarray
    hit_distances: np.ndarray
    outcomes: np.ndarray  # comparisons that ended at each of OUTCOMES


@kernel
def new_workspace(hay: Haystack, outcomes: np.ndarray) -> Workspace:
    length, like = hay.length, hay.values
    return Workspace(
        aligned_zeros(length, like),
        aligned_zeros(length, like),
        aligned_zeros(length, like),
        np.zeros((3, length // GROUP), dtype=np.float32),
        np.zeros((3, max(length - 2, 0) // RUN), dtype=np.float32),
        np.zeros(CHUNK // GROUP + 2 * LANES, dtype=np.int64),
        aligned_zeros((length + GROUP) * LANES, like),
        aligned_zeros(length * LANES, like),
        aligned_zeros(length * LANES, like),
        aligned_zeros((2 * hay.band + GROUP + 1) * LANES, like),
        np.empty(CHUNK, dtype=np.int64),
        np.empty(CHUNK, dtype=np.float32),
        outcomes,
    )


@inner_kernel
def _average(values: np.ndarray, size: int, means: np.ndarray) -> None:
    for block in range(len(means)):
        total = 0.0
        for i in range(size):
            total += values[block * size + i]
        means[block] = total / size


@inner_kernel
def set_query(work: Workspace, values: np.ndarray, low: np.ndarray, high: np.ndarray, start: int, shift: float) -> None:
    """Make ``values[start : start + length] + shift`` the query."""
    for row, (source, target) in enumerate(((values, work.query), (low, work.low), (high, work.high))):
        part = source[start:]
        for i in range(len(target)):
            target[i] = part[i] + np.float32(shift)
        _average(target, GROUP, work.means[row])
        _average(target[1:], RUN, work.run_means[row])


@inner_kernel
def widened(limit: float, length: int, magnitude: float) -> float:
    """A limit with room for the rounding of single precision, so that no bound prunes a tie."""
    return (np.sqrt(limit) + 4e-7 * magnitude * np.sqrt(2.0 * length)) ** 2 * (1.0 + 4e-7 * length)


@inner_kernel
def _open_bits(hay: Haystack, group: int, first: int, last: int) -> int:
    before, within = max(first - group * GROUP, 0), min(last - group * GROUP, GROUP)
    return np.int64(hay.open_bits[group]) & (-1 << before) & ((1 << within) - 1)  # type: ignore[return-value]


@inner_kernel
def _block_means(hay: Haystack, work: Workspace, first: int, last: int, limit: float) -> int:
    """Queue the groups that the bounds on block means cannot rule out; return how many."""
    rows, columns = hay.summaries, len(hay.summaries) // SUMMARY_ROWS
    zero, ceiling, weight = splat(rows, 0.0), splat(rows, limit), splat(rows, GROUP)
    opening = splat(rows, work.query[0])
    last_group, queued = (last + GROUP - 1) // GROUP, 0
    for group in range(first // GROUP, last_group, LANES):
        by_query = by_window = zero
        for block in range(1, work.means.shape[1]):
            at = group + block
            low, high = splat(rows, work.means[1, block]), splat(rows, work.means[2, block])
            least, most = load(rows, MEAN_MIN * columns + at), load(rows, MEAN_MAX * columns + at)
            by_query = by_query + outside_squared(least, most, low, high, zero)
            mean = splat(rows, work.means[0, block])
            low, high = load(rows, LOW_MEAN_MIN * columns + at), load(rows, HIGH_MEAN_MAX * columns + at)
            by_window = by_window + outside_squared(mean, mean, low, high, zero)
        least, most = load(rows, VALUE_MIN * columns + group), load(rows, VALUE_MAX * columns + group)
        bound = greater(by_query, by_window) * weight + outside_squared(least, most, opening, opening, zero)
        survivors = at_most(bound, ceiling) & ((1 << min(LANES, last_group - group)) - 1)
        while survivors:
            survivor = group + lowest_bit(survivors)
            survivors &= survivors - 1
            bits = _open_bits(hay, survivor, first, last)
            work.queue[queued] = survivor * GROUP * 256 + bits
            queued += bits != 0
    return queued


@inner_kernel
def _take(queue: np.ndarray, at: int, queued: int) -> tuple[tuple[int, int, int, int], int]:
    """The first windows of the next four groups, and their live lanes."""
    for spare in range(queued, at + GROUPS_PER_VECTOR):
        queue[spare] = 0
    a, b, c, d = queue[at], queue[at + 1], queue[at + 2], queue[at + 3]
    return (a >> 8, b >> 8, c >> 8, d >> 8), (a & 255) | (b & 255) << 8 | (c & 255) << 16 | (d & 255) << 24


@inner_kernel
def _ends(hay: Haystack, work: Workspace, starts: Any) -> Any:
    """Every path pairs the first samples, and the last."""
    last = hay.length - 1
    opening = load_groups(hay.values, starts, 0) - splat(hay.values, work.query[0])
    closing = load_groups(hay.values, starts, last) - splat(hay.values, work.query[last])
    return opening * opening + closing * closing if last else opening * opening


@inner_kernel
def _keogh(hay: Haystack, work: Workspace, queued: int, limit: float, stage: int) -> int:
    """Apply one of the two Keogh bounds to the queue, in place; return how many groups are left."""
    runs, means, queue = hay.run_means, work.run_means, work.queue
    zero, ceiling, kept = splat(runs, 0.0), splat(runs, limit), 0
    for at in range(0, queued, GROUPS_PER_VECTOR):
        starts, entering = _take(queue, at, queued)
        ends, bound = _ends(hay, work, starts), zero
        after_ends = entering & at_most(ends, ceiling)
        if stage == KEOGH_QUERY:
            for run in range(means.shape[1]):
                mean = load_groups(runs, starts, 1 + run * RUN)
                bound = bound + outside_squared(
                    mean, mean, splat(runs, means[1, run]), splat(runs, means[2, run]), zero
                )
            alive = after_ends & at_most(ends + bound * splat(runs, RUN), ceiling)
        else:
            alive = after_ends
            for phase in (4, 8, 2, 6, 1, 5, 3, 7):  # samples far apart tell more than neighbours
                for i in range(phase, hay.length - 1, 8):
                    sample = splat(runs, work.query[i])
                    low, high = load_groups(hay.low, starts, i), load_groups(hay.high, starts, i)
                    bound = bound + outside_squared(sample, sample, low, high, zero)
                alive &= at_most(ends + bound, ceiling)
                if alive == 0:
                    break
        work.outcomes[FIRST_LAST] += count_bits(entering ^ after_ends)
        work.outcomes[stage] += count_bits(after_ends ^ alive)
        for part in range(GROUPS_PER_VECTOR):
            bits = alive >> part * GROUP & 255
            queue[kept] = starts[part] * 256 + bits
            kept += bits != 0
    return kept


@inner_kernel
def _group_dtw(hay: Haystack, work: Workspace, queued: int, limit: float) -> int:
    """Warp against each queued group as a whole, one group to a lane; return how many groups are left."""
    queue, kept = work.queue, 0
    for at in range(0, queued, LANES):
        size = min(LANES, queued - at)
        alive = (1 << size) - 1
        if size > GROUPS_PER_VECTOR:  # for fewer, the exact distances cost no more
            for lane in range(size):
                samples = hay.values[queue[at + lane] >> 8 :]
                for i in range(hay.length + GROUP - 1):
                    work.windows[np.uint64(i * LANES + lane)] = samples[i]
            bound = warp_lanes(work.query, work.windows, hay.band, int64(GROUP), work.no_rest, limit, alive, work.row)
            alive &= at_most(bound, splat(work.row, limit))
        for lane in range(size):
            queue[kept] = queue[at + lane]
            if alive >> lane & 1:
                kept += 1
            else:
                work.outcomes[GROUP_DTW] += count_bits(queue[kept] & 255)
    return kept


@inner_kernel
def _lay_out(hay: Haystack, work: Workspace, starts: Any) -> None:
    """Copy the windows side by side, and bound what remains after each row by the better Keogh sum."""
    values, last = hay.values, hay.length - 1
    zero = splat(values, 0.0)
    for i in range(hay.length):
        store(work.windows, i * LANES, load_groups(values, starts, i))
    closing = load(work.windows, last * LANES) - splat(values, work.query[last])
    by_rows = by_columns = closing * closing
    store(work.rest, last * LANES, zero)
    for i in range(last - 1, -1, -1):
        column = i + hay.band + 1
        if column < last:
            sample = load(work.windows, column * LANES)
            low, high = splat(values, work.low[column]), splat(values, work.high[column])
            by_columns = by_columns + outside_squared(sample, sample, low, high, zero)
        store(work.rest, i * LANES, greater(by_rows, by_columns))
        sample = splat(values, work.query[i])
        low, high = load_groups(hay.low, starts, i), load_groups(hay.high, starts, i)
        by_rows = by_rows + outside_squared(sample, sample, low, high, zero)


@inner_kernel
def scan(hay: Haystack, work: Workspace, first: int, last: int, limit: float) -> int:
    """Put the open windows of [first, last) that are within the limit in the hit arrays; return how many.

    The range holds at most CHUNK windows. Counting those that the block means pruned is left to the caller.
    """
    queued = _block_means(hay, work, first, last, limit)
    for stage in range(KEOGH_QUERY, KEOGH_CANDIDATE + 1):
        queued = _keogh(hay, work, queued, limit, stage)
    queued, hits = _group_dtw(hay, work, queued, limit), 0
    for at in range(0, queued, GROUPS_PER_VECTOR):
        starts, alive = _take(work.queue, at, queued)
        _lay_out(hay, work, starts)
        distances = warp_lanes(work.query, work.windows, hay.band, int64(1), work.rest, limit, alive, work.row)
        within = alive & at_most(distances, splat(work.row, limit))
        work.outcomes[OVER_LIMIT] += count_bits(alive ^ within)
        work.outcomes[WITHIN_LIMIT] += count_bits(within)
        store(work.row, 0, distances)
        while within:
            lane = lowest_bit(within)
            within &= within - 1
            work.hit_windows[hits] = starts[lane // GROUP] + lane % GROUP
            work.hit_distances[hits] = work.row[lane]
            hits += 1
    return hits


def count_outcomes(outcomes: np.ndarray, comparisons: int) -> dict[str, int]:
    """Name the counts. What reached no later stage, of all the comparisons, ended at the block means."""
    counts = dict(zip(OUTCOMES, outcomes.tolist()))
    return counts | {"block_means": comparisons - sum(counts.values())}
