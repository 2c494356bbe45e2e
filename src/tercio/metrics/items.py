"""Scores for the items that were found on a tape."""

from collections.abc import Sequence

import numpy as np

from tercio.melody import Span

LEAST_SHARE = 0.7  # of the time that either of two items covers


def item_scores(reference: Sequence[Span], found: Sequence[Span]) -> dict[str, float]:
    """``precision``, ``recall`` and ``f``. An item is found when it shares 70% of the joint time with a true one.

    No item counts twice. All three are 1 when both lists are empty, and 0 when only one is.
    """
    if not reference or not found:
        return dict.fromkeys(("precision", "recall", "f"), float(not reference and not found))
    starts_s, ends_s = np.array([span[:2] for span in found], dtype=float).T
    is_taken = np.zeros(len(found), dtype=bool)
    for start_s, end_s, _ in reference:
        shared_s = np.minimum(ends_s, end_s) - np.maximum(starts_s, start_s)
        joint_s = np.maximum(ends_s, end_s) - np.minimum(starts_s, start_s)
        share = np.where(is_taken, 0, shared_s / np.maximum(joint_s, 1e-9))
        is_taken[share.argmax()] |= share.max() >= LEAST_SHARE - 1e-9
    hits = int(is_taken.sum())
    return {
        "precision": hits / len(found),
        "recall": hits / len(reference),
        "f": 2 * hits / (len(found) + len(reference)),
    }
