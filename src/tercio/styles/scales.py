"""The degrees of a melody's own scale. No grid is assumed, and the singer may drift."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from tercio.melody import FRAME_S, Notes, hz_to_midi
from tercio.styles.drift import OCTAVE_CENTS, find_drift_cents

LOWEST_CENTS = -50  # degrees run from here for an octave, so that the tonic is never at both ends
_BIN_CENTS = 4
_BLUR_CENTS = 20.0  # two degrees are told apart from a little over twice this
_REACH_CENTS = 75.0  # a note that is further from every degree is on none
_LEAST_SHARE = 0.015
_LEAST_DIP = 0.1  # by which the density must fall between a degree and a weightier neighbour
_SURE_NOTE_S = 0.15  # a shorter note is mostly the way to another, and says less about the scale
_SLIP_SEMITONES = 1.5  # from a note's median; a frame that is further off counts as this far
_TONIC_CENTS = 50.0  # how near a degree must come to the tonic that is given, to be that tonic
_TONIC_AIM_CENTS = 30.0


class Tuning(NamedTuple):
    """A scale before its tonic is known. Pitches are MIDI numbers, with the drift taken out."""

    degree_midi: np.ndarray  # of each degree, in the lowest octave
    midi: np.ndarray  # of each note
    drift_cents: np.ndarray  # at each note
    degree: np.ndarray  # each note's number in ``degree_midi``, or -1


class Scale(NamedTuple):
    """The first fields have a value for each degree, in rising order. Octaves are folded."""

    degree_cents: np.ndarray  # above the tonic as it is sung
    share: np.ndarray  # of the sung time
    spread_cents: np.ndarray  # the standard deviation of its notes
    rising_cents: np.ndarray  # where the melody comes to it from below; NaN if it never does
    falling_cents: np.ndarray
    rising_share: np.ndarray  # of its time, that in which it was reached from below
    note_degree: np.ndarray  # for each note, the number of its degree, or -1
    note_cents: np.ndarray  # for each note, above the tonic of the moment, not folded
    tonic_midi: np.ndarray  # for each note, where the tonic then lies


def find_scale(notes: Notes, f0_hz: np.ndarray | None = None, *, tonic_hz: float | None = None) -> Scale:
    """A melody's degrees, in cents above its tonic, with their weight and spread.

    Parameters
    ----------
    f0_hz
        The pitch track that the notes come from. With it, their pitch is measured again through the vibrato.
    tonic_hz
        The degree that passes nearest to it becomes 0 cents. By default, that of the last note.
    """
    return above_tonic(find_tuning(notes, f0_hz), notes, tonic_hz)


def find_tuning(notes: Notes, f0_hz: np.ndarray | None = None) -> Tuning:
    """The pitch classes that a melody keeps to, and how they drift. It needs no tonic."""
    if not len(notes.midi):
        return Tuning(*np.zeros((3, 0)), np.zeros(0, dtype=int))
    cents, weight_s = 100 * (notes.midi if f0_hz is None else centres_midi(notes, f0_hz)), _weight_s(notes)
    drift_cents = find_drift_cents(cents, weight_s)
    degree_cents, degree = peaks_cents(cents - drift_cents, weight_s, least_share=_LEAST_SHARE)
    return Tuning(degree_cents / 100, (cents - drift_cents) / 100, drift_cents, degree)


def on_scale(tuning: Tuning, notes: Notes, time_s: np.ndarray, midi: np.ndarray) -> np.ndarray:
    """Pitches at any times of the melody, each moved to the nearest degree as that lay at the time."""
    if not len(tuning.degree_midi):
        return midi
    drift_cents = np.interp(time_s, notes.onset_s + notes.duration_s / 2, tuning.drift_cents)
    away_cents = apart_cents(100 * tuning.degree_midi, (100 * midi - drift_cents)[:, None])
    return np.asarray(midi + away_cents[np.arange(len(midi)), np.abs(away_cents).argmin(axis=1)] / 100)


def apart_cents(cents: ArrayLike, from_cents: ArrayLike) -> np.ndarray:
    """The shorter way round the octave."""
    return np.asarray((np.subtract(cents, from_cents) + OCTAVE_CENTS / 2) % OCTAVE_CENTS - OCTAVE_CENTS / 2)


def folded_cents(cents: ArrayLike) -> np.ndarray:
    return np.asarray(np.subtract(cents, LOWEST_CENTS) % OCTAVE_CENTS + LOWEST_CENTS)


def _weight_s(notes: Notes) -> np.ndarray:
    duration_s = notes.duration_s.clip(min=FRAME_S)
    return np.asarray(duration_s * np.minimum(duration_s / _SURE_NOTE_S, 1))


def centres_midi(notes: Notes, f0_hz: np.ndarray) -> np.ndarray:
    """Each note's mean pitch under a Hann window, which cancels a vibrato and passes over the way in and out.

    A note keeps its own pitch where the track has another, as it does when somebody has corrected the note.
    """
    first, last = (np.rint(each / FRAME_S).astype(int).clip(0, len(f0_hz)) for each in (notes.onset_s, notes.offset_s))
    length = last - first
    note = np.repeat(np.arange(len(length)), length)
    place = np.arange(len(note)) - np.repeat(np.cumsum(length) - length, length)
    away = hz_to_midi(f0_hz[first[note] + place]) - notes.midi[note]
    weight = np.sin(np.pi * (place + 0.5) / length[note]) ** 2 * np.isfinite(away)
    is_its_own = np.abs(np.bincount(note, np.sign(np.nan_to_num(away).round(4)), len(length))) <= 1 + length / 4
    pull = np.bincount(note, weight * np.nan_to_num(away).clip(-_SLIP_SEMITONES, _SLIP_SEMITONES), len(length))
    moved = pull / np.bincount(note, weight, len(length)).clip(min=1e-9)
    return np.asarray(notes.midi + (is_its_own * moved).round(4))


def peaks_cents(
    cents: np.ndarray, weights: np.ndarray, *, least_share: float, blur_cents: float = _BLUR_CENTS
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
            pull = weights * is_on * np.exp(-0.5 * (own_away / (2 * blur_cents)) ** 2)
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


def above_tonic(tuning: Tuning, notes: Notes, tonic_hz: float | None) -> Scale:
    """The scale of ``find_scale``, from a tuning that was found before."""
    count, is_on = len(tuning.degree_midi), tuning.degree >= 0
    if not len(notes.midi):
        return Scale(*np.zeros((6, 0)), tuning.degree, *np.zeros((2, 0)))
    duration_s, weight_s = notes.duration_s.clip(min=FRAME_S), _weight_s(notes)

    def total(values: np.ndarray) -> np.ndarray:
        return np.bincount(tuning.degree[is_on], values[is_on], count)

    def mean(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
        return np.asarray(total(values * weights) / np.where(total(weights) > 0, total(weights), np.nan))

    share = total(duration_s) / duration_s.sum()
    tonic_midi = _sung_tonic_midi(tuning, share, float(hz_to_midi(tonic_hz)) if tonic_hz else notes.midi[-1])
    degree_cents = folded_cents((100 * (tuning.degree_midi - tonic_midi)).round(6))
    note_cents = 100 * (tuning.midi - tonic_midi)
    away_cents = apart_cents(note_cents, np.append(degree_cents, 0)[tuning.degree])
    way = _ways(note_cents, tuning.degree, notes)
    rising_s, falling_s = weight_s * (way > 0), weight_s * (way < 0)
    by_degree = (
        degree_cents,
        share,
        np.sqrt(mean(away_cents**2, weight_s)),
        degree_cents + mean(away_cents, rising_s),
        degree_cents + mean(away_cents, falling_s),
        mean(way > 0, duration_s * (way != 0)),
    )
    order = np.argsort(degree_cents)
    note_degree = np.append(np.argsort(order), -1)[tuning.degree]
    return Scale._make(
        [*(each[order] for each in by_degree), note_degree, note_cents, tonic_midi + tuning.drift_cents / 100]
    )


def _sung_tonic_midi(tuning: Tuning, share: np.ndarray, given_midi: float) -> float:
    """The given tonic may have been measured at any moment of the drift, so a degree need only pass near it."""
    away_cents = apart_cents(100 * tuning.degree_midi, 100 * given_midi)
    nearest_cents = np.abs(away_cents[:, None] + tuning.drift_cents).min(axis=1)
    merit = share * np.exp(-0.5 * (nearest_cents / _TONIC_AIM_CENTS) ** 2) * (nearest_cents <= _TONIC_CENTS)
    return float(given_midi + (away_cents[merit.argmax()] / 100 if merit.any() else 0))


BREATH_S = 0.25  # a longer rest parts two breaths


def _ways(cents: np.ndarray, degree: np.ndarray, notes: Notes) -> np.ndarray:
    """For each note, 1 if its degree was reached from below, -1 if from above, and 0 if a breath begins on it."""
    step_cents, is_first = np.diff(cents, prepend=cents[0]), np.append(True, notes.rest_s[:-1] > BREATH_S)
    is_new = is_first | (np.diff(degree, prepend=degree[0]) != 0) | (np.abs(step_cents) > 2 * _REACH_CENTS)
    arrival = np.maximum.accumulate(np.arange(len(cents)) * is_new)
    return np.asarray((np.sign(step_cents) * ~is_first)[arrival])
