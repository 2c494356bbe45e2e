"""Where a melody goes: its path from opening to close, and its cadences."""

from typing import NamedTuple

import numpy as np

from tercio.styles.scales import Tuning, steps_cents

PATH_PARTS = 10
_POINTS_IN_A_PART = 25
_LEAST_BREATH_S = 1.0  # a shorter one is a cry or a stray sound, and has no cadence
_LEAST_REST_NOTE_S = 0.15  # a shorter stay at the end of a breath is the voice falling away
_APPROACH_S = 3.0  # of a breath's end, that is heard as its cadence


class Path(NamedTuple):
    """A value for each tenth of the sung time."""

    cents: np.ndarray  # the median above the tonic, with octaves kept
    start_s: np.ndarray
    end_s: np.ndarray


class Cadences(NamedTuple):
    """A value for each breath that comes to rest."""

    stay: np.ndarray  # the number of the one on which it does
    step_cents: np.ndarray  # by which that was reached; NaN if the breath has no other
    start_s: np.ndarray
    end_s: np.ndarray


def find_path(tuning: Tuning, tonic_midi: float) -> Path:
    """How high a melody lies in each tenth of its singing; nothing if nothing is sung."""
    if not len(tuning.midi):
        return Path(*np.zeros((3, 0)))
    until_s, count = np.cumsum(tuning.duration_s), PATH_PARTS * _POINTS_IN_A_PART
    stays = np.searchsorted(until_s, (np.arange(count) + 0.5) / count * until_s[-1]).reshape(PATH_PARTS, -1)
    cents = 100 * (np.median(tuning.midi[stays], axis=1) - tonic_midi)
    return Path(cents, tuning.onset_s[stays[:, 0]], (tuning.onset_s + tuning.duration_s)[stays[:, -1]])


def find_cadences(tuning: Tuning) -> Cadences:
    """The last pitch that is held in each breath of a second or more."""
    _, first, breath = np.unique(tuning.breath, return_index=True, return_inverse=True)
    start_s, end_s = tuning.onset_s[first], np.maximum.reduceat(tuning.onset_s + tuning.duration_s, first)
    held = np.flatnonzero((tuning.duration_s >= _LEAST_REST_NOTE_S) & (end_s - start_s >= _LEAST_BREATH_S)[breath])
    stay = held[np.diff(breath[held], append=-1) != 0]
    from_s = np.minimum(tuning.onset_s[np.maximum(stay - 1, 0)], end_s[breath[stay]] - _APPROACH_S)
    return Cadences(stay, steps_cents(tuning)[stay], np.maximum(from_s, start_s[breath[stay]]), end_s[breath[stay]])
