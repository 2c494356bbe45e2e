"""A pitch track that agrees with the notes that a user has written."""

from collections.abc import Iterable

import numpy as np

from tercio.corrections.kinds import Correction
from tercio.melody import Notes, frames, hz_to_midi, midi_to_hz

_SAME_NOTE_SEMITONES = 0.5  # as in the scoring of notes
_ORNAMENT_SEMITONES = 3.0  # a frame further than this from its note is a slip of the tracker


def following_notes(f0_hz: np.ndarray, notes: Notes) -> np.ndarray:
    """The track, moved to each note that it misses and filled where it is silent. Its ornaments stay."""
    followed = np.pad(f0_hz, (0, max(frames(notes.offset_s.max(initial=0)) - len(f0_hz), 0)))
    for onset_s, offset_s, midi in zip(notes.onset_s, notes.offset_s, notes.midi):
        span = slice(frames(onset_s), frames(offset_s))
        sung = hz_to_midi(followed[span])
        centre = np.nan if np.isnan(sung).all() else np.nanmedian(sung)
        if not abs(centre - midi) <= _SAME_NOTE_SEMITONES:
            ornament = np.nan_to_num(sung - centre)
            followed[span] = midi_to_hz(midi + np.where(abs(ornament) <= _ORNAMENT_SEMITONES, ornament, 0))
    return followed


def without_deleted(f0_hz: np.ndarray, corrections: Iterable[Correction], notes: Notes) -> np.ndarray:
    """The track, silent where a note was deleted and none of ``notes`` has taken its place."""
    is_deleted = np.zeros(len(f0_hz), dtype=bool)
    for row in corrections:
        if row.kind == "no_note":
            is_deleted[frames(row.start_s) : frames(row.end_s)] = True
    for onset_s, offset_s in zip(notes.onset_s, notes.offset_s):
        is_deleted[frames(onset_s) : frames(offset_s)] = False
    return np.where(is_deleted, 0, f0_hz).astype(f0_hz.dtype)


def said_to_be_sung(frame_count: int, corrections: Iterable[Correction]) -> tuple[np.ndarray, np.ndarray]:
    """For each frame, whether the user last said that it is singing, and whether that it is not."""
    said = np.zeros(frame_count, dtype=np.int8)
    for row in corrections:
        if row.kind in ("singing", "no_singing"):
            said[frames(row.start_s) : frames(row.end_s)] = 1 if row.kind == "singing" else -1
    return said > 0, said < 0
