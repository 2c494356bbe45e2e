"""From a pitch track to notes, and their tuning."""

from tercio.notes.transcription import note_loudness_db, transcribe
from tercio.notes.tuning import semitones, tuning_cents

__all__ = ["note_loudness_db", "semitones", "transcribe", "tuning_cents"]
