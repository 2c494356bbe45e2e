"""The final: the pitch on which a melody comes to rest."""

from collections.abc import Mapping

import numpy as np
from scipy import ndimage

from tercio.melody import FRAME_S, frames, hz_to_midi, midi_to_hz

BINS_PER_SEMITONE = 10
_OCTAVE, _FIFTH = 12 * BINS_PER_SEMITONE, 7 * BINS_PER_SEMITONE
_CANDIDATES = 3 * _OCTAVE  # about the median pitch
_BLUR_BINS = 3
_SYLLABLE_S, _HELD_S, _GLIDE_SEMITONES = 0.15, 0.41, 0.3
_BREATH_S, _LONG_REST_S = 0.25, 2.0
_CADENCE_S, _CLOSE_S = 0.5, 1.5  # how far back the end of a phrase, and that of the whole, reach
_SELDOM_HELD = 0.003  # of the time on the commonest pitch; it keeps the logarithm finite
_LEAST_HELD = 0.02  # likewise. A pitch that is held for less is only passed through, and cannot be the final
_SAME_DEGREE_SEMITONES = 0.7  # finals that are closer, in any octave, are one candidate
_MOST_FINALS = 4
_LEAST_LOG_ODDS = -8

# From benchmarks/fit_final.py; docs/tunes.md credits the data.
WEIGHTS = {
    "plain": 4.5,
    "cadence": 4.3,
    "fifth": 5.4,
    "close": 4.5,
    "held": 0.5,
    "height": -3.9,
    "height_squared": -1.3,
}


def estimate_final_hz(f0_hz: np.ndarray) -> float | None:
    """Of the pitches that are sung, that with the highest weighted sum of ``final_cues``. None for silence."""
    return next((hz for hz, _ in likely_finals(f0_hz)), None)


def likely_finals(f0_hz: np.ndarray) -> list[tuple[float, float]]:
    """A few pitches in Hz that could be the final, the likeliest first, each with its log odds against that one.

    No two are one degree in different octaves. Silence has none.
    """
    if not (f0_hz > 0).any():
        return []
    midi, cues = final_cues(f0_hz)
    support = final_support(cues, WEIGHTS)
    log_odds = support - support.max()
    peaks = np.flatnonzero((log_odds > _LEAST_LOG_ODDS) & (log_odds == ndimage.maximum_filter1d(log_odds, 3)))
    chosen: list[int] = []
    for peak in peaks[np.argsort(-log_odds[peaks], kind="stable")]:
        if len(chosen) < _MOST_FINALS and (within_octave(midi[chosen] - midi[peak]) > _SAME_DEGREE_SEMITONES).all():
            chosen.append(peak)
    return [(round(float(midi_to_hz(midi[peak])), 2), round(float(log_odds[peak]), 2)) for peak in chosen]


def final_support(cues: Mapping[str, np.ndarray], weights: Mapping[str, float]) -> np.ndarray:
    """The weighted sum of the cues for each candidate, and minus infinity for one that is not sung."""
    return np.where(cues["held"] >= np.log(_LEAST_HELD), sum(weights[name] * cues[name] for name in weights), -np.inf)


def within_octave(semitones: np.ndarray) -> np.ndarray:
    """The size of each interval if octaves do not count, from 0 to 6."""
    return np.abs((semitones + 6) % 12 - 6)


def final_cues(f0_hz: np.ndarray) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Candidate MIDI pitches of a track that is not silent, and what speaks for each.

    In any octave: it is held ``plain``, without ornament; it ends phrases (``cadence``); the ``fifth`` above it is
    much held. In its own octave: it is the ``close`` of the whole, the logarithm of how long it is ``held``,
    and its ``height``.
    """
    sung = np.flatnonzero(f0_hz > 0)
    midi = hz_to_midi(f0_hz[sung])
    short, long = (ndimage.uniform_filter1d(midi, frames(span_s)) for span_s in (_SYLLABLE_S, _HELD_S))
    variance = np.maximum(ndimage.uniform_filter1d(midi**2, frames(_HELD_S)) - long**2, 0)
    steady, plain = (np.exp(-spread / _GLIDE_SEMITONES**2) + 1e-9 for spread in ((short - long) ** 2, variance))

    rest_s, order = np.append(np.diff(sung) * FRAME_S, np.inf), np.arange(len(sung))
    ends = np.flatnonzero(rest_s > _BREATH_S)
    own_end = ends[np.searchsorted(ends, order)]
    at_cadence = np.exp((order - own_end) * FRAME_S / _CADENCE_S) * np.minimum(rest_s[own_end], _LONG_REST_S)
    at_close = np.exp((order - order[-1]) * FRAME_S / _CLOSE_S)

    lowest_bin = round(BINS_PER_SEMITONE * float(np.median(midi))) - _CANDIDATES // 2
    bins = np.rint(midi * BINS_PER_SEMITONE).astype(int) - lowest_bin
    held = _by_pitch(bins, steady) + 1e-12
    height = (np.arange(_CANDIDATES) - _CANDIDATES // 2) / (_OCTAVE / 2)  # in tritones above the median
    return (lowest_bin + np.arange(_CANDIDATES)) / BINS_PER_SEMITONE, {
        "plain": _by_pitch_class(bins, plain),
        "cadence": _by_pitch_class(bins, steady * at_cadence),
        "fifth": np.roll(_by_pitch_class(bins, steady), -_FIFTH),
        "close": _by_pitch(bins, steady * at_close),
        "held": np.log(held / held.max() + _SELDOM_HELD),
        "height": height,
        "height_squared": height**2,
    }


def _by_pitch(bins: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Against the strongest pitch, which may lie beyond the candidates."""
    below = max(-bins.min(), 0)
    profile = ndimage.gaussian_filter1d(np.bincount(bins + below, weights, below + _CANDIDATES), _BLUR_BINS)
    return np.asarray(profile[below : below + _CANDIDATES] / profile.max())


def _by_pitch_class(bins: np.ndarray, weights: np.ndarray) -> np.ndarray:
    profile = ndimage.gaussian_filter1d(np.bincount(bins % _OCTAVE, weights, _OCTAVE), _BLUR_BINS, mode="wrap")
    return np.tile(profile / profile.max(), _CANDIDATES // _OCTAVE)
