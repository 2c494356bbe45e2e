"""The data behind the views of the whole collection. A view with nothing to show returns nothing."""

from collections import defaultdict
from typing import Any

import pyarrow.compute as pc

from tercio.melody import Notes
from tercio.report.shapes import note_rows
from tercio.results.arrays import load_arrays
from tercio.results.tables import read_facts
from tercio.steps import Inputs, Source
from tercio.steps.collected import Collected
from tercio.steps.report.items import filled_cells, items_in_short

_MOST_HITS = 20
_LONGEST_FORM = 40  # letters; the list has no room for more
_NOT_ON_THE_FRONT_PAGE = ("path", "sung_s", "tonic_hz", "tonic_source", "final_hz")  # a third of its data


def front_page(collected: Collected, clips: Inputs) -> dict[str, Any]:
    rows = [
        {column: cell for column, cell in filled_cells(row).items() if column not in _NOT_ON_THE_FRONT_PAGE}
        for row in collected.each_row("recordings")
    ]
    tapes = {
        row["recording"] for row in collected.each_row("items", "item", "recording") if row["item"] != row["recording"]
    }
    forms = []
    for row, recording in zip(rows, collected.recordings):
        if "has_audio" in row:
            row["metadata_has_audio"] = row["has_audio"]
        row["has_audio"] = recording.id in clips
        phrases = [] if recording.name in tapes else collected.layer("phrases", recording)
        forms.append(" ".join(span.label or "·" for span in phrases[:_LONGEST_FORM]))
    has_seeds = any(map(len, collected.batches("motif_seeds")))
    return {"recordings": rows, "forms": forms, "has_seeds": has_seeds} | items_in_short(collected, rows)


def queries(collected: Collected, asked: list[Source], melodies: Inputs) -> list[dict[str, Any]]:
    items, hits = {item.name: item for item in collected.recordings}, defaultdict(list)
    for batch in collected.batches("query_matches"):
        for row in batch.filter(pc.field("rank") <= _MOST_HITS).to_pylist():
            first, last = row["recording_notes"][0], row["recording_notes"][-1]
            sung = collected.notes(items[row["recording"]])
            notes = note_rows(sung and sung.take(slice(first, last + 1)))
            hits[row["query"]].append(
                row | {"notes": notes, "recording_notes": [n - first for n in row["recording_notes"]]}
            )
    return [
        {"name": query.name, "work": query.metadata.get("work"), "hits": hits[query.name]}
        | ({"notes": note_rows(Notes(**load_arrays(melodies[query.id])))} if query.id in melodies else {})
        | {"error": melodies.errors.get(query.id)}
        for query in (asked if "query_matches" in collected.tables else [])
    ]


def singers(collected: Collected, copies: set[str]) -> dict[str, Any] | None:
    if "item_singers" not in collected.tables:
        return None
    described = collected.each_row("item_descriptors", "item", "vibrato_rate_hz", "vibrato_depth_cents")
    vibrato = [list(row.values()) for row in described if row["vibrato_rate_hz"] and row["item"] not in copies]

    def by_item(table: str) -> list[dict[str, Any]]:
        """The pages know an item by the field ``recording``."""
        return [row | {"recording": name} for row in collected.each_row(table) if (name := row.pop("item"))]

    predictions = [row for row in by_item("item_singers") if row["predicted"]]  # the others were refused
    view = {"vibrato": vibrato, "predictions": predictions, "voices": by_item("item_voices")}
    return view | read_facts(collected.tables["item_singers"]) if any(view.values()) else None


def metrics(collected: Collected) -> list[list[Any]]:
    overall = (batch.filter(pc.field("recording").is_null()) for batch in collected.batches("metrics"))
    rows = [row for batch in overall for row in batch.to_pylist() if ": " not in row["metric"]]
    return [[row[name] for name in ("task", "method", "metric", "value", "rests_on")] for row in rows]
