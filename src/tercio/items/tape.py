"""What is known of a tape before it is cut."""

from typing import NamedTuple

import numpy as np

FRAMES_A_ROW = 10  # of the pitch track, for each row of ``Sound``

Cues = dict[str, np.ndarray]  # by name, a value for each gap or stretch


class Sound(NamedTuple):
    """A row for every ``FRAMES_A_ROW`` frames."""

    bands_db: np.ndarray  # in mel bands
    level_db: np.ndarray
    chroma: np.ndarray  # of all but the voice, with three bins a semitone


class Tape(NamedTuple):
    f0_hz: np.ndarray
    onsets_s: np.ndarray  # of its notes
    is_speech: np.ndarray  # for each frame
    is_played: np.ndarray  # for each frame: an instrument alone
    sound: Sound | None  # None without audio


def sums_between(values: np.ndarray, first: np.ndarray, last: np.ndarray) -> np.ndarray:
    """The sum of the rows of each [first, last). Rows beyond either end count as zero."""
    first, last = np.clip(first, 0, len(values)), np.clip(last, 0, len(values))
    edges = np.unique(np.concatenate([[0, len(values)], first.ravel(), last.ravel()]))
    totals = np.zeros((len(edges), *values.shape[1:]))
    totals[1:] = np.add.reduceat(values, edges[:-1], dtype=float).cumsum(axis=0)
    return np.asarray(totals[np.searchsorted(edges, last)] - totals[np.searchsorted(edges, first)])


def means_between(values: np.ndarray, first: np.ndarray, last: np.ndarray) -> np.ndarray:
    """The mean of each [first, last) of a series, or 0 where that is empty."""
    return np.asarray(sums_between(values, first, last) / np.maximum(last - first, 1))
