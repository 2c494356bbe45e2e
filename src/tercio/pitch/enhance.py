"""Bring a voice forward from its accompaniment."""

import numpy as np
from scipy import ndimage

from tercio.pitch.frames import inverse_stft, stft

_WINDOW = 4096


def _running_median(values: np.ndarray, size: int) -> np.ndarray:
    """Along each row. SciPy's filter is ten times as fast on one long row."""
    padded = np.pad(values, ((0, 0), (size, size)), mode="symmetric")
    return ndimage.median_filter(padded.ravel(), size).reshape(padded.shape)[:, size:-size]


def without_steady_tones(samples: np.ndarray) -> np.ndarray:
    """Through a window of a quarter second, an instrument's partials are thin lines and a voice's are smeared."""
    spectrum = stft(samples, _WINDOW, _WINDOW // 4)
    magnitude = np.abs(spectrum)
    steady, smeared = _running_median(magnitude.T, 7).T ** 2, _running_median(magnitude, 9) ** 2
    return inverse_stft(spectrum * (smeared / (steady + smeared + np.float32(1e-20))), len(samples))
