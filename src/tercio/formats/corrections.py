"""corrections.csv: what the user has put right, in order. Rows are only added, so the file is its own history."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from tercio.corrections.kinds import KINDS, Correction, check_correction
from tercio.errors import InputError
from tercio.formats.kept import KeptFile
from tercio.formats.sheet import Row

FIELDS = tuple(name for name in Correction._fields if name != "turn")
_UNDO, _REDO = "undo", "redo"
_WITH_A_NUMBER = ("note", "tonic")


@dataclass
class Change:
    """One act of the user's, which one undo takes back."""

    number: int
    when: str
    rows: list[Correction] = field(default_factory=list)
    is_undone: bool = False


class CorrectionFile(KeptFile):
    """``changes`` are by their number, in the order of the file. A row written by hand without one gets the next."""

    COLUMNS = (*FIELDS, "change", "when")
    TIMES = ("start_s", "end_s", "other_start_s", "other_end_s")
    KINDS = (*KINDS, _UNDO, _REDO)

    def __init__(self, path: Path) -> None:
        self._good: list[tuple[Row, str, Correction]] = []
        super().__init__(path)
        self.changes: dict[int, Change] = {}
        self._last = max((self._number_in(row) or 0 for row in self._sheet.rows), default=0)
        self._unnumbered: dict[Row, int] = {}
        for row, when, said in self._good:
            number = self._number_in(row)
            if said.kind in (_UNDO, _REDO):
                if number in self.changes:
                    self.changes[number].is_undone = said.kind == _UNDO
                continue
            if number is None:
                number = self._unnumbered[row] = self._next_number()
            self.changes.setdefault(number, Change(number, when)).rows.append(said)

    def in_force(self) -> list[Correction]:
        return [row for change in self.changes.values() if not change.is_undone for row in change.rows]

    def add(self, rows: Iterable[Correction], when: str) -> None:
        number = self._next_number()
        for row in rows:
            check_correction(row)
            self._append(dict(zip(FIELDS, row)), number, when)

    def set_undone(self, number: int, is_undone: bool, when: str) -> None:
        if number not in self.changes:
            raise InputError(f"{self._path.name} has no change {number}; reload the page")
        if self.changes[number].is_undone != is_undone:
            self._append({"kind": _UNDO if is_undone else _REDO}, number, when)

    def _append(self, fields: dict[str, Any], number: int, when: str) -> None:
        for row, own in self._unnumbered.items():  # or the numbers that the pages know them by would shift
            self.change(row, change=str(own))
        self._unnumbered = {}
        self.change(self._sheet.add_row(), **fields, change=str(number), when=when)

    def _next_number(self) -> int:
        self._last += 1
        return self._last

    def _number_in(self, row: Row) -> int | None:
        cell = self._sheet.cell(row, "change").removesuffix(".0")  # as a spreadsheet may write it
        return int(cell) if cell.isdecimal() and len(cell) < 10 else None

    def _take(self, row: Row, fields: dict[str, Any]) -> None:
        if fields["kind"] in _WITH_A_NUMBER:
            fields["value"] = fields["value"].replace(",", ".")
        fields |= {name: None for name in self.TIMES if math.isnan(fields[name])}
        said = Correction(*(fields[name] for name in FIELDS))
        try:
            if self._number_in(row) is None and (fields["change"] or said.kind in (_UNDO, _REDO)):
                raise InputError(f"change must be a whole number, not {fields['change'][:40]!r}")
            if said.kind not in (_UNDO, _REDO):
                check_correction(said)
        except InputError as error:
            raise InputError(f"line {row.line}: {error}") from None
        self._good.append((row, fields["when"], said))
