"""Whether there is accompaniment, and when somebody sings."""

import numpy as np
from scipy import ndimage, special

from tercio.melody import bridge, drop_short, frames, hz_to_midi, runs
from tercio.pitch.frames import Features, bin_hz, stft
from tercio.pitch.trackers import VOICED

_WINDOW = 1024
_AUDIBLE_RANGE_DB = 45.0


def other_tones_db(samples: np.ndarray, f0_hz: np.ndarray) -> np.ndarray:
    """Per frame, the power of spectral peaks that are no harmonic of the pitch, relative to all power."""
    step, frequency_hz = 4, bin_hz(_WINDOW)[4:160]
    power = np.abs(stft(samples, _WINDOW, 160 * step)[:, 4:160]) ** 2 + 1e-14
    multiple = frequency_hz / np.maximum(f0_hz[::step, None], 1)
    is_foreign = (np.abs(multiple - np.maximum(np.rint(multiple), 1)) * f0_hz[::step, None]) > 30 + 0.02 * frequency_hz
    foreign = np.maximum(power - 4 * np.median(power, axis=1, keepdims=True), 0) * is_foreign  # hiss is no tone
    return np.repeat(10 * np.log10(foreign.sum(axis=1) / power.sum(axis=1) + 1e-6), step)[: len(f0_hz)]


def is_audible(loudness_db: np.ndarray) -> np.ndarray:
    return loudness_db > max(-80.0, np.percentile(loudness_db, 99) - _AUDIBLE_RANGE_DB)


def sounds_accompanied(other_db: np.ndarray, confidence: np.ndarray, loudness_db: np.ndarray) -> bool:
    """A voice alone leaves next to nothing between its harmonics."""
    is_sung = (confidence >= VOICED) & is_audible(loudness_db)
    return bool(is_sung.sum() > frames(0.5) and np.median(other_db[is_sung]) > -21)


def without_glitches(f0_hz: np.ndarray) -> np.ndarray:
    """Silence blips, and brief leaps of more than a fifth away from the line that they interrupt."""
    f0_hz = np.where(drop_short(f0_hz > 0, frames(0.04)), f0_hz, 0)
    midi = hz_to_midi(f0_hz)
    for first, last in runs(f0_hz > 0):
        edges = first + np.flatnonzero(np.abs(np.diff(midi[first:last], prepend=-99, append=-99)) > 3.5)
        for begin, end in zip(edges, edges[1:]):
            around = midi[max(first, begin - frames(0.3)) : min(last, end + frames(0.3))]
            if len(edges) > 2 and end - begin < frames(0.09) and abs(midi[begin:end].mean() - np.median(around)) > 7:
                f0_hz[begin:end] = 0
    return f0_hz


def sung_in_mix(probability: np.ndarray, proposals: Features) -> np.ndarray:
    """A first guess from voice-like, gliding pitch teaches a classifier how this recording's voice sounds."""

    def smooth(values: np.ndarray, window_s: float) -> np.ndarray:
        return np.maximum(ndimage.uniform_filter1d(values, frames(window_s), axis=0), 0)

    glide, bands_db = np.minimum(8 * proposals["glide"], 3), proposals["bands_db"]
    guess = np.sqrt(smooth(probability, 1.0) * smooth(glide, 1.0)) > 0.1
    guess |= smooth(probability, 1.0) > 0.7  # a voice as steady as an instrument
    if min(guess.sum(), (~guess).sum()) > frames(0.5):
        cues = np.empty((len(guess), 2 * bands_db.shape[1] + 2), dtype=np.float32)
        for band, level_db in enumerate(bands_db.T):  # one at a time, for the sake of memory on long recordings
            cues[:, 2 * band] = ndimage.uniform_filter1d(level_db, frames(0.3))
            cues[:, 2 * band + 1] = np.log(smooth(np.abs(level_db - np.roll(level_db, 5)), 0.5) + 0.1)
        cues[:, -2], cues[:, -1] = smooth(probability, 0.3), smooth(glide, 0.3)
        guess = smooth(_discriminate(cues, guess), 0.7) > 0.35
    return drop_short(bridge(guess | drop_short(probability > 0.9, frames(0.2)), frames(0.5)), frames(0.3))


def _discriminate(cues: np.ndarray, is_sung: np.ndarray) -> np.ndarray:
    """Fisher's linear discriminant, with a little shrinkage: the probability that each row is sung."""
    step = max(3, len(cues) // 50_000)
    sung, other = cues[np.flatnonzero(is_sung)[::step]], cues[np.flatnonzero(~is_sung)[::step]]
    scatter = 0.6 * np.cov(sung.T) + 0.4 * np.cov(other.T)
    scatter += (0.05 * np.trace(scatter) / len(scatter) + 1e-9) * np.eye(len(scatter))
    weights = np.linalg.solve(scatter, sung.mean(axis=0) - other.mean(axis=0)).astype(np.float32)
    return special.expit(cues @ weights - (sung.mean(axis=0) + other.mean(axis=0)) @ weights / 2 + 0.4)
