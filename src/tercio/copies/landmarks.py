"""A recording's fingerprint: the sharpest turns of its pitch, each with the shape of the pitch around it."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from tercio.melody import FRAME_S, frames, hz_to_midi

SHAPE_POINTS = 32
_SHAPE_STEP_S = 0.05  # between a shape's points, or up to 1.41 times that: fine enough to show a vibrato
_SHAPE_FOLD_CENTS = 600  # divides the octave, so that an octave error leaves the step as it is
_FULL_SCALE = 127  # of a shape's bytes
_FINE_S = 0.02  # quicker movement than this is mostly the tracker's noise
_COARSE_S = 0.08  # slower movement than this is the melody, which every singing of it shares
_LEAP_CENTS = 150  # in one frame: the tracker has jumped, not the voice
_SMALL_WAVER_CENTS = 15  # anything larger counts little more, so that leaps do not drown the detail
_LEAST_TURN_CENTS = 4
_APART_S = 0.35  # a peak is the highest, and a trough the lowest, for this long on either side
_CLEAR_S = 0.04  # voiced on either side of a landmark
_LEAST_MOVING_SHARE = 0.2  # of a shape's frames; held and rendered notes never move so
_MOVING_CENTS = (0.3, 50)  # in one frame: neither standing still nor stepping to another note


class Fingerprint(NamedTuple):
    """Arrays with a row for each landmark, in order of time."""

    frame: np.ndarray  # int32
    cents: np.ndarray  # int16, above MIDI note 0
    shape: np.ndarray  # int8, SHAPE_POINTS columns


def to_cents(f0_hz: np.ndarray) -> np.ndarray:
    """Cents above MIDI note 0; NaN where unvoiced."""
    return (100 * hz_to_midi(np.where(np.isfinite(f0_hz), f0_hz, 0))).astype(np.float32)


def fingerprint(f0_hz: np.ndarray) -> Fingerprint:
    """The landmarks of a pitch track, about two for each second sung. A dead-straight track has none.

    They are the same at any speed of playing: a shape's points lie closer together as its pitch is higher.
    """
    cents = to_cents(f0_hz)
    step = np.diff(cents, prepend=np.nan)
    is_joined = np.abs(step) <= _LEAP_CENTS
    unbroken = np.cumsum(np.where(is_joined, step, 0))
    waver = _smoothed(unbroken, _FINE_S) - _smoothed(unbroken, _COARSE_S)

    reach, clear = 2 * frames(_APART_S) + 1, frames(_CLEAR_S)
    is_clear = ndimage.minimum_filter1d(is_joined, 2 * clear + 1, mode="constant")
    is_moving = (np.abs(step) > _MOVING_CENTS[0]) & (np.abs(step) < _MOVING_CENTS[1])
    moving_share = ndimage.uniform_filter1d(1.0 * is_moving, frames(SHAPE_POINTS * _SHAPE_STEP_S))
    turn = waver * is_clear
    is_turn = (turn == ndimage.maximum_filter1d(turn, reach)) | (turn == ndimage.minimum_filter1d(turn, reach))
    at = np.flatnonzero(is_turn & (np.abs(turn) >= _LEAST_TURN_CENTS) & (moving_share >= _LEAST_MOVING_SHARE))

    pitch = cents[at[:, None] + np.arange(-clear, clear + 1)].mean(axis=1)
    spacing = _SHAPE_STEP_S / FRAME_S * 2 ** (-pitch % _SHAPE_FOLD_CENTS / 1200)
    points = at[:, None] + spacing[:, None] * (np.arange(SHAPE_POINTS) - SHAPE_POINTS // 2)
    shape = np.interp(points, np.arange(len(waver)), waver, left=0, right=0) if len(at) else points
    shape = np.tanh(shape / _SMALL_WAVER_CENTS)
    return Fingerprint(
        at.astype(np.int32), pitch.round().astype(np.int16), (_FULL_SCALE * shape).round().astype(np.int8)
    )


def _smoothed(values: np.ndarray, spread_s: float) -> np.ndarray:
    return np.asarray(ndimage.gaussian_filter1d(values, spread_s / FRAME_S, mode="nearest"))
