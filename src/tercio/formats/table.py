"""Tables with any separator, decimal mark and header spelling, or with no header."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from pathlib import Path

import numpy as np

from tercio.errors import InputError
from tercio.formats.delimited import Dialect, Record, records
from tercio.formats.limits import LARGEST_DOCUMENT_BYTES, LONGEST_LINE, MOST_CELLS, MOST_PITCH_ROWS, MOST_ROWS
from tercio.formats.numerals import is_number, is_value, plain_block, to_numbers
from tercio.formats.text import read_text, warn, warn_dropped

__all__ = ["Spellings", "Table", "header_key", "is_number", "read_table"]

Spellings = Mapping[str, Collection[str]]  # our name for a column, and the header keys that mean it

_SEPARATORS = ("\t", ";", "|", ",", " ")
_ROWS_ABOVE_DATA = 60
_HEAD_LETTERS = 200_000
_BLOCK_LETTERS = 1_000_000
_RAGGED_COLUMN = "pitchbend"  # Basic Pitch ends each row with any number of these
_REMARK = re.compile(r"#(?!N/A|[^\Wa-z][\w/]*[!?]$)")  # as NumPy writes them; not a spreadsheet's #DIV/0!
_ELAN_TIME = re.compile(r".* - (hh:mm:ss\.ms|ss\.msec|msec)")


def header_key(cell: str) -> str:
    """``Time (s)``, ``TIME_S`` and ``time s`` are all ``times``."""
    return re.sub(r"[\W_]", "", cell.casefold())


@dataclass
class Table:
    text: str
    separator: str
    lines_above: int  # title and header
    header: list[str]  # empty when the file has none
    columns: dict[str, int]  # where the columns that we know are
    has_quoting: bool = True
    names: Collection[str] | None = None  # what a row may be about; None in a table of numbers

    def _is_row(self, cells: list[str]) -> bool:
        if self.names is None:
            return _likeness_to_data(cells, self.separator) > 0
        column = self.columns.get("recording", 0)
        return len(cells) > max(column, 1) and cells[column] in self.names

    def _records(self, start: int, line: int) -> Iterator[Record]:
        width = len(self.header) if self.header and header_key(self.header[-1]) != _RAGGED_COLUMN else None
        for record in records(self.text, Dialect(self.separator, self.has_quoting, self._is_row), start, line):
            first = record.cells[0]
            is_remark = self.names is None and _REMARK.match(first) and not _likeness_to_data(record.cells, "\t")
            is_remark = is_remark and not self._has_start(record.cells)  # a track may be numbered #1
            if is_remark or first == "\\" or record.cells == self.header:  # a backslash marks Audacity's bands
                continue
            if width and any(record.cells[width:]):
                raise InputError(
                    f"line {record.line} has more cells than the header; put quotes around cells that hold "
                    f"{self.separator!r}, or write decimals with a point"
                )
            yield record

    def _has_start(self, cells: list[str]) -> bool:
        column = self.columns.get("start_s", 0)
        return column < len(cells) and is_number(cells[column])

    @cached_property
    def _start(self) -> int:
        start = 0
        for _ in range(self.lines_above):
            start = self.text.find("\n", start) + 1 or len(self.text)
        return start

    def _all_records(self) -> Iterator[Record]:
        return self._records(self._start, self.lines_above + 1)

    @cached_property
    def head(self) -> list[list[str]]:
        """The first rows of data."""
        return [record.cells for record in islice(self._all_records(), _ROWS_ABOVE_DATA)]

    @cached_property
    def rows(self) -> list[tuple[int, list[str]]]:
        """Line number and cells of each row of data."""
        rows, cells = [], 0
        for record in self._all_records():
            rows.append((record.line, record.cells))
            cells += max(len(record.cells), len(self.header))
            if len(rows) > MOST_ROWS or cells > MOST_CELLS:
                raise InputError(f"has more than the limit of {MOST_ROWS:,} rows or {MOST_CELLS:,} cells")
        return rows

    def cells(self, column: int) -> list[str]:
        return [cells[column] if column < len(cells) else "" for _, cells in self.rows]

    def numbers(self, column: int, words: Mapping[str, float] | None = None) -> np.ndarray:
        """A column as floats, with NaN for empty cells. Times may be written h:mm:ss.sss."""
        return to_numbers(self.cells(column), [line for line, _ in self.rows], words)

    def long_numbers(self, columns: Sequence[int], words: Mapping[str, float]) -> list[np.ndarray]:
        """As ``numbers``, a block at a time, for tables too long to hold as cells."""
        most_rows = self.text.count("\n") + 1
        if most_rows > MOST_PITCH_ROWS:
            raise InputError(f"has more than the limit of {MOST_PITCH_ROWS:,} rows")
        numbers, count = [np.empty(most_rows) for _ in columns], 0
        start, line = self._start, self.lines_above + 1
        while start < len(self.text):
            end = self.text.find("\n", start + _BLOCK_LETTERS) + 1 or len(self.text)
            block = self._plain_block(start, end, columns, words)
            if block is None:
                block, end = self._careful_block(start, end, line, columns, words)
            for whole, part in zip(numbers, block):
                whole[count : count + len(part)] = part
            count, start, line = count + len(block[0]), end, line + self.text.count("\n", start, end)
        return [whole[:count] for whole in numbers]

    def _plain_block(
        self, start: int, end: int, columns: Sequence[int], words: Mapping[str, float]
    ) -> list[np.ndarray] | None:
        if end - start > _BLOCK_LETTERS + LONGEST_LINE:
            return None
        block = plain_block(self.text[start:end], self.separator, words)
        if block is None or not max(columns) < block.shape[1] <= (len(self.header) or block.shape[1]):
            return None
        return [block[:, column] for column in columns]

    def _careful_block(
        self, start: int, end: int, line: int, columns: Sequence[int], words: Mapping[str, float]
    ) -> tuple[list[np.ndarray], int]:
        lines, texts, reached = [], [list[str]() for _ in columns], len(self.text)
        for record in self._records(start, line):
            lines.append(record.line)
            for column, cells in zip(columns, texts):
                cells.append(record.cells[column] if column < len(record.cells) else "")
            if record.end >= end:
                reached = record.end
                break
        return [to_numbers(cells, lines, words) for cells in texts], reached

    def line_of(self, row: int) -> int:
        return next(islice(self._all_records(), row, None)).line

    def require(self, valid: np.ndarray, problem: str) -> None:
        """Refuse the first row that is not valid."""
        if not valid.all():
            raise InputError(f"line {self.line_of(int(np.argmin(valid)))}: {problem}")

    def warn_dropped(self, path: Path, dropped: np.ndarray, what: str) -> None:
        if dropped.any():
            warn_dropped(path, int(dropped.sum()), what, f"in line {self.line_of(int(np.argmax(dropped)))}")

    def first_numbers(self, column: int) -> np.ndarray:
        """A column of the head, with NaN for whatever is not a number."""
        first = list(islice(self._all_records(), _ROWS_ABOVE_DATA))
        cells = [cells[column] if column < len(cells) and is_number(cells[column]) else "" for _, cells, _ in first]
        return to_numbers(cells, [record.line for record in first])

    def number_columns(self) -> list[int]:
        """Without a header: the columns that begin with numbers, less one that only counts the rows."""
        width = max(map(len, self.head), default=0)
        heads = [[cells[column] if column < len(cells) else "" for cells in self.head] for column in range(width)]
        filled = [list(filter(None, cells)) for cells in heads]
        found = [at for at, cells in enumerate(filled) if cells and 2 * sum(map(is_value, cells)) >= len(cells)]
        counts = ([str(row + first) for row in range(len(self.head))] for first in (0, 1))
        if len(found) > 2 and len(self.head) > 3 and heads[found[0]] in counts:
            times = self.first_numbers(found[1])
            return found[1:] if (np.diff(times) > 0).all() and (times % 1).any() and times[0] < 30 else found
        return found


def read_table(
    path: Path,
    spellings: Spellings,
    *,
    needed: int,
    expected: Collection[str] = (),
    limit: int = LARGEST_DOCUMENT_BYTES,
) -> Table:
    """The header is the first row that names ``needed`` known columns. Failing that, data starts at the numbers.

    A table whose rows are about recordings is given their names as ``expected``; any other is one of numbers.
    """
    places = _places(spellings)
    if is_workbook := path.suffix.lower() == ".xlsx":
        from tercio.formats.workbook import sheet_as_text

        text = sheet_as_text(path, lambda cells: bool(_known_columns(cells, places)), _ROWS_ABOVE_DATA)
        separators: Sequence[str] = ("\t",) if "\t" in text else _SEPARATORS
    else:
        text, separators = read_text(path, limit, expected), _SEPARATORS
    heads = {sep: _head(text, sep) for sep in separators}
    is_of_numbers = not expected and "recording" not in spellings
    data = _first_data(heads) if is_of_numbers else None
    table = _headed(text, heads, places, needed, data)
    if table is None and data is not None:
        table = _bare(text, heads[data[0]], *data, spellings)
    if table is None and len(lines := heads["\t"]) > 2 and all(is_value(record.cells[0]) for record in lines[1:]):
        raise InputError(f"has one column only; it needs times as well: {', '.join(list(spellings)[:3])}")
    if table is None and text.strip():
        raise InputError(f"found no header; start the table with the columns {', '.join(list(spellings)[:3])}")
    table = table or Table(text, ",", 0, [], {})
    if is_workbook:  # our own quoting, which swallows nothing
        table = replace(table, has_quoting=True)
    if not is_of_numbers:
        return replace(table, names=frozenset(() if is_workbook else expected))
    for line, cells, _ in heads.get(table.separator, []):
        if line <= table.lines_above and is_number(cells[0]) and cells != table.header:
            warn(path, f"line {line} was taken for a title and left out, though it begins with a number")
    return table


def _head(text: str, separator: str) -> list[Record]:
    head: list[Record] = []
    try:
        head.extend(islice(records(text[:_HEAD_LETTERS], Dialect(separator)), _ROWS_ABOVE_DATA))
    except InputError:
        if not head and separator != " ":  # a later line is refused when it is read
            raise
    return head


def _likeness_to_data(cells: list[str], separator: str) -> int:
    """2 for a row that begins with its numbers, 1 if text comes before them, as from ELAN, and otherwise 0."""
    if len(cells) > 1 and is_number(cells[0]) and is_value(cells[1]):
        return 2
    return int(separator != " " and sum(map(is_number, cells)) >= 2)


def _first_data(heads: dict[str, list[Record]]) -> tuple[str, Record] | None:
    """The separator by which most rows look like data, and the first such row."""
    likeness = {sep: [_likeness_to_data(each.cells, sep) for each in head] for sep, head in heads.items()}
    # A stray quotation mark can fold many rows into one, so the mean counts and not the sum.
    separator = max(likeness, key=lambda sep: sum(likeness[sep]) / max(len(likeness[sep]), 1))
    if not any(likeness[separator]):
        return None
    return separator, next(record for record, score in zip(heads[separator], likeness[separator]) if score)


def _headed(
    text: str,
    heads: dict[str, list[Record]],
    places: dict[str, list[tuple[str, int]]],
    needed: int,
    data: tuple[str, Record] | None,
) -> Table | None:
    tables = []
    data_lines = {each.line for each in heads[data[0]] if _likeness_to_data(each.cells, data[0])} if data else ()
    for separator, head in heads.items():
        for line, cells, end in head:
            if line in data_lines:  # a label may hold any words
                continue
            is_remark = cells[0].startswith(("#", "%")) and data is not None
            if separator == " ":
                cells = _spaced_header(cells, is_remark)
            if len(columns := _known_columns(cells, places)) >= needed and (separator != " " or needed > 1):
                # numpy.savetxt writes whatever header it is given, whichever separator the data has.
                own = data[0] if data and (is_remark or separator == " ") else separator
                tables.append(Table(text, own, text.count("\n", 0, end - 1) + 1, cells, columns))
    return max(tables, key=lambda t: (len(t.columns), len(t.header) > 1, t.separator == ","), default=None)


def _spaced_header(words: list[str], is_remark: bool) -> list[str]:
    """``# Time (s) F0 (Hz)`` names two columns."""
    cells: list[str] = []
    for word in words[is_remark and len(words[0]) == 1 :]:
        if cells and word.startswith(("(", "[")):
            cells[-1] += f" {word}"
        else:
            cells.append(word)
    return cells


