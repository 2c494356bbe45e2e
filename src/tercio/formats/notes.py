"""Notes from tables, MIDI files, scores, annotation documents and typed text."""

import re
from pathlib import Path

import numpy as np

from tercio.errors import InputError
from tercio.formats.documents import is_document, read_layer
from tercio.formats.kern import kern_parts
from tercio.formats.limits import LARGEST_SCORE_BYTES, LONGEST_RECORDING_S
from tercio.formats.midi import midi_parts
from tercio.formats.musicxml import musicxml_parts
from tercio.formats.names import NOTE_NAME, named_pitch
from tercio.formats.note_tables import NOTE_PROBLEM, is_of_notes, notes_table, require_sung_lengths, table_notes
from tercio.formats.numerals import numeric_reader
from tercio.formats.parts import choose_part
from tercio.formats.text import read_text, reader, warn, warn_dropped
from tercio.formats.units import DURATION_SPELLINGS, END_SPELLINGS, START_SPELLINGS, warn_if_beyond
from tercio.melody import Notes

__all__ = [
    "DURATION_SPELLINGS",
    "END_SPELLINGS",
    "MIDI_SUFFIXES",
    "START_SPELLINGS",
    "holds_notes",
    "parse_notes",
    "read_notes",
    "read_typed_notes",
]

MIDI_SUFFIXES = (".mid", ".midi", ".kar", ".rmi", ".smf")
_PARTS = {
    **dict.fromkeys(MIDI_SUFFIXES, midi_parts),
    **dict.fromkeys((".musicxml", ".mxl", ".xml"), musicxml_parts),
    **dict.fromkeys((".krn", ".kern"), kern_parts),
}
_TYPED_DURATION_S = 0.5
_LOWEST_TYPED_MIDI = 30
_SAME_ONSET_S = 1e-3
_POLYPHONIC_SHARE = 0.1


@numeric_reader
def read_notes(path: Path, *, duration_s: float | None = None) -> Notes:
    """Notes in order of onset, one at a time: of a chord, the highest. ``duration_s`` is the recording's, if known."""
    read_parts = _PARTS.get(path.suffix.lower())
    if read_parts or is_document(path):
        events = choose_part(path, read_parts(path)) if read_parts else read_layer(path, "notes", "note")
        onset_s, offset_s, midi = np.array(events, dtype=float).reshape(-1, 3).T
        valid = (onset_s >= 0) & (offset_s >= onset_s) & (offset_s <= LONGEST_RECORDING_S) & (midi >= 0) & (midi <= 127)
        if not valid.all():
            raise InputError(f"note {np.argmin(valid) + 1}: {NOTE_PROBLEM}")
        notes = Notes(onset_s, offset_s - onset_s, midi)
        require_sung_lengths(notes.onset_s, notes.duration_s)
    else:
        notes = table_notes(path)
    notes = _keep(path, notes, notes.duration_s > 0, "notes of no length")
    notes = notes.take(np.argsort(notes.onset_s, kind="stable"))
    chords = np.cumsum(np.diff(notes.onset_s, prepend=-1) > _SAME_ONSET_S)
    notes = notes.take(np.lexsort((-notes.midi, chords)))
    notes = _keep(path, notes, np.diff(chords, prepend=0) > 0, "the lower notes of chords")
    room_s = np.diff(notes.onset_s, append=np.inf)
    if (halved := np.count_nonzero(notes.duration_s > 2 * room_s)) > _POLYPHONIC_SHARE * len(room_s):
        warn(path, f"holds more than one line: {halved:,} notes were cut to less than half, where the next begins")
    notes = notes._replace(duration_s=np.minimum(notes.duration_s, room_s))
    if not len(notes.midi):
        warn(path, "holds no notes")
    warn_if_beyond(path, notes.offset_s[-1:], duration_s)
    return notes


def _keep(path: Path, notes: Notes, kept: np.ndarray, others: str) -> Notes:
    if not kept.all():
        warn_dropped(path, int((~kept).sum()), others, f"at {notes.onset_s[np.argmin(kept)]:.2f} s")
    return notes.take(kept)


@numeric_reader
def holds_notes(path: Path) -> bool:
    """Whether a table that is named neither way holds notes rather than a pitch track."""
    return not is_document(path) and is_of_notes(notes_table(path))


def parse_notes(text: str) -> tuple[Notes, bool]:
    """Typed notes such as ``64 67:0.5 F#4 Bb3:1/2``, and whether any has a duration. A lone ``/`` ends a line."""
    pitches, durations_s, line_starts = list[float](), [], []
    for word in re.split(r"[\s,;]+", text.strip(" \t\n,;")) if text.strip() else []:
        if word == "/":
            line_starts.append(len(pitches))
            continue
        pitch, has_duration, duration = word.partition(":")
        pitches.append(_pitch(pitch))
        try:
            numerator, _, denominator = duration.partition("/")
            durations_s.append(float(numerator) / float(denominator or 1) if has_duration else _TYPED_DURATION_S)
        except (ValueError, ZeroDivisionError):
            durations_s.append(np.nan)
        if not 0 < durations_s[-1] <= LONGEST_RECORDING_S:
            raise InputError(f"{word[:40]!r}: write a duration as a positive number after a colon, as in E4:0.5")
    duration_s = np.array(durations_s)
    onset_s = np.cumsum(duration_s) - duration_s
    if line_starts and pitches:
        breaths = np.cumsum(np.isin(np.arange(1, len(pitches)), line_starts))
        onset_s[1:] += breaths * max(np.median(duration_s), _TYPED_DURATION_S)
    return Notes(onset_s, duration_s, np.array(pitches)), ":" in text


def _pitch(word: str) -> float:
    if NOTE_NAME.fullmatch(word):
        return named_pitch(word)
    if re.fullmatch(r"[0-9]{1,3}(\.[0-9]*)?", word) and float(word) <= 127:
        return float(word)
    raise InputError(
        f"unknown note {word[:40]!r}: write MIDI numbers (64, 63.5) or names with an octave (E4, F#4, Bb3)"
    )


@reader
def read_typed_notes(path: Path) -> tuple[Notes, bool]:
    text = read_text(path, LARGEST_SCORE_BYTES)
    if _is_timed_table(text):
        raise InputError("holds a table with times, not typed notes; name it NAME.notes.txt or NAME.f0.txt")
    return parse_notes(text)


def _is_timed_table(text: str) -> bool:
    rows = [re.split(r"[\s,;]+", line.strip()) for line in text.strip().split("\n")[:20]]
    if len(rows) < 3 or not all(len(row) > 1 and re.fullmatch(r"[0-9]+\.[0-9]+", row[0]) for row in rows):
        return False
    times_s = [float(row[0]) for row in rows]
    return times_s == sorted(times_s) and times_s[0] < _LOWEST_TYPED_MIDI
