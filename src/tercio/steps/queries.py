"""Read a query in any form, and search the collection's notes for it."""

import shutil
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tercio.errors import InputError
from tercio.formats.limits import FEWEST_QUERY_NOTES, LONGEST_QUERY_S, MOST_QUERY_NOTES
from tercio.formats.notes import holds_notes, read_notes, read_typed_notes
from tercio.formats.pitch import read_pitch
from tercio.melody import FRAME_S, Notes
from tercio.queries import Hit, pikrakis2016_search, search
from tercio.results.arrays import load_row, save_arrays
from tercio.results.tables import from_rows, read_table, write_parts, write_table
from tercio.schemas import SCHEMAS
from tercio.settings.sections import NotesSettings, PitchSettings, QueriesSettings
from tercio.steps import Input, Inputs, Output, Source
from tercio.steps.note_index import NoteIndex, index_by_item

_QUICKEST_USUAL_S = 0.15  # of a melody's median note
_SLOWEST_USUAL_S = 0.6


class Query(NamedTuple):
    notes: Notes
    has_rhythm: bool = True


def read_query(
    path: Path, role: str, pitch: PitchSettings, notes: NotesSettings, accompanied: bool | None = None
) -> Query:
    if role == "typed":
        return Query(*read_typed_notes(path))
    if role == "notes" or (role == "csv" and holds_notes(path)):
        return Query(read_notes(path))
    from tercio.notes import transcribe

    if role != "audio":
        f0_hz, level_db, onset = read_pitch(path), None, None
    else:
        from tercio.formats.audio import probe
        from tercio.steps.sound import hearing_of, listen

        check_duration(path, probe(path))
        unfiltered = pitch.model_copy(update={"follow": "any", "vocal_detection": "auto"})
        melody, _, onset = hearing_of(*listen(path)[:2], unfiltered, accompanied)
        f0_hz, level_db = melody.f0_hz, melody.loudness_db
    check_duration(path, len(f0_hz) * FRAME_S)
    return Query(transcribe(f0_hz, level_db, onset=onset, **notes.model_dump()))


def read_source(source: Source, pitch: PitchSettings, notes: NotesSettings) -> Query:
    """A query or a template of the corpus."""
    role = next(role for role in ("notes", "f0", "audio", "typed", "csv") if role in source.files)
    return read_query(source.files[role], role, pitch, notes, source.metadata.get("accompanied"))


def at_singing_pace(query: Query) -> Notes:
    """Its notes from time 0, slowed or hastened if nobody sings so: typed durations may be in any unit."""
    onset_s, duration_s, midi = query.notes
    usual_s = np.median(duration_s)
    stretch = np.clip(usual_s, _QUICKEST_USUAL_S, _SLOWEST_USUAL_S) / usual_s
    return Notes(stretch * (onset_s - onset_s[0]), stretch * duration_s, midi)


def check_duration(path: Path, duration_s: float) -> None:
    if duration_s > LONGEST_QUERY_S:
        raise InputError(f"{path.name}: a query may last {LONGEST_QUERY_S} s at most; cut out the phrase to search for")


def check_query(query: Query, name: str) -> None:
    notes = query.notes
    if len(notes.midi) < FEWEST_QUERY_NOTES or np.ptp(notes.midi) < 0.5:
        raise InputError(
            f"{name}: too short to mean anything ({len(notes.midi)} notes); "
            f"give at least {FEWEST_QUERY_NOTES} notes on more than one pitch, and better 8 or more"
        )
    if len(notes.midi) > MOST_QUERY_NOTES:
        raise InputError(
            f"{name}: has {len(notes.midi)} notes, and the limit is {MOST_QUERY_NOTES}; search for one phrase"
        )


def find_hits(query: Query, name: str, index: NoteIndex, settings: QueriesSettings) -> list[Hit]:
    check_query(query, name)
    notes = query.notes
    if settings.method == "alignment":
        return search(notes, index.archive, count=settings.hits, has_rhythm=query.has_rhythm)
    from tercio.notes.tuning import semitones

    sung = index.archive.notes
    in_tune = index.archive._replace(notes=sung._replace(midi=sung.midi - index.tuning_cents / 100))
    options = {key: getattr(settings, key) for key in ("query_radius", "archive_radius", "start_notes", "end_notes")}
    timing = settings.duration_filter if query.has_rhythm else "off"
    hits = pikrakis2016_search(semitones(notes), in_tune, count=settings.hits, duration_filter=timing, **options)
    return [
        hit._replace(transposition=float(np.median(sung.midi[hit.pairs[:, 1]] - notes.midi[hit.pairs[:, 0]])))
        for hit in hits
    ]


_shared_index = cache(index_by_item)  # a worker answers many queries, and the index does not change during a run


def answer(
    recording: Source,
    index: Input,
    roster: Input,
    settings: QueriesSettings,
    pitch: PitchSettings,
    notes: NotesSettings,
    matches: Output,
    melody: Output,
) -> None:
    query = read_source(recording, pitch, notes)
    searched, rows = _shared_index(index, roster), []
    for rank, hit in enumerate(find_hits(query, recording.path, searched, settings), 1):
        entry = hit.recording
        ours, theirs = hit.pairs[:, 0], hit.pairs[:, 1] - searched.archive.edges[entry] + searched.first_rows[entry]
        place = searched.names[entry], *hit[1:5]
        rows.append((recording.name, rank, *place, ours.tolist(), theirs.tolist(), searched.items[entry]))
    write_table(matches, from_rows("query_matches", rows))
    save_arrays(melody, query.notes._asdict(), {"has_rhythm": query.has_rhythm})


def load_query(melody: Path) -> Query:
    arrays, facts = load_row(melody)
    return Query(Notes(**arrays), facts["has_rhythm"])


def tabulate(parts: Inputs, table: Output) -> None:
    write_parts(table, SCHEMAS["query_matches"], map(read_table, parts.values()))
    for folder in Path("cache", "queries").glob("query_*"):
        if folder.name not in parts and folder.name not in parts.errors:
            shutil.rmtree(folder)
