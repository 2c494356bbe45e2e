"""Comparing the histograms of pitch classes before and after each gap. All take them by side, gap and class."""

import numpy as np
from scipy import fft


def profile_change(profiles: np.ndarray) -> np.ndarray:
    """The logarithm of the squared Hellinger distance between the two sides."""
    before, after = _root_shares(profiles)
    return np.asarray(np.log(np.square(before - after).sum(axis=1) + 0.01))


def key_change(profiles: np.ndarray) -> np.ndarray:
    """How much more alike the best transposition would make the two sides."""
    before, after = fft.rfft(_root_shares(profiles))
    likeness_by_shift = fft.irfft(before * after.conj())
    return np.asarray(np.sqrt(likeness_by_shift.max(axis=1) - likeness_by_shift[:, 0]))


def tuning_agreement(profiles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """How clearly both sides keep to a grid of semitones, from 0 to 1; and whether it is the same grid, from 1 down
    to -1 for grids a quarter tone apart."""
    before, after = fft.rfft(profiles)[..., 12] / (profiles.sum(axis=2) + 1e-9)
    return np.sqrt(np.abs(before * after)), np.cos(np.angle(before * after.conj()))


def _root_shares(profiles: np.ndarray) -> np.ndarray:
    return np.asarray(np.sqrt(profiles.clip(0) / (profiles.sum(axis=-1, keepdims=True) + 1e-9)))
