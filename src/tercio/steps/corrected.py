"""What the steps share in obeying a user's corrections."""

from pathlib import Path

import numpy as np

from tercio.corrections.contour import following_notes, without_deleted
from tercio.corrections.spans import Piece, corrected_notes
from tercio.formats.notes import read_notes
from tercio.melody import Notes
from tercio.results.tables import read_facts
from tercio.steps import Source
from tercio.steps.stored import load_f0_hz


def with_users_notes(notes: Notes, recording: Source) -> tuple[Notes, np.ndarray]:
    """The notes after the recording's corrections, and which of them those have made or changed."""
    if not recording.corrections:
        return notes, np.zeros(len(notes.midi), dtype=bool)
    pieces = [Piece(*each) for each in zip(notes.onset_s.tolist(), notes.offset_s.tolist(), notes.midi.tolist())]
    onset_s, offset_s, midi, is_users = np.reshape(corrected_notes(pieces, recording.corrections), (-1, 4)).T
    return Notes(onset_s, offset_s - onset_s, midi), is_users.astype(bool)


def load_corrected_f0_hz(recording: Source, pitch: Path) -> np.ndarray:
    """The pitch track as the user's notes would have it, for a step that goes by the contour and not by the notes.

    Its rule declares the roles audio, f0 and notes, and the topic notes.
    """
    f0_hz, written = load_f0_hz(pitch), Notes(*np.zeros((3, 0)))
    if "notes" in recording.files and recording.files.keys() & {"audio", "f0"}:  # or else the track is made of them
        written = read_notes(recording.files["notes"], duration_s=read_facts(pitch)["duration_s"])
    elif not recording.corrections:
        return f0_hz
    written, _ = with_users_notes(written, recording)
    return following_notes(without_deleted(f0_hz, recording.corrections, written), written)
