"""Whole motifs: each recording's repeats, then motifs.parquet and motif_families.parquet."""

from collections import Counter
from typing import Any

import numpy as np

from tercio.motifs import Contour, find_repeats, group_families
from tercio.motifs.contour import RATE_HZ
from tercio.motifs.families import Family, Units, distinctiveness, units_of
from tercio.plan import Item, Plan
from tercio.steps import Outcome
from tercio.steps.reading import has, load_arrays, save_arrays
from tercio.steps.seeds import contour_of, transposer
from tercio.tables import from_rows, write_table

_CATEGORIES = ("style", "work", "singer")


def grow_repeats(plan: Plan, item: Item) -> Outcome:
    if not has(plan, item, "pitch"):
        return Outcome()
    line, settings = contour_of(plan, item), plan.settings["motifs"]
    repeats = find_repeats(line, typical_s=settings["typical_s"], tolerance=settings["tolerance"])
    spans_s = np.c_[line.time_s[repeats.first], line.time_s[repeats.last - 1] + 1 / RATE_HZ]
    arrays = units_of(line, repeats)._asdict() | {"spans_s": spans_s, "cents": line.cents.astype(np.int16)}
    return Outcome([save_arrays(plan.cached(item, "repeats.npz"), arrays)])


def tabulate(plan: Plan) -> Outcome:
    items, occurrences, summaries = plan.done("repeats"), [], []
    if items:
        stored = {item.id: load_arrays(plan.cached(item, "repeats.npz")) for item in items}
        for number, arrays in enumerate(stored.values()):
            arrays["recording"][:] = number
        units = Units(*(np.concatenate([arrays[name] for arrays in stored.values()]) for name in Units._fields))
        spans_s = np.split(np.concatenate([arrays["spans_s"] for arrays in stored.values()]), np.cumsum(units.occurrences))
        transposition = transposer(plan, items, lambda item: Contour(stored[item.id]["cents"], np.zeros(0)))
        everyone = {name: Counter(filter(None, (item.metadata.get(name) for item in items))) for name in _CATEGORIES}
        for family in group_families(units, transposition):
            if len(rows := _occurrences(family, units, spans_s)) > 1:
                motif = len(summaries) + 1
                occurrences += [(motif, items[number].name, *rest) for number, *rest in sorted(rows)]
                summaries.append((motif, *_summary(family, rows, items, everyone)))
    tables = {"motifs": occurrences, "motif_families": summaries}
    return Outcome([write_table(plan.table(name), from_rows(name, rows)) for name, rows in tables.items()])


def _occurrences(family: Family, units: Units, spans_s: list[np.ndarray]) -> list[tuple[Any, ...]]:
    """The representative first. Of two that cover the same place, the first stays."""
    rows: list[tuple[Any, ...]] = []
    for unit in family.units:
        number, higher = int(units.recording[unit]), round(100 * (units.centre[unit] - units.centre[family.units[0]]))
        for start_s, end_s in spans_s[unit].round(3).tolist():
            if all(other != number or min(end_s, b) - max(start_s, a) < 0.2 for other, a, b, *_ in rows):
                rows.append((number, start_s, end_s, higher, not rows))
    return rows


def _summary(family: Family, rows: list[tuple[Any, ...]], items: list[Item], everyone: dict[str, Counter[str]]) -> list[Any]:
    members = [items[number] for number in sorted({row[0] for row in rows})]
    values = {name: [item.metadata[name] for item in members if item.metadata.get(name)] for name in _CATEGORIES}
    number, start_s, end_s, *_ = rows[0]
    return [
        *(items[number].name, start_s, end_s, round(float(np.median([row[2] - row[1] for row in rows])), 3)),
        *(len(rows), len(members), len(set(values["singer"])), family.interest),
        *(part for name in _CATEGORIES for part in distinctiveness(values[name], everyone[name])),
    ]
