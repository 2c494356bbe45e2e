"""Section 2.3: the best matches of each seed in a set of recordings.

Matches in different recordings cannot overlap. So the best of a collection are the best among each
tile's best, and a search may take tiles in any order and be carried on when a new one arrives.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tercio.dtw.cascade import OUTCOMES, count_outcomes
from tercio.dtw.haystack import Haystack
from tercio.dtw.search import Legs, best_apart, contenders
from tercio.motifs.contour import PAIRINGS, SCALES, TICKS, Contour, Windowing, resample, scalings, stack

_FORM, _SCALING = np.transpose(PAIRINGS)
MATCH = np.dtype(
    [("distance", "f4"), ("target", "i4"), ("begin", "i8"), ("end", "i8"), ("form", "i1"), ("shift_cents", "i2")]
)


class Tile(NamedTuple):
    """Several recordings in one haystack."""

    hay: Haystack
    targets: np.ndarray  # the number of each recording in the collection, ascending
    offsets: np.ndarray  # where each begins, in ticks
    edges: np.ndarray  # between the sections, which are five to a recording
    open_windows: np.ndarray  # per recording, summed over the nine pairings


def build_tile(lines: Sequence[Contour], targets: Sequence[int], windowing: Windowing) -> Tile:
    parts = [scalings(line, windowing) for line in lines]
    offsets = np.cumsum([0, *((len(line.cents) + 4 * windowing.length) * TICKS for line in lines)])[:-1]
    hay, edges = stack([part for five in parts for part in five], np.repeat(offsets, len(SCALES)).tolist(), windowing)
    open_windows = np.array([sum(int(five[scaling].is_open.sum()) for scaling in _SCALING) for five in parts])
    return Tile(hay, np.array(targets), offsets, edges, open_windows)


def query_forms(line: Contour, begin: int, windowing: Windowing) -> np.ndarray:
    """The five time scalings of the window that begins at a tick, one a row."""
    return resample(line.cents, begin + np.outer(SCALES, np.arange(windowing.length)))


def find_matches(
    tile: Tile,
    forms: np.ndarray,
    shifts_cents: dict[int, int],
    known: np.ndarray,
    *,
    count: int,
    seed: tuple[int, int, int],
    pruning: dict[str, int],
) -> np.ndarray:
    """Merge a tile's matches into those ``known``, as MATCH records ordered by (distance, target, begin).

    Parameters
    ----------
    shifts_cents
        For each target to search, what to add to the query.
    seed
        The query's own (target, begin, end), which no match may overlap.
    pruning
        Comparisons by where they ended, added to.
    """
    wanted = np.flatnonzero([target in shifts_cents for target in tile.targets.tolist()])
    sections = (wanted[:, None] * len(SCALES) + _SCALING).ravel()
    shifts = np.repeat([float(shifts_cents[target]) for target in tile.targets[wanted].tolist()], len(_FORM))
    legs = Legs(np.tile(_FORM, len(wanted)), shifts, tile.edges[sections], tile.edges[sections + 1])
    own = tile.offsets[tile.targets == seed[0]]
    barred = (int(own[0] + seed[1]), int(own[0] + seed[2])) if len(own) else (0, 0)
    limits = np.concatenate((known["distance"], np.full(count - len(known), np.inf)))
    outcomes = np.zeros(len(OUTCOMES), dtype=np.int64)
    hits = best_apart(tile.hay, contenders(tile.hay, forms, legs, limits, barred, outcomes), count)
    for name, number in count_outcomes(outcomes, int(tile.open_windows[wanted].sum())).items():
        pruning[name] = pruning.get(name, 0) + number

    found, member = np.empty(len(hits.window), dtype=MATCH), wanted[hits.leg // len(_FORM)]
    found["distance"], found["target"] = hits.distance, tile.targets[member]
    found["begin"], found["end"] = (
        ticks[hits.window] - tile.offsets[member] for ticks in (tile.hay.begin, tile.hay.end)
    )
    found["form"], found["shift_cents"] = legs.form[hits.leg], shifts[hits.leg]
    merged = np.concatenate((known, found))
    return merged[np.lexsort((merged["begin"], merged["target"], merged["distance"]))[:count]]


def match_windows(line: Contour, matches: np.ndarray, windowing: Windowing) -> np.ndarray:
    """The matched stretches of one recording, one a row, moved back to the query's key."""
    scale = (matches["end"] - matches["begin"]) // windowing.length
    ticks = matches["begin"][:, None] + scale[:, None] * np.arange(windowing.length)
    return resample(line.cents, ticks) - matches["shift_cents"][:, None]
