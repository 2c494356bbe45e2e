"""The catalogue: a row for each recording. Every cell is text, but for the tonic and the accompaniment."""

import heapq
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Mapping
from itertools import chain
from pathlib import Path
from typing import Any

from tercio.errors import InputError
from tercio.formats.limits import MOST_METADATA_COLUMNS
from tercio.formats.pitch import parse_tonic
from tercio.formats.table import read_table
from tercio.formats.text import reader, warn

KNOWN_COLUMNS = ("singer", "work", "style", "album", "tonic_hz", "accompanied")
CELL_SPELLINGS = {**dict.fromkeys(KNOWN_COLUMNS, ()), "tonic_hz": ("tonic",)}
_COLUMNS = {"recording": ("file", "filename", "query"), **CELL_SPELLINGS}
_OUR_COLUMNS = {
    "recording",
    "id",
    "path",
    "duration_s",
    "status",
    "error",
    "warnings",
    "sung_s",
    "tonic_source",
    "final_hz",
    "left_out",
}
_MOST_REMARKS = 1000
_YES = {"true", "yes", "y", "t", "1", "1.0", "x", "si", "sí", "oui", "ja", "verdadero", "vrai", "wahr"}
_NO = {"false", "no", "n", "f", "0", "0.0", "non", "nein", "falso", "faux", "falsch"}


@reader
def read_metadata(path: Path, aliases: Mapping[str, list[str]]) -> dict[str, dict[str, Any]]:
    """The cells of each recording, by name. ``aliases`` holds, for each name, what else a row may call it."""
    table = read_table(path, _COLUMNS, needed=1, expected={*aliases, *chain.from_iterable(aliases.values())})
    if not table.text.strip():
        return {}
    if "recording" not in table.columns:
        raise InputError("has no column named 'recording'; add one with each file's name")
    titles = column_titles(table.header, table.columns)
    lookups: list[dict[str, set[str]]] = [defaultdict(set) for _ in range(4)]  # from exact to lenient
    for name, others in aliases.items():
        lookups[0][name].add(name)
        for alias in (name, *others):
            for lookup, key in zip(lookups[1:], _keys(alias)):
                lookup[key].add(name)

    records: dict[str, dict[str, Any]] = {}
    lines: dict[str, int] = {}
    remarks = []
    for line, cells in table.rows:
        row = {title: cells[column] if column < len(cells) else "" for column, title in titles.items()}
        cell = unicodedata.normalize("NFC", row.pop("recording"))
        plain = cell.replace("\\", "/").removeprefix("./")
        matches = [lookup.get(key, set()) for lookup, key in zip(lookups, (cell, *_keys(plain)))]
        level, names = next(((level, names) for level, names in enumerate(matches) if names), (0, set()))
        if not names:
            remarks.append(f"line {line}: {cell[:200]!r} matches no recording")
            continue
        if len(names) > 1 and level > 1:
            either = " or ".join(heapq.nsmallest(3, names))
            remarks.append(f"line {line}: {cell!r} could be {either}, so the row was left out; write its whole path")
            continue
        record = dict.fromkeys(row)
        for title, text in row.items():
            try:
                record[title] = cell_value(title, text)
            except InputError as error:
                remarks.append(f"line {line}: {error}; the cell was left empty")
        for name in names:
            if records.setdefault(name, record) != record:
                raise InputError(f"lines {lines[name]} and {line} disagree about {name!r}; keep one")
            lines[name] = line
    for remark in remarks[:_MOST_REMARKS]:
        warn(path, remark)
    if len(remarks) > _MOST_REMARKS:
        warn(path, f"{len(remarks) - _MOST_REMARKS:,} further rows or cells were left out")
    return records


def _keys(name: str) -> tuple[str, str, str]:
    name = name.replace("\xa0", " ").strip()  # as in the cells
    return name, name.casefold(), name.casefold().rpartition("/")[2]


def column_titles(header: list[str], known: dict[str, int], reserved: Collection[str] = ()) -> dict[int, str]:
    """Our name for each column. One that is named like ours, or is ``reserved``, gets the prefix ``metadata_``."""
    if sum(map(bool, header)) > MOST_METADATA_COLUMNS:
        raise InputError(f"has more than the limit of {MOST_METADATA_COLUMNS:,} columns")
    titles = {known[name]: name for name in (*_COLUMNS, *known) if name in known}
    taken = {*_OUR_COLUMNS, *KNOWN_COLUMNS, *known, *reserved}
    for column, title in enumerate(header):
        if title and column not in titles:
            while title in taken:
                title = f"metadata_{title}"
            titles[column] = title
            taken.add(title)
    return titles


def cell_value(title: str, text: str) -> str | float | bool | None:
    if not text or (title in ("tonic_hz", "accompanied") and text.casefold() in ("na", "n/a", "nan", "-", "?")):
        return None
    if title == "tonic_hz":
        return parse_tonic(text)
    if title == "accompanied":
        if text.casefold() not in _YES | _NO:
            raise InputError(f"accompanied must be true, false or empty, not {text[:40]!r}")
        return text.casefold() in _YES
    return text
