"""Section 2.2: the closest pairs of windows within one recording."""

from typing import NamedTuple

import numpy as np

from tercio.dtw.bounds import OUTCOMES
from tercio.dtw.cascade import count_outcomes
from tercio.dtw.pairs import Sections, closest_pairs, count_pairs
from tercio.motifs.contour import PAIRINGS, SCALES, Contour, Windowing, scalings, stack


class Seeds(NamedTuple):
    """Best first. ``begin`` and ``end`` are in ticks, with a column for each half of a pair."""

    begin: np.ndarray
    end: np.ndarray
    distance: np.ndarray
    pruning: dict[str, int]


def find_seeds(line: Contour, windowing: Windowing, *, count: int = 25) -> Seeds:
    """Order all pairs of windows by distance, and take each whose halves overlap nothing taken, nor each other."""
    hay, edges = stack(scalings(line, windowing), [0] * len(SCALES), windowing)
    paired = np.zeros((len(SCALES), len(SCALES)), dtype=bool)
    paired[tuple(np.transpose(PAIRINGS))] = True
    sections, outcomes = Sections(edges, paired), np.zeros(len(OUTCOMES), dtype=np.int64)
    pairs = np.array(closest_pairs(hay, sections, count, outcomes)).reshape(-1, 3)
    windows = pairs[:, 1:].astype(np.int64)
    return Seeds(
        hay.begin[windows], hay.end[windows], pairs[:, 0], count_outcomes(outcomes, count_pairs(hay, sections))
    )
