"""judgements.parquet: the user's judgements, each with the family and the occurrence that it is about today."""

import warnings
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow.compute as pc

from tercio.errors import InputError, InputWarning
from tercio.formats.judgements import Judgement, JudgementFile, read_judgements
from tercio.formats.sheet import as_read
from tercio.melody import Span
from tercio.motifs.places import FamilySpans, overlaps
from tercio.results.folder import JUDGEMENTS
from tercio.results.tables import from_rows, read_table, write_table
from tercio.schemas import SCHEMAS
from tercio.steps import Input, Output

Fields = dict[str, Any]  # a row of motifs.parquet or of judgements.parquet

_LAST_EXPORT = Path("export", "judgements.csv")
_AS_CLOSE = 0.9  # of the best overlap; a rerun that moves an end by a short note can reorder places this close


def tabulate(motifs: Input, table: Output) -> None:
    try:
        file = JudgementFile(Path(JUDGEMENTS))
        judgements, problems = list(file.judgements.values()), file.problems
    except InputError as error:
        judgements = []
        with suppress(InputError):
            judgements = read_judgements(_LAST_EXPORT)
        meanwhile = "the judgements of the last export are used" if judgements else "no judgement is shown or exported"
        problems = [f"{error}; {meanwhile} until that is mended"]
    rows = Occurrences(motifs if judgements else None).rows(judgements, problems)
    for problem in dict.fromkeys(filter(None, (row["problem"] for row in rows))):
        warnings.warn(problem, InputWarning, stacklevel=2)
    write_table(table, from_rows("judgements", [list(row.values()) for row in rows]))


class Occurrences:
    """The rows of motifs.parquet, found by their places."""

    def __init__(self, motifs: Path | None) -> None:
        self._table = read_table(motifs) if motifs else SCHEMAS["motifs"].empty_table()
        self._names = {as_read(name): name for name in self._table["recording"].unique().to_pylist()}
        # An archive has millions of rows, and few of them are ever judged.
        self._in_recording, self._spans_s = cache(self._rows_in), cache(self._spans_of)

    def _rows_in(self, recording: str) -> list[Fields]:
        name = self._names.get(recording)
        return list(self._table.filter(pc.field("recording") == name).to_pylist()) if name is not None else []

    def _spans_of(self, motif: int) -> list[tuple[float, float]]:
        rows = self._table.filter(pc.field("motif") == motif)
        return list(zip(rows["start_s"].to_pylist(), rows["end_s"].to_pylist()))

    def near(self, place: Judgement | Fields) -> list[tuple[Fields, float]]:
        """The occurrences at about that place, each with how well it agrees."""
        fields = place._asdict() if isinstance(place, Judgement) else place
        rows = self._in_recording(as_read(fields["recording"]))
        overlap = overlaps([(row["start_s"], row["end_s"]) for row in rows], fields["start_s"], fields["end_s"])
        return [(rows[at], float(overlap[at])) for at in np.flatnonzero(overlap)]

    def best(self, place: Judgement | Fields, family: FamilySpans | None) -> list[Fields]:
        """The occurrence that agrees best with a place and with what is known of its family; several if they tie."""
        near = self.near(place)
        closest = max((overlap for _, overlap in near), default=0)
        scored = [
            (row, (overlap * family.likeness(self._spans_s(row["motif"])) if family else 0, overlap))
            for row, overlap in near
            if overlap >= _AS_CLOSE * closest
        ]
        highest = max((score for _, score in scored), default=None)
        return [row for row, score in scored if score == highest]

    def at(self, judgement: Judgement) -> list[Fields]:
        """The occurrence that a judgement is about, if any.

        One that does not say which family it means is about the first family at its place, or, if it is about an
        occurrence, about that place in every family.
        """
        family = FamilySpans.parse(judgement.family_spans_s)
        best = self.best(judgement, family) if judgement.kind != "match" else []
        if family:
            return best[: family.twin][-1:]
        return best if judgement.kind == "occurrence" else best[:1]

    def family_spans(self, occurrence: Fields) -> str:
        """The text with which ``at`` finds this occurrence, and no other at its place."""
        family = FamilySpans.of(self._spans_s(occurrence["motif"]))
        twins = self.best(occurrence, family)
        return str(family._replace(twin=twins.index(occurrence) + 1 if occurrence in twins else 1))

    def rows_of(self, judgement: Judgement) -> list[Fields]:
        """Its rows in judgements.parquet. What is no longer found keeps its own times, and has no motif."""
        found = [row | {"family_spans_s": self.family_spans(row)} for row in self.at(judgement)]
        rows = [judgement._asdict() | row for row in found or [{}]]
        return [{name: _or_null(row.get(name)) for name in SCHEMAS["judgements"].names} for row in rows]

    def rows(self, judgements: Iterable[Judgement], problems: Iterable[str]) -> list[Fields]:
        """All of judgements.parquet. What could not be read has a row with nothing but its problem."""
        rows = [row for judgement in judgements for row in self.rows_of(judgement)]
        for (kind, motif, *_), merged in _by_subject(rows).items():
            if len(merged) > 1:
                told = "; ".join(f"{_said(row)} at {row['recording']}, {row['start_s']:.1f} s" for row in merged)
                subject = f"motif {motif}" if kind == "family" else f"one occurrence of motif {motif}"
                problem = (
                    f"{JUDGEMENTS}: {len(merged)} judgements are now merged in {subject}, and all are kept: {told}"
                )
                for row in merged:
                    row["problem"] = problem
        return rows + [dict.fromkeys(SCHEMAS["judgements"].names) | {"problem": problem} for problem in problems]


