"""voices.parquet: the items grouped by voice, whether or not any singer is named."""

from typing import Any

import numpy as np

from tercio.results.arrays import save_arrays
from tercio.results.tables import from_rows, write_table
from tercio.singers.grouping import nearest_voices, voice_groups
from tercio.singers.voiceprint import voice_points
from tercio.steps import Input, Inputs, Output, Source
from tercio.steps.items.roster import Takes, load_items, original_id
from tercio.steps.singers.descriptors import load_voices

_NEAREST = 3


def group(
    recordings: list[Source], roster: Input, described: Inputs, table: Output, by_item: Output, points: Output
) -> None:
    """Notes alone have no voice, so they are left out. A copy has the voice of its original."""
    items = load_items(recordings, roster)
    prints = {
        item.id: own.arrays["voiceprints"]
        for item, own in load_voices(Takes(items).originals, described, "voiceprints")
        if own.facts["is_performed"] and len(own.arrays["voiceprints"])
    }
    ids, places, voices = list(prints) if len(prints) > 1 else [], np.zeros((0, 0)), {}
    if ids:
        places = voice_points(list(prints.values()))
        voices = dict(zip(ids, voice_groups(places).tolist()))
    save_arrays(points, {"points": places}, {"ids": ids})

    heard, place_of = [item for item in items if original_id(item) in voices], dict(zip(ids, places))
    nearest = _nearest(place_of, {item.id: item.name for item in heard if not item.origin})
    rows = [
        (each.name, each.recording.name, voices[original_id(each)] or None, *nearest[original_id(each)])
        for each in heard
    ]
    write_table(by_item, from_rows("item_voices", rows))

    longest = [item for item in heard if item.is_longest]
    originals_last = sorted(longest, key=lambda item: item.origin is None)  # so that an original names its take
    nearest = _nearest(place_of, {original_id(item): item.recording.name for item in originals_last})
    twins = [(each.recording.name, voices[original_id(each)] or None, *nearest[original_id(each)]) for each in longest]
    write_table(table, from_rows("voices", twins))


def _nearest(place_of: dict[str, np.ndarray], names: dict[str, str]) -> dict[str, list[str | None]]:
    """For each of the takes that have ``names``, those of the nearest others among them."""
    ids = [id_ for id_ in place_of if id_ in names]
    others: Any = (
        nearest_voices(np.array([place_of[id_] for id_ in ids]), _NEAREST)[0] if len(ids) > 1 else [[]] * len(ids)
    )
    return {
        id_: [*(names[ids[other]] for other in own), *[None] * (_NEAREST - len(own))] for id_, own in zip(ids, others)
    }
