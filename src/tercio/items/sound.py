"""The sound of a tape, ten times a second: its spectrum, and the pitch classes of all but the voice."""

import numpy as np
from scipy import ndimage

from tercio.items.tape import FRAMES_A_ROW, Sound
from tercio.melody import FRAME_SAMPLES, hz_to_midi
from tercio.pitch.frames import Features, Signal, bin_hz, stft

_ROWS_A_BLOCK = 300
_WINDOW = 2048
_LEAST_POWER = np.float32(1e-18)  # far below any recorded noise; digital silence needs a logarithm too
_BANDS = 48
_LOWEST_HZ = 60.0
_HIGHEST_HZ = 7500.0
_CHROMA_BINS = 36
_TONES = slice(10, 200)  # the bins from 80 to 1,560 Hz, where accompaniments have their clear partials
_SURROUNDING_BINS = 15
_TONE_DB = 4.0  # a peak must stand so far above its surroundings
_VOICE_WIDTH_HZ = 20.0  # either side of each of its harmonics


def measure_sound(signal: Signal, f0_hz: np.ndarray, channel_weights: np.ndarray) -> Sound:
    """The sound of a signal that has a column for each channel, for as long as the pitch track lasts."""
    hop, edges, parts = FRAMES_A_ROW * FRAME_SAMPLES, _band_edges(), list[Features]()
    row_hz, done = f0_hz[::FRAMES_A_ROW], 0
    for first in range(0, max(len(signal), 1), _ROWS_A_BLOCK * hop):
        before = min(first, hop)
        samples = signal[first - before : first + (_ROWS_A_BLOCK + 1) * hop]
        power = np.abs(stft(samples @ channel_weights.astype(np.float32), _WINDOW, hop)) ** 2 + _LEAST_POWER
        power = power[before // hop :][: min(_ROWS_A_BLOCK, len(row_hz) - done)]
        bands = np.add.reduceat(power, edges, axis=1)[:, :-1]
        chroma = _other_chroma(10 * np.log10(power[:, _TONES]), row_hz[done : done + len(power)])
        parts.append({"bands_db": 10 * np.log10(bands), "level_db": 10 * np.log10(bands.sum(axis=1)), "chroma": chroma})
        done += len(power)
    heard = (np.concatenate([part[name] for part in parts]) for name in Sound._fields)
    return Sound(*(_lengthened(values, len(row_hz)) for values in heard))


def _lengthened(values: np.ndarray, rows: int) -> np.ndarray:
    """With the last row repeated: a given pitch track may outlast the audio."""
    if not len(values):
        return np.zeros((rows, *values.shape[1:]), dtype=values.dtype)
    return values if len(values) == rows else values[np.minimum(np.arange(rows), len(values) - 1)]


def _band_edges() -> np.ndarray:
    edges_hz = np.geomspace(_LOWEST_HZ + 700, _HIGHEST_HZ + 700, _BANDS + 1) - 700
    return np.searchsorted(bin_hz(_WINDOW), edges_hz)


def _other_chroma(level_db: np.ndarray, f0_hz: np.ndarray) -> np.ndarray:
    """How far the peaks that are not the voice's stand out, summed by pitch class."""
    height_db = level_db - ndimage.uniform_filter1d(level_db, _SURROUNDING_BINS, axis=1) - _TONE_DB
    below, middle, above = level_db[:, :-2], level_db[:, 1:-1], level_db[:, 2:]
    row, column = np.nonzero((middle > below) & (middle > above) & (height_db[:, 1:-1] > 0))
    below, middle, above = below[row, column], middle[row, column], above[row, column]
    between = (below - above) / (2 * (below - 2 * middle + above))  # the top of a parabola through the three
    peak_hz = (_TONES.start + 1 + column + between) * bin_hz(_WINDOW)[1]
    voice_hz = np.where(f0_hz[row] > 0, f0_hz[row], 1e6)
    is_other = np.abs(peak_hz - voice_hz * np.rint(peak_hz / voice_hz)) > _VOICE_WIDTH_HZ
    pitch_class = np.rint(hz_to_midi(peak_hz) * _CHROMA_BINS / 12).astype(int) % _CHROMA_BINS
    cells = len(level_db) * _CHROMA_BINS
    chroma = np.bincount(row * _CHROMA_BINS + pitch_class, height_db[row, column + 1] * is_other, cells)
    return chroma.reshape(-1, _CHROMA_BINS).astype(np.float32)
