"""Two performances side by side. ``pages/melody/comparison.ts`` is a port, held to the same cases."""

from typing import NamedTuple

import numpy as np

from tercio.templates.alignment import Alignment, align_strands, note_costs, passes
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
    partner = _partners(forward)
    marks = np.where(np.abs(ours.cents - forward.key_cents - theirs.cents[partner]) >= _DIFFERS_CENTS, DIFFERS, SHARED)

    # Where both sing a line twice, both singings of one may lie on the same singing of the other.
    our_passes, their_passes = passes(*forward[:2], theirs), passes(*backward[:2], ours)
    is_oftener = our_passes[partner] > their_passes[_partners(backward)[partner]]
    is_unmet = (their_passes == 0) | (forward.position == OUTSIDE)
    edges = np.flatnonzero((np.diff(is_unmet) != 0) | (ours.breath[:-1] > WHOLE // 2)) + 1
    costs = note_costs(ours, theirs, forward)
    for notes in np.split(np.arange(len(marks)), edges):
        weights = ours.weight[notes]
        if not is_unmet[notes[0]] or weights.sum() < _LEAST_STRETCH_WEIGHT:
            continue
        if costs[notes] @ weights >= _REPEAT_CENTS * weights.sum():
            marks[notes] = ALONE
        elif 2 * is_oftener[notes] @ weights > weights.sum():
            marks[notes] = AGAIN
    return "".join(marks)


def _partners(aligned: Alignment) -> np.ndarray:
    """Each note's position, or else that of the last note that has one."""
    paired = np.maximum.accumulate(np.where(aligned.position >= 0, np.arange(len(aligned.position)), 0))
    return np.asarray(aligned.position[paired].clip(0))
