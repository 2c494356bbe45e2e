"""The cheapest way to lay sung notes on a model's notes, with jumps and limited warping.

A sung note goes on the next note of the model, on the same one again, or on a later one, for the price of those
that it skips. It may be an extra, such as an ornament. And the singing may jump to any place of the model, or
leave it for a while; both are cheap between lines. ``pages/melody/pairing.ts`` is a port, and
``tests/templates/cases.json`` holds the two to the same answers.
"""

from typing import NamedTuple

import numpy as np

from tercio.dtw.jit import kernel

WHOLE = 100  # the weight of a usual note, a sure breath, and a note that everybody sings
OCTAVE_CENTS = 1200
EXTRA, OUTSIDE = -1, -2  # in place of a position: beside the model's notes, and in a passage that it lacks
_NEVER = 1 << 40


class Strand(NamedTuple):
    """Notes as they are paired: in whole numbers, so that every processor and every browser pairs them alike."""

    cents: np.ndarray
    weight: np.ndarray  # longer notes count for more
    breath: np.ndarray  # how surely a line ends with it
    need: np.ndarray  # how much it is missed when it is skipped

    def take(self, which: slice | np.ndarray) -> "Strand":
        return Strand(*(column[which] for column in self))


class Costs(NamedTuple):
    """In cents: each is as bad as a usual note that is so far out of tune. docs/benchmarks.md tells their origin."""

    free: int = 25  # so much of a difference in pitch costs nothing
    wrong_pitch: int = 160  # the most that one costs
    octave: int = 90  # the right note in the wrong octave
    rhythm: int = 70  # for a difference in weight of one usual note
    again: int = 45  # one note sung as two, or two as one
    extra: int = 120  # an ornament costs less than its weight says
    skip: int = 75
    outside: int = 85  # for each note of a passage that the model lacks
    leave: int = 70  # to leave the model, and as much to enter it. A jump does both
    mid_line: int = 200  # more, for each end of a jump that is inside one of the model's lines
    mid_breath: int = 120  # more, where the singer does not breathe
    breath: int = 80  # for a breath inside one of the model's lines


@kernel
def miss_cents(apart_cents: int, costs: Costs) -> int:
    """What a difference in pitch costs."""
    apart = abs(apart_cents)
    return int(min(max(apart - costs.free, 0), costs.octave + abs(apart - OCTAVE_CENTS), costs.wrong_pitch))


@kernel
def _extra(weight: int, costs: Costs) -> int:
    return int(costs.extra * weight * min(weight, WHOLE) // WHOLE)


@kernel
def _tolls(model: Strand, costs: Costs) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """What it costs to skip each note, to enter the model at it, and to leave after it.

    Near the edge of a line it is cheaper to skip as far as the edge.
    """
    size = len(model.cents)
    skip, enter, leave = np.zeros(size, np.int64), np.zeros(size, np.int64), np.zeros(size, np.int64)
    for at in range(size):
        is_again = at > 0 and abs(model.cents[at] - model.cents[at - 1]) <= 2 * costs.free
        skip[at] = (costs.again if is_again else costs.skip) * model.weight[at] * model.need[at] // WHOLE
        if at > 0:
            enter[at] = min(costs.mid_line * (WHOLE - model.breath[at - 1]), enter[at - 1] + skip[at - 1])
    for at in range(size - 2, -1, -1):
        leave[at] = min(costs.mid_line * (WHOLE - model.breath[at]), leave[at + 1] + skip[at + 1])
    return skip, enter, leave


@kernel
def _seams(sung: Strand, costs: Costs) -> np.ndarray:
    """What it costs to jump just before each sung note. An ornament may lie between the breath and the jump."""
    seams = np.zeros(len(sung.cents) + 1, np.int64)
    for at in range(1, len(sung.cents)):
        seams[at] = min(
            costs.mid_breath * (WHOLE - sung.breath[at - 1]), seams[at - 1] + _extra(sung.weight[at - 1], costs)
        )
    return seams


@kernel
def pair(sung: Strand, model: Strand, key_cents: int, costs: Costs) -> tuple[np.ndarray, np.ndarray, int]:
    """Each sung note's position in the model, whether the singing enters the model there, and the total cost.

    The notes are sung ``key_cents`` above the model. The cost is in hundredths of what ``Costs`` gives.
    """
    count, size = len(sung.cents), len(model.cents)
    skip, enter, leave = _tolls(model, costs)
    seams, door = _seams(sung, costs), costs.leave * WHOLE

    # A state is the position that was last sung, or ``size`` for outside the model.
    totals, came_from = np.zeros(size + 1, np.int64), np.zeros((count, size + 1), np.int16)
    is_extra, is_entry = np.zeros((count, size + 1), np.bool_), np.zeros((count, size + 1), np.bool_)
    for at in range(size):
        totals[at] = _NEVER
    for note in range(count + 1):
        away, away_from = totals[size], size
        for at in range(size):
            if totals[at] + leave[at] + door + seams[note] // 2 < away:
                away, away_from = totals[at] + leave[at] + door + seams[note] // 2, at
        if note == count:
            break
        weight, entering = sung.weight[note], away + door + seams[note] // 2
        extra, breath = _extra(weight, costs), sung.breath[note - 1] if note else 0
        onward, onward_from = _NEVER, size  # the cheapest way from an earlier position to just before this one
        for at in range(size):
            miss = miss_cents(sung.cents[note] - key_cents - model.cents[at], costs)
            fit = miss * (weight + model.weight[at]) // 2 + costs.rhythm * abs(weight - model.weight[at])
            before = totals[at] + min(leave[at], costs.breath * WHOLE) * breath // WHOLE
            best, source = onward + fit, onward_from
            if before + (miss + costs.again) * weight < best:
                best, source = before + (miss + costs.again) * weight, at
            if entering + enter[at] + fit < best:
                best, source, is_entry[note, at] = entering + enter[at] + fit, away_from, True
            if before + extra < best:
                best, source, is_entry[note, at], is_extra[note, at] = before + extra, at, False, True
            totals[at], came_from[note, at] = best, source
            onward += skip[at]
            if before <= onward:
                onward, onward_from = before, at
        totals[size], came_from[note, size] = away + costs.outside * weight, away_from

    positions, entries, state = np.zeros(count, np.int64), np.zeros(count, np.bool_), away_from
    for note in range(count - 1, -1, -1):
        positions[note] = OUTSIDE if state == size else EXTRA if is_extra[note, state] else state
        entries[note], state = is_entry[note, state], came_from[note, state]
    return positions, entries, away
