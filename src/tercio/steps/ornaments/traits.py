"""The ornaments of which a style or a singer has more, or fewer, than the others."""

import numpy as np

from tercio.ornaments import ORNAMENTS
from tercio.results.tables import read_columns, read_table
from tercio.steps import Input, Output, Source
from tercio.steps.items.roster import Takes, load_items
from tercio.steps.scales.traits import Measure, find_traits, write_traits


def find(recordings: list[Source], roster: Input, counts: Input, part: Output) -> None:
    takes = Takes(load_items(recordings, roster))
    numbers = {item.name: number for number, item in enumerate(takes.originals)}
    cells = np.full((len(numbers), len(ORNAMENTS), 3), np.nan)  # the rate, and the two ends of the example
    names = read_table(counts, ["item", "ornament"]).to_pydict().values()
    for item, ornament, row in zip(*names, np.column_stack(read_columns(counts, "per_minute", "start_s", "end_s"))):
        if item in numbers:
            cells[numbers[item], ORNAMENTS.index(ornament)] = row

    def locate(item: int, ornament: int) -> tuple[float, float] | None:
        per_minute, start_s, end_s = cells[item, ornament].tolist()
        return (start_s, end_s) if per_minute > 0 else None

    measures = [Measure("ornament", name, "per_minute") for name in ORNAMENTS]
    write_traits(part, find_traits(takes, takes.originals, measures, cells[..., 0], locate))
