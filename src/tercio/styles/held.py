"""The pitches that a melody holds, apart from its vibrato and its glides."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from tercio.melody import FRAME_S, Notes, frames, hz_to_midi

BREATH_S = 0.35  # a longer rest parts two breaths; a shorter one may be a consonant
_SMOOTHING_S = 0.06  # the deviation of a Gaussian that leaves an eighth of a vibrato at 5.5 Hz
_GLANCE_S = 0.05  # how far before and after a moment the pitch is looked at
_STEADY_CENTS = 20.0  # a pitch that moves so far in that time counts 0.6
_STEP_S = 0.03


class Held(NamedTuple):
    """Moments of a pitch track, or whole notes."""

    onset_s: np.ndarray
    duration_s: np.ndarray
    cents: np.ndarray  # a hundred to a MIDI number
    steadiness: np.ndarray  # from 0 in a glide to 1
    breath: np.ndarray  # counted from 0


def held_pitches(melody: Notes | np.ndarray) -> Held:
    """Of a pitch track in Hz, a moment every 30 ms of singing. Notes are taken as they are."""
    if isinstance(melody, Notes):
        onset_s, duration_s, cents = melody.onset_s, melody.duration_s.clip(min=FRAME_S), 100.0 * melody.midi
        steadiness = np.ones(len(cents))
    else:
        sung = np.flatnonzero(melody > 0)[:: frames(_STEP_S)]
        onset_s, duration_s = sung * FRAME_S, np.full(len(sung), _STEP_S)
        cents, steadiness = _smoothed(100 * hz_to_midi(melody), sung)
    rest_s = onset_s - np.append(onset_s[:1], (onset_s + duration_s)[:-1])
    return Held(onset_s, duration_s, cents, steadiness, np.cumsum(rest_s > BREATH_S))


def _smoothed(cents: np.ndarray, at: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The pitch without its vibrato at some frames, and how steady it is. Beside a rest, it is on its way."""
    width, glance = _SMOOTHING_S / FRAME_S, frames(_GLANCE_S)
    voiced = ndimage.gaussian_filter1d(np.isfinite(cents).astype(float), width)
    smooth = ndimage.gaussian_filter1d(np.nan_to_num(cents), width) / voiced.clip(min=1e-9)
    before, after = (smooth.take(at + away, mode="clip") for away in (-glance, glance))
    moved_cents = np.maximum(np.abs(before - smooth[at]), np.abs(after - smooth[at]))
    return smooth[at], np.exp(-0.5 * (moved_cents / _STEADY_CENTS) ** 2) * voiced[at] ** 2 + 1e-9
