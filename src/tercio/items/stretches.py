"""The stretches of singing on a tape. It can be cut only in the gaps between them."""

import numpy as np

from tercio.melody import FRAME_S, bridge, frames, runs

BREATH_S = 0.25  # a shorter gap is a consonant
LEAST_SUNG_S = 8.0  # no item holds less, unless it is the only one; the shortest verses last about ten


def sung_stretches(f0_hz: np.ndarray) -> np.ndarray:
    """The [first, last) frame of each stretch that is sung without a breath, one a row."""
    return runs(bridge(f0_hz > 0, frames(BREATH_S)))


def sung_before_s(stretches: np.ndarray) -> np.ndarray:
    """The seconds that are sung before each stretch, and at last those of all."""
    return np.append(0, np.cumsum(stretches[:, 1] - stretches[:, 0])) * FRAME_S


def could_be_cut(stretches: np.ndarray) -> bool:
    """Whether any gap has enough singing for an item on both sides."""
    before_s = sung_before_s(stretches)
    return bool((np.minimum(before_s, before_s[-1] - before_s) >= LEAST_SUNG_S).any())
