"""The tables that steps hand to one another, as the types that algorithms take."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from tercio.melody import Notes, Span
from tercio.results.tables import Facts, from_rows, read_columns, read_table, write_table
from tercio.steps.items.roster import Item


def load_f0_hz(pitch: Path) -> np.ndarray:
    return read_columns(pitch, "f0_hz")[0]


def load_notes(path: Path) -> Notes:
    return Notes(*read_columns(path, *Notes._fields))


def load_if_finer(fine_notes: Path | None, notes: Notes | None) -> Notes | None:
    """A recording's fine notes, unless it has none or they are just its notes, as those of a score are."""
    fine = None if fine_notes is None else load_notes(fine_notes)
    return None if fine is None or notes is None or np.array_equal(fine, notes) else fine


def load_loudness_db(notes: Path) -> np.ndarray:
    """Of each note; NaN without audio."""
    return read_columns(notes, "loudness_db")[0]


def load_spans(path: Path, label: str = "label") -> list[Span]:
    return [Span(row["start_s"], row["end_s"], row.get(label)) for row in read_table(path).to_pylist()]


def write_spans(path: Path, spans: Iterable[tuple[str, Span]], facts: Facts | None = None) -> None:
    """Each with the number of its item, as a part of the table that the file is named after."""
    write_table(path, from_rows(path.stem, [(None, *span, key) for key, span in spans]), facts)


def spans_by_recording(rows: Iterable[dict], label: str = "label") -> dict[str, list[Span]]:
    spans: dict[str, list[Span]] = {}
    for row in rows:
        text = None if row[label] is None else str(row[label])
        spans.setdefault(row["recording"], []).append(Span(row["start_s"], row["end_s"], text))
    return spans


def spans_by_kind(rows: Iterable[dict]) -> dict[str, list[Span]]:
    """The levels in one recording's rows of ``structure``, finest first."""
    spans: dict[str, list[Span]] = {}
    for row in rows:
        spans.setdefault(row["kind"], []).append(Span(row["start_s"], row["end_s"], row["label"]))
    return spans


def write_with_twin(
    by_item: Path, table: Path, rows: Iterable[tuple[Item, Sequence[Any]]], facts: Facts | None = None
) -> None:
    """A table with a row for each item, and its twin with the row of each recording's longest.

    The rows begin after the column ``recording``.
    """
    listed = list(rows)
    write_table(
        by_item, from_rows(by_item.stem, [(item.name, item.recording.name, *row) for item, row in listed]), facts
    )
    write_table(
        table, from_rows(table.stem, [(item.recording.name, *row) for item, row in listed if item.is_longest]), facts
    )
