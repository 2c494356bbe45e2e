"""Two performances side by side. ``pages/melody/comparison.ts`` is a port, held to the same cases."""

from typing import NamedTuple

import numpy as np

from tercio.templates.alignment import Alignment, align_strands, is_passed, note_costs
from tercio.templates.model import Performance
from tercio.templates.pairing import OUTSIDE, WHOLE, Strand

SHARED, DIFFERS, AGAIN, ALONE = "=", "x", "r", "+"  # what the other performance has for a note
_DIFFERS_CENTS = 80  # a semitone, as it is sung
_LEAST_STRETCH_WEIGHT = 2 * WHOLE
_REPEAT_CENTS = 55  # a stretch that costs more on the other performance is no repeat


class Side(NamedTuple):
    alignment: Alignment  # of its notes with the other's, which stand for the template
    marks: str  # a letter for each of its notes


def compare(first: Performance, second: Performance) -> tuple[Side, Side]:
    """How each lies on the other, and for each note whether the other has it too (``=``) or another pitch (``x``),
    or whether it lies in a repeat (``r``) or another passage (``+``) that the other does not sing."""
    ours, theirs = first.strand(), second.strand()
    backward = align_strands(theirs, ours)
    forward = align_strands(ours, theirs, [-round(backward.key_cents)])
    return Side(forward, _marks(ours, theirs, forward, backward)), Side(
        backward, _marks(theirs, ours, backward, forward)
    )


def _marks(ours: Strand, theirs: Strand, forward: Alignment, backward: Alignment) -> str:
    paired = np.maximum.accumulate(np.where(forward.position >= 0, np.arange(len(ours.cents)), 0))
    apart = np.abs(ours.cents - forward.key_cents - theirs.cents[forward.position[paired].clip(0)])
    marks = np.where(apart >= _DIFFERS_CENTS, DIFFERS, SHARED)

    is_only_ours = ~is_passed(backward.position, backward.is_entry, ours) | (forward.position == OUTSIDE)
    edges = np.flatnonzero((np.diff(is_only_ours) != 0) | (ours.breath[:-1] > WHOLE // 2)) + 1
    costs = note_costs(ours, theirs, forward)
    for notes in np.split(np.arange(len(marks)), edges):
        if is_only_ours[notes[0]] and (weight := ours.weight[notes].sum()) >= _LEAST_STRETCH_WEIGHT:
            marks[notes] = AGAIN if costs[notes] @ ours.weight[notes] < _REPEAT_CENTS * weight else ALONE
    return "".join(marks)
