"""Which of a template's lines a performance sings, and in what order."""

from typing import NamedTuple

import numpy as np

from tercio.melody import letters, runs
from tercio.templates.alignment import Alignment
from tercio.templates.model import Performance, Template
from tercio.templates.pairing import OUTSIDE, WHOLE, Strand

OWN_LINE = "*"  # in a form, a passage that the template lacks
_WHOLE_FROM = 0.5  # of a line's weight: less is a fragment
LEAST_LINE_WEIGHT = 3 * WHOLE


class Turns(NamedTuple):
    """The singings of lines in one performance."""

    of_note: np.ndarray  # the turn of each sung note, from 0; -1 outside the template
    line: np.ndarray  # of each turn
    is_whole: np.ndarray


def turns(sung: Strand, template: Template, model: Strand, aligned: Alignment) -> Turns:
    """A turn lasts until the next line, or until the singing goes back. An extra goes with its side of a breath."""
    paired = np.flatnonzero(aligned.position >= 0)
    if not len(paired):
        return Turns(np.full(len(sung.cents), -1), np.zeros(0, dtype=int), np.zeros(0, dtype=bool))
    position = aligned.position[paired]
    line = template.line[position]
    starts = (np.diff(line, prepend=-1) != 0) | (np.diff(position, prepend=0) < 0)
    firsts = np.flatnonzero(starts)
    lasts = np.append(firsts[1:], len(paired)) - 1

    needed = np.concatenate([[0], np.cumsum(model.weight * model.need)])
    line_weights = np.bincount(template.line, model.weight * model.need)
    is_whole = needed[position[lasts] + 1] - needed[position[firsts]] >= _WHOLE_FROM * line_weights[line[firsts]]
    of_note = (np.cumsum(starts) - 1)[anchors(sung, paired)]
    return Turns(np.where(aligned.position == OUTSIDE, -1, of_note), line[firsts], is_whole)


def anchors(sung: Strand, chosen: np.ndarray) -> np.ndarray:
    """For each sung note, which of the chosen ones it belongs with: the one before, unless a breath lies between."""
    notes = np.arange(len(sung.cents))
    phrase = np.concatenate([[0], np.cumsum(sung.breath[:-1] > WHOLE // 2)])
    before = (np.searchsorted(chosen, notes, "right") - 1).clip(0)
    after = (before + 1).clip(max=len(chosen) - 1)
    return np.where((phrase[chosen[before]] < phrase) & (phrase[chosen[after]] == phrase), after, before)


def form(sung: Performance, template: Template, aligned: Alignment) -> str:
    """Such as ``A B B C``. A fragment of a line has a small letter, and a passage that the template lacks is ``*``."""
    strand = sung.strand()
    found = turns(strand, template, template.strand(), aligned)
    numbers, firsts = np.unique(found.of_note, return_index=True)
    weights = np.bincount(found.of_note + 1, strand.weight)[1:]
    parts = [
        (first, letters(found.line[turn]) if found.is_whole[turn] else letters(found.line[turn]).lower())
        for turn, first in zip(numbers.tolist(), firsts.tolist())
        if turn >= 0 and (found.is_whole[turn] or weights[turn] >= LEAST_LINE_WEIGHT)
    ]
    outside = runs(aligned.position == OUTSIDE).tolist()
    parts += [(first, OWN_LINE) for first, last in outside if strand.weight[first:last].sum() >= LEAST_LINE_WEIGHT]
    return " ".join(name for _, name in sorted(parts))