def _bare(text: str, head: list[Record], separator: str, first: Record, spellings: Spellings) -> Table:
    above = [record for record in head if record.line < first.line][-1:]
    numbering = [str(column) for column in range(len(first.cells))]
    if first.cells == ["", *numbering[:-1]] or (
        first.cells == numbering and len(numbering) > 2 and "label" not in spellings
    ):
        return Table(text, separator, first.line, [], {})  # pandas' names for columns that have none
    for line, cells, _ in above:
        if len(cells) == len(first.cells) and all(cells[1:]) and not is_number(cells[0]):
            raise InputError(f"line {line}: name the columns {', '.join(list(spellings)[:3])}")
    # Audacity, ELAN and .lab files write labels as they were typed, quotation marks and all.
    first_line = text[:_HEAD_LETTERS].split("\n")[first.line - 1]
    is_raw = separator in "\t " and not first_line.startswith('"')
    return Table(text, separator, first.line - 1, [], {}, has_quoting=not is_raw)


def _places(spellings: Spellings) -> dict[str, list[tuple[str, int]]]:
    """For each header key, the columns that it can mean and its rank among their spellings."""
    places: dict[str, list[tuple[str, int]]] = {}
    for name, others in spellings.items():
        for rank, key in enumerate((header_key(name), *others)):
            places.setdefault(key, []).append((name, rank))
    return places


def _known_columns(cells: list[str], places: dict[str, list[tuple[str, int]]]) -> dict[str, int]:
    best: dict[str, tuple[int, int]] = {}
    for column, key in enumerate(_keys(cells)):
        for name, rank in places.get(key, ()):
            best[name] = min(best.get(name, (rank, column)), (rank, column))
    return {name: column for name, (_, column) in best.items()}


def _keys(cells: list[str]) -> list[str]:
    """ELAN names its time columns in the user's language, but in a fixed order and with the format after a dash."""
    keys, roles = [header_key(cell) for cell in cells], dict[str, Iterator[str]]()
    for column, cell in enumerate(cells):
        if match := _ELAN_TIME.fullmatch(cell):
            role = next(roles.setdefault(match[1], iter(("begin", "end", "duration"))), "")
            if not keys[column].startswith(("begintime", "endtime", "duration")):
                keys[column] = role + header_key(match[1])
    return keys
