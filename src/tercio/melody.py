"""The two forms of a melody, pitch track and notes, and the units they are measured in.

A pitch track is an array of Hz with a value every ``FRAME_S`` seconds from time 0, and 0 where nobody sings.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

FRAME_S = 0.01
SAMPLE_RATE_HZ = 16_000  # all audio is analysed at this rate
FRAME_SAMPLES = round(FRAME_S * SAMPLE_RATE_HZ)


class Notes(NamedTuple):
    """Notes in order of onset. ``midi`` is fractional, with A440 at 69."""

    onset_s: np.ndarray
    duration_s: np.ndarray
    midi: np.ndarray

    @property
    def offset_s(self) -> np.ndarray:
        return self.onset_s + self.duration_s

    @property
    def rest_s(self) -> np.ndarray:
        """The silence after each note; 0 after the last."""
        return np.maximum(np.append(self.onset_s[1:], self.offset_s[-1:]) - self.offset_s, 0)

    def take(self, which: slice | np.ndarray) -> "Notes":
        return Notes(self.onset_s[which], self.duration_s[which], self.midi[which])

    def between(self, start_s: float, end_s: float) -> "Notes":
        """The notes whose middle lies in the span."""
        middle_s = self.onset_s + self.duration_s / 2
        return self.take((middle_s >= start_s) & (middle_s < end_s))


class Span(NamedTuple):
    start_s: float
    end_s: float
    label: str | None = None


def hz_to_midi(f0_hz: ArrayLike) -> np.ndarray:
    """Fractional MIDI numbers; NaN where unvoiced."""
    f0_hz = np.asarray(f0_hz, dtype=np.float64)
    return 69 + 12 * np.log2(np.where(f0_hz > 0, f0_hz, np.nan) / 440)


def midi_to_hz(midi: ArrayLike) -> np.ndarray:
    """The inverse of ``hz_to_midi``."""
    return np.nan_to_num(440 * 2 ** ((np.asarray(midi, dtype=np.float64) - 69) / 12))


def frames(duration_s: float) -> int:
    return round(duration_s / FRAME_S)


def runs(flags: np.ndarray) -> np.ndarray:
    """The [first, last) of each run of true values, one a row."""
    return np.flatnonzero(np.diff(flags.astype(np.int8), prepend=0, append=0)).reshape(-1, 2)


def bridge(flags: np.ndarray, longest: int) -> np.ndarray:
    """Set the gaps of at most ``longest`` values that lie between true ones."""
    bridged, spans = flags.copy(), runs(flags)
    for first, last in zip(spans[:-1, 1], spans[1:, 0]):
        if last - first <= longest:
            bridged[first:last] = True
    return bridged


def drop_short(flags: np.ndarray, shortest: int) -> np.ndarray:
    """Clear the runs of fewer than ``shortest`` true values."""
    return ~bridge(np.pad(~flags, 1, constant_values=True), shortest - 1)[1:-1]


def sung_alone(f0_hz: np.ndarray) -> np.ndarray:
    """When an unaccompanied singer sings: voiced frames, and the consonants between them."""
    return drop_short(bridge(f0_hz > 0, frames(0.3)), frames(0.1))


def on_frames(time_s: np.ndarray, f0_hz: np.ndarray, count: int | None = None) -> np.ndarray:
    """A pitch track from readings at any ascending times. Missing readings are unvoiced; leaps are not smoothed."""
    if count is None:
        count = frames(time_s[-1]) + 1 if len(time_s) else 0
    if len(time_s) < 2:
        return np.zeros(count)
    grid_s, step_s = np.arange(count) * FRAME_S, np.median(np.diff(time_s))
    after = np.clip(np.searchsorted(time_s, grid_s), 1, len(time_s) - 1)
    before, midi = after - 1, hz_to_midi(f0_hz)
    gap_s = time_s[after] - time_s[before]
    share = np.clip((grid_s - time_s[before]) / gap_s, 0, 1)
    nearest = np.where(share <= 0.5, before, after)
    joined = (gap_s < 1.75 * step_s) & (grid_s >= time_s[0]) & (grid_s <= time_s[-1])
    glides = joined & (np.abs(midi[after] - midi[before]) < 3)
    value = np.where(glides, midi[before] + share * (midi[after] - midi[before]), midi[nearest])
    return np.where(joined | (np.abs(grid_s - time_s[nearest]) <= step_s / 2 + 1e-9), midi_to_hz(value), 0.0)


def render(notes: Notes, count: int | None = None) -> np.ndarray:
    """The pitch track of somebody who sings the notes dead straight."""
    if count is None:
        count = frames(notes.offset_s.max(initial=0)) + 1
    f0_hz = np.zeros(count)
    for onset_s, offset_s, hz in zip(notes.onset_s, notes.offset_s, midi_to_hz(notes.midi)):
        f0_hz[frames(onset_s) : frames(offset_s)] = hz
    return f0_hz


def letters(index: int) -> str:
    """A, B, ... Z, AA, AB, ... for 0, 1, ..."""
    return (letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def repeat_labels(clusters: ArrayLike) -> list[str | None]:
    """Letters in order of first appearance, and None for the only member of a cluster."""
    members = np.asarray(clusters).tolist()
    sizes = dict(zip(*np.unique(members, return_counts=True)))
    names: dict[int, str] = {}
    return [names.setdefault(each, letters(len(names))) if sizes[each] > 1 else None for each in members]
