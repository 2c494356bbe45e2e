"""Labelled stretches of time: our CSV, Audacity labels, .lab files, Saraga's lists, ELAN's exports and documents."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from tercio.errors import InputError
from tercio.formats.documents import is_document, read_layer
from tercio.formats.layers import Event, Layer, choose_layer
from tercio.formats.limits import LONGEST_RECORDING_S
from tercio.formats.numerals import numeric_reader
from tercio.formats.table import Table, header_key, is_number, read_table
from tercio.formats.text import warn, warn_dropped
from tercio.formats.units import (
    DURATION_SPELLINGS,
    END_SPELLINGS,
    START_SPELLINGS,
    names_time_unit,
    seconds_per_unit,
    warn_if_beyond,
)
from tercio.melody import Span

_COLUMNS = {
    "start_s": START_SPELLINGS,
    "end_s": END_SPELLINGS,
    "label": ("name", "text", "annotation", "phrase", "motif"),
    "duration_s": DURATION_SPELLINGS,
    "tier": ("tiername", "layer"),
}
_NO_LABELS = {"file", "filepath", "participant", "value", *START_SPELLINGS, *END_SPELLINGS, *DURATION_SPELLINGS}
_SPAN_PROBLEM = f"a span needs a start and an end in seconds, in that order, within {LONGEST_RECORDING_S} s"
_ADVICE = "if that is wrong, give the file the header start_s, end_s, label"
_MOST_TIME_COLUMNS = 12  # ELAN's start, end and duration, each in four formats
_MOST_LABEL_COLUMNS = 100
_LONG_SPAN_S = 100  # longer than any phrase; and few labels are shorter than 100 ms
_MOST_OVERRUN = 3  # times the recording's length, up to which whole numbers are still taken for seconds
_HTK_UNIT_S = 1e-7


class _Layout(NamedTuple):
    start: int
    length: int
    is_duration: bool  # rather than an end
    label: int | None
    tier: int | None = None


@numeric_reader
def read_spans(path: Path, topic: str = "phrase", *, duration_s: float | None = None) -> list[Span]:
    """Spans in order of time. Of several layers, the one named after the ``topic`` is taken.

    ``duration_s`` is the recording's, if that is known.
    """
    if is_document(path):
        events = read_layer(path, "spans", topic)
        if not all(0 <= start_s <= end_s <= LONGEST_RECORDING_S for start_s, end_s, _ in events):
            raise InputError(_SPAN_PROBLEM)
    else:
        events = table_events(path, topic, duration_s)
    if points_s := [start_s for start_s, end_s, _ in events if end_s == start_s]:
        warn_dropped(path, len(points_s), "labels of no length", f"at {points_s[0]:g} s")
    spans = [Span(a, b, None if label in (None, "") else str(label)) for a, b, label in events if b > a]
    if not spans:
        warn(path, "holds no span")
    warn_if_beyond(path, (span.end_s for span in spans), duration_s)
    return sorted(spans, key=lambda span: span[:2])


def table_events(path: Path, topic: str, duration_s: float | None, *, has_points: bool = False) -> list[Event]:
    """The labels in a table. With ``has_points``, many may end where they start."""
    table = read_table(path, _COLUMNS, needed=2)
    if not table.rows:
        return []
    layout = _named_layout(table) if table.header else _bare_layout(path, table, has_points)
    start_s, length_s = (table.numbers(at) * seconds_per_unit(table, at) for at in (layout.start, layout.length))
    end_s = start_s + length_s if layout.is_duration else length_s
    if not names_time_unit(table, layout.start) and all(map(str.isdigit, table.cells(layout.start))):
        unit_s = _unit_of_whole_numbers(path, start_s, end_s, duration_s)
        start_s, end_s = (start_s * unit_s).round(7), (end_s * unit_s).round(7)
    table.require((start_s >= 0) & (start_s <= end_s) & (end_s <= LONGEST_RECORDING_S), _SPAN_PROBLEM)
    times_s = list(zip(start_s.tolist(), end_s.tolist()))
    if layout.label is None:
        return _from_tier_columns(path, table, times_s, topic)
    if table.separator == " " and not table.header:  # a .lab file, whose label is the rest of the line
        labels = [" ".join(cells[layout.label :]) for _, cells in table.rows]
    else:
        labels = table.cells(layout.label)
    layers: dict[str, list[Event]] = {}
    for tier, times, label in zip(
        [""] * len(labels) if layout.tier is None else table.cells(layout.tier), times_s, labels
    ):
        layers.setdefault(tier, []).append((*times, label))
    return choose_layer(path, [Layer(name, "spans", events) for name, events in layers.items()], topic).events


def _unit_of_whole_numbers(path: Path, starts: np.ndarray, ends: np.ndarray, duration_s: float | None) -> float:
    """ELAN can count in milliseconds, and HTK's .lab files count in 100 ns."""
    if not np.isfinite(starts + ends).all() or (ends % 1).any():
        return 1.0
    usual, last = float(np.median(ends - starts)), float(ends.max())
    if usual < _LONG_SPAN_S or (duration_s and last < _MOST_OVERRUN * duration_s):
        return 1.0
    if usual * _HTK_UNIT_S >= 0.01 and (path.suffix.lower() == ".lab" or last / 1000 > LONGEST_RECORDING_S):
        unit_s, name = _HTK_UNIT_S, "units of 100 ns"
    elif duration_s or usual >= 5 * _LONG_SPAN_S or last > LONGEST_RECORDING_S:
        unit_s, name = 0.001, "milliseconds"
    else:
        unit_s, name = 1.0, "seconds"
    if duration_s and last * unit_s > _MOST_OVERRUN * duration_s:
        raise InputError(f"its times fit the recording neither as seconds nor as {name}; write them in seconds")
    warn(path, f"its times are whole numbers, and were read as {name}; {_ADVICE}")
    return unit_s


