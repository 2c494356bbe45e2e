"""The way into a note belongs to that note. The limits were chosen on the trained half of `minyo`."""

import numpy as np

from tercio.melody import Notes, frames
from tercio.ornaments.overlay import frame_spans

_ON_PITCH_SEMITONES = 0.4
_DROPOUT = frames(0.08)  # as in the transcription
_BREAK = frames(0.02)
_DENT_SEMITONES = 1.5  # a fall this deep, on the way to a higher note, starts a scoop as a break does
_LONGEST_SCOOP = frames(0.25)
_LEAST_SCOOP_SEMITONES = 2.5
_LEAST_STAY = frames(0.09)  # at its pitch, which makes it a note and no scoop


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
