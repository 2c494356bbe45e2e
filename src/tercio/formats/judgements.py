"""judgements.csv: the user's names, verdicts and ratings. Each is about a place, never a motif's number."""

import csv
import io
import math
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from tercio.errors import InputError
from tercio.formats.numerals import to_numbers
from tercio.formats.sheet import Row, Sheet, as_read, read_verbatim
from tercio.formats.text import naming

KINDS = ("family", "occurrence", "match")
VERDICTS = ("accepted", "rejected", "")
_TIMES = ("start_s", "end_s", "seed_start_s", "seed_end_s")
_NEEDED_COLUMNS = 4  # the kind and the place
_LIKE_A_FORMULA = re.compile(r"'*[=+\-@]")


class Judgement(NamedTuple):
    """A family is known by one of its occurrences. Only a match has a seed."""

    kind: str
    recording: str
    start_s: float
    end_s: float
    verdict: str = ""
    name: str = ""
    seed_recording: str = ""
    seed_start_s: float = math.nan
    seed_end_s: float = math.nan
    others: Mapping[str, str] = {}  # columns that the user has added
    family_spans_s: str = ""  # tells apart the families that are sung at this place; see motifs.places.FamilySpans


COLUMNS = tuple(name for name in Judgement._fields if name != "others")


def check_judgement(judgement: Judgement) -> None:
    if judgement.kind not in KINDS:
        raise InputError(f"kind must be family, occurrence or match, not {judgement.kind[:40]!r}")
    if judgement.verdict not in VERDICTS:
        raise InputError(f"verdict must be accepted, rejected or empty, not {judgement.verdict[:40]!r}")
    if not (judgement.recording and 0 <= judgement.start_s < judgement.end_s < math.inf):
        raise InputError("a judgement needs a recording, and a start before its end")
    has_seed = judgement.seed_recording and 0 <= judgement.seed_start_s < judgement.seed_end_s < math.inf
    if judgement.kind == "match" and not has_seed:
        raise InputError("a match needs its seed's recording, start and end")


class JudgementFile:
    """The file as the user left it, or a new one if there is none.

    ``judgements`` has the good rows as they were read, and ``problems`` a sentence for each bad one. A change touches
    only its own cells.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        with naming(path):
            try:
                text, self.encoding = read_verbatim(path) if path.exists() or path.is_symlink() else ("", "utf-8")
            except OSError as error:
                raise InputError(f"cannot be read ({error.strerror})") from None
            if not as_read(text):
                text, self.encoding = judgements_csv([]).decode(), "utf-8"
            self._sheet = Sheet(text, COLUMNS, needed=_NEEDED_COLUMNS, row_words=KINDS)
        self._titles = self._sheet.header.cells()
        self.judgements: dict[Row, Judgement] = {}
        self.problems: list[str] = []
        rows = list(filter(self._is_meant_as_a_judgement, self._sheet.rows))
        times = {name: self._column_of_times(rows, name) for name in _TIMES}
        for row in rows:
            try:
                self.judgements[row] = self._judgement(row, times)
            except InputError as error:
                self.problems.append(f"{path.name}: {error}; the row is kept, but not used until that is mended")
        self._has_decimal_comma = any("," in self._sheet.cell(row, "start_s") for row in self.judgements)

    def has_column(self, name: str) -> bool:
        return name in self._sheet.columns

    def change(self, row: Row, **fields: Any) -> None:
        mark = "," if self._has_decimal_comma else "."
        cells = {name: _cell(value) for name, value in fields.items()}
        self._sheet.set(row, cells | {name: cells[name].replace(".", mark) for name in _TIMES if name in cells})

    def add(self, judgement: Judgement, like: Row | None = None) -> Row:
        """The new last row. It takes the user's own cells from the row that it is ``like``."""
        row = self._sheet.add_row(like)
        self.change(row, **{name: getattr(judgement, name) for name in COLUMNS})
        return row

    def remove(self, row: Row) -> None:
        self._sheet.rows.remove(row)

    def rename(self, new_names: Mapping[str, str]) -> int:
        """How many rows have changed. Bad rows follow too, so that they are right once they are mended."""
        by_cell, count = {as_read(old): new for old, new in new_names.items()}, 0
        for row in filter(self._is_meant_as_a_judgement, self._sheet.rows):
            olds = {name: _unquoted(self._sheet.cell(row, name)) for name in ("recording", "seed_recording")}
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

    def _is_meant_as_a_judgement(self, row: Row) -> bool:
        """Blank lines, remarks after #, repeated headers and rows with only the user's own cells are not."""
        if row.cell(0).startswith("#") and self._sheet.cell(row, "kind").lower() not in KINDS:
            return False
        return any(self._sheet.cell(row, name) for name in COLUMNS) and row.cells() != self._titles

    def _column_of_times(self, rows: list[Row], name: str) -> dict[Row, float]:
        """Empty if a cell is bad. Only a whole column shows whether a mark is for decimals or for thousands."""
        with suppress(InputError):
            cells, lines = [self._sheet.cell(row, name) for row in rows], [row.line for row in rows]
            return dict(zip(rows, to_numbers(cells, lines).tolist()))
        return {}

    def _judgement(self, row: Row, times: dict[str, dict[Row, float]]) -> Judgement:
        if row.has_open_quote:
            raise InputError(f"line {row.line}: a quotation mark is never closed")
        if any(row.cells()[len(self._titles) :]):
            raise InputError(f"line {row.line} has more cells than the header; put quotes around a cell with a comma")
        fields: dict[str, Any] = {name: _unquoted(self._sheet.cell(row, name)) for name in COLUMNS}
        for name, column in times.items():
            fields[name] = column[row] if column else to_numbers([fields[name]], [row.line]).item()
        others: dict[str, str] = {}
        for at, title in enumerate(self._titles):
            if at not in self._sheet.columns.values():
                others[title if title and title not in others else f"column {at + 1}"] = row.cell(at)
        fields |= {"kind": fields["kind"].lower(), "verdict": fields["verdict"].lower(), "others": others}
        try:
            check_judgement(judgement := Judgement(**fields))
        except InputError as error:
            raise InputError(f"line {row.line}: {error}") from None
        return judgement


def read_judgements(path: Path) -> list[Judgement]:
    """Those of the good rows. ``JudgementFile`` also says what is wrong with the others."""
    return list(JudgementFile(path).judgements.values())


def judgements_csv(judgements: Iterable[Judgement]) -> bytes:
    """A new file."""
    rows = [{name: _cell(getattr(each, name)) for name in COLUMNS} | dict(each.others) for each in judgements]
    text = io.StringIO()
    writer = csv.DictWriter(text, dict.fromkeys([*COLUMNS, *(title for row in rows for title in row)]))
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue().encode("utf-8-sig")


def _cell(value: object) -> str:
    """An apostrophe keeps a spreadsheet from running text as a formula. Reading takes exactly that one off again."""
    if isinstance(value, str):
        return f"'{value}" if _LIKE_A_FORMULA.match(value.lstrip()) else value
    return f"{value:.3f}".replace("nan", "")


def _unquoted(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _LIKE_A_FORMULA.match(cell[1:].lstrip()) else cell
