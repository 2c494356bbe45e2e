"""A template as a query: where it is sung inside a long recording."""

from typing import NamedTuple

import numpy as np

from tercio.templates.alignment import COSTS, Alignment, align, align_strands, note_costs
from tercio.templates.model import Performance, Template

_WINDOW = 3  # times as many notes as the template has; windows overlap by half
_GAIN_BELOW_CENTS = 0.75 * COSTS.outside  # a note that costs more speaks against the template


class Found(NamedTuple):
    notes: slice  # of the recording's
    alignment: Alignment  # of those notes


def find(sung: Performance, template: Template) -> list[Found]:
    """The passages that lie best on the template, each in its own key: cheapest first, and none overlapping.

    A cost means what it does for ``align``, so a passage that holds only a part of the melody pays for the rest.
    """
    model, width, found = template.strand(), _WINDOW * len(template.cents), []
    for start in range(0, max(len(sung.breath) - width // 2, len(sung.breath) > 0), width // 2):
        window = sung.take(slice(start, start + width)).strand()
        rough = align_strands(window, model)
        first, last = _best_run((_GAIN_BELOW_CENTS - note_costs(window, model, rough)) * window.weight)
        notes = slice(start + first, start + last)
        found.append(Found(notes, align(sung.take(notes), template)))

    kept: list[Found] = []
    is_taken = np.zeros(len(sung.breath), dtype=bool)
    for each in sorted(found, key=lambda each: each.alignment.cost_cents):
        if not is_taken[each.notes].any():
            is_taken[each.notes] = True
            kept.append(each)
    return kept


def _best_run(gains: np.ndarray) -> tuple[int, int]:
    """The [first, last) with the greatest sum, and at least one value."""
    sums = np.concatenate([[0], np.cumsum(gains)])
    last = int(np.argmax(sums[1:] - np.minimum.accumulate(sums[:-1]))) + 1
    return int(np.argmin(sums[:last])), last
