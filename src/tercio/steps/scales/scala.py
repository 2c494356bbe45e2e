"""A Scala file for each item and for each pooled group."""

import re
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

import pyarrow as pa

from tercio.formats.scala import in_ascii, scala_file
from tercio.results.files import key_of, write_bytes
from tercio.results.tables import read_batches
from tercio.steps import Input, Outcome, Output
from tercio.steps.collected import remove_leftovers
from tercio.steps.export.tables import write_batches

_LONGEST_NAME = 40
_LISTED = ("column", "group", "file")


def export(scales: Input, pooled: Input, listing: Output) -> Outcome:
    folder, rows, files = listing.parent, [], []
    for column, group, degree_cents in _scales(scales, pooled):
        name = f"{'items' if column is None else _file_name(column)}/{_file_name(group)}.scl"
        content = scala_file(group if column is None else f"{column}: {group}", degree_cents)
        if not ((path := folder / name).is_file() and path.read_bytes() == content):
            write_bytes(path, content)
        rows.append((column or "item", group, name))
        files.append(path)
    write_batches(
        listing,
        [pa.table({title: pa.array([row[at] for row in rows], pa.string()) for at, title in enumerate(_LISTED)})],
    )
    remove_leftovers(folder, dict.fromkeys(files), Path("cache", "exported_scales.json"))
    return Outcome(files)


def _scales(scales: Path, pooled: Path) -> Iterator[tuple[str | None, str, list[float]]]:
    """The column, or None for an item; the name; and the degrees."""
    for path, names in ((scales, ["item"]), (pooled, ["column", "group"])):
        rows = (row for batch in read_batches(path, [*names, "degree_cents"]) for row in batch.to_pylist())
        for (column, name), own in groupby(
            rows, key=lambda row: (row.get("column"), row.get("group", row.get("item")))
        ):
            yield column, name, [row["degree_cents"] for row in own]


def _file_name(text: str) -> str:
    """One that any system can hold. Where that changes the text, a digest keeps it apart from its like."""
    plain = re.sub(r"[^a-z0-9_]+", "-", in_ascii(text).lower()).strip("-")[:_LONGEST_NAME]
    return text if plain == text != "items" else f"{plain}.{key_of(text)[:8]}".lstrip(".")
