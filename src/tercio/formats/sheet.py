"""A user's table, changed a cell at a time. All that is not changed is written back letter for letter.

The readers in ``table`` forget how a file was written, and give up at its first bad row.
"""

import codecs
import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from tercio.errors import InputError
from tercio.formats.limits import MOST_COLUMNS, MOST_ROWS
from tercio.formats.table import header_key
from tercio.formats.text import read_bytes, read_text

_SEPARATORS = (",", ";", "\t", "|", " ")  # the likeliest first
_MOST_LINES_ABOVE = 500  # of notes, among which the header is looked for
_LINE_END = re.compile(r"\r\r\n|\r\n|\r|\n|\Z")
_QUOTED = r' *+=?"((?:[^"]++|"")*+)"'  # ="001" keeps Excel from dropping the zeros
_PADDING_AT_THE_END = "\x1a\0"  # left by old programs
_ENCODINGS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    b"": "utf-8",
}


def as_read(text: str) -> str:
    """The text as it comes back from a cell: composed, trimmed, and with plain spaces and line ends."""
    plain = re.sub(r"\r\r\n|\r\n|\r", "\n", text).replace("\xa0", " ")
    return unicodedata.normalize("NFC", plain).strip().strip("\u200b\ufeff")


@dataclass(eq=False)
class Row:
    line: int
    written: list[str]  # the cells with their quotation marks and padding
    ending: str
    has_open_quote: bool = False

    def cell(self, column: int | None) -> str:
        written = self.written[column] if column is not None and column < len(self.written) else ""
        quoted = re.fullmatch(f"{_QUOTED} *", written) if '"' in written else None
        return as_read(quoted[1].replace('""', '"') if quoted else written)

    def cells(self) -> list[str]:
        return [self.cell(column) for column in range(len(self.written))]


class Sheet:
    """``columns`` says where each of the known ``titles`` is; of two columns with one title, the first counts.

    The header names the first ``needed`` titles. A line that has one of the ``row_words`` as a cell is a row of its
    own, and no quotation mark above it may swallow it.
    """

    def __init__(self, text: str, titles: Sequence[str], *, needed: int, row_words: Collection[str]) -> None:
        self._titles, self._needed, self._row_words = titles, needed, row_words
        body = text.rstrip(_PADDING_AT_THE_END)
        start, line, self._separator = self._find_header(body)
        self._above, self._below = body[:start], text[len(body) :]
        self.header, *self.rows = islice(self._rows(body, start, line, self._separator), MOST_ROWS + 2)
        if len(self.rows) > MOST_ROWS:
            raise InputError(f"has more than the limit of {MOST_ROWS:,} rows")
        self.columns = self._known_columns(self.header)

    def text(self) -> str:
        """The whole file. Refused if it would not be read back as the cells that it has now."""
        rows = [self.header, *self.rows]
        text = self._above + "".join(self._separator.join(row.written) + row.ending for row in rows) + self._below
        again = Sheet(text, self._titles, needed=self._needed, row_words=self._row_words)
        if [row.written for row in (again.header, *again.rows)] != [row.written for row in rows]:
            stray = next((f" in line {row.line}" for row in rows if row.has_open_quote), "")
            raise InputError(f"cannot be rewritten safely; look for a stray quotation mark{stray}")
        return text

    def cell(self, row: Row, title: str) -> str:
        return row.cell(self.columns.get(title))

    def set(self, row: Row, cells: Mapping[str, str]) -> None:
        """Change a row's cells, by their titles. A column that is missing is added at the right."""
        for title, text in cells.items():
            if self.cell(row, title) == text:
                continue
            if title not in self.columns:
                self._add_column(title)
            row.written += [self._written("")] * (self.columns[title] + 1 - len(row.written))
            row.written[self.columns[title]] = self._written(text)

    def add_row(self, like: Row | None = None) -> Row:
        """A new last row: empty, or a copy."""
        ending, last = self.header.ending or "\r\n", [self.header, *self.rows][-1]
        last.ending = last.ending or ending
        written = list(like.written) if like else [self._written("")] * len(self.header.written)
        self.rows.append(Row(last.line + 1, written, ending))
        return self.rows[-1]

    def _add_column(self, title: str) -> None:
        self.columns[title] = column = len(self.header.written)
        self.header.written.append(title)
        for row in self.rows:
            if any(row.cells()[column:]):  # what stood beyond the header does not come under this title
                row.written.insert(column, self._written(""))

    def _written(self, text: str) -> str:
        needs_quotes = any(mark in text for mark in f'"\r\n{self._separator}') or (self._separator == " " and not text)
        return '"' + text.replace('"', '""') + '"' if needs_quotes else text

    def _known_columns(self, row: Row) -> dict[str, int]:
        keys = [header_key(cell) for cell in row.cells()]
        return {title: keys.index(header_key(title)) for title in self._titles if header_key(title) in keys}

    def _find_header(self, text: str) -> tuple[int, int, str]:
        """Where it begins, its line and its separator. A note may name some columns too, so the most win."""
        starts = [len(text) - len(text.lstrip("\ufeff"))]
        starts += [end.end() for end in islice(_LINE_END.finditer(text), _MOST_LINES_ABOVE)]
        found, needed = {}, self._titles[: self._needed]
        for separator in _SEPARATORS:
            for line, start in enumerate(starts, 1):
                for row in islice(self._rows(text, start, line, separator), 1):
                    if needed[0] in "".join(row.written).lower() and set(needed) <= set(self._known_columns(row)):
                        found[start, line, separator] = len(self._known_columns(row))
        if not found:
            raise InputError(f"found no header; the table needs the columns {', '.join(needed)}")
        return max(found, key=found.__getitem__)

    def _rows(self, text: str, at: int, line: int, separator: str) -> Iterator[Row]:
        others = rf"[^{re.escape(separator)}\r\n]"
        quoted = re.compile(rf"{_QUOTED}{'' if separator == ' ' else ' *+'}(?!{others})")
        plain = re.compile(rf" *+{others}*+")
        while at < len(text):
            row = Row(line, [], "")
            while True:
                cell = quoted.match(text, at)
                if cell is None or self._swallows_a_row(cell[1], separator):
                    cell = plain.match(text, at)
                    assert cell, "the pattern matches the empty string"
                    row.has_open_quote |= cell[0].lstrip().startswith('"') and cell[0].count('"') == 1
                row.written.append(cell[0])
                if ending := _LINE_END.match(text, cell.end()):
                    break
                if len(row.written) > MOST_COLUMNS:
                    raise InputError(f"line {line} has more than the limit of {MOST_COLUMNS:,} columns")
                at = cell.end() + 1
            row.ending, at = ending[0], ending.end()
            line += len(_LINE_END.findall("".join(row.written)))
            yield row

    def _swallows_a_row(self, cell: str, separator: str) -> bool:
        inner_rows = (line.split(separator) for line in _LINE_END.split(cell)[1:])
        return any(
            len(cells) >= self._needed and any(each.strip(' "').lower() in self._row_words for each in cells)
            for cells in inner_rows
        )


def read_verbatim(path: Path) -> tuple[str, str | None]:
    """A file's text, and the encoding that gives its bytes back. That is None where the text is only a guess."""
    data = read_bytes(path)
    encoding = next(name for mark, name in _ENCODINGS.items() if data.startswith(mark))
    with suppress(UnicodeDecodeError):
        if "\0" not in (text := data.decode(encoding)).rstrip(_PADDING_AT_THE_END):
            return text, encoding
    return read_text(path), None
