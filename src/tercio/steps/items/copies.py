"""copies.parquet, and the roster: the items of all recordings, and which of them are one take."""

import warnings

import numpy as np

from tercio.copies import Fingerprint, find_copies
from tercio.copies.originals import Place, find_originals
from tercio.errors import InputWarning
from tercio.melody import FRAME_S
from tercio.results.arrays import load_arrays
from tercio.results.files import write_json
from tercio.results.tables import from_rows, write_table
from tercio.steps import Inputs, Output, Source
from tercio.steps.items.corrected import corrected_copies
from tercio.steps.items.roster import item_id, item_names
from tercio.steps.items.stretches import Stretch, load_cutting
from tercio.steps.stored import load_f0_hz


def match(recordings: list[Source], cuttings: Inputs, pitch: Inputs, table: Output, roster: Output) -> None:
    heard = [each for each in recordings if each.id in cuttings]
    cut = [load_cutting(cuttings[each.id]) for each in heard]
    fingerprints = [Fingerprint(**load_arrays(cuttings[each.id])) for each in heard]
    copies = find_copies(fingerprints, lambda number: load_f0_hz(pitch[heard[number].id]))

    names = item_names({each.name: len(cutting.stretches) for each, cutting in zip(heard, cut)})

    def item_at(number: int, start_s: float, end_s: float) -> str:
        shared_s = [min(end_s, each.end_s) - max(start_s, each.start_s) for each in cut[number].stretches]
        return names[heard[number].name][int(np.argmax(shared_s))]

    # A chorus that a studio has pasted into its own song is no second take.
    copies = [copy for copy in copies if item_at(*copy[:3]) != item_at(*copy[3:6])]
    copies, is_users = corrected_copies(copies, heard, cut)
    involved = sorted({number for copy in copies for number in (copy.a, copy.b)})
    ids, titles, places = [], [], list[Place]()
    for number in involved:
        f0_hz = load_f0_hz(pitch[heard[number].id])
        for stretch, name in zip(cut[number].stretches, names[heard[number].name]):
            ids.append(item_id(heard[number].id, stretch.key))
            titles.append(name)
            places.append(Place(number, *_sung_span_s(stretch, f0_hz)))
    descents = dict(sorted(find_originals(places, copies).items()))
    for own, descent in descents.items():
        said = f"{titles[own]}: is a copy of {titles[descent.original]!r}, so the two count once"
        warnings.warn(said, InputWarning, stacklevel=1)

    rows = [
        (
            *(heard[a].name, round(start_a_s, 2), round(end_a_s, 2)),
            *(heard[b].name, round(start_b_s, 2), round(end_b_s, 2)),
            *(round(speed, 5), item_at(a, start_a_s, end_a_s), item_at(b, start_b_s, end_b_s)),
        )
        for a, start_a_s, end_a_s, b, start_b_s, end_b_s, speed in copies
    ]
    write_table(table, from_rows("copies", [(*row, is_users(copy)) for row, copy in zip(rows, copies)]))
    write_json(
        roster,
        {
            "cuttings": {each.id: cutting._asdict() for each, cutting in zip(heard, cut)},
            "descents": {ids[own]: [ids[original], *spans_s] for own, (original, *spans_s) in descents.items()},
        },
    )


def _sung_span_s(stretch: Stretch, f0_hz: np.ndarray) -> tuple[float, float]:
    voiced_s = stretch.offset_s + FRAME_S * np.flatnonzero(f0_hz[stretch.frames] > 0)
    return (float(voiced_s[0]), float(voiced_s[-1])) if len(voiced_s) else (stretch.start_s, stretch.start_s)
