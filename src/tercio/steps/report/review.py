"""What most wants a human ear."""

from collections.abc import Iterator
from typing import Any

from tercio.steps.collected import Collected
from tercio.steps.report.items import filled_cells

_SUGGESTED = ("work", "singer", "style")
_DISPUTES, _CUTS, _EMPTY_CELLS, _DOUBTFUL_NAMES, _COPIES = range(5)  # the order of the page

Doubt = dict[str, Any]


def review(collected: Collected) -> list[Doubt]:
    """The questions, the most urgent first. The page leaves out those that the user has answered."""
    ranked = [*_suggestions(collected), *_cuts(collected), *_copies(collected)]
    return [doubt for *_, doubt in sorted(ranked, key=lambda each: each[:2])]


def _suggestions(collected: Collected) -> Iterator[tuple[int, float, Doubt]]:
    """The likeliest first. Each comes with an item that is catalogued so, to hold it against."""
    suspects = {row["item"] for row in collected.each_row("item_tunes", "item", "is_suspect") if row["is_suspect"]}
    examples: dict[tuple[str, str], str] = {}
    for row in collected.each_row("items"):
        for column in _SUGGESTED:
            if row[column] and row.get(f"predicted_{column}") == row[column]:
                examples[column, row[column]] = row["item"]  # Tercio agrees, so it is a typical one
            elif row[column]:
                examples.setdefault((column, row[column]), row["item"])

    for row in collected.each_row("items"):
        is_disputed = {
            "work": row["item"] in suspects,
            "singer": not row["singer_is_doubtful"],
            "style": row.get("style_is_suspect"),
        }
        for column in _SUGGESTED:
            catalogued, suggested = row[column], row.get(f"predicted_{column}")
            if not suggested or suggested == catalogued or (catalogued and not is_disputed[column]):
                continue
            probability, is_doubtful = row[f"{column}_probability"], column == "singer" and row["singer_is_doubtful"]
            doubt = {
                "kind": column,
                "item": row["item"],
                "suggested": suggested,
                "probability": round(probability, 3),
                "catalogued": catalogued,
                "is_doubtful": is_doubtful or None,
                "example": examples.get((column, suggested)),
            }
            group = _DISPUTES if catalogued else _DOUBTFUL_NAMES if is_doubtful else _EMPTY_CELLS
            yield group, -probability, filled_cells(doubt)


def _cuts(collected: Collected) -> Iterator[tuple[int, float, Doubt]]:
    """The likeliest to be wrong first."""
    for row in collected.each_row("cuts", "recording", "time_s", "probability", "is_cut", "is_doubtful"):
        if row.pop("is_doubtful"):
            yield _CUTS, row["probability"] if row["is_cut"] else 1 - row["probability"], {"kind": "cut", **row}


def _copies(collected: Collected) -> Iterator[tuple[int, float, Doubt]]:
    for row in collected.each_row("items", "item", "copy_of"):
        if row["copy_of"]:
            yield _COPIES, 0.0, {"kind": "copy", "item": row["item"], "original": row["copy_of"]}
