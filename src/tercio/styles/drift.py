"""How a singer's whole scale rises or sinks, with no grid of semitones to hold it against.

The melody is cut into blocks of a few seconds. Each is slid against the pitches of all the others, and a hidden Markov
model finds the slow course that fits them best.
"""

import numpy as np

OCTAVE_CENTS = 1200
_BIN_CENTS = 5
_BINS = OCTAVE_CENTS // _BIN_CENTS
_BLOCK_S = 2.0  # of sung time
_MOST_BLOCKS = 150
_FEWEST_BLOCKS = 4
_AIM_CENTS = 16.0  # how closely a singer meets a pitch that they have sung before
_STRAYS = 0.15  # the share of notes that are on no pitch sung elsewhere
_EVIDENCE_PER_S = 2.0  # independent notes in a second of singing
_PACE_CENTS = 5.0  # the standard deviation of a second's drift, as a random walk
_ROUNDS = 3

_SHIFTS = np.arange(-_BINS // 4, _BINS // 4 + 1)  # in bins: a minor third either way
_BLUR = np.exp(-2 * (np.pi * _AIM_CENTS * np.fft.rfftfreq(_BINS, _BIN_CENTS)) ** 2)


def find_drift_cents(cents: np.ndarray, weight_s: np.ndarray) -> np.ndarray:
    """For each of a melody's pitches, in order, how far the scale then lies above its mean place."""
    sung_s = np.cumsum(weight_s) - weight_s / 2
    count = min(int(weight_s.sum() / _BLOCK_S), _MOST_BLOCKS)
    is_written = np.allclose(cents / 100, np.rint(cents / 100), rtol=0, atol=1e-6)
    if count < _FEWEST_BLOCKS or is_written:
        return np.zeros(len(cents))
    block_s = weight_s.sum() / count
    cells = (sung_s / block_s).astype(int).clip(max=count - 1) * _BINS + np.rint(cents / _BIN_CENTS).astype(int) % _BINS
    blocks = np.fft.rfft(np.bincount(cells, weight_s, count * _BINS).reshape(count, _BINS))
    steps = np.exp(-0.5 * ((_SHIFTS[:, None] - _SHIFTS) * _BIN_CENTS) ** 2 / (_PACE_CENTS**2 * block_s))
    steps /= steps.sum(axis=1).max()

    shifts = _followed(blocks, steps)
    for _ in range(_ROUNDS):
        in_tune = _lowered(blocks, (shifts - np.median(shifts))[:, None])
        shifts = _smoothed(_fits(blocks, in_tune.sum(axis=0) - in_tune), steps)
    drift_cents = _BIN_CENTS * np.interp(sung_s, (np.arange(count) + 0.5) * block_s, shifts)
    return np.asarray(drift_cents - np.average(drift_cents, weights=weight_s))


def _lowered(spectra: np.ndarray, bins: np.ndarray | float) -> np.ndarray:
    """Histograms of pitch class are kept as their Fourier transforms, in which a shift is a product."""
    return np.asarray(spectra * np.exp(2j * np.pi * np.fft.rfftfreq(_BINS) * bins))


def _fits(blocks: np.ndarray, models: np.ndarray) -> np.ndarray:
    """The likelihood, up to a factor, that each block is its model raised by each of the shifts."""
    density = np.fft.irfft(models * _BLUR).clip(min=0)
    density = (1 - _STRAYS) * density / density.sum(axis=-1, keepdims=True).clip(min=1e-12) + _STRAYS / _BINS
    scores = _EVIDENCE_PER_S * np.fft.irfft(blocks * np.fft.rfft(np.log(density)).conj())[..., _SHIFTS]
    return np.asarray(np.exp((scores - scores.max(axis=-1, keepdims=True)).clip(min=-30)))


def _followed(blocks: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """A first guess at the shifts, as a listener makes it: each block against those before it."""
    belief, heard, shifts = (_SHIFTS == 0).astype(float), blocks[0], [0.0]
    for block in blocks[1:]:
        belief = (belief @ steps) * _fits(block, heard)
        belief /= belief.sum()
        shifts.append(belief @ _SHIFTS)
        heard = heard + _lowered(block, shifts[-1])
    return np.array(shifts)


def _smoothed(fits: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """The expected shift of each block, by the forward-backward algorithm."""
    forward, backward = fits.copy(), np.ones_like(fits)
    for at in range(1, len(fits)):
        forward[at] *= (forward[at - 1] / forward[at - 1].sum()) @ steps
        later = backward[-at] * fits[-at]
        backward[-at - 1] = steps @ (later / later.sum())
    belief = forward * backward
    return np.asarray(belief @ _SHIFTS / belief.sum(axis=1))
