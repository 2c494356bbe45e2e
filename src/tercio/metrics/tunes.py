"""Scores for a collection grouped into tunes, and for the works suggested for it."""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from math import comb

import numpy as np

_CALIBRATION_BINS = 5


def pair_scores(works: Sequence[Hashable], tunes: Sequence[Hashable | None]) -> dict[str, float]:
    """Over pairs of recordings: do those that share a tune share a work? A tune of None is shared with nobody."""
    grouped = [(work, tune) for work, tune in zip(works, tunes) if tune is not None]
    both, found, true = _pairs(grouped), _pairs(tune for _, tune in grouped), _pairs(works)
    return {
        "pair_precision": both / max(found, 1),
        "pair_recall": both / max(true, 1),
        "pair_f": 2 * both / max(found + true, 1),
    }


def _pairs(labels: Iterable[Hashable]) -> int:
    return sum(comb(count, 2) for count in Counter(labels).values())


def suggestion_scores(
    works: Sequence[str], suggested: Sequence[str | None], probabilities: Sequence[float | None]
) -> dict[str, float]:
    """Recall is over recordings whose work has another."""
    made = [(work == ours, chance) for work, ours, chance in zip(works, suggested, probabilities) if ours]
    is_right, chance = np.array(made, dtype=float).reshape(-1, 2).T
    findable = sum(count for count in Counter(works).values() if count > 1)
    return {
        "work_precision": float(is_right.sum() / max(len(made), 1)),
        "work_recall": float(is_right.sum() / max(findable, 1)),
        "calibration_error": calibration_error(is_right, chance),
    }


def calibration_error(is_right: np.ndarray, probabilities: np.ndarray) -> float:
    """The mean gap between probability and share right, in five bins of probability."""
    bins = np.minimum(probabilities * _CALIBRATION_BINS, _CALIBRATION_BINS - 1).astype(int)
    return float(np.abs(np.bincount(bins, is_right - probabilities)).sum() / max(len(bins), 1))
