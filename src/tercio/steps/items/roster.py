"""The items of the whole collection, as the steps over it see them."""

import json
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from tercio.corrections.kinds import NAMED_COLUMNS, Correction
from tercio.errors import InputWarning
from tercio.formats.spelling import with_one_spelling
from tercio.steps import Source
from tercio.steps.items.stretches import Cutting, Stretch, nearest


class Origin(NamedTuple):
    """The item that a copy is of, the span of it that the copy holds, and where the copy holds that."""

    id: str
    span_s: tuple[float, float]
    own_span_s: tuple[float, float]


class Item(NamedTuple):
    """One performance."""

    name: str
    id: str
    recording: Source
    stretch: Stretch
    metadata: dict[str, Any]  # its own cells; where it has none, its recording's; failing those, the file's tags
    is_longest: bool  # so that it stands for its recording, in a table with a row for each
    origin: Origin | None  # None unless it is a copy
    corrections: tuple[Correction, ...] = ()  # those of its recording's that are about it

    def is_users(self, column: str) -> bool:
        """Whether its cell in that column is a correction."""
        return any(row.kind == column for row in self.corrections)

    def refuses(self, column: str, name: str | None) -> bool:
        """Whether the user has said that this suggestion for that column is wrong."""
        is_refused = any(row.kind == f"not_{column}" and row.value == name for row in self.corrections)
        return is_refused and self.metadata.get(column) != name


def item_id(recording_id: str, key: str) -> str:
    """It ends as its recording's does, and so lies in the same shard."""
    return f"{key}@{recording_id}"


def split_id(id_: str) -> tuple[str, str]:
    """An item's key, and the id of its recording."""
    key, _, recording_id = id_.partition("@")
    return key, recording_id


def item_names(counts: Mapping[str, int]) -> dict[str, list[str]]:
    """From the number of items in each recording. An only item has its recording's name, and others ``NAME#2``."""
    names, taken = {}, set(counts)
    for recording, count in counts.items():
        mark = "#"
        while count > 1 and any(f"{recording}{mark}{number + 1}" in taken for number in range(count)):
            mark += "#"
        names[recording] = [f"{recording}{mark}{number + 1}" for number in range(count)] if count > 1 else [recording]
        taken.update(names[recording])
    return names


def filled(cells: Mapping[str, Any], fallback: Mapping[str, Any]) -> dict[str, Any]:
    """The cells, and the fallback's where they have none. ``Year`` and ``year`` are one column."""
    merged, titles = dict(cells), {title.casefold(): title for title in cells}
    for title, value in fallback.items():
        if merged.get(own := titles.get(title.casefold(), title)) is None:
            merged[own] = value
    return merged


def load_cuttings(roster: Path) -> dict[str, Cutting]:
    """By the id of their recording."""
    return _cuttings_in(json.loads(roster.read_bytes()))


def _cuttings_in(saved: dict[str, Any]) -> dict[str, Cutting]:
    return {id_: Cutting.of(facts) for id_, facts in saved["cuttings"].items()}


def load_items(recordings: list[Source], roster: Path, *, warn: bool = False) -> list[Item]:
    """In order of recording and time. A recording that could not be read has none."""
    saved = json.loads(roster.read_bytes())
    cuttings, descents = _cuttings_in(saved), saved["descents"]
    heard = [each for each in recordings if each.id in cuttings]
    names, items = item_names({each.name: len(cuttings[each.id].stretches) for each in heard}), []
    for recording in heard:
        cutting = cuttings[recording.id]
        inherited, longest = filled(recording.metadata, cutting.tags), cutting.longest
        for name, stretch in zip(names[recording.name], cutting.stretches):
            id_, origin = item_id(recording.id, stretch.key), None
            if descent := descents.get(id_):
                origin = Origin(descent[0], tuple(descent[1:3]), tuple(descent[3:]))
            overruled = {title.casefold() for title in stretch.cells}
            others = {title: None if title.casefold() in overruled else cell for title, cell in inherited.items()}
            said = tuple(row for row in recording.corrections if nearest(cutting.stretches, row.middle_s) is stretch)
            named = {row.kind: row.value or None for row in said if row.kind in NAMED_COLUMNS}
            cells = filled(others, stretch.cells) | named
            items.append(Item(name, id_, recording, stretch, cells, stretch is longest, origin, said))
    with warnings.catch_warnings(action="always" if warn else "ignore", category=InputWarning):
        spelt = with_one_spelling(
            [item.metadata for item in items], settled=[each.metadata for each in recordings], source="the items"
        )
    return [item._replace(metadata=metadata) for item, metadata in zip(items, spelt)]


def as_catalogued(recordings: list[Source]) -> list[Source]:
    """Without the user's corrections. A suggestion that was confirmed is no test of what suggested it."""
    return [each._replace(corrections=()) for each in recordings]


class Takes:
    """The items that are no copies, each with those that are copies of it. Whatever counts, counts these."""

    def __init__(self, items: list[Item]) -> None:
        self.originals = [item for item in items if not item.origin]
        self.members = {item.id: [item] for item in self.originals}  # the original first
        for item in items:
            if item.origin:
                self.members[item.origin.id].append(item)

    def of(self, item: Item) -> list[Item]:
        return self.members[original_id(item)]

    def cell(self, item: Item, column: str) -> Any:
        """An item's own cell, or else the first that its take has."""
        return next(filter(None, (each.metadata.get(column) for each in (item, *self.of(item)))), None)

    def lent(self, item: Item, column: str) -> Any:
        """What a copy of an item says where the item itself says nothing."""
        cell = None if item.metadata.get(column) else self.cell(item, column)
        return None if item.refuses(column, cell) else cell


LENT_PROBABILITY = 0.98  # a copy's cell is as sure as a catalogue, of which one in fifty is taken to be wrong


def original_id(item: Item) -> str:
    return item.origin.id if item.origin else item.id
