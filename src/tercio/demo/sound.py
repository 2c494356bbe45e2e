"""A voice of harmonics shaped by vowels, and a plucked accompaniment."""

import numpy as np
from scipy import ndimage, signal

from tercio.demo.performance import Singer
from tercio.melody import FRAME_SAMPLES, SAMPLE_RATE_HZ, frames, midi_to_hz

_VOWEL_FORMANTS_HZ = np.array([(730, 1150), (480, 1900), (310, 2200), (500, 900), (340, 800)])
_TOP_HZ = 6500


def voice(rng: np.random.Generator, midi: np.ndarray, onsets_s: np.ndarray, singer: Singer) -> np.ndarray:
    """Sing a pitch curve (NaN for silence), with a new syllable at each onset."""
    is_sung, count = ~np.isnan(midi), len(midi)
    f0_hz = midi_to_hz(np.interp(np.arange(count), np.flatnonzero(is_sung), midi[is_sung]))
    starts = np.zeros(count + 1)
    starts[[frames(onset_s) for onset_s in onsets_s]] = 1
    syllable = np.cumsum(starts[:count]).astype(int)
    vowels = _VOWEL_FORMANTS_HZ[rng.integers(0, len(_VOWEL_FORMANTS_HZ), syllable[-1] + 1)][syllable] * singer.tract
    first_hz, second_hz = ndimage.gaussian_filter1d(vowels, 4, axis=0).T
    consonants = np.minimum(ndimage.gaussian_filter1d(starts[:count], 1.5) * 2.9, 0.85)
    swell = 1 + ndimage.gaussian_filter1d(rng.normal(0, 1.5, count), 25)
    level = ndimage.gaussian_filter1d(is_sung * swell * (1 - consonants), 1)

    def per_sample(values: np.ndarray) -> np.ndarray:
        return np.interp(np.arange(count * FRAME_SAMPLES) / FRAME_SAMPLES, np.arange(count), values).astype(np.float32)

    partials_hz = np.arange(1, int(_TOP_HZ / f0_hz.min()) + 1)[:, None] * f0_hz
    formants = ((first_hz, 110, 3.0), (second_hz, 150, 3.0), (singer.ring_hz, 250, 3.5))
    shape = 0.5 + sum(gain / (1 + ((partials_hz - centre) / width) ** 2) for centre, width, gain in formants)
    gains = shape * (partials_hz / f0_hz) ** -singer.tilt * (partials_hz < _TOP_HZ)
    gains *= level / np.linalg.norm(gains, axis=0)
    turns = (np.cumsum(per_sample(f0_hz), dtype=np.float64) / SAMPLE_RATE_HZ % 1).astype(np.float32)
    sound = sum(per_sample(gain) * np.sin(2 * np.pi * (number + 1) * turns) for number, gain in enumerate(gains))
    breath = np.diff(rng.normal(size=len(turns) + 1)) * per_sample(level * singer.breathiness + consonants * 0.04) / 2
    return np.asarray(sound + breath)


def _pluck(rng: np.random.Generator, midi: float) -> np.ndarray:
    time_s = np.arange(SAMPLE_RATE_HZ * 3 // 2, dtype=np.float32) / SAMPLE_RATE_HZ
    numbers = np.arange(1, 13)[:, None]
    gains = np.abs(np.sin(numbers * np.pi * 0.18)) / numbers**1.2 * np.exp(-time_s * (2.5 + 0.9 * numbers))
    tone = np.sum(gains * np.sin(2 * np.pi * numbers * midi_to_hz(midi) * time_s + rng.uniform(0, 6, (12, 1))), axis=0)
    return (tone + 0.15 * rng.normal(size=len(time_s)) * np.exp(-time_s * 200)) * np.minimum(time_s * 500, 1)


def guitar(rng: np.random.Generator, is_sung: np.ndarray, scale_midi: np.ndarray, beat_s: float) -> np.ndarray:
    """Broken chords under the voice, and runs of its own where nobody sings. The scale has at least 15 notes."""
    plucks = [_pluck(rng, midi) for midi in scale_midi]
    length = len(is_sung) * FRAME_SAMPLES
    sound, root, run = np.zeros(length + len(plucks[0])), 0, 10
    is_interlude = ~ndimage.binary_dilation(is_sung, iterations=frames(0.45))
    for step, time_s in enumerate(np.arange(0.05, length / SAMPLE_RATE_HZ - 0.1, beat_s / 2)):
        root = rng.choice([0, 1, 3, 4]) if step % 8 == 0 else root
        struck = [(root + (0, 4, 7, 9, 7, 4, 2, 4)[step % 8], 0.7)] + [
            (root + d, 0.5) for d in (2, 4, 7) if step % 8 == 0
        ]
        if is_interlude[frames(time_s)]:
            run = int(np.clip(run + rng.choice([-2, -1, 1, 2]), 7, 14))
            struck = [(run, 1.3), *struck[: step % 2]]
        for degree, force in struck:
            first = int((time_s + rng.uniform(0, 0.015)) * SAMPLE_RATE_HZ)
            sound[first : first + len(plucks[degree])] += force * rng.uniform(0.7, 1) * plucks[degree]
    return sound[:length]


def in_a_room(rng: np.random.Generator, sound: np.ndarray) -> np.ndarray:
    """A little reverberation and hiss, at a level that does not clip."""
    time_s = np.arange(SAMPLE_RATE_HZ // 4) / SAMPLE_RATE_HZ
    response = rng.normal(0, 0.006, len(time_s)) * np.exp(-time_s * 30)
    response[0] = 1
    wet = signal.oaconvolve(sound, response)[: len(sound)]
    return 0.7 * wet / np.abs(wet).max() + rng.normal(0, 4e-4, len(wet))
