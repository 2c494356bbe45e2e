"""The data behind the pages of styles, of one group and of two, and behind an item's scale."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from heapq import nsmallest
from itertools import groupby, islice
from typing import Any

from tercio.steps import Source
from tercio.steps.collected import Collected
from tercio.steps.report.items import filled_cells
from tercio.steps.scales.pools import FOUND_MODE, WHOLE
from tercio.styles.intervals import degree_name
from tercio.styles.pools import DECADE

_GROUPS_IN_A_FILE = 24  # as in pages/views/styles/data.ts
_MOST_DRAWN = 30  # performances of a group
_MOST_NEUTRAL = 40
_FEWEST_FOR_A_FINDING = 3
_WIDEST_CENTS = 70  # of its interval
_MUSICAL_COLUMNS = (WHOLE, "style", "work", FOUND_MODE)  # whose neutral degrees the first page lists
_MOST_SUGGESTIONS = 2000  # the table and the page Review have the rest

Key = tuple[str, str]  # a column, and a group of it
Degrees = list[tuple[int, float]]  # cents and share


def styles(collected: Collected, write_data: Callable[[str, Any], object]) -> dict[str, Any] | None:
    """The first page's. Each column gets a list of its groups, the names alone, and files with a few groups each."""
    columns, neutral = [], []
    for number, (column, own) in enumerate(groupby(_groups(collected), key=lambda group: group["column"])):
        columns.append(column)
        listed = []
        for file, groups in enumerate(_batches(own)):
            write_data(f"groups/{number}-{file}", groups)
            listed += [
                [each["name"], each["performances"], len(each["traits"]), _in_short(each["degrees"])] for each in groups
            ]
            neutral += [finding for each in groups for finding in _neutral(each)]
        write_data(f"groups/{number}-list", listed)
        write_data(f"groups/{number}-names", [name for name, *_ in listed])
    if not columns:
        return None
    widest = nsmallest(_MOST_NEUTRAL, neutral, key=lambda each: -each["degree"]["sung_in"])
    return {"columns": columns, "neutral": widest} | _predictions(collected)


def _batches(groups: Iterator[dict[str, Any]]) -> Iterator[list[dict[str, Any]]]:
    while batch := list(islice(groups, _GROUPS_IN_A_FILE)):
        yield batch


def _in_short(degrees: list[dict[str, Any]]) -> Degrees:
    return [(round(each["degree_cents"]), round(each["share"], 2)) for each in degrees]


def _neutral(group: dict[str, Any]) -> Iterator[dict[str, Any]]:
    for degree in group["degrees"] if group["column"] in _MUSICAL_COLUMNS else []:
        is_sure = (
            degree["sung_in"] >= _FEWEST_FOR_A_FINDING and degree["high_cents"] - degree["low_cents"] <= _WIDEST_CENTS
        )
        if is_sure and "neutral" in degree["name"]:
            yield {key: group[key] for key in ("column", "name", "performances")} | {"degree": degree}


def _by_group(collected: Collected, table: str) -> Callable[[Key], list[dict[str, Any]]]:
    """A group's rows of a pooled table, without holding the others. Ask in the order of ``pooled_items``."""
    runs = groupby(collected.each_row(table), key=lambda row: (row["column"], row["group"]))
    waiting = next(runs, None)

    def rows_of(key: Key) -> list[dict[str, Any]]:
        nonlocal waiting
        if not waiting or waiting[0] != key:
            return []
        rows = [filled_cells(row | dict.fromkeys(("column", "group", "performances"))) for row in waiting[1]]
        waiting = next(runs, None)
        return rows

    return rows_of


def _groups(collected: Collected) -> Iterator[dict[str, Any]]:
    degrees, paths, ornaments = (_by_group(collected, f"pooled_{name}") for name in ("scales", "paths", "ornaments"))
    rows = collected.each_row("scales", "item", "degree_cents", "share")
    scales = {item: _in_short(list(own)) for item, own in groupby(rows, key=lambda row: row["item"])}
    traits = _traits(collected)
    for key, own in groupby(collected.each_row("pooled_items"), key=lambda row: (row["column"], row["group"])):
        items = [row["item"] for row in own]
        drawn = items[:: -(-len(items) // _MOST_DRAWN)]
        yield {
            "column": key[0],
            "name": key[1],
            "performances": len(items),
            "degrees": degrees(key),
            "path": [[row.get(name) for name in ("cents", "low_cents", "high_cents")] for row in paths(key)],
            "ornaments": ornaments(key),
            "traits": traits.get(key, []),
            "drawn": [[item, scales[item]] for item in drawn],
            "items": items if key[0] in (FOUND_MODE, DECADE) else [],  # the catalogue can list any other group's
        }


def _traits(collected: Collected) -> dict[Key, list[dict[str, Any]]]:
    places, traits = defaultdict(list), defaultdict(list)
    for row in collected.each_row("trait_examples"):
        places[row["trait"]].append([row["recording"], row["start_s"], row["end_s"]])
    for row in collected.each_row("traits"):
        traits[row.pop("column"), row.pop("group")].append(row | {"examples": places[row["trait"]]})
    return traits


def _predictions(collected: Collected) -> dict[str, Any]:
    rows = [row for row in collected.each_row("item_styles") if row["predicted_style"]]
    tests = Counter((row["style"], row["predicted_style"]) for row in rows if row.get("in_accuracy"))
    news = [row for row in rows if row["is_suspect"] or not row["style"]]
    first = nsmallest(
        _MOST_SUGGESTIONS,
        news,
        key=lambda row: (not row["is_suspect"], row["none_of_these"], -(row["probability"] or 0)),
    )
    shown = ("item", "style", "predicted_style", "probability", "is_suspect", "none_of_these")
    return {
        "tests": [[*pair, count] for pair, count in sorted(tests.items())],
        "calibration": _calibration([row for row in rows if row.get("in_accuracy")]),
        "suggestions": [filled_cells({name: row[name] for name in shown}) for row in first],
        "suggestion_count": len(news),
    }


def _calibration(tests: list[dict[str, Any]]) -> list[list[float]]:
    """For each band of probability: its ends, how many tests fell in it, and how many of them were right."""
    bands = []
    for low, high in ((0.9, 1.0), (0.7, 0.9), (0.5, 0.7), (0.0, 0.5)):
        if own := [row for row in tests if low < (row["probability"] or 1e-9) <= high]:
            bands.append([low, high, len(own), sum(row["style"] == row["predicted_style"] for row in own)])
    return bands


def item_scales(collected: Collected, recording: Source) -> dict[str, Any]:
    """What one recording's page shows of its items' degrees and paths."""
    degrees = (
        row | {"recording": None, "name": degree_name(row["degree_cents"])}
        for row in collected.rows_of("scales", recording)
    )
    return {
        "scales": [filled_cells(row) for row in degrees],
        "paths": [
            [row["item"], round(row["cents"]), round(row["drift_cents"])]
            for row in collected.rows_of("paths", recording)
        ],
    }
