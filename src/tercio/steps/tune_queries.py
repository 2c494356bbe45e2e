"""A tune of finished results as a query: by its number, its name, or a catalogued work."""

import difflib
import unicodedata
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow.compute as pc

from tercio.errors import InputError, ResultsError
from tercio.melody import hz_to_midi
from tercio.queries.tunes import TuneHit, search_tune
from tercio.results.tables import read_batches
from tercio.steps.note_index import NoteIndex
from tercio.templates import Template

_WITNESSES = 4  # the most typical performances, which have a say in the score


class TuneQuery(NamedTuple):
    title: str
    template: Template  # in the key of its most typical performance, as 100 times the MIDI pitch
    typical: tuple[str, ...] = ()  # some items that sing it, the most typical first
    members: frozenset[str] = frozenset()  # all that do, with their copies


def load_tune(results: Path, name: str) -> TuneQuery:
    """A number is a tune's. Otherwise it is a written template's name, a tune's name or a work, in that order."""
    if not (results / "tables" / "tune_templates.parquet").exists():
        raise ResultsError(f"{results} has no templates yet; run: tercio run CORPUS -o {results} --only similarity")
    name, performances = unicodedata.normalize("NFC", name), _rows(results, "item_tunes")

    def members(column: str, value: Any) -> frozenset[str]:
        return frozenset(row["item"] for row in performances if row.get(column) == value)

    numbers = {row["tune_name"]: row["tune"] for row in performances if row.get("tune_name") and row["tune"]}
    by_number = {str(row["tune"]): row["tune"] for row in performances if row["tune"]}
    written = _rows(results, "written_templates")
    if name not in by_number and (own := [row for row in written if row["name"] == name]):
        midi, duration_s, line = _columns(own, "midi", "duration_s", "line")
        template = Template(100 * midi, duration_s, line - 1, np.ones(len(own)), np.zeros(len(own)))
        return TuneQuery(name, template, members=members("tune_name", name))
    tune = (numbers | by_number).get(name)
    kind, value = ("tune", tune) if tune else ("work", name)
    if not (notes := _rows(results, f"{kind}_templates", kind, value)):
        works = {row["work"] for row in _rows(results, "work_forms")}
        raise InputError(_unknown(name, len(by_number), [*numbers, *{row["name"] for row in written}, *works]))
    typical = sorted(_rows(results, f"{kind}_forms", kind, value), key=lambda row: row["cost_cents"])[:_WITNESSES]
    cents, duration_s, line, *rest = _columns(notes, "cents", "duration_s", "line", "share", "spread_cents")
    template = Template(cents + 100 * hz_to_midi(typical[0]["tonic_hz"]), duration_s, line - 1, *rest)
    title = f"tune {tune}" if tune else name
    return TuneQuery(title, template, tuple(row["item"] for row in typical), members(kind, value))


def find_tune(query: TuneQuery, index: NoteIndex, count: int, *, only_others: bool = False) -> list[TuneHit]:
    """With ``only_others``, its own performances are left out."""
    witnesses = [entry for entry, item in enumerate(index.items) if item in query.typical]
    passed = [entry for entry, item in enumerate(index.items) if only_others and item in query.members]
    return search_tune(query.template, index.archive, count=count, members=witnesses, but=passed)


def tunes_of_items(results: Path) -> dict[str, int]:
    return {row["item"]: row["tune"] for row in _rows(results, "item_tunes") if row["tune"]}


def _rows(results: Path, table: str, column: str = "", value: Any = None) -> list[dict[str, Any]]:
    """Those with that value in that column, or else all. None of a table that these results lack."""
    path = results / "tables" / f"{table}.parquet"
    batches = read_batches(path) if path.exists() else ()
    kept = (batch.filter(pc.equal(batch[column], value)) if column else batch for batch in batches)
    return [row for batch in kept for row in batch.to_pylist()]


def _columns(rows: list[dict[str, Any]], *names: str) -> list[np.ndarray]:
    return [np.array([row[name] for row in rows]) for name in names]


def _unknown(name: str, tunes: int, names: list[str]) -> str:
    if name.isdecimal() or not names:
        known = f"the tunes are numbered from 1 to {tunes}" if tunes else "these results have none"
        return f"there is no tune {name[:200]!r}; {known}"
    nearest = difflib.get_close_matches(name[:200], sorted(names), n=1, cutoff=0)[0]
    return (
        f"no tune, written template or work with two performances is named {name[:200]!r}; the nearest is {nearest!r}"
    )
