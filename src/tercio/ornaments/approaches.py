"""The way into a note belongs to that note. The limits were chosen on the trained half of `minyo`, and on vocadito."""

import numpy as np

from tercio.melody import FRAME_S, Notes, frames
from tercio.ornaments.overlay import frame_spans

_ON_PITCH_SEMITONES = 0.4
_DROPOUT = frames(0.08)  # as in the transcription
_BREAK = frames(0.02)
_DENT_SEMITONES = 1.5  # a fall this deep, on the way to a higher note, starts a scoop as a break does
_LONGEST_SCOOP = frames(0.25)
_LEAST_SCOOP_SEMITONES = 2.5
_LEAST_STAY = frames(0.09)  # at its pitch, which makes it a note and no scoop
_STRAY_SEMITONES = 3.0
_LONGEST_STRAY_S = 0.12
_LEFT_SEMITONES = 0.5  # from a note, at which the voice has left it
_LONGEST_DEPARTURE = frames(0.1)


def without_scoops(notes: Notes, midi: np.ndarray) -> Notes:
    """The notes, where a short, low attack that never stays at its pitch is the start of the note that it rises to."""
    first, last = frame_spans(notes)
    gap, rise = first[1:] - last[:-1], np.diff(notes.midi)
    is_attack = np.append(True, (gap >= _BREAK) | (rise < -_DENT_SEMITONES))
    leads_up = np.append((gap <= _DROPOUT) & (rise > _LEAST_SCOOP_SEMITONES) & (np.diff(last - first) > 0), False)
    is_scoop = is_attack & leads_up & (last - first < _LONGEST_SCOOP)
    for at in np.flatnonzero(is_scoop):
        is_scoop[at] = np.sum(np.abs(midi[first[at] : last[at]] - notes.midi[at]) < _ON_PITCH_SEMITONES) < _LEAST_STAY
    onset_s, kept = notes.onset_s[~np.roll(is_scoop, 1)], notes.take(~is_scoop)
    return Notes(onset_s, kept.offset_s - onset_s, kept.midi)


def without_strays(notes: Notes) -> Notes:
    """The notes, without the short ones far below both their neighbours: a creak, a consonant or a guitar's bass."""
    below = np.minimum(-np.diff(notes.midi, prepend=-np.inf), np.diff(notes.midi, append=-np.inf))
    return notes.take((below <= _STRAY_SEMITONES) | (notes.duration_s >= _LONGEST_STRAY_S))


def from_departures(notes: Notes, midi: np.ndarray) -> Notes:
    """The notes, each from the moment at which the voice leaves the one before, and not from halfway between them."""
    first, last = frame_spans(notes)
    for at in (1 + np.flatnonzero(first[1:] - last[:-1] <= _DROPOUT)).tolist():
        earliest = max(first[at] - _LONGEST_DEPARTURE, (first[at - 1] + last[at - 1] + 1) // 2)
        onset = last[at - 1]
        while onset > earliest and not abs(midi[onset - 1] - notes.midi[at - 1]) < _LEFT_SEMITONES:
            onset -= 1
        if onset < last[at - 1]:
            first[at] = last[at - 1] = onset
    return Notes(first * FRAME_S, (last - first) * FRAME_S, notes.midi)
