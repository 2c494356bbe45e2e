"""The data behind the page of tunes."""

from collections import defaultdict
from collections.abc import Callable, Container, Iterator
from itertools import groupby
from typing import Any

import numpy as np

from tercio.similarity.alignment import laid_over
from tercio.similarity.outlines import Outline, outline
from tercio.steps.collected import Collected
from tercio.steps.items.stretches import Stretch
from tercio.steps.stored import load_f0_hz

_MOST_DRAWN, _POINTS = 30, 200
_TUNES_IN_A_FILE = 24
_SHOWN = ("predicted_work", "probability", "is_suspect")


def tunes(collected: Collected, copies: set[str]) -> list[dict[str, Any]]:
    """Largest first, each with its most typical performance first, and the others in its key and on its time.

    Copies come last, and are not drawn. The pages know an item by the field ``recording``.
    """
    members = defaultdict(list)
    for row in collected.each_row("item_tunes", "item", "tune", "distance_to_tune", *_SHOWN):
        if row["tune"] is not None:
            members[row["tune"]].append(row)
    for rows in members.values():
        rows.sort(key=lambda row: (row["item"] in copies, row["distance_to_tune"]))

    model_of = {
        row["item"]: rows[0]["item"]
        for rows in members.values()
        for row in rows[:_MOST_DRAWN]
        if row["item"] not in copies
    }
    models = dict(_outlines(collected, set(model_of.values())))
    shapes = {name: _shape(own, models[model_of[name]]) for name, own in _outlines(collected, model_of)}

    shown = []
    for tune, rows in sorted(members.items()):
        performances = [
            {key: row[key] for key in _SHOWN} | {"recording": row["item"], "cents": shapes.get(row["item"], [])}
            for row in rows
        ]
        shown.append({"tune": tune, "performances": performances})
    return shown


def in_files(tunes: list[dict[str, Any]], write_data: Callable[[str, Any], object]) -> list[dict[str, Any]]:
    """The first tunes whole. Each of the others names the file that its performances are written to."""
    listed = tunes[:_TUNES_IN_A_FILE]
    for first in range(_TUNES_IN_A_FILE, len(tunes), _TUNES_IN_A_FILE):
        file, own = f"tunes/{first // _TUNES_IN_A_FILE}", tunes[first : first + _TUNES_IN_A_FILE]
        write_data(file, {each["tune"]: each["performances"] for each in own})
        listed += [{"tune": each["tune"], "file": file} for each in own]
    return listed


def _outlines(collected: Collected, names: Container[str]) -> Iterator[tuple[str, Outline]]:
    """Of the items with these names, in the order of the catalogue, so that a tape is read once for all its items."""
    recordings = {each.name: each for each in collected.heard}
    rows = collected.each_row("items", "item", "recording", "start_s", "end_s", "source")
    for name, own in groupby((row for row in rows if row["item"] in names), key=lambda row: row["recording"]):
        notes, f0_hz = collected.notes(recordings[name]), load_f0_hz(collected.pitch[recordings[name].id])
        assert notes is not None  # a tune is found from notes
        for row in own:
            stretch = Stretch.of_row(row)
            yield row["item"], outline(stretch.own_notes(notes), f0_hz[stretch.frames])


def _shape(performance: Outline, model: Outline) -> list[int]:
    cents = laid_over(performance, model)
    at = np.rint(np.linspace(0, len(cents) - 1, _POINTS)).astype(int)
    return list(np.nan_to_num(cents[at]).astype(int).tolist())
