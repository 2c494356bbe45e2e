"""Sung lengths as a few note values, with breaths, beams and the breaks between systems.

There is no beat to count, so a value says only how long a note is beside the usual one, which is an eighth.
The limits below were set by eye, on engraved soleares.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tercio.errors import InputError
from tercio.notation.lines import Line

SIXTEENTH, EIGHTH, QUARTER, HALF = 1, 2, 4, 8
_LEAST_SIXTEENTHS = (1.2, 3.0, 6.0)  # of an eighth, a quarter and a half; a length in doubt is an eighth
_BREATH_S = 0.25  # a shorter silence is a consonant, and belongs to the note before it
_REST_S = 1.0  # a longer one within a line is written as a rest
_ORNAMENT_S = 0.1  # where nobody says which notes are ornaments, a shorter one is
_ORNAMENT_SHARE = 0.6  # of the usual length, so that a quick melody is not all ornament
_FERMATA = 1.5 * HALF
_LONGEST_BEAM = 6
# The room that the engraver gives each, in staff spaces.
_ROOM = {SIXTEENTH: 2.4, EIGHTH: 3.1, QUARTER: 4.4, HALF: 6.5}
_ROOM_OF_ORNAMENT = 1.9
_ROOM_OF_SYSTEM = 80
_SHORTEST_SYSTEM = 0.6  # of an even share of its line


@dataclass
class Written:
    """A note as it is written."""

    semitones: int  # above the tonic
    deviation_cents: int | None  # None for a note too short to have one
    value: int  # in sixteenths
    has_stem: bool
    is_ornament: bool
    is_marked: bool
    has_fermata: bool
    has_breath: bool  # after it
    has_rest: bool


def eighth_s(lines: Sequence[Line]) -> float | None:
    """Returns the usual length of a note that is no ornament, or None if the lines have no lengths."""
    lengths_s = [
        _lengths_s(line)[~_column(line, line.is_ornament, False)] for line in lines if line.duration_s is not None
    ]
    joined_s = np.concatenate([[], *lengths_s])
    return float(np.median(joined_s)) if len(joined_s) else None


def written(line: Line, semitones: np.ndarray, usual_s: float | None, steady_s: float) -> list[Written]:
    """Returns the notes of a line. The line's end needs no breath mark."""
    cents, rest_s = _column(line, line.cents, 0.0), _column(line, line.rest_s, 0.0)
    is_timed = line.duration_s is not None and usual_s is not None
    if is_timed and usual_s:
        length_s = _lengths_s(line)
        sixteenths = EIGHTH * length_s / usual_s
        is_short = length_s < min(_ORNAMENT_S, _ORNAMENT_SHARE * usual_s)
    else:
        length_s, sixteenths = np.full(len(cents), np.inf), np.full(len(cents), QUARTER)
        is_short = np.zeros(len(cents), dtype=bool)
    values = np.take([SIXTEENTH, EIGHTH, QUARTER, HALF], np.searchsorted(_LEAST_SIXTEENTHS, sixteenths))
    is_ornament = is_short if line.is_ornament is None else _column(line, line.is_ornament, False)
    is_ornament = np.append(is_ornament[:-1], False)  # a small note leans on the one after it
    is_marked = _column(line, line.is_marked, False)
    rest_s = np.append(rest_s[:-1], 0)
    is_steady = (length_s >= steady_s) & ~is_ornament
    return [
        Written(
            semitones=int(semitones[at]),
            deviation_cents=round(cents[at] - 100 * semitones[at]) if is_steady[at] else None,
            value=SIXTEENTH if is_ornament[at] else int(values[at]),
            has_stem=is_timed,
            is_ornament=bool(is_ornament[at]),
            is_marked=bool(is_marked[at]),
            has_fermata=bool(sixteenths[at] >= _FERMATA and not is_ornament[at]),
            has_breath=bool(_BREATH_S <= rest_s[at] < _REST_S),
            has_rest=bool(rest_s[at] >= _REST_S),
        )
        for at in range(len(cents))
    ]


def systems(notes: list[Written], width: float = 1.0) -> list[list[Written]]:
    """Returns a line cut to fit systems ``width`` times the usual, at breaths or else after long notes."""
    room = np.cumsum([_room(note) for note in notes])
    most = width * _ROOM_OF_SYSTEM
    if len(notes) < 2 or room[-1] <= most:
        return [notes]
    count = np.ceil(room[-1] / most)
    even = room[-1] / count
    fitting = (room <= most) & (room >= _SHORTEST_SYSTEM * even) & (room[-1] - room >= _SHORTEST_SYSTEM * even)

    def repose(at: int) -> tuple[bool, bool, bool, int, float]:
        note, adds_no_system = notes[at], room[-1] - room[at] <= (count - 1) * most
        return not note.is_ornament, note.has_breath or note.has_rest, adds_no_system, note.value, -abs(room[at] - even)

    last = max(np.flatnonzero(fitting).tolist() or [0], key=repose)
    return [notes[: last + 1], *systems(notes[last + 1 :], width)]


def beams(notes: list[Written]) -> list[list[int]]:
    """Returns the places of the notes under each beam. Small notes have their own, and part those of the others."""
    runs: list[list[int]] = []
    for at, note in enumerate(notes):
        if note.value > EIGHTH or not (note.has_stem or note.is_ornament):
            continue
        before = notes[at - 1]
        follows = runs and runs[-1][-1] == at - 1 and before.is_ornament == note.is_ornament
        if follows and not (before.has_breath or before.has_rest):
            runs[-1].append(at)
        else:
            runs.append([at])
    parts = (np.array_split(run, -(-len(run) // _LONGEST_BEAM)) for run in runs if len(run) > 1)
    return [beam.tolist() for part in parts for beam in part]


def _room(note: Written) -> float:
    return (_ROOM_OF_ORNAMENT if note.is_ornament else _ROOM[note.value]) + note.has_rest * _ROOM[QUARTER]


def _lengths_s(line: Line) -> np.ndarray:
    rest_s = _column(line, line.rest_s, 0.0)
    return _column(line, line.duration_s, 0.0) + np.where(rest_s < _BREATH_S, rest_s, 0)


def _column(line: Line, values: object, otherwise: float) -> np.ndarray:
    count = np.size(line.cents)
    column = np.full(count, otherwise) if values is None else np.asarray(values, dtype=type(otherwise))
    if column.shape != (count,):
        raise InputError(f"a line of {count} notes needs {count} values in each of its arrays, not {column.size}")
    return column
