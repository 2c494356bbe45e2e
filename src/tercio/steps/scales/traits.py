"""traits.parquet and its examples, from the parts that the steps for each kind of trait write."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tercio.results.files import write_json
from tercio.results.tables import from_rows, write_table
from tercio.steps import Inputs, Output
from tercio.steps.items.roster import Item, Takes
from tercio.styles.traits import Contrast, clearest, contrast

TRAIT_COLUMNS = ("style", "singer")
KINDS = ("degree", "intonation", "path", "cadence", "ornament", "motif")  # in the order of the table


class Measure(NamedTuple):
    """Something of which each item has more or less."""

    kind: str
    name: str  # as the pages show it
    unit: str  # share, cents or per_minute
    cents: Sequence[float] = ()  # above the tonic: a degree, or the notes of a motif


class Example(NamedTuple):
    item: str
    recording: str
    start_s: float  # on the recording's clock
    end_s: float


class Trait(NamedTuple):
    """A row of traits.parquet, without its number and with its examples."""

    column: str
    group: str
    kind: str
    name: str
    unit: str
    cents: Sequence[float]
    value: float
    elsewhere: float
    works: int
    other_works: int
    p: float
    q: float
    examples: Sequence[Example]


Locate = Callable[[int, int], tuple[float, float] | None]  # from the number of an item and of a measure


class Comparison:
    """Items that are no copies, in the groups of one column. ``values`` has a row for each and a column a measure."""

    def __init__(self, takes: Takes, items: list[Item], column: str, values: np.ndarray) -> None:
        self.items, self.column, self.values = items, column, values
        groups, self.works = [takes.cell(item, column) for item in items], [takes.cell(item, "work") for item in items]
        self.contrast: Contrast = contrast(values, groups, self.works)
        self.members: dict[str, list[int]] = defaultdict(list)
        for row, group in enumerate(groups):
            self.members[group].append(row)

    def trait(self, group: int, number: int, measure: Measure, locate: Locate) -> Trait:
        """``locate`` gives the span in which an item shows a measure, or None if it does not."""
        name, *arrays = self.contrast
        value, elsewhere, works, other_works, p, q = (each[group, number].item() for each in arrays)
        rows = self.members[name[group]]
        chosen = clearest(self.values[rows, number], [self.works[row] for row in rows], is_more=value > elsewhere)
        examples = [
            Example(self.items[row].name, self.items[row].recording.name, round(span_s[0], 2), round(span_s[1], 2))
            for row in (rows[at] for at in chosen)
            if (span_s := locate(row, number))
        ]
        figures = round(value, 4), round(elsewhere, 4), works, other_works, float(f"{p:.3g}"), float(f"{q:.3g}")
        return Trait(self.column, name[group], *measure, *figures, examples)


def find_traits(
    takes: Takes, items: list[Item], measures: Sequence[Measure], values: np.ndarray, locate: Locate
) -> Iterator[Trait]:
    """Of every style and singer, each measure in which it differs from the others by more than chance."""
    for column in TRAIT_COLUMNS:
        compared = Comparison(takes, items, column, values)
        for group, number in compared.contrast.telling():
            yield compared.trait(group, number, measures[number], locate)


def write_traits(part: Path, traits: Iterable[Trait]) -> None:
    """A part, for the rule ``tabulate_traits``."""
    write_json(part, [trait._replace(cents=[float(each) for each in trait.cents]) for trait in traits])


def tabulate(parts: Inputs, table: Output, examples: Output) -> None:
    traits = [Trait(*row) for part in parts.values() for row in json.loads(part.read_bytes())]
    traits.sort(key=lambda each: (TRAIT_COLUMNS.index(each.column), each.group, KINDS.index(each.kind), each.p))
    write_table(table, from_rows("traits", [(number, *trait[:-1]) for number, trait in enumerate(traits, 1)]))
    heard = [(number, *example) for number, trait in enumerate(traits, 1) for example in trait.examples]
    write_table(examples, from_rows("trait_examples", heard))
