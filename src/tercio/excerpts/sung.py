"""What is sung in a stretch of a recording, with the user's latest corrections laid over it."""

from typing import NamedTuple

import numpy as np

from tercio.corrections import Correction
from tercio.corrections.contour import following_notes, said_to_be_sung, without_deleted
from tercio.corrections.spans import Piece, corrected_notes, corrected_phrases
from tercio.excerpts.store import Row, Store
from tercio.melody import FRAME_S, Notes, frames, hz_to_midi
from tercio.results.tables import read_columns, read_table
from tercio.steps.stored import load_f0_hz

_NO_NOTES = Notes(*np.zeros((3, 0)))


class Fine(NamedTuple):
    """Every pitch that is written: the notes, and their ornaments if those were found."""

    notes: Notes
    is_ornament: np.ndarray | None
    note: np.ndarray  # the place of each among the plain notes


def load_notes(store: Store, recording: Row) -> tuple[Notes, np.ndarray]:
    """Returns all of a recording's notes, and which of them the user has corrected."""
    if not (path := store.own_file(recording, "notes")):
        return _NO_NOTES, np.zeros(0, dtype=bool)
    stored = [
        Piece(row["onset_s"], row["onset_s"] + row["duration_s"], row["midi"], bool(row.get("is_corrected")))
        for row in read_table(path).to_pylist()
    ]
    pieces = corrected_notes(stored, store.corrections(recording["recording"], only_new=True))
    onset_s, offset_s, midi, is_users = np.reshape(pieces, (-1, 4)).T
    return Notes(onset_s, offset_s - onset_s, midi), is_users.astype(bool)


def load_contour(store: Store, recording: Row, start_s: float, end_s: float) -> tuple[np.ndarray, np.ndarray]:
    """Returns the times, and the pitch in MIDI numbers: moved to the user's notes, and NaN where nobody sings."""
    if not (path := store.own_file(recording, "pitch")):
        return np.zeros(0), np.zeros(0)
    f0_hz = load_f0_hz(path)
    if said := store.corrections(recording["recording"]):
        notes, is_users = load_notes(store, recording)
        f0_hz = np.where(said_to_be_sung(len(f0_hz), said)[1], 0, without_deleted(f0_hz, said, notes))
        f0_hz = following_notes(f0_hz, notes.take(is_users))
    own = np.arange(frames(start_s), min(frames(end_s), len(f0_hz)))
    return own * FRAME_S, hz_to_midi(f0_hz[own])


def load_phrases(store: Store, recording: Row, start_s: float, end_s: float) -> list[Piece]:
    """Returns those that reach into the stretch."""
    name = recording["recording"]
    rows = store.select("phrases", "recording", name).to_pylist() if store.has("phrases") else []
    stored = [Piece(row["start_s"], row["end_s"], row["label"], bool(row.get("is_corrected"))) for row in rows]
    pieces = corrected_phrases(stored, store.corrections(name, only_new=True))
    return [piece for piece in pieces if piece.end_s > start_s and piece.start_s < end_s]


def load_fine(store: Store, recording: Row, notes: Notes, is_users: np.ndarray) -> Fine:
    """Returns the notes with their ornaments. One that the user has written stays plain."""
    plain = Fine(notes, None, np.arange(len(notes.midi)))
    if not (len(notes.midi) and (path := store.own_file(recording, "fine_notes"))):
        return plain
    onset_s, duration_s, midi, row, is_small = read_columns(path, *Notes._fields, "note", "is_small")
    stored_onset_s = read_columns(path.with_name("notes.parquet"), "onset_s")[0]
    if not len(row) or row.max() >= len(stored_onset_s):  # a run has yet to bring the two files into step
        return plain
    belongs_at_s = stored_onset_s[row.astype(int)]
    note = np.searchsorted(notes.onset_s, belongs_at_s).clip(max=len(notes.midi) - 1)
    is_kept = (notes.onset_s[note] == belongs_at_s) & ~is_users[note]
    own = np.flatnonzero(is_users)
    rows = np.hstack(
        [np.array([onset_s, duration_s, midi, is_small, note])[:, is_kept], [*notes.take(own), 0 * own, own]]
    )
    onset_s, duration_s, midi, is_small, note = rows[:, np.argsort(rows[0], kind="stable")]
    return Fine(Notes(onset_s, duration_s, midi), is_small > 0, note.astype(int)) if len(midi) else plain


def load_cells(store: Store, recording: Row, start_s: float, end_s: float) -> Row:
    """Returns the row of the item that holds most of the stretch, or else the recording's, with the latest names."""
    items = store.rows("items", "recording", recording["recording"])

    def holder(start_s: float, end_s: float) -> Row:
        return max(items, key=lambda row: min(row["end_s"], end_s) - max(row["start_s"], start_s), default=recording)

    cells = dict(own := holder(start_s, end_s))
    for row in store.corrections(recording["recording"], only_new=True):
        if holder(row.middle_s, row.middle_s) is own:
            cells |= _cells_said(row)
    return cells


def _cells_said(row: Correction) -> Row:
    if row.kind == "tonic":
        return {"tonic_hz": float(row.value), "tonic_source": "user"}
    return {row.kind: row.value or None} if row.kind in ("singer", "work", "style") else {}