class Rejections:
    """What the user has rejected. Merged judgements that disagree reject nothing."""

    def __init__(self, rows: list[Fields]) -> None:
        verdicts = {subject: {row["verdict"] for row in own} - {None} for subject, own in _by_subject(rows).items()}
        self._rejected = {subject for subject, own in verdicts.items() if own == {"rejected"}}

    def __bool__(self) -> bool:
        return bool(self._rejected)

    def has(self, motif: int | str | None, recording: str, start_s: float, end_s: float) -> bool:
        """Whether an occurrence is rejected, by itself or with its family."""
        own = "occurrence", str(motif), recording, start_s, end_s
        return ("family", str(motif)) in self._rejected or own in self._rejected


class JudgedLabels:
    """Labels for other programs, such as ``12 falling cadence (accepted)``."""

    def __init__(self, rows: list[Fields]) -> None:
        self._rows, self._rejections = _by_subject(rows), Rejections(rows)

    def of_kept(self, recording: str, spans: list[Span]) -> list[Span]:
        """The occurrences that are not rejected, with their labels."""
        return [
            self.of(recording, span) for span in spans if not self._rejections.has(span.label, recording, *span[:2])
        ]

    def of(self, recording: str, span: Span) -> Span:
        """What was said of an occurrence goes before what was said of its family. Merged judgements are all given."""
        own = self._rows.get(("occurrence", str(span.label), recording, *span[:2]), [])
        family = self._rows.get(("family", str(span.label)), [])
        if len(own) > 1 or len(family) > 1:
            said = ", here ".join(_merged(rows) for rows in (family, own) if rows)
        else:
            said = _said({field: value for row in family + own for field, value in row.items() if value})
        return span._replace(label=" ".join(filter(None, [span.label, said])))


def _by_subject(rows: list[Fields]) -> dict[tuple[Any, ...], list[Fields]]:
    """The rows that say something about a family or an occurrence of today."""
    subjects = defaultdict(list)
    for row in rows:
        if row["motif"] is not None and _said(row):
            place = (row["recording"], row["start_s"], row["end_s"]) if row["kind"] == "occurrence" else ()
            subjects[row["kind"], str(row["motif"]), *place].append(row)
    return dict(subjects)


def _said(row: Fields) -> str:
    return " ".join(filter(None, [row.get("name"), row.get("verdict") and f"({row['verdict']})"]))


def _merged(rows: list[Fields]) -> str:
    return "merged: " * (len(rows) > 1) + " + ".join(map(_said, rows))


def _or_null(value: Any) -> Any:
    return None if value == "" or (isinstance(value, float) and np.isnan(value)) else value
