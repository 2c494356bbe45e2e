"""notes.parquet: transcribed, or from the user's own file."""

import numpy as np

from tercio.formats.notes import read_notes
from tercio.notes import note_loudness_db, transcribe, tuning_cents
from tercio.results.tables import from_columns, read_columns, read_facts, write_table
from tercio.settings.sections import NotesSettings
from tercio.steps import Input, Output, Source
from tercio.steps.corrected import with_users_notes


def find(recording: Source, pitch: Input, settings: NotesSettings, notes: Output) -> None:
    f0_hz, level_db, onset = read_columns(pitch, "f0_hz", "loudness_db", "onset")
    if "notes" in recording.files:
        found = read_notes(recording.files["notes"], duration_s=read_facts(pitch)["duration_s"])
    else:
        found = transcribe(f0_hz, np.nan_to_num(level_db), onset=np.nan_to_num(onset), **settings.model_dump())
    found, is_users = with_users_notes(found, recording)
    columns = found._asdict() | {
        "loudness_db": note_loudness_db(found, level_db[~np.isnan(level_db)]),
        "tuning_cents": tuning_cents(found),
    }
    rounded = {name: values.round(9) for name, values in columns.items()}
    write_table(notes, from_columns("notes", rounded | {"is_corrected": is_users}))
