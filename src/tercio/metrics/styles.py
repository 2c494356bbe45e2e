"""Scores for the styles that were predicted for catalogued performances."""

from collections.abc import Sequence

import numpy as np

from tercio.metrics.tunes import calibration_error


def style_scores(
    styles: Sequence[str], predicted: Sequence[str | None], probabilities: Sequence[float]
) -> dict[str, float]:
    """The share that is right, its mean over the styles, and the share that naming the commonest would get right."""
    is_right = np.array([style == ours for style, ours in zip(styles, predicted)], dtype=float)
    _, labels, sizes = np.unique(styles, return_inverse=True, return_counts=True)
    return {
        "accuracy": float(is_right.mean()),
        "accuracy_by_style": float(np.mean(np.bincount(labels, is_right) / sizes)),
        "commonest_style": float(sizes.max() / sizes.sum()),
        "calibration_error": calibration_error(is_right, np.array(probabilities)),
        "styles_tested": float(len(sizes)),
    }
