"""judgements.csv: the user's names, verdicts and ratings. Each is about a place, never a motif's number."""

import csv
import io
import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from tercio.errors import InputError
from tercio.formats.kept import KeptFile, as_cell
from tercio.formats.sheet import Row

KINDS = ("family", "occurrence", "match")
VERDICTS = ("accepted", "rejected", "")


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


class JudgementFile(KeptFile):
    """``judgements`` has the good rows as they were read."""

    COLUMNS = COLUMNS
    TIMES = ("start_s", "end_s", "seed_start_s", "seed_end_s")
    KINDS = KINDS

    def __init__(self, path: Path) -> None:
        self.judgements: dict[Row, Judgement] = {}
        super().__init__(path)

    def add(self, judgement: Judgement, like: Row | None = None) -> Row:
        """The new last row. It takes the user's own cells from the row that it is ``like``."""
        row = self._sheet.add_row(like)
        self.change(row, **{name: getattr(judgement, name) for name in COLUMNS})
        return row

    def remove(self, row: Row) -> None:
        self._sheet.rows.remove(row)

    def _take(self, row: Row, fields: dict[str, Any]) -> None:
        others: dict[str, str] = {}
        for at, title in enumerate(self._titles):
            if at not in self._sheet.columns.values():
                others[title if title and title not in others else f"column {at + 1}"] = row.cell(at)
        judgement = Judgement(**fields, others=others)._replace(verdict=fields["verdict"].lower())
        try:
            check_judgement(judgement)
        except InputError as error:
            raise InputError(f"line {row.line}: {error}") from None
        self.judgements[row] = judgement


def read_judgements(path: Path) -> list[Judgement]:
    """Those of the good rows. ``JudgementFile`` also says what is wrong with the others."""
    return list(JudgementFile(path).judgements.values())


def judgements_csv(judgements: Iterable[Judgement]) -> bytes:
    """A new file."""
    rows = [{name: as_cell(getattr(each, name)) for name in COLUMNS} | dict(each.others) for each in judgements]
    text = io.StringIO()
    writer = csv.DictWriter(text, dict.fromkeys([*COLUMNS, *(title for row in rows for title in row)]))
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue().encode("utf-8-sig")
