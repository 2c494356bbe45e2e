"""Whether two pitch tracks that keep together are one take, and not two singings or two runs of a machine.

The limits were set on damaged copies of makam, singers, accompanied and cantillation, and on synthetic voices.
"""

import numpy as np
from scipy import fft, ndimage

from tercio.copies.following import NEAR_CENTS, Overlay
from tercio.melody import FRAME_S, frames

_ONE_SIDED_COST = 0.1  # of a frame voiced in one track only, against 1 for a frame in which they are apart
_NOTE_S = 0.2  # a running median of this length keeps notes and glides, and loses vibrato and a tracker's noise
_LEAST_WAVER_CENTS = 2.0  # about that median: tracked synthesisers gave up to 1.8, nearly all singers 3 or more
_LEAST_RANGE_CENTS = 50.0  # less is a held tone
_LEAST_WAVER_LIKENESS = 0.6  # a correlation
_NEXT_NOTE_CENTS = 50.0  # in one frame
_LEAST_GLIDE_ODDS = 1.5  # that smaller steps go the same way in both; within straight notes, however quick, it is 1
_SURELY_ONE_CENTS = 2.0  # a median difference that no second singing comes within
_MOST_LASTING_CENTS = 3.5  # damaged copies of accompanied songs reached 2.8
_MOST_LASTING_SHARE = 0.55  # of the whole difference
_LEAST_QUICK_SHARE = 0.6  # likewise; copies gave about 1, and a synthetic voice with another seed 0.2 to 0.35
_WOW_HZ = (0.4, 4.0)  # from a disc at 33 rpm that is off centre to a bent capstan
_SHORTEST_WOW_S = 5.0  # some wave fits any shorter difference


def best_part(overlay: Overlay) -> Overlay:
    """The stretch in which frames where the tracks are together most outnumber those where they are not."""
    gap_cents = np.abs(overlay.cents_b - overlay.cents_a)
    is_one_sided = np.isnan(overlay.cents_a) != np.isnan(overlay.cents_b)
    gain = 1.0 * (gap_cents <= NEAR_CENTS) - (gap_cents > NEAR_CENTS) - _ONE_SIDED_COST * is_one_sided
    total = np.concatenate([[0], np.cumsum(gain)])
    last = int(np.argmax(total - np.minimum.accumulate(total)))
    first = last - int(np.argmin(total[last::-1]))
    return overlay.part(slice(first, last))


def shared_s(overlay: Overlay) -> float:
    """How long both tracks are voiced and together."""
    return float(np.count_nonzero(np.abs(overlay.cents_b - overlay.cents_a) <= NEAR_CENTS) * FRAME_S)


def shared_share(overlay: Overlay) -> float:
    """The share of the frames voiced in both tracks in which they are together."""
    return shared_s(overlay) / max(np.count_nonzero(~np.isnan(overlay.cents_b - overlay.cents_a)) * FRAME_S, FRAME_S)


def is_one_take(overlay: Overlay) -> bool:
    """Whether both tracks waver alike about a melody, and differ by no more than a tracker's noise and wow."""
    gap_cents = overlay.cents_b - overlay.cents_a
    is_shared = ~np.isnan(gap_cents)
    if not _waver_alike(overlay.cents_a[is_shared], overlay.cents_b[is_shared]):
        return False
    if _is_noise(gap_cents[is_shared]):
        return True
    return shared_s(overlay) >= _SHORTEST_WOW_S and _is_noise((gap_cents - _wow_cents(gap_cents))[is_shared])


def _waver_alike(a: np.ndarray, b: np.ndarray) -> bool:
    """Straight notes and held tones agree whoever makes them, so they show nothing."""
    notes_a, notes_b = _running_median(a), _running_median(b)
    low, high = np.percentile(ndimage.uniform_filter1d(notes_a, 2 * frames(_NOTE_S)), [5, 95])
    wavers = np.clip([a - notes_a, b - notes_b], -NEAR_CENTS, NEAR_CENTS)
    if high - low < _LEAST_RANGE_CENTS or np.median(np.abs(wavers), axis=1).min() < _LEAST_WAVER_CENTS:
        return False
    steps = np.diff([a, b])
    directions = np.sign(steps[:, (np.abs(steps) < _NEXT_NOTE_CENTS).all(axis=0)])
    ways = directions[0] * directions[1]
    glide_alike = np.count_nonzero(ways > 0) > _LEAST_GLIDE_ODDS * np.count_nonzero(ways < 0)
    return bool(glide_alike and np.corrcoef(wavers)[0, 1] >= _LEAST_WAVER_LIKENESS)


def _is_noise(gap_cents: np.ndarray) -> bool:
    """A tracker's noise changes from frame to frame and averages away. Another singing's intonation does neither."""
    whole = np.median(np.abs(gap_cents))
    quick = np.median(np.abs(np.diff(gap_cents)))
    lasting = np.median(np.abs(_running_median(gap_cents)))
    is_fleeting = quick >= _LEAST_QUICK_SHARE * whole and lasting <= _MOST_LASTING_SHARE * whole
    return bool(whole <= _SURELY_ONE_CENTS or (is_fleeting and lasting <= _MOST_LASTING_CENTS))


def _wow_cents(gap_cents: np.ndarray) -> np.ndarray:
    """The one slow sine wave that best explains a difference."""
    is_near = np.abs(gap_cents) <= NEAR_CENTS
    size = fft.next_fast_len(8 * len(gap_cents), real=True)
    hz, spectrum = fft.rfftfreq(size, FRAME_S), fft.rfft(np.where(is_near, gap_cents, 0), size)
    peak = np.argmax(np.abs(spectrum) * (hz >= _WOW_HZ[0]) * (hz <= _WOW_HZ[1]))
    wave = np.exp(2j * np.pi * hz[peak] * FRAME_S * np.arange(len(gap_cents)))
    return np.asarray(2 * (spectrum[peak] * wave).real / is_near.sum())


def _running_median(cents: np.ndarray) -> np.ndarray:
    return np.asarray(ndimage.median_filter(cents, frames(_NOTE_S) + 1))
