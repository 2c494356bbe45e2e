"""The tonic of a template."""

from collections.abc import Sequence

import numpy as np

from tercio.templates.alignment import IN_TUNE_CENTS
from tercio.templates.pairing import OCTAVE_CENTS


def agreed_tonic_cents(tonics_cents: Sequence[float]) -> float:
    """The median of the most tonics that agree: first in any octave, and then in their commonest one."""
    tonics = np.sort(tonics_cents)
    middle = tonics[np.argmax([(np.abs(_within_octave(tonics - each)) <= IN_TUNE_CENTS).sum() for each in tonics])]
    errors = _within_octave(tonics - middle)
    agrees = np.abs(errors) <= IN_TUNE_CENTS
    octaves, counts = np.unique(np.round((tonics - middle)[agrees] / OCTAVE_CENTS), return_counts=True)
    return float(middle + np.median(errors[agrees]) + OCTAVE_CENTS * octaves[counts.argmax()])


def _within_octave(cents: np.ndarray) -> np.ndarray:
    return np.asarray(cents - OCTAVE_CENTS * np.round(cents / OCTAVE_CENTS))
