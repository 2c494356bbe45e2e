"""The distances that the pages show. A copy is nobody's neighbour, and has no leaf in the tree."""

from collections import defaultdict
from collections.abc import Iterator
from heapq import nsmallest
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tercio.similarity.tree import neighbour_joining
from tercio.steps.collected import Collected

_NEIGHBOURS = 5  # on an item's page
_LARGEST_MAP = 500  # items in the tree; beyond that its names cannot be read
_CLOSEST_PAIRS = 500  # listed in place of the tree


def _melodic_pairs(collected: Collected, copies: set[str]) -> Iterator[tuple[str, str, float]]:
    for batch in collected.batches("item_similarity"):
        melodic = batch.filter(pc.field("measure") == "melodic")
        pairs = zip(*(melodic[column].to_pylist() for column in ("item_a", "item_b", "distance")))
        yield from (pair for pair in pairs if pair[1] not in copies)


def nearest_items(collected: Collected, copies: set[str]) -> dict[str, list[tuple[str, float]]]:
    """For each item, the few whose melodies are most like its own, with their distances, nearest first."""
    nearest: dict[str, list[tuple[float, str]]] = defaultdict(list)
    for ours, theirs, distance in _melodic_pairs(collected, copies):
        nearest[ours] = sorted([*nearest[ours], (distance, theirs)])[:_NEIGHBOURS]
    return {ours: [(theirs, round(distance, 3)) for distance, theirs in own] for ours, own in nearest.items()}


def similarity(collected: Collected, names: list[str], copies: set[str], all_pairs_up_to: int) -> dict[str, Any] | None:
    """The tree and every distance between the items with these names; of a large collection, its closest pairs."""
    if len(names) < 2:
        return None
    if len(names) > min(_LARGEST_MAP, all_pairs_up_to):
        once = ((far, a, b) for a, b, far in _melodic_pairs(collected, copies) if a < b and a not in copies)
        closest = nsmallest(_CLOSEST_PAIRS, once)
        return {"closest": [{"recording_a": a, "recording_b": b, "distance": far} for far, a, b in closest]}
    matrices: dict[str, np.ndarray] = defaultdict(lambda: np.where(np.eye(len(names)), 0.0, np.nan))
    for batch in collected.batches("item_similarity"):
        sides = {side: pc.index_in(batch[side], pa.array(names)) for side in ("item_a", "item_b")}
        pairs = pa.table(sides | {"measure": batch["measure"], "distance": batch["distance"]}).drop_null()
        for measure in pairs["measure"].unique().to_pylist():
            own = pairs.filter(pc.field("measure") == measure)
            matrices[measure][own["item_a"].to_numpy(), own["item_b"].to_numpy()] = own["distance"].to_numpy()
    return {
        "names": names,
        "joins": neighbour_joining(matrices["melodic"]),
        "measures": {name: np.nan_to_num(matrix, nan=-1).round(4).tolist() for name, matrix in matrices.items()},
    }
