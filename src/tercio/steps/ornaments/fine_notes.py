"""A recording's fine_notes.parquet and ornament_spans.parquet."""

from itertools import pairwise

import numpy as np

from tercio.ornaments import find_fine_notes
from tercio.results.tables import from_columns, from_rows, read_columns, write_table
from tercio.schemas import IS_CORRECTED
from tercio.settings.sections import StylesSettings
from tercio.steps import Input, Output, Source
from tercio.steps.corrected import load_corrected_f0_hz
from tercio.steps.items.stretches import load_stretches
from tercio.steps.stored import load_notes

_DECIMALS = 6


def find(
    recording: Source,
    pitch: Input,
    notes: Input,
    cutting: Input,
    settings: StylesSettings,
    fine_notes: Output,
    spans: Output,
) -> None:
    """A note that the user has given or corrected stays exactly as it is."""
    skeleton, is_users = load_notes(notes), read_columns(notes, IS_CORRECTED)[0] > 0
    if recording.files.keys() & {"audio", "f0"}:
        loudness_db, onset = np.nan_to_num(read_columns(pitch, "loudness_db", "onset"))
        fine = find_fine_notes(
            skeleton,
            load_corrected_f0_hz(recording, pitch),
            loudness_db,
            onset=onset,
            manner=settings.fine_notes,
            is_fixed=is_users | ("notes" in recording.files),
            cuts_s=[(one.end_s + other.start_s) / 2 for one, other in pairwise(load_stretches(cutting))],
        )
    else:
        fine = find_fine_notes(skeleton)
    is_as_written = np.isclose(fine.notes, skeleton.take(fine.note), rtol=0, atol=10**-_DECIMALS).all(axis=0)
    columns = {name: values.round(9) for name, values in fine.notes._asdict().items()}
    columns |= {"note": fine.note, "ornament": fine.ornament, "is_small": fine.is_small}
    write_table(fine_notes, from_columns("fine_notes", columns | {IS_CORRECTED: is_as_written & is_users[fine.note]}))
    write_table(spans, from_rows("ornament_spans", fine.ornaments))
