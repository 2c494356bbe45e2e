"""What the pages know of the items."""

from collections import Counter, defaultdict
from typing import Any

from tercio.schemas import SCHEMAS
from tercio.steps import Source
from tercio.steps.collected import Collected
from tercio.steps.items.stretches import UNCUT

_CATALOGUED = {"title", "singer", "work", "style", "album", "accompanied"}
_NOT_CATALOGUED = set(SCHEMAS["items"].names) - _CATALOGUED
_AS_GIVEN = {f"metadata_{column}": column for column in _NOT_CATALOGUED}  # the catalogue renames what clashes
_TAKEN_ON_THE_PAGES = {*SCHEMAS["recordings"].names, "has_audio"} - _CATALOGUED


def filled_cells(row: dict[str, Any]) -> dict[str, Any]:
    return {column: cell for column, cell in row.items() if cell is not None}


def copies_by_original(collected: Collected) -> dict[str, list[str]]:
    copies = defaultdict(list)
    for row in collected.each_row("items", "item", "copy_of"):
        if row["copy_of"]:
            copies[row["copy_of"]].append(row["item"])
    return dict(copies)


def copy_names(collected: Collected) -> set[str]:
    return {name for names in copies_by_original(collected).values() for name in names}


def tape_items(collected: Collected) -> list[str]:
    """The names of the items that are not alone in their recording, in the order in which the pages number them."""
    return [row["item"] for row in collected.each_row("items", "item", "recording") if row["item"] != row["recording"]]


def items_in_short(collected: Collected, recordings: list[dict[str, Any]]) -> dict[str, Any]:
    """What every page needs, given the rows of the table ``recordings``.

    To keep it small, it has only what an item's recording does not say already: nothing for a plain file of one song.
    """
    tunes = collected.each_row("item_tunes", "item", "predicted_work", "is_suspect")
    suspects = {row["item"]: row["predicted_work"] for row in tunes if row["is_suspect"]}
    number_of, listed = {row["recording"]: number for number, row in enumerate(recordings)}, []
    for item in collected.each_row("items"):
        number = number_of[item["recording"]]
        cells = _own_cells(item, recordings[number])
        more = filled_cells({"cells": cells or None, "copy_of": item["copy_of"], "like": suspects.get(item["item"])})
        if more or item["source"] != UNCUT:
            suffix = item["item"].removeprefix(item["recording"])
            place = [number, suffix, round(item["start_s"], 2), round(item["end_s"], 2)]
            listed.append([*place, more] if more else place)
    cuts = collected.each_row("cuts", "recording", "is_doubtful")
    doubts = Counter(row["recording"] for row in cuts if row["is_doubtful"])
    return {"items": listed, "doubtful_cuts": list(doubts.items())}


def _own_cells(item: dict[str, Any], recording: dict[str, Any]) -> dict[str, Any]:
    """The metadata in which an item differs from its recording, under the titles that the recording's row would use."""
    cells = {}
    for column, cell in filled_cells(item).items():
        title = _AS_GIVEN.get(column, column)
        title = f"metadata_{title}" if title in _TAKEN_ON_THE_PAGES else title
        if column not in _NOT_CATALOGUED and cell != recording.get(title):
            cells[title] = cell
    return cells


def track_list(
    collected: Collected, recording: Source, copies: dict[str, list[str]], neighbours: dict[str, list]
) -> dict[str, Any]:
    """A recording's rows of the catalogue, each with its copies and its nearest others, and its doubtful cuts."""
    suspects = {row["item"] for row in collected.rows_of("item_tunes", recording) if row["is_suspect"]}
    items = [
        {column: cell for column, cell in filled_cells(row).items() if column in SCHEMAS["items"].names}
        | {"is_suspect": row["item"] in suspects}
        | {"copies": copies.get(row["item"], []), "neighbours": neighbours.get(row["item"], [])}
        for row in collected.rows_of("items", recording)
    ]
    return {
        "items": items,
        "doubtful_cuts": [row for row in collected.rows_of("cuts", recording) if row["is_doubtful"]],
    }
