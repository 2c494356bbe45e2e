"""Melodies as runs of scale degrees, in which the same phrase looks the same in any key, octave and tempo."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from tercio.melody import Notes
from tercio.styles.drift import OCTAVE_CENTS
from tercio.styles.held import held_pitches
from tercio.styles.scales import Tuning, on_scale, sung_tonic_midi

_WIDEST_SEMITONES = 12  # a wider leap parts two runs
_STEPS = 2 * _WIDEST_SEMITONES + 1
_REACH_SEMITONES = 0.5  # a note that is further from every degree is a passing one, and keeps its pitch
_SHORTEST_S = 0.01
_DEGREE_NAMES = ("1", "♭2", "2", "♭3", "3", "4", "♯4", "5", "♭6", "6", "♭7", "7")


class Line(NamedTuple):
    """A performance's degrees in order, none twice running. The arrays have a value for each."""

    cents: np.ndarray  # above the tonic, not folded
    start_s: np.ndarray
    end_s: np.ndarray
    is_first: np.ndarray  # of its breath


def line_of(notes: Notes, tuning: Tuning, tonic_hz: float | None) -> Line:
    """The line of a performance that holds some pitch. Each note goes to its degree, without the singer's drift."""
    drift_cents = np.interp(notes.onset_s, tuning.onset_s + tuning.duration_s / 2, tuning.drift_cents)
    degree_midi = on_scale(tuning, notes.onset_s, notes.midi)
    midi = np.where(np.abs(degree_midi - notes.midi) <= _REACH_SEMITONES, degree_midi, notes.midi)
    cents = 100 * (midi - sung_tonic_midi(tuning, tonic_hz)) - drift_cents
    cents, is_first = cents.round(2).astype(np.float32), np.diff(held_pitches(notes).breath, prepend=-1) != 0
    firsts = np.flatnonzero(is_first | (np.diff(np.rint(cents / 100), prepend=0) != 0))
    lasts = np.append(firsts, len(cents))[1:] - 1
    start_s, end_s = notes.onset_s[firsts].astype(np.float32), notes.offset_s[lasts].astype(np.float32)
    return Line(cents[firsts], start_s, end_s, is_first[firsts])


def motif_name(semitones: Sequence[int], *, octaves: int = 0) -> str:
    """The degrees as they are numbered in a major scale, with ' for each octave above and , for each below.

    >>> motif_name((10, 12, 13, 12), octaves=-1)
    '♭7, 1 ♭2 1'
    """
    placed = (divmod(each + 12 * octaves, 12) for each in semitones)
    return " ".join(_DEGREE_NAMES[degree] + "'" * octave + "," * -octave for octave, degree in placed)


class Repertory:
    """The lines of many performances, end to end. A place is the number of a degree among them all."""

    def __init__(self, lines: Sequence[Line]) -> None:
        nothing = Line._make([*np.zeros((3, 0), dtype=np.float32), np.zeros(0, dtype=bool)])
        self.line = Line(*map(np.concatenate, zip(nothing, *lines)))
        self.degrees = np.array([len(each.cents) for each in lines], dtype=int)
        self.owner = np.repeat(np.arange(len(lines), dtype=np.int32), self.degrees)
        self.minutes = np.array([np.sum(each.end_s - each.start_s, dtype=float) / 60 for each in lines])
        self._semitones = np.rint(self.line.cents / 100).astype(np.int16)
        self._step = np.diff(self._semitones, append=np.int16(0))
        self._goes_on = ~np.append(self.line.is_first, True)[1:] & (np.abs(self._step) <= _WIDEST_SEMITONES)

    def runs(self, lengths: range, *, least_times: int) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
        """Batches of the runs that are sung so many times: their length, their places, and a number for each shape.

        A batch has those that start on one pitch class, so that an archive's runs need not be held all at once.
        """
        for pitch_class in range(12):
            places = self._places_of_class(pitch_class)
            shapes = np.zeros(len(places), dtype=np.int32)
            for length in range(2, lengths.stop):
                goes_on = self._goes_on[places + length - 2]
                places = places[goes_on]
                codes = shapes[goes_on] * _STEPS + self._step[places + length - 2] + _WIDEST_SEMITONES
                is_common = np.bincount(codes) >= least_times
                is_kept = is_common[codes]
                places, shapes = places[is_kept], (np.cumsum(is_common, dtype=np.int32) - 1)[codes[is_kept]]
                if length in lengths and len(places):
                    yield length, places, shapes

    def _places_of_class(self, pitch_class: int) -> np.ndarray:
        return np.flatnonzero(self._semitones % 12 == pitch_class).astype(np.int32)

    def semitones_at(self, place: int, length: int) -> tuple[int, ...]:
        """The run that starts at a place, moved so that it starts in the octave above the tonic."""
        own = self._semitones[place : place + length]
        return tuple((own - own[0] // 12 * 12).tolist())

    def places_of(self, wanted: Sequence[tuple[int, ...]]) -> Iterator[np.ndarray]:
        """For each of some runs, where it starts, in any octave."""
        found: dict[tuple[int, ...], np.ndarray] = {}

        def find(run: tuple[int, ...]) -> np.ndarray:
            if run not in found and len(run) == 1:
                found[run] = self._places_of_class(run[0])
            elif run not in found:
                last = (places := find(run[:-1])) + len(run) - 2
                found[run] = places[self._goes_on[last] & (self._step[last] == run[-1] - run[-2])]
            return found[run]

        return map(find, wanted)

    def usual_way(self, places: np.ndarray, length: int) -> tuple[np.ndarray, np.ndarray]:
        """A run's median cents, in its usual octave, and how far each occurrence is from its median rhythm."""
        cents, start_s, end_s = (each[places[:, None] + np.arange(length)].astype(float) for each in self.line[:3])
        octave = self._semitones[places].astype(int) // 12
        moved_cents = OCTAVE_CENTS * (np.sort(octave)[len(octave) // 2] - octave)
        lengths = np.log((end_s - start_s).clip(min=_SHORTEST_S))
        return np.median(cents + moved_cents[:, None], axis=0), np.abs(lengths - np.median(lengths, axis=0)).mean(
            axis=1
        )
