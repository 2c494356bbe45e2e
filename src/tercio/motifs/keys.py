"""How far to transpose one recording so that it lies on another."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

_BIN_CENTS = 10
_BINS = 1300


class Key(NamedTuple):
    profile: np.ndarray  # how long each pitch is sung, as whole numbers so that sums are exact
    tonic_cents: float | None


def key_of(cents: np.ndarray, tonic_cents: float | None) -> Key:
    counts = np.bincount(np.clip(np.rint(cents / _BIN_CENTS).astype(int), 0, _BINS - 1), minlength=_BINS)
    smooth = np.sqrt(ndimage.gaussian_filter1d(counts / max(len(cents), 1), 2.5))
    return Key(np.rint(1000 * smooth), tonic_cents)


def transposition_cents(source: Key, target: Key) -> int:
    """The shift that best lays one pitch profile on the other. Between two tonics, only the octave is free."""
    ours, theirs = np.flatnonzero(source.profile), np.flatnonzero(target.profile)
    if not len(ours) or not len(theirs):
        return 0
    fit = np.correlate(target.profile[theirs[0] : theirs[-1] + 1], source.profile[ours[0] : ours[-1] + 1], "full")
    shifts = (np.arange(len(fit)) + theirs[0] - ours[-1]) * _BIN_CENTS
    if source.tonic_cents is None or target.tonic_cents is None:
        return int(shifts[np.argmax(fit)])
    octaves = round(target.tonic_cents - source.tonic_cents) + np.array([0, -1200, 1200, -2400, 2400])
    return int(octaves[np.argmax(np.interp(octaves, shifts, fit, left=0, right=0))])
