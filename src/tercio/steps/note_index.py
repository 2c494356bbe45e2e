"""The notes of the whole collection in one file, which queries and similarity are computed from."""

from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from tercio.errors import ResultsError
from tercio.melody import Notes
from tercio.notes import tuning_cents
from tercio.queries.archive import Archive, build_archive
from tercio.results.arrays import load_row, save_arrays
from tercio.results.tables import read_table
from tercio.steps import Inputs, Output, Source
from tercio.steps.items.roster import item_names, load_cuttings
from tercio.steps.items.stretches import UNCUT, Stretch
from tercio.steps.stored import load_notes

INDEX_FILE = "cache/notes.parquet"


class NoteIndex(NamedTuple):
    """It has an entry for each recording or, after ``by_item``, for each item. No hit runs from one into the next."""

    names: list[str]  # of each entry's recording
    ids: list[str]  # likewise
    archive: Archive
    tuning_cents: np.ndarray
    items: list[str]
    first_rows: list[int]  # where each entry begins in its recording's notes.parquet

    def notes_of(self, entry: int) -> Notes:
        return self.archive.notes.take(slice(*self.archive.edges[entry : entry + 2]))

    def notes_in(self, recording: str) -> Notes:
        """Those of all its items."""
        entries = [entry for entry, name in enumerate(self.names) if name == recording]
        return self.archive.notes.take(slice(*self.archive.edges[[entries[0], entries[-1] + 1]]))

    def by_item(self, stretches: Mapping[str, list[tuple[str, Stretch]]]) -> "NoteIndex":
        """From the name and place of each item, by the name of its recording. Notes between items are left out."""
        names, ids, items, first_rows, kept = [], [], [], [], [np.zeros(0, dtype=int)]
        for entry, (name, id_) in enumerate(zip(self.names, self.ids)):
            notes = self.notes_of(entry)
            own = [(item, stretch.rows_of(notes)) for item, stretch in stretches.get(name, [])]
            for item, rows in own or [(name, slice(0, len(notes.midi)))]:
                if rows.stop > rows.start:
                    names.append(name)
                    ids.append(id_)
                    items.append(item)
                    first_rows.append(rows.start)
                    kept.append(self.archive.edges[entry] + np.arange(rows.start, rows.stop))
        rows_kept, edges = np.concatenate(kept), np.cumsum([len(each) for each in kept])
        archive = Archive(self.archive.notes.take(rows_kept), edges)
        return NoteIndex(names, ids, archive, self.tuning_cents[rows_kept], items, first_rows)


def _by_recording(names: list[str], ids: list[str], archive: Archive, tuning_cents: np.ndarray) -> NoteIndex:
    return NoteIndex(names, ids, archive, tuning_cents, names, [0] * len(names))


def build(recordings: list[Source], notes: Inputs, index: Output) -> None:
    save_index(
        index, index_of({(each.name, each.id): load_notes(notes[each.id]) for each in recordings if each.id in notes})
    )


def index_of(melodies: dict[tuple[str, str], Notes]) -> NoteIndex:
    """From the notes of each recording, by its name and id. Those without a note are left out."""
    sung = {key: notes for key, notes in melodies.items() if len(notes.midi)}
    tuning = np.concatenate([np.zeros(0), *map(tuning_cents, sung.values())])
    return _by_recording(
        [name for name, _ in sung], [id_ for _, id_ in sung], build_archive(list(sung.values())), tuning
    )


def save_index(path: Path, index: NoteIndex) -> None:
    arrays = {"notes": np.array(index.archive.notes), "edges": index.archive.edges, "tuning": index.tuning_cents}
    save_arrays(path, arrays, {"names": index.names, "ids": index.ids})


def load_index(path: Path) -> NoteIndex:
    arrays, facts = load_row(path)
    return _by_recording(
        facts["names"], facts["ids"], Archive(Notes(*arrays["notes"]), arrays["edges"]), arrays["tuning"]
    )


def index_by_item(path: Path, roster: Path) -> NoteIndex:
    index, cuttings = load_index(path), load_cuttings(roster)
    stretches = {name: cuttings[id_].stretches for name, id_ in zip(index.names, index.ids) if id_ in cuttings}
    names = item_names({name: len(own) for name, own in stretches.items()})
    return index.by_item({name: list(zip(names[name], own)) for name, own in stretches.items()})


def index_in(results: Path) -> NoteIndex:
    """Of finished results, by item if they have items."""
    index, table, stretches = _stored_or_made(results), results / "tables" / "items.parquet", defaultdict(list)
    for row in (
        read_table(table, ["item", "recording", "start_s", "end_s", "source"]).to_pylist() if table.exists() else []
    ):
        if row["source"] != UNCUT:
            stretches[row["recording"]].append((row["item"], Stretch.of_row(row)))
    return index.by_item(stretches) if stretches else index


def _stored_or_made(results: Path) -> NoteIndex:
    """The stored index if it is up to date. Otherwise one is made from the tables, which every release has."""
    paths = {path.parent.name: path for path in results.glob("recordings/*/notes.parquet")}
    try:
        stored_ns, index = (results / INDEX_FILE).stat().st_mtime_ns, load_index(results / INDEX_FILE)
        if all(path.stat().st_mtime_ns <= stored_ns for path in [*paths.values(), *results.glob("recordings")]):
            return index
    except (OSError, ValueError, KeyError, pa.ArrowException):
        pass
    if not paths:
        raise ResultsError(f"{results} has no notes yet; run: tercio run CORPUS -o {results} --only notes")
    rows = read_table(results / "tables" / "recordings.parquet", ["recording", "id"]).to_pylist()
    return index_of({(row["recording"], row["id"]): load_notes(paths[row["id"]]) for row in rows if row["id"] in paths})
