"""What a melody shows of its style: histograms of its notes above a reference pitch.

Each is the root of its shares, so that the distance between two is Hellinger's and a rare degree still counts.
"""

from typing import NamedTuple

import numpy as np

from tercio.melody import Notes

_STEPS_PER_SEMITONE = 10
_REACH_SEMITONES = 36  # above and below the reference
_LONGEST_S = 2.0  # a note that is held for longer says no more
_SAME_NOTE_SEMITONES = 0.5
_OPENING_SHARE = 0.15  # of the sung time; the weight of a note falls to 1/e over this much
_CLOSE_SHARE = 0.05
_FORMULA_NOTES = 5  # likewise, for an opening or closing formula
_COURSE_POINTS = np.linspace(0, 1, 5)
_COURSE_BLUR_SHARE = 0.12
_FORMULA_BINS = 1024
_HASH_FACTOR = np.uint64(0x9E3779B97F4A7C15)  # 2**64 over the golden ratio, which scatters near numbers


class Histogram(NamedTuple):
    values: np.ndarray
    weight: float = 1.0


class _Bins:
    """Bins of pitch with soft edges, so that no tempered grid is assumed."""

    def __init__(self, centres: np.ndarray, *, blur: float, folds_octaves: bool = False) -> None:
        reach = _REACH_SEMITONES * _STEPS_PER_SEMITONE
        apart = np.arange(-reach, reach + 1)[:, None] / _STEPS_PER_SEMITONE - centres
        apart = (apart + 6) % 12 - 6 if folds_octaves else apart
        self._membership = np.exp(-0.5 * (apart / blur) ** 2).round(6).astype(np.float32)

    def of(self, semitones: np.ndarray) -> np.ndarray:
        """How far each pitch belongs to each bin."""
        within = semitones.clip(-_REACH_SEMITONES, _REACH_SEMITONES)
        return self._membership[np.rint((within + _REACH_SEMITONES) * _STEPS_PER_SEMITONE).astype(int)]


_FINE_DEGREES = _Bins(np.arange(0, 12, 0.25), blur=0.2, folds_octaves=True)
_DEGREES = _Bins(np.arange(0, 12, 0.5), blur=0.3, folds_octaves=True)
_FINE_PITCHES = _Bins(np.arange(-8, 20, 0.5), blur=0.35)
_PITCHES = _Bins(np.arange(-6, 16), blur=0.45)
_LIMITS = _Bins(np.arange(-6, 20), blur=1.0)


def degree_histogram(notes: Notes, tonic_midi: float) -> np.ndarray:
    """The root of the share of the time on each degree, in bins of 25 cents. Octaves do not count."""
    return _root(_timing(notes)[0] @ _FINE_DEGREES.of(notes.midi - tonic_midi))


def scale_histograms(notes: Notes, tonic_midi: float) -> dict[str, Histogram]:
    """The degrees that are sung, the moves between them, and those of the opening and the close.

    These tell makams and ragas apart. Octaves count only at the close.
    """
    semitones, (held_s, place) = notes.midi - tonic_midi, _timing(notes)
    degrees = _FINE_DEGREES.of(semitones)
    move_weights = np.sqrt(held_s[:-1] * held_s[1:]) * (np.abs(np.diff(semitones)) > _SAME_NOTE_SEMITONES)
    return {
        "degrees": Histogram(degree_histogram(notes, tonic_midi), weight=2),
        "moves": Histogram(_moves(_DEGREES.of(semitones), move_weights)),
        "opening": Histogram(_root(held_s * np.exp(-place / _OPENING_SHARE) @ degrees), weight=2),
        "close": Histogram(_root(held_s * np.exp((place - 1) / _CLOSE_SHARE) @ _FINE_PITCHES.of(semitones))),
    }


def register_histograms(notes: Notes, reference_midi: float) -> dict[str, Histogram]:
    """Where in its range a melody moves, and by which formulas.

    These tell apart styles that share a scale, such as an authentic mode and its plagal. Octaves count.
    """
    semitones, (held_s, place) = notes.midi - reference_midi, _timing(notes)
    pitches, from_start = _PITCHES.of(semitones), np.arange(len(semitones))
    from_end = from_start[::-1]
    course = np.exp(-0.5 * ((place - _COURSE_POINTS[:, None]) / _COURSE_BLUR_SHARE) ** 2)
    return {
        "pitches": Histogram(_root(held_s @ _FINE_PITCHES.of(semitones))),
        "limits": Histogram(_root(_LIMITS.of(np.array([semitones.min(), semitones.max()]))), weight=0.5),
        "course": Histogram(_root(course * held_s @ pitches)),
        "moves": Histogram(_moves(pitches, np.sqrt(held_s[:-1] * held_s[1:]))),
        "opening": Histogram(_moves(pitches, np.exp(-from_start[1:] / _FORMULA_NOTES))),
        "cadence": Histogram(_moves(pitches, np.exp(-from_end[1:] / _FORMULA_NOTES))),
        "last_notes": Histogram(_root(np.exp(-from_end) @ pitches)),
        "formulas": Histogram(_formulas(semitones), weight=3),
    }


def _timing(notes: Notes) -> tuple[np.ndarray, np.ndarray]:
    """The seconds that each note counts for, and its place in the sung time from 0 to 1."""
    held_s = notes.duration_s.clip(1e-3, _LONGEST_S)
    return held_s, (np.cumsum(held_s) - held_s / 2) / held_s.sum()


def _root(histogram: np.ndarray) -> np.ndarray:
    return np.sqrt(histogram.ravel() / (histogram.sum() + 1e-12), dtype=np.float32)


def _moves(bins: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """From which bin to which the melody goes, with a weight for each move."""
    return _root((bins[:-1].T * weights) @ bins[1:])


def _formulas(semitones: np.ndarray) -> np.ndarray:
    """The runs of up to five notes, to the semitone. There are too many kinds to list, so they are hashed into bins."""
    steps = (np.rint(semitones).clip(-_REACH_SEMITONES, _REACH_SEMITONES) + _REACH_SEMITONES + 1).astype(np.uint64)
    runs = [steps * _HASH_FACTOR]
    for length in range(1, _FORMULA_NOTES):
        runs.append(((runs[-1][:-1] >> np.uint64(7)) + steps[length:]) * _HASH_FACTOR)
    kinds, counts = np.unique(np.concatenate(runs) >> np.uint64(40), return_counts=True)
    bins, is_odd = np.divmod(kinds.astype(int) % (2 * _FORMULA_BINS), 2)
    signs = 1 - 2 * is_odd  # so that two kinds in one bin cancel as often as they add
    return np.bincount(bins, signs * _root(counts), _FORMULA_BINS).astype(np.float32)
