"""The finished tables of the stages that a run covers, for the exports and the report."""

from collections import defaultdict
from collections.abc import Container, Iterator, Mapping
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from tercio.melody import Notes, Span
from tercio.results.belongings import ids_in
from tercio.results.files import read_json, write_json
from tercio.results.tables import read_batches, read_table
from tercio.steps import Inputs, Source
from tercio.steps.stored import load_notes, spans_by_kind

_LEAST_BLOCK, _MOST_BLOCKS = 200, 64  # recordings whose rows are held at once, and passes over a table
_ROWS_AT_ONCE = 2000  # turned into Python objects, which take ten times the room
_LABELS = {"phrases": "label", "motifs": "motif", "chroma_patterns": "label"}


class Collected:
    def __init__(self, recordings: list[Source], tables: Inputs, pitch: Inputs, notes: Inputs) -> None:
        self.recordings, self.tables, self.pitch, self._notes = recordings, tables, pitch, notes
        self.heard = [each for each in recordings if each.id in pitch]
        size = max(_LEAST_BLOCK, -(-len(recordings) // _MOST_BLOCKS))
        self._block_of = {each.name: number // size for number, each in enumerate(recordings)}
        self._held: dict[str, tuple[int, dict[str, list[dict]]]] = {}

    def absent_ids(self) -> set[str]:
        """Of the recordings that have work here, and are not in the corpus today."""
        return ids_in(Path()) - {each.id for each in self.recordings}

    def rows(self, table: str) -> list[dict]:
        """All of them: for a table with a few rows for each recording or family."""
        return list(read_table(self.tables[table]).to_pylist()) if table in self.tables else []

    def each_row(self, table: str, *columns: str) -> Iterator[dict]:
        """One at a time, with these columns or else all."""
        for batch in self.batches(table):
            for first in range(0, len(batch), _ROWS_AT_ONCE):
                yield from (batch.select(columns) if columns else batch).slice(first, _ROWS_AT_ONCE).to_pylist()

    def batches(self, table: str) -> Iterator[pa.RecordBatch]:
        if table in self.tables:
            yield from read_batches(self.tables[table])

    def rows_of(self, table: str, recording: Source) -> list[dict]:
        """One recording's rows. Ask in the order of the recordings: a table is read for a block of them at a time."""
        block = self._block_of[recording.name]
        if table not in self._held or self._held[table][0] != block:
            names = pa.array([name for name, own in self._block_of.items() if own == block], pa.string())
            self._held[table] = block, defaultdict(list)
            for batch in self.batches(table):
                for row in batch.filter(pc.is_in(batch["recording"], names)).to_pylist():
                    self._held[table][1][row["recording"]].append(row)
        return self._held[table][1].get(recording.name, [])

    def layer(self, table: str, recording: Source) -> list[Span]:
        labelled = ((row, row[_LABELS[table]]) for row in self.rows_of(table, recording))
        spans = (Span(row["start_s"], row["end_s"], None if label is None else str(label)) for row, label in labelled)
        return sorted(spans, key=lambda span: span[:2])

    def layers(self, recording: Source) -> dict[str, list[Span]]:
        return {table: self.layer(table, recording) for table in _LABELS if table in self.tables}

    def levels(self, recording: Source) -> dict[str, list[Span]]:
        """The layers of its structure other than the phrases: parts, stanzas and sections."""
        levels = spans_by_kind(self.rows_of("structure", recording))
        return {f"{kind}s": spans for kind, spans in levels.items() if kind != "phrase"}

    def notes(self, recording: Source) -> Notes | None:
        return load_notes(self._notes[recording.id]) if recording.id in self._notes else None


def remove_leftovers(folder: Path, files: Mapping[Path, str | None], memory: Path, absent: Container[str] = ()) -> None:
    """Delete what we wrote last time and did not write now. What the user has put in the folder stays.

    ``files`` gives the id of the recording, if any, that each belongs to. Those of ``absent`` recordings stay too.
    """
    earlier = read_json(memory)
    owners = {name: id_ for name, id_ in earlier.get("owners", {}).items() if id_ in absent}
    owners |= {str(path.relative_to(folder)): id_ for path, id_ in files.items()}
    for name in set(earlier.get("files", [])) - owners.keys():
        if (folder / name).resolve().is_relative_to(folder.resolve()):
            (folder / name).unlink(missing_ok=True)
    write_json(memory, {"files": sorted(owners), "owners": {name: id_ for name, id_ in owners.items() if id_}})