def _named_layout(table: Table) -> _Layout:
    columns = table.columns
    if "start_s" not in columns or not columns.keys() & {"end_s", "duration_s"}:
        raise InputError(f"line {table.lines_above}: name the columns start_s, end_s, label")
    length = columns["end_s"] if "end_s" in columns else columns["duration_s"]
    is_elan = " - " in table.header[columns["start_s"]] and "tier" not in columns  # its other columns are tiers
    label = None if is_elan else columns.get("label")
    return _Layout(columns["start_s"], length, "end_s" not in columns, label, columns.get("tier"))


def _from_tier_columns(path: Path, table: Table, times_s: list[tuple[float, float]], topic: str) -> list[Event]:
    """No column is named as the label. ELAN gives each tier a column, and leaves it empty in the rows of others."""
    is_elan = " - " in table.header[table.columns["start_s"]]
    titles = {
        column: title
        for column, title in enumerate(table.header)
        if title
        and header_key(title) not in _NO_LABELS
        and not (is_elan and " - " in title and _is_timed(table, column))
    }
    layers = [
        Layer(title, "spans", [(*times, label) for times, label in zip(times_s, table.cells(column)) if label])
        for column, title in list(titles.items())[:_MOST_LABEL_COLUMNS]
    ]
    if is_elan and layers:
        return choose_layer(path, layers, topic).events
    if topic == "vocal" or not layers:
        return [(*times, "") for times in times_s]
    column = next((column for column, title in titles.items() if topic in title.casefold()), next(iter(titles)))
    warn(path, f"has no column named label, so {titles[column][:40]!r} was read as that")
    return [(*times, label) for times, label in zip(times_s, table.cells(column))]


def _is_timed(table: Table, column: int) -> bool:
    """Nearly every row, so that one mistyped time is refused by its line."""
    return sum(column < len(cells) and is_number(cells[column]) for cells in table.head) > 0.7 * len(table.head)


def _bare_layout(path: Path, table: Table, has_points: bool) -> _Layout:
    timed = [_is_timed(table, column) for column in range(_MOST_TIME_COLUMNS + 3)]
    # ELAN begins with the tier and perhaps the participant, and the tier may be named by a number.
    first = next((at for at in range(3) if timed[at] and timed[at + 1]), None)
    if first is None:
        raise InputError(f"line {table.lines_above + 1}: {_SPAN_PROBLEM}")
    count = [*timed[first:], False].index(False)
    if first == 0 and count > 2 and "-manual" in path.name.casefold():
        return _Layout(0, 2, True, 3)  # Saraga: start, flag, duration, label
    formats = _time_formats(table, first, count)
    start, length = table.numbers(first), table.numbers(first + formats)
    tier, width = 0 if first else None, max(map(len, table.head))
    could_be_ends = (length >= start).all() if has_points else np.array_equal(length, start)
    if np.mean(length <= start) >= 0.5 and not could_be_ends:
        if first == 0 and count > 2 and table.separator != " " and (width > 3 or not (length > 0).all()):
            return _Layout(0, 2, True, 3)  # Sonic Visualiser's regions: start, value, duration, label
        warn(path, f"column {first + formats + 1} was read as a duration, being less than the start; {_ADVICE}")
        return _Layout(first, first + formats, True, first + 2 * formats, tier)
    label = first + 2 * formats
    if count >= 3 * formats and width > label + formats and _holds(table, label, length - start):
        label += formats
    if first == 0 and table.separator != " " and any(any(cells[label + 1 :]) for _, cells in table.rows):
        warn(path, f"column {label + 1} was read as the label, and the columns after it were left out; {_ADVICE}")
    return _Layout(first, first + formats, False, label, tier)


def _holds(table: Table, column: int, values: np.ndarray) -> bool:
    try:
        return np.allclose(table.numbers(column), values, atol=0.002)
    except InputError:  # labels that only look like numbers, such as 1,2,3
        return False


def _time_formats(table: Table, first: int, count: int) -> int:
    """ELAN writes each time in every format that was ticked: clock, seconds, milliseconds, then video frames."""

    def form(column: int) -> tuple[int, bool]:
        cell = next(cells[column] for cells in table.head if column < len(cells) and is_number(cells[column]))
        return cell.count(":"), cell.isdigit()

    formats, start = 1, table.numbers(first)
    while 2 * (formats + 1) <= count and form(column := first + formats) != form(column - 1):
        is_frames = form(column)[0] == 3
        if not (is_frames or _holds(table, column, start) or _holds(table, column, 1000 * start)):
            break
        formats += 1
    return formats
