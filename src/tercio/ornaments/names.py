"""The rules by which ornaments are named. docs/ornaments.md gives them in words.

The figures are read from the notes, and the glides and vibratos from the contour. Where two rules fit the same moment,
the one that is tried first has it.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from tercio.melody import FRAME_S, Notes, Span, bridge, frames, hz_to_midi, runs

ORNAMENTS = ("vibrato", "glide", "grace note", "mordent", "turn", "oscillation", "melisma")
FIGURES = ORNAMENTS[2:]  # those that are made of notes
IN_SCORES = FIGURES[:-1]  # a score that has no words shows no melisma

SAME_PITCH_SEMITONES = 0.6
_LONGEST_GAP_S = 0.1  # within a figure
_WIDEST_TURN_SEMITONES = 3.5  # a step of a pentatonic scale
_WIDEST_FLICK_SEMITONES = 7.5
_LONGEST_GRACE_S = 0.12
_GRACE_SHARE = 0.5  # of the note that it leads to, at most
_LONGEST_NEIGHBOUR_S = 0.18
_LONGEST_SWING_S = 0.25
_FEWEST_SWINGS = 4  # there and back, twice
_LONGEST_IN_MELISMA_S = 0.25
_FEWEST_IN_MELISMA = 5
_NARROWEST_MELISMA_SEMITONES = 2.5
_SLOPE_BLUR_S = 0.015
_SLOWEST_GLIDE_SEMITONES_PER_S = 4.0
_FASTEST_GLIDE_SEMITONES_PER_S = 150.0  # anything faster is a slip of the tracker
_SHORTEST_GLIDE = frames(0.18)
_NARROWEST_GLIDE_SEMITONES = 2.0
_GLIDE_ENDS = 0.05  # of its interval at either end, which is not timed
_JITTER_S = 0.012
_SHORTEST_HALF_CYCLE_S = 0.035  # a frame's leeway beyond ten a second
_LONGEST_HALF_CYCLE_S = 0.145  # and beyond four
_NARROWEST_VIBRATO_SEMITONES = 0.25  # from crest to trough
_WIDEST_VIBRATO_SEMITONES = 4.0
_VIBRATO_LAPSE = frames(0.2)  # one that falters for a swing goes on
_UNEVENNESS = 2.5  # the most that one swing is wider than the next


class _Line(NamedTuple):
    """Notes, as plain lists for the rules to walk along."""

    duration_s: list[float]
    midi: list[float]
    step: list[float]  # to the next note, in semitones; 0 unless that is another pitch in the same breath
    is_slurred: list[bool]  # to the next note, with no new syllable


def find_ornaments(notes: Notes, f0_hz: np.ndarray | None = None, is_syllable: np.ndarray | None = None) -> list[Span]:
    """The ornaments in order, each labelled with its name. None overlaps another.

    Parameters
    ----------
    notes
        With every ornament written out.
    f0_hz
        Without it the notes are a score's, and there is no vibrato, glide or melisma to be found.
    is_syllable
        For each note, whether a syllable is heard to start with it.
    """
    if not len(notes.midi):
        return []
    step = np.diff(notes.midi, append=notes.midi[-1])
    step *= (np.abs(step) >= SAME_PITCH_SEMITONES) & (notes.rest_s <= _LONGEST_GAP_S)
    is_slurred = (step != 0) & (True if is_syllable is None else ~np.roll(is_syllable, -1))
    line = _Line(notes.duration_s.round(6).tolist(), notes.midi.tolist(), step.tolist(), is_slurred.tolist())
    offset_s, found = notes.offset_s, []
    is_named = np.zeros(max(frames(offset_s.max()), 0 if f0_hz is None else len(f0_hz)), dtype=bool)

    def name(ornament: str, start_s: float, end_s: float) -> None:
        if not is_named[span := slice(frames(start_s), frames(end_s))].any():
            is_named[span] = True
            found.append(Span(round(float(start_s), 6), round(float(end_s), 6), ornament))

    def name_figures(ornament: str, rule: Callable[[_Line], Iterator[tuple[int, int]]]) -> None:
        for first, last in rule(line):
            name(ornament, notes.onset_s[first], offset_s[last - 1])

    name_figures("oscillation", _oscillations)
    if f0_hz is not None:
        name_figures("melisma", _melismas)
    name_figures("turn", _turns)
    name_figures("mordent", _mordents)
    for first, last in () if f0_hz is None else _glides(f0_hz):
        name("glide", first * FRAME_S, last * FRAME_S)
    name_figures("grace note", _grace_notes)
    for first, last in () if f0_hz is None else _vibratos(f0_hz, is_named[: len(f0_hz)]):
        name("vibrato", first * FRAME_S, last * FRAME_S)
    return sorted(found)


def _returns(line: _Line, at: int) -> bool:
    """Whether the note after this one is the note before it, with no new syllable on the way."""
    is_slurred = at > 0 and line.is_slurred[at - 1] and line.is_slurred[at]
    return is_slurred and abs(line.midi[at + 1] - line.midi[at - 1]) < SAME_PITCH_SEMITONES


def _oscillations(line: _Line) -> Iterator[tuple[int, int]]:
    """To and fro between two pitches, twice or more."""
    is_swing = [length_s <= _LONGEST_SWING_S and _returns(line, at) for at, length_s in enumerate(line.duration_s)]
    for first, last in runs(np.array(is_swing)).tolist():
        if last - first + 1 >= _FEWEST_SWINGS:
            yield first, last


def _melismas(line: _Line) -> Iterator[tuple[int, int]]:
    """Five or more quick notes on one syllable, which go further than to a neighbour."""
    is_quick = np.array(line.duration_s) <= _LONGEST_IN_MELISMA_S
    for first, last in runs(is_quick & np.roll(is_quick, -1) & line.is_slurred).tolist():
        midi = line.midi[first : last + 1]
        if len(midi) >= _FEWEST_IN_MELISMA and max(midi) - min(midi) >= _NARROWEST_MELISMA_SEMITONES:
            yield first, last + 1


def _turns(line: _Line) -> Iterator[tuple[int, int]]:
    """One neighbour, the note and its other neighbour, all quick, and then the note."""
    for at in range(len(line.midi) - 3):
        into, past = line.step[at : at + 2]
        is_around = line.is_slurred[at] and into * past > 0 and max(abs(into), abs(past)) <= _WIDEST_TURN_SEMITONES
        if is_around and max(line.duration_s[at : at + 3]) <= _LONGEST_NEIGHBOUR_S and _returns(line, at + 2):
            yield at, at + 3


def _mordents(line: _Line) -> Iterator[tuple[int, int]]:
    """Quickly to another pitch and back, once."""
    back_at = -1
    for at, length_s in enumerate(line.duration_s):
        is_flick = at != back_at and length_s <= _LONGEST_NEIGHBOUR_S and abs(line.step[at]) <= _WIDEST_FLICK_SEMITONES
        if is_flick and _returns(line, at) and length_s < max(line.duration_s[at - 1], line.duration_s[at + 1]):
            back_at = at + 1
            yield at, back_at


def _grace_notes(line: _Line) -> Iterator[tuple[int, int]]:
    """A very short note that leads to a much longer one."""
    for at, (length_s, next_s) in enumerate(zip(line.duration_s, line.duration_s[1:])):
        is_short = length_s <= min(_LONGEST_GRACE_S, _GRACE_SHARE * next_s)
        if is_short and line.is_slurred[at] and abs(line.step[at]) <= _WIDEST_FLICK_SEMITONES:
            yield at, at + 1


def _glides(f0_hz: np.ndarray) -> Iterator[tuple[int, int]]:
    """The frames in which the voice slides one way, through a tone or more, and takes its time."""
    midi = hz_to_midi(f0_hz)
    slope = np.diff(midi, append=np.nan) / FRAME_S
    is_moving = np.abs(slope) <= _FASTEST_GLIDE_SEMITONES_PER_S
    slope = ndimage.gaussian_filter1d(np.where(is_moving, slope, 0), _SLOPE_BLUR_S / FRAME_S)
    for way in (1, -1):
        slides = runs(is_moving & (way * slope >= _SLOWEST_GLIDE_SEMITONES_PER_S))
        for first, last in slides[slides[:, 1] - slides[:, 0] >= _SHORTEST_GLIDE].tolist():
            gone = way * (midi[first : last + 1] - midi[first])
            on_the_way = np.sum((gone > _GLIDE_ENDS * gone[-1]) & (gone < (1 - _GLIDE_ENDS) * gone[-1]))
            if gone[-1] >= _NARROWEST_GLIDE_SEMITONES and on_the_way >= _SHORTEST_GLIDE:
                yield first, last


def _vibratos(f0_hz: np.ndarray, is_named: np.ndarray) -> Iterator[tuple[int, int]]:
    """The frames of two or more even swings about one pitch, at four to ten a second, that are no other ornament."""
    midi = ndimage.gaussian_filter1d(np.where(is_named, np.nan, hz_to_midi(f0_hz)), _JITTER_S / FRAME_S, truncate=2)
    slope = np.diff(midi)
    is_turn = np.diff(slope > 0) | np.isnan(np.diff(slope))  # an unvoiced frame has no pitch, and so fits no swing
    turns = 1 + np.flatnonzero(is_turn)
    half_cycle_s, size = np.diff(turns) * FRAME_S, np.abs(np.diff(midi[turns]))
    is_swing = (half_cycle_s >= _SHORTEST_HALF_CYCLE_S) & (half_cycle_s <= _LONGEST_HALF_CYCLE_S)
    is_swing &= (size >= _NARROWEST_VIBRATO_SEMITONES) & (size <= _WIDEST_VIBRATO_SEMITONES)
    is_even = np.maximum(size[:-1], size[1:]) <= _UNEVENNESS * np.minimum(size[:-1], size[1:])
    is_vibrato = np.zeros(len(midi), dtype=bool)
    for first, last in runs(is_swing[:-1] & is_swing[1:] & is_even).tolist():
        if last - first + 1 >= _FEWEST_SWINGS:
            is_vibrato[turns[first] : turns[last + 1]] = True
    spans = runs(bridge(is_vibrato, _VIBRATO_LAPSE) & np.isfinite(midi)).tolist()
    return ((first, last) for first, last in spans if is_vibrato[first:last].any())
