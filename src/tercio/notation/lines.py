"""A melody as the lines that it is sung in."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tercio.melody import Notes, Span

_LINE_END_S = 0.6  # where no phrase is known, a pause this long ends a line: longer than a snatched breath
_STRAY_NOTES = 2  # so few, outside any phrase, are written with the line beside them


class Line(NamedTuple):
    """One sung line. Every array has a value for each note."""

    cents: ArrayLike  # above the tonic
    duration_s: ArrayLike | None = None  # without them the notes are written as heads alone
    rest_s: ArrayLike | None = None  # the silence after each note
    is_ornament: ArrayLike | None = None  # written as small notes; without these, the very short notes are
    is_marked: ArrayLike | None = None  # written in colour
    label: str = ""  # a letter stands before the line, and longer text above it


def lines_of(
    notes: Notes,
    tonic_midi: float,
    phrases: Sequence[Span] = (),
    *,
    is_ornament: np.ndarray | None = None,
    is_marked: np.ndarray | None = None,
) -> list[Line]:
    """Returns a line for each phrase, with its label. Notes outside any phrase are parted at their pauses."""
    middle_s, rest_s = notes.onset_s + notes.duration_s / 2, notes.rest_s
    phrase = np.full(len(middle_s), -1)
    for number, (start_s, end_s, _) in enumerate(phrases):
        phrase[(start_s <= middle_s) & (middle_s < end_s)] = number
    is_last = (np.diff(phrase) != 0) | ((phrase < 0) & (rest_s >= _LINE_END_S))[:-1]
    groups = np.split(np.arange(len(middle_s)), np.flatnonzero(is_last) + 1) if len(middle_s) else []
    joined: list[np.ndarray] = []
    for own in groups:
        is_stray = [len(each) <= _STRAY_NOTES and phrase[each].max() < 0 for each in (*joined[-1:], own)]
        if joined and any(is_stray):
            joined[-1] = np.append(joined[-1], own)
        else:
            joined.append(own)
    return [
        Line(
            100 * (notes.midi[own] - tonic_midi),
            notes.duration_s[own],
            rest_s[own],
            None if is_ornament is None else is_ornament[own],
            None if is_marked is None else is_marked[own],
            (phrases[number].label or "") if (number := phrase[own].max()) >= 0 else "",
        )
        for own in joined
    ]
