"""Where a motif may begin and end: at breaths, and after held notes."""

import numpy as np
from scipy import ndimage

from tercio.melody import runs
from tercio.motifs.growth import STEP_S

_BREATH_S = (0.04, 0.38)  # from no evidence to all that a pause can give
_HELD_S = (0.18, 0.96)
_BREATH_WEIGHT, _HELD_WEIGHT = 0.85, 0.2


def _log_ramp(value: np.ndarray, low: float, high: float) -> np.ndarray:
    return np.asarray(np.log(np.clip(value, low, high) / low) / np.log(high / low))


def break_strength(midi: np.ndarray, time_s: np.ndarray) -> np.ndarray:
    """From 0 to 1, before each step and after the last."""
    breath = _BREATH_WEIGHT * _log_ramp(np.diff(time_s, prepend=-9, append=np.inf) - STEP_S, *_BREATH_S)
    course = ndimage.median_filter(midi, 3, mode="nearest")
    first, last = runs(ndimage.maximum_filter1d(course, 3) - ndimage.minimum_filter1d(course, 3) < 0.6).T
    held = np.zeros(len(midi) + 1)
    held[np.minimum(last + 1, len(midi))] = _HELD_WEIGHT * _log_ramp((last - first + 2) * STEP_S, *_HELD_S)
    return np.where(breath > 0, 1 - (1 - breath) * (1 - ndimage.maximum_filter1d(held, 5)), held)


def candidate_places(strength: np.ndarray) -> np.ndarray:
    """The strongest breaks, and enough other steps that none is far from one."""
    peaks = np.flatnonzero((strength > 0) & (strength == ndimage.maximum_filter1d(strength, 9)))
    peaks = np.union1d(peaks, [0, len(strength) - 1])
    between = [np.linspace(a, b, (b - a) // 16 + 2)[:-1] for a, b in zip(peaks, peaks[1:])]
    return np.concatenate([*between, peaks[-1:]]).astype(np.int64)


def melodic_clock_s(midi: np.ndarray) -> np.ndarray:
    """A clock that runs fast where the melody does, since a motif is a handful of notes at any tempo."""
    course = ndimage.uniform_filter1d(midi, 5)
    pace = ndimage.uniform_filter1d(np.minimum(np.abs(np.gradient(course)), 1), round(8 / STEP_S)) + 0.02
    return np.concatenate(([0], np.cumsum(pace / np.median(pace)))) * STEP_S
