"""How well one performance can be pieced together from another.

Each item of one line is paired with an item of the other, or left out. The pairing moves forward, at up to twice
the speed, or jumps anywhere; a jump is cheap from the end of a phrase to the start of one. So a line that is
repeated or out of order costs a jump, and one that the other performance lacks costs no more than its length.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from tercio.dtw.jit import inner_kernel, kernel
from tercio.dtw.ordering import index_of_most
from tercio.similarity.outlines import PROFILE_BIN_CENTS, Line, Outline

_KEYS_TRIED, _KEYS_APART_BINS, _WIDEST_KEY_BINS = 5, 3, 3000 // PROFILE_BIN_CENTS
LONG_POINTS = 500  # about two minutes of singing
_KEY_DOUBT_CENTS = 30  # the profiles of shorter performances may be this far out
_ROUGH_STRIDE = 3  # keys are tried on every third point
_EXCERPTS, _EXCERPT_POINTS = 4, 32  # of a rough contour: 24 s each
_PACE_STRETCH = 1.25  # one contour is also tried so much longer, with the other so much shorter
_NOTES_SHARE = 0.25
_NEVER = 20_000
_PADDING = 2  # columns before the first item, for the steps that look back
_VECTOR = 16  # rows are padded to a multiple of this, since a loop's remainder is not vectorised
_i16 = np.int16  # Numba widens every sum to 64 bits unless told otherwise, which quarters the speed


class Costs(NamedTuple):
    """In cents: each is as bad as one item that is so far out of tune."""

    free: int
    wrong_pitch: int  # the most that a difference in pitch costs
    octave: int
    rhythm: int  # for a note e times as long as its partner, or more
    stretch: int
    left_out: int
    jump: int
    mid_phrase: int  # more, for each end of a jump that is not between phrases, in each line


CONTOUR_COSTS = Costs(free=20, wrong_pitch=200, octave=80, rhythm=0, stretch=45, left_out=120, jump=500, mid_phrase=700)
NOTE_COSTS = Costs(free=30, wrong_pitch=200, octave=80, rhythm=75, stretch=35, left_out=150, jump=300, mid_phrase=200)
_ROUGH_COSTS = CONTOUR_COSTS._replace(stretch=30, mid_phrase=0)


def alignment_cents(first: Outline, second: Outline, *, key: int | None = None) -> float:
    """The mean cost of an item, over contour and notes and in both directions. Unrelated melodies get about 100.

    ``key`` is how many cents above the first the second is sung, if that is known. The pace is then taken as it is.
    """
    is_searched = key is None and max(len(first.contour.cents), len(second.contour.cents)) <= LONG_POINTS
    key = key_cents(first, second) if key is None else key
    keys = [key, key - _KEY_DOUBT_CENTS, key + _KEY_DOUBT_CENTS] if is_searched else [key]
    by_key = {each: _both_ways(first.contour, second.contour, each, CONTOUR_COSTS) for each in keys}
    key = min(keys, key=by_key.__getitem__)
    contour_cents = by_key[key]
    for stretch in (_PACE_STRETCH, 1 / _PACE_STRETCH) if is_searched else ():
        ours, theirs = _stretched(first.contour, stretch), _stretched(second.contour, 1 / stretch)
        contour_cents = min(contour_cents, _both_ways(ours, theirs, key, CONTOUR_COSTS))
    return (1 - _NOTES_SHARE) * contour_cents + _NOTES_SHARE * _both_ways(first.notes, second.notes, key, NOTE_COSTS)


def key_cents(first: Outline, second: Outline) -> int:
    """How far above the first the second is sung: of the shifts that fit their profiles, the best for the contours."""
    ours, theirs = (each.contour.take(slice(None, None, _ROUGH_STRIDE)) for each in (first, second))
    keys = _likely_keys(first.profile, second.profile).tolist()
    return int(min(keys, key=lambda key: _both_ways(ours, theirs, key, _ROUGH_COSTS)))


def screening_cents(ours: Outline, others: Iterable[Outline]) -> list[float]:
    """The mean cost of finding a few excerpts of a long performance in each other: far less work than aligning them."""
    shares = np.array_split(np.arange(0, len(ours.contour.cents), _ROUGH_STRIDE), _EXCERPTS)
    middles = [share[max(len(share) - _EXCERPT_POINTS, 0) // 2 :][:_EXCERPT_POINTS] for share in shares]
    excerpts, costs = ours.contour.take(np.concatenate(middles)), []
    for theirs in others:
        rough, keys = theirs.contour.take(slice(None, None, _ROUGH_STRIDE)), _likely_keys(ours.profile, theirs.profile)
        costs.append(min(mean_cost(excerpts, rough, key, _ROUGH_COSTS) for key in keys.tolist()))
    return costs


@kernel
def _likely_keys(ours: np.ndarray, theirs: np.ndarray) -> np.ndarray:
    padded = np.zeros(len(theirs) + 2 * _WIDEST_KEY_BINS, dtype=np.int32)
    for at in range(len(theirs)):
        padded[_WIDEST_KEY_BINS + at] = theirs[at]
    fit = np.zeros(2 * _WIDEST_KEY_BINS + 1, dtype=np.int32)
    for at in range(len(ours)):
        if ours[at]:
            weight, shifted = ours[at], padded[at:]
            for shift in range(len(fit)):
                fit[shift] += weight * shifted[shift]
    keys = np.empty(_KEYS_TRIED, dtype=np.int64)
    for tried in range(_KEYS_TRIED):
        best = index_of_most(fit)
        keys[tried] = (best - _WIDEST_KEY_BINS) * PROFILE_BIN_CENTS
        fit[max(best - _KEYS_APART_BINS, 0) : best + _KEYS_APART_BINS + 1] = -1
    return keys


@kernel
def _both_ways(first: Line, second: Line, key: int, costs: Costs) -> float:
    return (mean_cost(first, second, key, costs) + mean_cost(second, first, -key, costs)) / 2


@kernel
def _stretched(line: Line, factor: float) -> Line:
    """A contour with ``factor`` times as many points. Each takes the nearest pitch, and no breath is lost."""
    size = len(line.cents)
    count = max(int(size * factor + 0.5), 1)
    cents, breath = np.zeros(count, dtype=np.int16), np.zeros(count, dtype=np.int16)
    for point in range(count):
        cents[point] = line.cents[(2 * point + 1) * size // (2 * count)]
    for old in range(size):
        point = max(((old + 1) * count + size // 2) // size - 1, 0)
        breath[point] = max(breath[point], line.breath[old])
    return Line(cents, np.zeros(count, dtype=np.int16), breath)


@kernel
def mean_cost(ours: Line, theirs: Line, key: int, costs: Costs) -> float:
    """Of the cheapest pairing, for each of our items. To start or end anywhere but where they do is a jump."""
    count, size = len(ours.cents), len(theirs.cents)
    totals, bases, left_out = _fill(ours, theirs, key, costs, min(count + 1, 2))
    last, elsewhere, their_cuts = totals[count % 2, _PADDING:], left_out[count], _cuts(theirs, costs, size + 1)
    for j in range(size):
        elsewhere = min(elsewhere, bases[count] + last[j] + their_cuts[j + 1])
    return float(min(bases[count] + last[size - 1], elsewhere + costs.jump) / count)


@kernel
def _cuts(line: Line, costs: Costs, size: int) -> np.ndarray:
    """What it costs to cut a line before each item, and after the last. Beyond that, no path is worth leaving."""
    cuts = np.zeros(size, dtype=np.int16)
    for item in range(1, len(line.breath)):
        cuts[item] = costs.mid_phrase * (100 - line.breath[item - 1]) // 100
    cuts[len(line.breath) + 1 :] = _NEVER // 2
    return cuts


@kernel
def _fill(ours: Line, theirs: Line, key: int, costs: Costs, rows: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The least cost of our first ``i`` items: with the last paired to each of theirs (row ``i % rows``), or left out.

    Any cell is a jump from the best, so a row fits in 16 bits above its base. The bases are returned second.
    """
    count, width = len(ours.cents), -(-len(theirs.cents) // _VECTOR) * _VECTOR
    totals = np.full((rows, _PADDING + width), _NEVER, dtype=np.int16)
    bases, left_out = np.zeros(count + 1, dtype=np.int32), np.zeros(count + 1, dtype=np.int32)
    cents, lengths = np.zeros(width, dtype=np.int16), np.zeros(width, dtype=np.int16)
    for j in range(len(theirs.cents)):
        cents[j], lengths[j] = theirs.cents[j], theirs.length[j]
    our_cuts, entries = _cuts(ours, costs, count + 1), _cuts(theirs, costs, width + 1)
    _fill_rows(ours, our_cuts, (cents, lengths, entries), key, costs, totals, bases, left_out)
    return totals, bases, left_out


@inner_kernel
def _fill_rows(
    ours: Line,
    our_cuts: np.ndarray,
    theirs: tuple[np.ndarray, np.ndarray, np.ndarray],
    key: int,
    costs: Costs,
    totals: np.ndarray,
    bases: np.ndarray,
    left_out: np.ndarray,
) -> None:
    """A row depends only on the one before it, so the inner loop compiles to vector instructions."""
    (cents, lengths, entries), exits = theirs, theirs[2][1:]
    free, wrong, octave, stretch = _i16(costs.free), _i16(costs.wrong_pitch), _i16(costs.octave), _i16(costs.stretch)
    rhythm = _i16(costs.rhythm * 128 // 100)  # in 128ths, since a shift is quicker than a division
    totals[0, _PADDING - 1], leaving, row = 0, _i16(_NEVER), 0
    for i in range(len(ours.cents)):
        pitch, length = _i16(ours.cents[i] + key), _i16(ours.length[i])
        bases[i + 1] = min(left_out[i], bases[i] + leaving)
        left_out[i + 1] = min(left_out[i], bases[i] + leaving + our_cuts[i]) + costs.left_out
        jump, rise = _i16(costs.jump + our_cuts[i]), _i16(bases[i + 1] - bases[i])
        before, row = totals[row], row + 1 if row + 1 < len(totals) else 0
        two_back, one_back, same, paired = before, before[1:], before[2:], totals[row, _PADDING:]
        totals[row, _PADDING - 1], leaving = _NEVER, _i16(_NEVER)
        for j in range(len(cents)):
            off = _i16(abs(_i16(cents[j] - pitch)))
            miss = min(max(_i16(off - free), _i16(0)), _i16(octave + _i16(abs(_i16(off - 1200)))), wrong)
            drag = _i16(_i16(rhythm * min(_i16(abs(_i16(lengths[j] - length))), _i16(100))) >> 7)
            onward = _i16(min(one_back[j], _i16(min(same[j], two_back[j]) + stretch)) - rise)
            paired[j] = total = _i16(min(onward, _i16(jump + entries[j])) + miss + drag)
            leaving = min(leaving, _i16(total + exits[j]))
