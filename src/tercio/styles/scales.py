"""The degrees of a melody's own scale. No grid is assumed, and the singer may drift."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from tercio.melody import Notes, hz_to_midi
from tercio.styles.drift import OCTAVE_CENTS, find_drift_cents
from tercio.styles.held import Held, held_pitches

LOWEST_CENTS = -50  # degrees run from here for an octave, so that the tonic is never at both ends
_BIN_CENTS = 4
_BLUR_CENTS = 18.0  # two degrees are told apart from a little over twice this
_FLORID_BLUR_CENTS = 12.0  # more, for a short melody that is never steady
_SHORT_S = 20.0  # of singing; in a longer one that falls, as the noise in its histogram does
_CENTRE_BLURS = 2.0  # how far the pitches around a peak pull on it
_REACH_CENTS = 75.0  # a pitch that is further from every degree is on none
_LEAST_SHARE = 0.01
_LEAST_DIP = 0.1  # by which the density must fall between a degree and a weightier neighbour
_LEAST_HELD_S = 0.02  # of steady pitch; with less, the melody only passes through a degree
_TONIC_CENTS = 50.0  # how near a degree must come to the tonic that is given, to be that tonic
_TONIC_AIM_CENTS = 30.0
_CLOSING_ODDS = 3.0  # for the last degree that is sung, where a wide drift brings several past the tonic
_MIDDLE_CENTS = (-600, 1500)  # above the tonic; a melody whose middle lies beyond was given it in another octave


class Tuning(NamedTuple):
    """A scale before its tonic is known. After the first, the fields have a value for each stay on a degree."""

    degree_midi: np.ndarray  # of each degree, in the lowest octave
    onset_s: np.ndarray
    duration_s: np.ndarray
    held_s: np.ndarray  # the steady part of that
    midi: np.ndarray  # with the drift taken out
    drift_cents: np.ndarray
    degree: np.ndarray  # its number in ``degree_midi``
    breath: np.ndarray


class Scale(NamedTuple):
    """A value for each degree, in rising order. Octaves are folded."""

    degree_cents: np.ndarray  # above the tonic as it is sung
    share: np.ndarray  # of the time that is spent on degrees
    spread_cents: np.ndarray  # the standard deviation of its stays
    rising_cents: np.ndarray  # where the melody comes to it from below; NaN if it never does
    falling_cents: np.ndarray
    rising_share: np.ndarray  # of its time, that in which it was reached from below


def find_scale(melody: Notes | np.ndarray, *, tonic_hz: float | None = None) -> Scale:
    """A melody's degrees, in cents above its tonic, with their weight and spread.

    Parameters
    ----------
    melody
        A pitch track in Hz, or else notes. A track is better, since a transcribed note may hide shorter ones.
    tonic_hz
        The degree that passes nearest to it becomes 0 cents. By default, the last that is sung.
    """
    tuning = find_tuning(melody)
    return scale_above(tuning, sung_tonic_midi(tuning, tonic_hz))


def find_tuning(melody: Notes | np.ndarray) -> Tuning:
    """The pitch classes that a pitch track or notes keep to, how they drift, and when each is sung."""
    held = held_pitches(melody)
    if not len(held.cents):
        return Tuning._make([*np.zeros((6, 0)), *np.zeros((2, 0), dtype=int)])
    steadiness = float(np.average(held.steadiness, weights=held.duration_s))
    weight_s = held.duration_s * held.steadiness / steadiness
    blur_cents = _BLUR_CENTS + _FLORID_BLUR_CENTS * (1 - steadiness) * min(_SHORT_S / weight_s.sum(), 1) ** 0.5
    drift_cents = find_drift_cents(held.cents, weight_s)
    degree_cents, degree = peaks_cents(
        held.cents - drift_cents, weight_s, least_share=_LEAST_SHARE, blur_cents=blur_cents
    )
    return _in_stays(held, drift_cents, degree_cents, degree)


def _in_stays(held: Held, drift_cents: np.ndarray, degree_cents: np.ndarray, degree: np.ndarray) -> Tuning:
    """A stay lasts while a breath keeps to one degree in one octave. A degree without any is none."""
    cents, steady_s = held.cents - drift_cents, held.duration_s * held.steadiness
    octave = np.rint((cents - np.append(degree_cents, 0)[degree]) / OCTAVE_CENTS)
    first = np.flatnonzero(np.append(True, np.diff([degree, octave, held.breath]).any(axis=0)))
    held_s, offset_s = np.add.reduceat(steady_s, first), np.maximum.reduceat(held.onset_s + held.duration_s, first)
    mean_cents, mean_drift_cents = (np.add.reduceat(each * steady_s, first) / held_s for each in (cents, drift_cents))
    is_kept = (degree[first] >= 0) & (held_s >= _LEAST_HELD_S)
    used, renumbered = np.unique(degree[first][is_kept], return_inverse=True)
    stays = held.onset_s[first], offset_s - held.onset_s[first], held_s, mean_cents / 100, mean_drift_cents
    kept = [each[is_kept] for each in stays]
    return Tuning._make([degree_cents[used] / 100, *kept, renumbered, held.breath[first][is_kept]])


def on_scale(tuning: Tuning, time_s: np.ndarray, midi: np.ndarray) -> np.ndarray:
    """Pitches at any times of the melody, each moved to the nearest degree as that lay at the time."""
    if not len(tuning.degree_midi):
        return midi
    drift_cents = np.interp(time_s, tuning.onset_s + tuning.duration_s / 2, tuning.drift_cents)
    away_cents = apart_cents(100 * tuning.degree_midi, (100 * midi - drift_cents)[:, None])
    return np.asarray(midi + away_cents[np.arange(len(midi)), np.abs(away_cents).argmin(axis=1)] / 100)


def apart_cents(cents: ArrayLike, from_cents: ArrayLike) -> np.ndarray:
    """The shorter way round the octave."""
    return np.asarray((np.subtract(cents, from_cents) + OCTAVE_CENTS / 2) % OCTAVE_CENTS - OCTAVE_CENTS / 2)


def folded_cents(cents: ArrayLike) -> np.ndarray:
    return np.asarray(np.subtract(cents, LOWEST_CENTS) % OCTAVE_CENTS + LOWEST_CENTS)


def peaks_cents(
    cents: np.ndarray, weights: np.ndarray, *, least_share: float, blur_cents: float
) -> tuple[np.ndarray, np.ndarray]:
    """The pitch classes at which pitches gather, in rising order, and for each pitch the number of its own, or -1."""
    bins = OCTAVE_CENTS // _BIN_CENTS
    counts = np.bincount(np.rint(cents / _BIN_CENTS).astype(int) % bins, weights, bins)
    density = ndimage.gaussian_filter1d(counts, blur_cents / _BIN_CENTS, mode="wrap")
    peaks = _BIN_CENTS * _prominent(density)
    while len(peaks):
        away = apart_cents(cents[:, None], peaks)
        nearest = np.abs(away).argmin(axis=1)
        own_away = away[np.arange(len(cents)), nearest]
        is_on = np.abs(own_away) <= _REACH_CENTS
        shares = np.bincount(nearest, weights * is_on, len(peaks)) / weights.sum()
        if shares.min() >= least_share:
            pull = weights * is_on * np.exp(-0.5 * (own_away / (_CENTRE_BLURS * blur_cents)) ** 2)
            centres = peaks + np.bincount(nearest, pull * own_away) / np.bincount(nearest, pull)
            order = np.argsort(centres := centres.round(6) % OCTAVE_CENTS)
            return centres[order], np.where(is_on, np.argsort(order)[nearest], -1)
        peaks = np.delete(peaks, shares.argmin())
    return np.zeros(0), np.full(len(cents), -1)


def _prominent(density: np.ndarray) -> np.ndarray:
    """The peaks of a circular density that are no mere shoulder of a higher one."""
    found = []
    for peak in np.flatnonzero((density > np.roll(density, 1)) & (density >= np.roll(density, -1))).tolist():
        onward = np.concatenate((density[peak:], density[:peak]))
        higher = np.flatnonzero(onward > onward[0])
        saddle = max(onward[: higher[0]].min(), onward[higher[-1] :].min()) if len(higher) else 0
        if saddle <= (1 - _LEAST_DIP) * onward[0]:
            found.append(peak)
    return np.array(found, dtype=float)


def sung_tonic_midi(tuning: Tuning, tonic_hz: float | None) -> float:
    """The degree that a given tonic stands for, in the melody's octave; the tonic itself if no degree is near it.

    It may have been measured at any moment of the drift, so a degree need only pass near it.
    """
    if not len(tuning.midi):
        return np.nan
    given_midi = float(hz_to_midi(tonic_hz)) if tonic_hz else tuning.midi[-1] + tuning.drift_cents[-1] / 100
    away_cents = apart_cents(100 * tuning.degree_midi, 100 * given_midi)
    nearest_cents = np.abs(away_cents[:, None] + tuning.drift_cents).min(axis=1)
    is_near = nearest_cents <= _TONIC_CENTS
    merit = np.bincount(tuning.degree, tuning.held_s) * np.exp(-0.5 * (nearest_cents / _TONIC_AIM_CENTS) ** 2) * is_near
    merit[tuning.degree[-1]] *= _CLOSING_ODDS
    tonic_midi = given_midi + (away_cents[merit.argmax()] / 100 if is_near.any() else 0)
    middle_cents, (low, high) = 100 * (np.average(tuning.midi, weights=tuning.duration_s) - tonic_midi), _MIDDLE_CENTS
    is_elsewhere = not low <= middle_cents <= high
    return float(tonic_midi + 12 * is_elsewhere * np.rint((middle_cents - (low + high) / 2) / OCTAVE_CENTS))


def degrees_above(tuning: Tuning, tonic_midi: float) -> np.ndarray:
    """In cents, in the order of ``tuning.degree_midi``."""
    return folded_cents((100 * (tuning.degree_midi - tonic_midi)).round(6))


def scale_above(tuning: Tuning, tonic_midi: float) -> Scale:
    """The scale of ``find_scale``, from a tuning that was found before."""

    def mean(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
        total = np.bincount(tuning.degree, weights)
        return np.asarray(np.bincount(tuning.degree, values * weights) / np.where(total > 0, total, np.nan))

    degree_cents, way = degrees_above(tuning, tonic_midi), np.sign(np.nan_to_num(steps_cents(tuning)))
    away_cents = apart_cents(100 * tuning.midi, 100 * tuning.degree_midi[tuning.degree])
    scale = Scale(
        degree_cents,
        share=np.bincount(tuning.degree, tuning.duration_s / tuning.duration_s.sum()),
        spread_cents=np.sqrt(mean(away_cents**2, tuning.held_s)),
        rising_cents=degree_cents + mean(away_cents, tuning.held_s * (way > 0)),
        falling_cents=degree_cents + mean(away_cents, tuning.held_s * (way < 0)),
        rising_share=mean(way > 0, tuning.duration_s * (way != 0)),
    )
    return Scale._make(each[np.argsort(degree_cents)] for each in scale)


def steps_cents(tuning: Tuning) -> np.ndarray:
    """For each stay, the interval by which the melody came to its degree. NaN if the breath began on it."""
    own_midi = tuning.degree_midi[tuning.degree]
    cents = 100 * (own_midi + 12 * np.rint((tuning.midi - own_midi) / 12))
    step_cents = np.where(np.diff(tuning.breath, prepend=-1) > 0, np.nan, np.diff(cents, prepend=0))
    arrival = np.maximum.accumulate(np.arange(len(cents)) * (step_cents != 0))
    return np.asarray(step_cents[arrival])
