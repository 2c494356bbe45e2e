"""Excel workbooks, as tab-separated text whose lines are the sheet's rows."""

import io
import re
import warnings
from collections.abc import Callable, Iterator
from datetime import timedelta
from pathlib import Path
from typing import Any

from tercio.errors import InputError
from tercio.formats.limits import LARGEST_DOCUMENT_BYTES, MOST_CELLS, MOST_COLUMNS, MOST_ROWS, MOST_STYLE_ELEMENTS
from tercio.formats.markup import archive_errors, count_elements, require_modest_xml, unpacked
from tercio.formats.text import parsing, read_bytes, warn

_Sheet = dict[int, dict[int, str]]  # by row and column, from 1; only the cells that hold something
_OPENPYXL_ERRORS = (SyntaxError, LookupError, ValueError, TypeError, AttributeError, ArithmeticError)
_MOST_SHEETS = 256


def sheet_as_text(path: Path, is_header: Callable[[list[str]], bool], rows_above_data: int) -> str:
    """The first sheet that has a header, or else the first that holds anything."""
    import openpyxl

    data = read_bytes(path)
    _require_modest(unpacked(data))
    with parsing(*_OPENPYXL_ERRORS, *archive_errors()), warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    sheets = {sheet.title: rows for sheet in book.worksheets if (rows := _filled_cells(book, sheet))}
    headed = [
        title
        for title, rows in sheets.items()
        if any(is_header(list(rows[row].values())) for row in sorted(rows)[:rows_above_data])
    ]
    titles = headed or list(sheets)
    if len(titles) > 1:
        warn(path, f"has {len(titles)} sheets that could be meant; only {titles[0]!r} was read")
    return _as_text(sheets[titles[0]]) if titles else ""


def _require_modest(members: dict[str, bytes]) -> None:
    parts = {name: part for name, part in members.items() if "/media/" not in name}
    require_modest_xml(*parts.values())
    for name, part in parts.items():
        if name.endswith("workbook.xml") and part.count(b"sheetId") > _MOST_SHEETS:
            raise InputError(f"has more than the limit of {_MOST_SHEETS} sheets")
        if re.search(r"(styles|workbook|Types\])\.xml$|\.rels$", name) and count_elements(part) > MOST_STYLE_ELEMENTS:
            raise InputError(f"holds more than the limit of {MOST_STYLE_ELEMENTS:,} styles or names; save it as CSV")


def _stored_cells(book: Any, sheet: Any) -> Iterator[tuple[int, int, object, str | None]]:
    # iter_rows would fill each row up to its last coloured cell, so this asks the parser beneath it.
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.worksheet._reader import WorkSheetParser

    formats = {"date_formats": book._date_formats, "timedelta_formats": book._timedelta_formats}
    with parsing(*_OPENPYXL_ERRORS), sheet._get_source() as source:
        parser = WorkSheetParser(source, sheet._shared_strings, data_only=True, epoch=book.epoch, **formats)
        for _, cells in parser.parse():
            for cell in cells:
                if cell["value"] is not None:
                    shown_as = ReadOnlyCell(sheet, **cell).number_format if isinstance(cell["value"], int) else None
                    yield cell["row"], cell["column"], cell["value"], shown_as


def _filled_cells(book: Any, sheet: Any) -> _Sheet:
    rows: _Sheet = {}
    letters = 0
    with warnings.catch_warnings(action="ignore"):  # openpyxl's, on features that it would lose if it saved the file
        for row, column, value, number_format in _stored_cells(book, sheet):
            if not (0 < row <= MOST_ROWS and 0 < column <= MOST_COLUMNS):
                raise InputError(f"has a cell beyond the limit of {MOST_ROWS:,} rows and {MOST_COLUMNS:,} columns")
            rows.setdefault(row, {})[column] = shown = _shown(value, number_format)
            if (letters := letters + len(shown)) > LARGEST_DOCUMENT_BYTES:
                raise InputError(f"holds more than the limit of {LARGEST_DOCUMENT_BYTES:,} letters")
    return rows


def _shown(value: object, number_format: str | None) -> str:
    if re.fullmatch("0+", number_format or ""):
        return str(value).zfill(len(number_format or ""))  # a catalogue number such as 001
    if isinstance(value, timedelta) and value.days > 0:  # a typed 25:10, which Python would show as "1 day, 1:10:00"
        return f"{24 * value.days + value.seconds // 3600}:{str(value).partition(':')[2]}"
    return str(value).removesuffix(" 00:00:00")


def _as_text(rows: _Sheet) -> str:
    if sum(map(max, rows.values())) > MOST_CELLS:
        raise InputError(f"has more than the limit of {MOST_CELLS:,} cells, counting each row up to its last value")
    lines = [""] * max(rows)
    for row, cells in rows.items():
        lines[row - 1] = "\t".join(_quoted(cells.get(column, "")) for column in range(1, max(cells) + 1))
    return "\n".join(lines)


def _quoted(cell: str) -> str:
    return '"' + cell.replace('"', '""') + '"' if re.search(r'["\t\n]', cell) else cell
