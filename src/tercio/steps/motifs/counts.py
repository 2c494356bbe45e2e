"""motif_families.parquet: how often and by whom each family is sung, less what the user has rejected."""

from collections import Counter
from collections.abc import Iterator
from itertools import groupby
from statistics import median
from typing import Any, NamedTuple

from tercio.formats.spelling import singers_in
from tercio.motifs.families import distinctiveness
from tercio.results.arrays import load_row
from tercio.results.tables import from_rows, read_batches, read_table, write_table
from tercio.steps import Input, Outcome, Output, Source
from tercio.steps.items.roster import Takes, load_items
from tercio.steps.motifs.judgements import Rejections

_CATEGORIES = ("style", "work", "singer")


class _Occurrence(NamedTuple):
    motif: int
    recording: str
    start_s: float
    end_s: float
    item: str
    is_representative: bool
    is_copy: bool


def tabulate(
    recordings: list[Source], roster: Input, motifs: Input, ranking: Input, judgements: Input, families: Output
) -> Outcome:
    """A rejected family keeps its row and its number, and is counted as never sung."""
    items, (arrays, facts) = load_items(recordings, roster), load_row(ranking)
    takes, rejections = Takes(items), Rejections(read_table(judgements).to_pylist())
    searched = set(facts["items"])
    values = {
        item.name: {name: _values(takes.cell(item, name), name) for name in _CATEGORIES}
        for item in takes.originals
        if item.id in searched
    }
    everyone = {name: Counter(value for own in values.values() for value in own[name]) for name in _CATEGORIES}

    rows = []
    for motif, family in groupby(_occurrences(motifs), key=lambda each: each.motif):
        found = sorted((each for each in family if not each.is_copy), key=lambda each: not each.is_representative)
        kept = [each for each in found if not rejections.has(*each[:4])]
        head, members = (kept or found)[0], dict.fromkeys(each.item for each in kept)
        ours = {name: [value for member in members for value in values[member][name]] for name in _CATEGORIES}
        duration_s = round(median(each.end_s - each.start_s for each in kept or found), 3)
        counts = len(kept), len({each.recording for each in kept}), len(set(ours["singer"]))
        typical = [part for name in _CATEGORIES for part in distinctiveness(ours[name], everyone[name])]
        interest, is_corrected = float(arrays["interest"][motif - 1]), len(kept) < len(found)
        rows.append((*head[:4], duration_s, *counts, interest, *typical, head.item, len(members), is_corrected))
    write_table(families, table := from_rows("motif_families", rows))

    widest, noun = max(table["items"].to_pylist(), default=0), "items" if len(items) > len(recordings) else "recordings"
    spread = f"; the most widely sung is in {widest} {noun}" if widest > 1 else ""
    rejected = table["occurrences"].to_pylist().count(0)
    less = f", of which you have rejected {rejected:,}" if rejected else ""
    return Outcome(remarks=[f"Motifs: {len(rows):,} found{less}{spread}."])


def _occurrences(motifs: Input) -> Iterator[_Occurrence]:
    """In order of motif."""
    for batch in read_batches(motifs, list(_Occurrence._fields)):
        yield from map(_Occurrence._make, zip(*(batch[name].to_pylist() for name in _Occurrence._fields)))


def _values(cell: Any, category: str) -> list[str]:
    return singers_in(cell) if category == "singer" else [cell] if cell else []
