"""The catalogue: a row for each recording. Every cell is text, but for the tonic and the accompaniment."""

import unicodedata
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from tercio.errors import InputError
from tercio.formats.pitch import parse_tonic
from tercio.formats.table import read_table
from tercio.formats.text import reader, warn

KNOWN_COLUMNS = ("singer", "work", "style", "album", "tonic_hz", "accompanied")
_COLUMNS = {"recording": ("file", "filename", "query"), **dict.fromkeys(KNOWN_COLUMNS, ()), "tonic_hz": ("tonic",)}
_OUR_COLUMNS = {"recording", "id", "path", "duration_s", "status", "error", "warnings", "sung_s", "tonic_source"}
_YES = {"true", "yes", "y", "t", "1", "1.0", "x", "si", "sí", "oui", "ja", "verdadero", "vrai", "wahr"}
_NO = {"false", "no", "n", "f", "0", "0.0", "non", "nein", "falso", "faux", "falsch"}


@reader
def read_metadata(path: Path, aliases: Mapping[str, list[str]]) -> dict[str, dict[str, Any]]:
    """The cells of each recording, by name. ``aliases`` holds, for each name, what else a row may call it."""
    table = read_table(path, _COLUMNS, needed=1, expected=aliases)
    if not table.text.strip():
        return {}
    if "recording" not in table.columns:
        raise InputError("has no column named 'recording'; add one with each file's name")
    titles = _titles(table.header, table.columns)
    lookups: list[dict[str, set[str]]] = [defaultdict(set) for _ in range(4)]  # from exact to lenient
    for name, others in aliases.items():
        lookups[0][name].add(name)
        for alias in (name, *others):
            for lookup, key in zip(lookups[1:], _keys(alias)):
                lookup[key].add(name)

    records: dict[str, dict[str, Any]] = {}
    lines: dict[str, int] = {}
    for line, cells in table.rows:
        row = {title: cells[column] if column < len(cells) else "" for column, title in titles.items()}
        cell = unicodedata.normalize("NFC", row.pop("recording"))
        plain = cell.replace("\\", "/").removeprefix("./")
        matches = [lookup.get(key, set()) for lookup, key in zip(lookups, (cell, *_keys(plain)))]
        level, names = next(((level, names) for level, names in enumerate(matches) if names), (0, set()))
        if not names:
            warn(path, f"line {line}: {cell!r} matches no recording")
        if len(names) > 1 and level > 1:
            raise InputError(f"line {line}: {cell!r} could be {' or '.join(sorted(names)[:3])}; write its whole path")
        try:
            record = {title: _value(title, text) for title, text in row.items()}
        except InputError as error:
            raise InputError(f"line {line}: {error}") from None
        for name in names:
            if records.setdefault(name, record) != record:
                raise InputError(f"lines {lines[name]} and {line} disagree about {name!r}; keep one")
            lines[name] = line
    return records


def _keys(name: str) -> tuple[str, str, str]:
    name = name.replace("\xa0", " ").strip()  # as in the cells
    return name, name.casefold(), name.casefold().rpartition("/")[2]


def _titles(header: list[str], known: dict[str, int]) -> dict[int, str]:
    titles = {column: name for name, column in known.items()}
    for column, title in enumerate(header):
        if title and column not in titles:
            while title in _OUR_COLUMNS or title in KNOWN_COLUMNS or title in titles.values():
                title = f"metadata_{title}"
            titles[column] = title
    return titles


def _value(title: str, text: str) -> str | float | bool | None:
    if not text or (title in ("tonic_hz", "accompanied") and text.casefold() in ("na", "n/a", "nan", "-", "?")):
        return None
    if title == "tonic_hz":
        return parse_tonic(text)
    if title == "accompanied":
        if text.casefold() not in _YES | _NO:
            raise InputError(f"accompanied must be true, false or empty, not {text[:40]!r}")
        return text.casefold() in _YES
    return text
