"""The data behind one recording's page."""

from collections.abc import Iterator
from typing import Any

from tercio.melody import FRAME_S
from tercio.report.shapes import cents, note_rows, span_rows
from tercio.results.tables import read_facts
from tercio.steps import Inputs, Source
from tercio.steps.collected import Collected
from tercio.steps.references import load_reference
from tercio.steps.report.items import copies_by_original, track_list
from tercio.steps.report.styles import item_scales
from tercio.steps.stored import load_f0_hz, load_if_finer, load_spans

_FRAMES_PER_POINT = 2


def recording_pages(
    collected: Collected,
    neighbours: dict[str, list[tuple[str, float]]],
    segments: Inputs,
    activity: Inputs,
    fine_notes: Inputs,
    ornaments: Inputs,
) -> Iterator[tuple[Source, dict[str, Any]]]:
    copies = copies_by_original(collected)
    for item in collected.heard:
        item = item._replace(duration_s=read_facts(collected.pitch[item.id])["duration_s"])
        layers = {"sung": load_spans(segments[item.id])} | collected.layers(item) | collected.levels(item)
        layers["activity"] = [span for span in load_spans(activity[item.id], "kind") if span.label != "other"]
        layers["ornaments"] = load_spans(ornaments[item.id], "ornament") if item.id in ornaments else []
        notes = collected.notes(item)
        for kind in ("vocal", "phrases", "motifs", "items"):
            layers[f"reference_{kind}"] = load_reference(item, kind) or []
        scores = [row for row in collected.rows_of("metrics", item) if row["task"] != "queries"]
        yield (
            item,
            {
                "step_s": _FRAMES_PER_POINT * FRAME_S,
                "cents": cents(load_f0_hz(collected.pitch[item.id])[::_FRAMES_PER_POINT]),
                "notes": note_rows(notes),
                "fine_notes": note_rows(load_if_finer(fine_notes.get(item.id), notes)),
                "reference_notes": note_rows(load_reference(item, "notes")),
                "layers": {name: span_rows(spans) for name, spans in layers.items() if spans},
                **track_list(collected, item, copies, neighbours),
                **item_scales(collected, item),
                "metrics": [[row[name] for name in ("task", "method", "metric", "value")] for row in scores],
            },
        )
