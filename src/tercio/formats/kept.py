"""A file that Tercio writes for the user, and that the user may also edit. A change touches only its own cells."""

import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, ClassVar

from tercio.errors import InputError
from tercio.formats.numerals import to_numbers
from tercio.formats.sheet import Row, Sheet, as_read, read_verbatim
from tercio.formats.text import naming

_NEEDED_COLUMNS = 4  # the kind and the place
_LIKE_A_FORMULA = re.compile(r"'*[=+\-@]")


class KeptFile:
    """The file as the user left it, or a new one if there is none. ``problems`` has a sentence for each bad row."""

    COLUMNS: ClassVar[tuple[str, ...]]  # they begin with kind, recording, start_s and end_s
    TIMES: ClassVar[tuple[str, ...]]
    KINDS: ClassVar[tuple[str, ...]]

    def __init__(self, path: Path) -> None:
        self._path = path
        with naming(path):
            try:
                text, self.encoding = read_verbatim(path) if path.exists() or path.is_symlink() else ("", "utf-8")
            except OSError as error:
                raise InputError(f"cannot be read ({error.strerror})") from None
            if not as_read(text):
                text, self.encoding = f"\ufeff{','.join(self.COLUMNS)}\r\n", "utf-8"
            self._sheet = Sheet(text, self.COLUMNS, needed=_NEEDED_COLUMNS, row_words=self.KINDS)
        self._titles = self._sheet.header.cells()
        self.problems: list[str] = []
        rows = list(filter(self._is_meant, self._sheet.rows))
        self._times = {name: self._column_of_times(rows, name) for name in self.TIMES}
        self._has_decimal_comma = False
        for row in rows:
            try:
                self._take(row, self._fields(row))
                self._has_decimal_comma |= any("," in self._sheet.cell(row, name) for name in self.TIMES)
            except InputError as error:
                self.problems.append(f"{path.name}: {error}; the row is kept, but not used until that is mended")

    def _take(self, row: Row, fields: dict[str, Any]) -> None:
        """Note a row that could be read, or raise ``InputError`` with its line."""
        raise NotImplementedError

    def has_column(self, name: str) -> bool:
        return name in self._sheet.columns

    def change(self, row: Row, **fields: Any) -> None:
        mark = "," if self._has_decimal_comma else "."
        cells = {name: as_cell(value) for name, value in fields.items()}
        self._sheet.set(row, cells | {name: cells[name].replace(".", mark) for name in self._times if name in cells})

    def rename(self, new_names: Mapping[str, str]) -> int:
        """How many rows have changed. Bad rows follow too, so that they are right once they are mended."""
        by_cell, count = {as_read(old): new for old, new in new_names.items()}, 0
        columns = [name for name in self.COLUMNS if name.endswith("recording")]
        for row in filter(self._is_meant, self._sheet.rows):
            olds = {name: _unquoted(self._sheet.cell(row, name)) for name in columns}
            news = {name: by_cell[old] for name, old in olds.items() if as_read(by_cell.get(old, old)) != old}
            self.change(row, **news)
            count += bool(news)
        return count

    def content(self) -> bytes:
        """In the file's own encoding, or in UTF-8 if that could only be guessed."""
        with naming(self._path):
            try:
                return self._sheet.text().encode(self.encoding or "utf-8-sig")
            except UnicodeEncodeError as error:
                raise InputError(f"cannot hold the letter {error.object[error.start]!a}") from None

    def _is_meant(self, row: Row) -> bool:
        """Blank lines, remarks after #, repeated headers and rows with only the user's own cells are not."""
        if row.cell(0).startswith("#") and self._sheet.cell(row, "kind").lower() not in self.KINDS:
            return False
        return any(self._sheet.cell(row, name) for name in self.COLUMNS) and row.cells() != self._titles

    def _column_of_times(self, rows: list[Row], name: str) -> dict[Row, float]:
        """Empty if a cell is bad. Only a whole column shows whether a mark is for decimals or for thousands."""
        with suppress(InputError):
            cells, lines = [self._sheet.cell(row, name) for row in rows], [row.line for row in rows]
            return dict(zip(rows, to_numbers(cells, lines).tolist()))
        return {}

    def _fields(self, row: Row) -> dict[str, Any]:
        if row.has_open_quote:
            raise InputError(f"line {row.line}: a quotation mark is never closed")
        if any(row.cells()[len(self._titles) :]):
            raise InputError(f"line {row.line} has more cells than the header; put quotes around a cell with a comma")
        fields: dict[str, Any] = {name: _unquoted(self._sheet.cell(row, name)) for name in self.COLUMNS}
        for name, column in self._times.items():
            fields[name] = column[row] if column else to_numbers([fields[name]], [row.line]).item()
        return fields | {"kind": fields["kind"].lower()}


def as_cell(value: object) -> str:
    """An apostrophe keeps a spreadsheet from running text as a formula. Reading takes exactly that one off again."""
    if isinstance(value, str):
        return f"'{value}" if _LIKE_A_FORMULA.match(value.lstrip()) else value
    return "" if value is None else f"{value:.3f}".replace("nan", "")


def _unquoted(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _LIKE_A_FORMULA.match(cell[1:].lstrip()) else cell
