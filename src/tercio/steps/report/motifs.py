"""The data behind the page of motifs."""

from collections.abc import Callable
from itertools import count, islice
from typing import Any

import numpy as np

from tercio.steps.collected import Collected
from tercio.steps.report.items import tape_items

_FAMILIES_IN_A_FILE = 200


def motifs(collected: Collected, write_data: Callable[[str, Any], object]) -> dict[str, Any] | None:
    """Every family, with the numbers of its items. The page draws the contours from the recordings' own data.

    An only item has its recording's number, and the items of tapes are numbered on from the last recording.
    The first families are whole, with the representative's place first and those in copies last. The others name a
    file that has the rest.
    """
    names, parts = [each.name for each in collected.recordings], []
    number_of = {name: number for number, name in enumerate([*names, *tape_items(collected)])}
    for batch in collected.batches("motifs"):
        numbers = [
            np.array([number_of[name] for name in batch[of].to_pylist()], np.int32) for of in ("recording", "item")
        ]
        columns = (batch[name] for name in ("motif", "start_s", "end_s", "is_representative", "is_copy"))
        parts.append([*numbers, *(column.to_numpy(zero_copy_only=False) for column in columns)])
    if not parts:
        return None
    recording, item, motif, start_s, end_s, is_representative, is_copy = map(np.concatenate, zip(*parts))
    order = np.lexsort((~is_representative, is_copy, motif))
    rows_of = dict(zip(np.unique(motif).tolist(), np.split(order, np.flatnonzero(np.diff(motif[order])) + 1)))

    listed: list[dict[str, Any]] = []
    remaining = collected.each_row("motif_families")
    for number in count():
        if not (families := list(islice(remaining, _FAMILIES_IN_A_FILE))):
            break
        whole, file = {}, f"motifs/{number}"
        for family in families:
            own, rows = family["motif"], rows_of[family["motif"]]
            places = [(names[recording[row]], float(start_s[row]), float(end_s[row])) for row in rows]
            whole[own], in_short = family | {"places": places}, {"motif": own, "file": file}
            listed.append((in_short if number else whole[own]) | {"sung_in": np.unique(item[rows]).tolist()})
        if number:
            write_data(file, whole)
    return {"total": len(listed), "families": listed} if listed else None
