"""Lay one pitch track on another, from a moment that they share, for as long as they stay together."""

from typing import NamedTuple

import numpy as np

from tercio.melody import frames

_STRIDE_S = 3.0  # laid on at a time
_SLIPS = np.arange(-2, 2.1, 0.5)  # frames by which a stride may lie off the place that those before it foretell
_FINE_SLIPS = np.linspace(-0.3, 0.3, 7)  # in a vibrato, a quarter of a frame is already some cents
_LEAST_VOICED_S = 0.4  # in both tracks, for a stride to say anything
NEAR_CENTS = 20.0  # frames farther apart than this are simply apart
_TOGETHER_CENTS = 12.0  # a stride's mean distance, each frame's counting no more than NEAR_CENTS
_MOST_STRIDES_APART = 3  # in a row
_LONGEST_SILENCE_S = 60.0
_TIMED_S = 9.0  # over a longer span than this, the times tell the speed better than the pitch does


class Overlay(NamedTuple):
    """Arrays with a value for each frame of a stretch of ``a``."""

    frame_a: np.ndarray
    frame_b: np.ndarray  # fractional
    cents_a: np.ndarray
    cents_b: np.ndarray  # lowered by the interval between the two
    interval_cents: float

    def part(self, span: slice) -> "Overlay":
        return Overlay(
            self.frame_a[span], self.frame_b[span], self.cents_a[span], self.cents_b[span], self.interval_cents
        )


class _Tie(NamedTuple):
    """A stride in which the tracks are together."""

    frame_a: float
    frame_b: float
    interval_cents: float


def follow(a: np.ndarray, b: np.ndarray, frame_a: int, frame_b: int, interval_cents: float) -> Overlay | None:
    """The stretch around a frame of each in which two tracks, in cents, keep together; None if they never do."""
    stride = frames(_STRIDE_S)
    first = _tie(a, b, frame_a, _Tie(frame_a, frame_b, interval_cents), 2 ** (interval_cents / 1200))
    if not isinstance(first, _Tie):
        return None
    ties = [first]
    for step in (stride, -stride):
        centre, strides_apart = frame_a + step, 0
        while strides_apart < _MOST_STRIDES_APART and abs(centre - ties[-1].frame_a) < frames(_LONGEST_SILENCE_S):
            found = _tie(a, b, centre, ties[-1], _speed(ties))
            if isinstance(found, _Tie):
                ties.append(found)
                strides_apart = 0
            else:
                strides_apart += found
            centre += step
        ties.reverse()

    in_a, in_b, intervals_cents = np.array(ties).T
    at = np.arange(max(int(in_a[0]) - 2 * stride, 0), min(int(in_a[-1]) + 2 * stride, len(a)))
    speed, interval_cents = _speed(ties), float(np.median(intervals_cents))
    there = at / speed + np.interp(at, in_a, in_b - in_a / speed)
    return Overlay(at, there, a[at], _read(b, there) - interval_cents, interval_cents)


def _speed(ties: list[_Tie]) -> float:
    first, last = ties[0], ties[-1]
    if abs(last.frame_a - first.frame_a) > frames(_TIMED_S):
        return (last.frame_a - first.frame_a) / (last.frame_b - first.frame_b)
    return float(2 ** (np.median([tie.interval_cents for tie in ties]) / 1200))


def _tie(a: np.ndarray, b: np.ndarray, centre: int, known: _Tie, speed: float) -> _Tie | bool:
    """The stride around ``centre`` if the tracks are together in it; otherwise whether they are plainly apart."""
    half = frames(_STRIDE_S) // 2
    at = np.arange(max(centre - half, 0), min(centre + half, len(a)))
    at = at[~np.isnan(a[at])]
    if len(at) < frames(_LEAST_VOICED_S):
        return False
    there = known.frame_b + (at - known.frame_a) / speed + _SLIPS[:, None]
    gap_cents = _read(b, there) - a[at] - known.interval_cents
    is_shared = ~np.isnan(gap_cents).any(axis=0)
    if is_shared.sum() < frames(_LEAST_VOICED_S):
        return False
    at, there, gap_cents = at[is_shared], there[:, is_shared], gap_cents[:, is_shared]
    best = np.minimum(np.abs(gap_cents), 2 * NEAR_CENTS).sum(axis=1).argmin()
    near = gap_cents[best][np.abs(gap_cents[best]) < 2 * NEAR_CENTS]
    shift_cents = float(np.median(near)) if len(near) else 0.0
    distance_cents = np.minimum(np.abs(gap_cents - shift_cents), NEAR_CENTS).mean(axis=1)
    best = distance_cents.argmin()
    if distance_cents[best] > _TOGETHER_CENTS:
        return True
    interval_cents, finer = known.interval_cents + shift_cents, there[best] + _FINE_SLIPS[:, None]
    best = np.fmin(np.abs(_read(b, finer) - a[at] - interval_cents), NEAR_CENTS).sum(axis=1).argmin()
    return _Tie(float(at.mean()), float(finer[best].mean()), interval_cents)


def _read(cents: np.ndarray, at: np.ndarray) -> np.ndarray:
    """A track between its frames; NaN beyond its ends."""
    before = np.clip(np.floor(at), 0, len(cents) - 2).astype(int)
    between = cents[before] + (at - before) * (cents[before + 1] - cents[before])
    return np.where((at >= 0) & (at <= len(cents) - 1), between, np.nan)
