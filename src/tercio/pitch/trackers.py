"""Other people's pitch trackers, each as samples in and (Hz, confidence) per frame out.

A confidence of 0.5 or more means voiced. Below that, the pitch is a guess or 0.
"""

import importlib.util
from functools import cache
from typing import Any

import numpy as np
import soxr

from tercio.errors import SettingsError
from tercio.melody import FRAME_S, FRAME_SAMPLES, SAMPLE_RATE_HZ, on_frames
from tercio.pitch.frames import frame_count

VOICED = 0.5
VOICE_RANGE_HZ = (55.0, 1400.0)
_SHORTEST_SAMPLES = 4096
_SWIFT_SAMPLES = 1 << 16  # at a time, so that the network's layers stay in the CPU's cache
_PUBLISHED_RATE_HZ = 44_100

Track = tuple[np.ndarray, np.ndarray]


def has_essentia() -> bool:
    return importlib.util.find_spec("essentia") is not None


@cache
def essentia_algorithms() -> Any:
    if not has_essentia():
        raise SettingsError("this method needs essentia, which has no build for this platform; use pitch.method: auto")
    import essentia

    essentia.log.infoActive = essentia.log.warningActive = False
    import essentia.standard

    return essentia.standard


@cache
def _swift_model() -> Any:
    from swift_f0 import SwiftF0

    return SwiftF0(threads=1, spin=False)


def _padded(samples: np.ndarray) -> np.ndarray:
    return np.pad(samples, (0, max(_SHORTEST_SAMPLES - len(samples), 0))).astype(np.float32)


def swift(samples: np.ndarray, range_hz: tuple[float, float] = VOICE_RANGE_HZ) -> Track:
    """SwiftF0, a small neural network for one pitched sound at a time."""
    from swift_f0 import concat

    count, padded, stream = frame_count(len(samples)), _padded(samples), _swift_model().stream(*range_hz)
    pieces = np.split(padded, range(_SWIFT_SAMPLES, len(padded), _SWIFT_SAMPLES))
    result = concat([*(stream.push(piece, SAMPLE_RATE_HZ) for piece in pieces), stream.flush()])
    confidence = np.interp(np.arange(count) * FRAME_S, result.timestamps, result.confidence)
    return on_frames(result.timestamps, result.pitch_hz, count), confidence


def melodia(samples: np.ndarray, range_hz: tuple[float, float] = VOICE_RANGE_HZ, *, is_quick: bool = False) -> Track:
    """Salamon and Gómez's predominant melody, from essentia. ``is_quick`` is coarser, at a fifth of the cost."""
    essentia, count = essentia_algorithms(), frame_count(len(samples))
    if not samples.any():
        return np.zeros(count), np.zeros(count)
    rate_hz, window, hop = (SAMPLE_RATE_HZ, 768, FRAME_SAMPLES) if is_quick else (_PUBLISHED_RATE_HZ, 2048, 128)
    extract = essentia.PredominantPitchMelodia(
        sampleRate=rate_hz, frameSize=window, hopSize=hop, minFrequency=range_hz[0], maxFrequency=range_hz[1]
    )
    # The equal-loudness filter accepts 16 kHz too, but Melodia then loses much of a low voice.
    weighted = essentia.EqualLoudness()(soxr.resample(_padded(samples), SAMPLE_RATE_HZ, _PUBLISHED_RATE_HZ))
    f0_hz, _ = extract(soxr.resample(weighted, _PUBLISHED_RATE_HZ, rate_hz) if is_quick else weighted)
    f0_hz = on_frames(np.arange(len(f0_hz)) * hop / rate_hz, f0_hz, count)
    return f0_hz, (f0_hz > 0).astype(np.float64)


def pyin(samples: np.ndarray, range_hz: tuple[float, float] = VOICE_RANGE_HZ) -> Track:
    """Mauch and Dixon's probabilistic YIN, from librosa."""
    import librosa

    count, (low_hz, high_hz) = frame_count(len(samples)), range_hz
    f0_hz, is_voiced, probability = librosa.pyin(
        _padded(samples), fmin=low_hz, fmax=high_hz, sr=SAMPLE_RATE_HZ, frame_length=1024, hop_length=FRAME_SAMPLES
    )
    return np.nan_to_num(f0_hz)[:count], ((is_voiced + np.minimum(probability, 0.999)) / 2)[:count]
