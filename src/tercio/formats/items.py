"""The items that an archive lists for a recording: in a table, a layer of labels, a cue sheet or the file itself."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from tercio.errors import InputError
from tercio.formats.cue import read_cue
from tercio.formats.documents import is_document, read_labels
from tercio.formats.embedded import embedded_items, embedded_tags
from tercio.formats.layers import Event
from tercio.formats.limits import LONGEST_RECORDING_S
from tercio.formats.listed import Listed, in_order
from tercio.formats.metadata import CELL_SPELLINGS, cell_value, column_titles
from tercio.formats.numerals import numeric_reader, to_numbers
from tercio.formats.spans import table_events
from tercio.formats.table import Table, read_table
from tercio.formats.text import read_text, warn, warn_dropped
from tercio.formats.units import DURATION_SPELLINGS, END_SPELLINGS, START_SPELLINGS, names_time_unit, seconds_per_unit

__all__ = ["ITEM_COLUMNS", "Listed", "embedded_items", "embedded_tags", "read_cue", "read_items"]

# Ours in the table of items, so that a user's column of such a name takes the prefix metadata_.
ITEM_COLUMNS = frozenset(
    "item source start_s end_s cut_probability predicted_work work_probability predicted_singer singer_probability "
    "predicted_style style_probability".split()
)
_TIMES = {
    "start_s": (*START_SPELLINGS, "from", "in", "position"),
    "end_s": (*END_SPELLINGS, "to", "out"),
    "duration_s": DURATION_SPELLINGS,
}
_COLUMNS = {
    **_TIMES,
    "title": ("label", "name", "text", "annotation"),
    **CELL_SPELLINGS,
    "singer": ("performer", "artist"),
    "tier": ("tiername",),
}
_PROBLEM = f"an item needs a start, and an end after it or none, in seconds or h:mm:ss, within {LONGEST_RECORDING_S} s"
_TIME = r"\d++(?::\d++){0,2}(?:\.\d++|,\d++(?=[\t;]))?"
_SPACER = r"[\s,;|\u2013-]+"
_STARTS_WITH_TIME = re.compile(
    rf"\s*[\[(]?({_TIME})(?:\s*[-\u2013]\s*(?=\d+:)({_TIME})(?!\S))?[\])]?(?:{_SPACER}|$)(.*)"
)
_IS_SECOND_TIME = re.compile(r"\d[\d.:,]*(?:[\s,;|]|$)")
_MOST_OVERRUN = 3  # times the recording's length, beyond which times are in another unit than they seem


@numeric_reader
def read_items(path: Path, *, duration_s: float | None = None) -> list[Listed]:
    """The items in a table with any metadata columns, or in a layer of labels, in order of time and without overlaps.

    A label becomes the ``title``, and one of no length starts an item. ``duration_s`` is the recording's, if known.
    """
    if is_document(path):
        items = _labelled(read_labels(path, ("item", "track", "song", "title")))
    elif path.suffix.lower() != ".xlsx" and (events := _track_list(read_text(path))):
        items = _labelled(events)
    else:
        table = read_table(path, _COLUMNS, needed=1)
        if not table.rows:
            items = []
        elif table.header and not _is_from_elan(table):
            items = _rows(path, table, duration_s)
        else:
            items = _labelled(table_events(path, "item", duration_s, has_points=True))
    if not items:
        warn(path, "holds no item")
    return in_order(path, items, duration_s)


def _labelled(events: list[Event]) -> list[Listed]:
    items = []
    for start_s, end_s, label in events:
        if not 0 <= start_s <= end_s <= LONGEST_RECORDING_S:
            raise InputError(f"at {start_s:g} s: {_PROBLEM}")
        title = "" if label is None else str(label).strip()
        has_title = title not in ("", "-")  # our own layers have a dash for no label
        items.append(Listed(start_s, end_s if end_s > start_s else None, {"title": title} if has_title else {}))
    return items


def _track_list(text: str) -> list[Event]:
    """Lines such as ``3:20 Title`` or ``3:20-5:10 Title``; nothing if the text is a table of another kind."""
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    rows = [match for _, line in lines if (match := _STARTS_WITH_TIME.fullmatch(line))]
    if len(rows) < len(lines) or 2 * sum(bool(_IS_SECOND_TIME.match(row[3])) for row in rows) > len(rows):
        return []
    numbers = [number for number, _ in lines]
    starts_s = to_numbers([row[1] for row in rows], numbers).tolist()
    ends_s = to_numbers([row[2] or row[1] for row in rows], numbers).tolist()
    return list(zip(starts_s, ends_s, (re.sub(r'^"(.*)"$', r"\1", row[3].strip()) for row in rows)))


def _is_from_elan(table: Table) -> bool:
    """Its exports have a column that names the tier, or a column for each tier."""
    return "start_s" in table.columns and ("tier" in table.columns or " - " in table.header[table.columns["start_s"]])


def _rows(path: Path, table: Table, duration_s: float | None) -> list[Listed]:
    if "start_s" not in table.columns:
        raise InputError(f"line {table.lines_above}: has no column named start_s; add one with each item's start")
    start_s, end_s, length_s = (_times_s(table, name) for name in _TIMES)
    end_s = np.where(np.isnan(end_s), start_s + length_s, end_s)
    unit = _unit_that_fits(path, table, np.concatenate([start_s, end_s]), duration_s)
    start_s, end_s = start_s * unit, end_s * unit
    end_s[end_s == start_s] = np.nan
    is_untimed = np.isnan(start_s) & np.isnan(end_s)  # such as a heading, "Side B"
    is_valid = (start_s >= 0) & ~(end_s < start_s) & (np.fmax(start_s, end_s) <= LONGEST_RECORDING_S)
    table.require(is_valid | (is_untimed & is_valid.any()), _PROBLEM)
    if is_untimed.any():
        warn_dropped(
            path, int(is_untimed.sum()), "rows without a time", f"in line {table.rows[is_untimed.argmax()][0]}"
        )
    titles = column_titles(table.header, table.columns, ITEM_COLUMNS)
    titles = {column: title for column, title in titles.items() if title not in _TIMES}
    return [
        Listed(first_s, None if np.isnan(last_s) else last_s, _filled_cells(path, line, cells, titles))
        for (line, cells), first_s, last_s in zip(table.rows, start_s.tolist(), end_s.tolist())
        if not np.isnan(first_s)
    ]


def _times_s(table: Table, name: str) -> np.ndarray:
    if (column := table.columns.get(name)) is None:
        return np.full(len(table.rows), np.nan)
    return table.numbers(column, {"end": np.nan}) * seconds_per_unit(table, column)


def _unit_that_fits(path: Path, table: Table, times: np.ndarray, duration_s: float | None) -> float:
    """1, unless the times lie far beyond the recording and fit it in another unit."""
    times, column = times[np.isfinite(times)], table.columns["start_s"]
    if not duration_s or times.max(initial=0) <= _MOST_OVERRUN * duration_s or (times % 1).any():
        return 1.0
    if any(cell.count(":") == 2 for cell in table.cells(column)):  # a spreadsheet turns a typed 3:20 into 03:20:00
        unit, name = 1 / 60, "minutes:seconds"
    elif not names_time_unit(table, column) and not any(":" in cell for cell in table.cells(column)):
        unit, name = 0.001, "milliseconds"
    else:
        return 1.0
    if np.median(times) <= duration_s or times.max() * unit > _MOST_OVERRUN * duration_s:
        return 1.0
    warn(path, f"its times lie far beyond the recording's {duration_s:.1f} s, so they were read as {name}")
    return unit


def _filled_cells(path: Path, line: int, cells: list[str], titles: dict[int, str]) -> dict[str, Any]:
    filled = {}
    for column, title in titles.items():
        try:
            if column < len(cells) and (value := cell_value(title, cells[column])) is not None:
                filled[title] = value
        except InputError as error:
            warn(path, f"line {line}: {error}; the cell was left empty")
    return filled
