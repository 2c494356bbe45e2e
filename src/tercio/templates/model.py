"""A performance and a template, and how each is prepared for pairing."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tercio.melody import FRAME_S, Notes, Span
from tercio.styles.drift import find_drift_cents
from tercio.templates.pairing import WHOLE, Strand

_LIGHTEST, _HEAVIEST = 0.2, 1.8  # of a note's weight, against a usual one's
_CONSONANT_S = 0.15  # a shorter silence ends no line
_BREATH_S = 0.45  # a longer one surely does
_HARMLESS_DRIFT_CENTS = 50  # from its lowest to its highest
_TRUST_IN_RESTS = 0.6  # against the lines that were found


class Performance(NamedTuple):
    notes: Notes
    breath: np.ndarray  # after each note, from 0 to 1: how surely a line ends there

    def take(self, which: slice | np.ndarray) -> "Performance":
        return Performance(self.notes.take(which), self.breath[which])

    def strand(self) -> Strand:
        return _strand(100 * self.notes.midi, self.notes.duration_s, self.breath, np.ones(len(self.breath)))


class Template(NamedTuple):
    """A melody in lines. Each array has a value for each of its notes, whose index is its position."""

    cents: np.ndarray
    duration_s: np.ndarray
    line: np.ndarray  # from 0, and never falling
    share: np.ndarray  # of the performances, those that sing it
    spread_cents: np.ndarray  # the root mean square of their distances from it

    def take(self, which: slice | np.ndarray) -> "Template":
        """Those notes, with their lines numbered afresh."""
        taken = Template(*(column[which] for column in self))
        return taken._replace(line=np.cumsum(np.diff(taken.line, prepend=taken.line[:1]) != 0))

    @property
    def line_starts(self) -> np.ndarray:
        return np.flatnonzero(np.diff(self.line, prepend=-1))

    def strand(self) -> Strand:
        """A note is needed as far as those who sing its line sing it."""
        line_share = np.maximum.reduceat(self.share, self.line_starts)[self.line]
        ends_line = np.diff(self.line, append=-1) != 0
        return _strand(self.cents, self.duration_s, ends_line, self.share / np.maximum(line_share, 1e-9))


def performance(
    notes: Notes, line_ends_s: Sequence[float] | np.ndarray = (), *, known_lines: Sequence[Span] = ()
) -> Performance:
    """The notes with their breaths, from the rests and from the ends of any lines that were found.

    ``known_lines`` are a person's: each ends with a breath, and has none inside.
    """
    middles_s = notes.onset_s + notes.duration_s / 2
    breath = np.interp(notes.rest_s, [_CONSONANT_S, _BREATH_S], [0, 1])
    if len(line_ends_s):
        ends_line = np.isin(np.arange(len(breath)), np.searchsorted(middles_s, line_ends_s) - 1)
        by_rests = _TRUST_IN_RESTS if 2 * breath.sum() >= len(line_ends_s) - 1 else 0  # a score may have none
        breath = by_rests * breath + (1 - by_rests) * ends_line
    for line in known_lines:
        first, last = np.searchsorted(middles_s, line[:2])
        if last > first:
            breath[first:last] = 0
            breath[[first - 1, last - 1]] = 1
    breath[-1:] = 1
    return Performance(notes, breath)


def steadied(sung: Performance) -> Performance:
    """Without the slow rise or fall of its whole scale, if that would make a line's repeat another line."""
    drift_cents = find_drift_cents(100 * sung.notes.midi, sung.notes.duration_s)
    if np.ptp(drift_cents) <= _HARMLESS_DRIFT_CENTS:
        return sung
    return sung._replace(notes=sung.notes._replace(midi=sung.notes.midi - drift_cents / 100))


def written_template(melody: Performance) -> Template:
    """The template that is just this melody, as a scholar writes one. Its cents are 100 times the MIDI pitch."""
    ends_line, count = melody.breath > 0.5, len(melody.breath)
    line: np.ndarray = np.cumsum(ends_line) - ends_line
    return Template(100 * melody.notes.midi, melody.notes.duration_s, line, np.ones(count), np.zeros(count))


def usual_duration_s(duration_s: np.ndarray) -> float:
    """The length of a usual note: a geometric mean in which ornaments count for little."""
    lengths_s = np.maximum(duration_s, FRAME_S)
    return float(np.exp(np.dot(np.log(lengths_s), np.sqrt(lengths_s)) / np.sqrt(lengths_s).sum()))


def _strand(cents: np.ndarray, duration_s: np.ndarray, breath: np.ndarray, need: np.ndarray) -> Strand:
    """A note weighs as the root of its length, since how long one is held varies most."""
    weight = np.sqrt(duration_s / usual_duration_s(duration_s)).clip(_LIGHTEST, _HEAVIEST)
    columns = cents, WHOLE * weight, WHOLE * breath, WHOLE * need
    return Strand(*(np.floor(column + 0.5).astype(np.int64) for column in columns))
