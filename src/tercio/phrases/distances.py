"""The four melodic distances of Kroher, Pikrakis and Díaz-Báñez (2018), section III-D, on semitone notes."""

from collections.abc import Callable, Sequence
from itertools import combinations

import numpy as np

from tercio.dtw.whole import warp_path
from tercio.melody import FRAME_S, Notes

# Urbano's typical areas between the derivatives of two spans, and the weight of time against pitch.
_TYPICAL_PITCH, _TYPICAL_TIME, _TIME_WEIGHT = 2.1838, 0.4772, 0.5
_ALONG_SPAN = (np.arange(64) + 0.5) / 64
_SLOPE_BASIS = 0.5 * np.array(  # derivatives of the uniform cubic B-spline's four basis functions
    [
        -((1 - _ALONG_SPAN) ** 2),
        3 * _ALONG_SPAN**2 - 4 * _ALONG_SPAN,
        -3 * _ALONG_SPAN**2 + 2 * _ALONG_SPAN + 1,
        _ALONG_SPAN**2,
    ]
)


def _pitch_per_frame(notes: Notes) -> np.ndarray:
    return np.repeat(notes.midi, np.maximum(np.rint(notes.duration_s / FRAME_S).astype(int), 1))


def dtw_distance(first: Notes, second: Notes) -> float:
    return warp_path(_pitch_per_frame(first), _pitch_per_frame(second), 1, np.inf)[0]


def edit_distance(first: Notes, second: Notes) -> float:
    from rapidfuzz.distance import Levenshtein

    return Levenshtein.distance(*(_pitch_per_frame(notes).astype(int).tolist() for notes in (first, second)))


def earth_movers_distance(first: Notes, second: Notes) -> float:
    """Notes are points (onset from 0 to 1, pitch) that weigh their share of the duration."""
    import ot

    def points(notes: Notes) -> np.ndarray:
        return np.c_[(notes.onset_s - notes.onset_s[0]) / (np.ptp(notes.onset_s) or 1), notes.midi]

    ground = np.linalg.norm(points(first)[:, None] - points(second), axis=2)
    return float(ot.emd2(*(notes.duration_s / notes.duration_s.sum() for notes in (first, second)), ground))


def _span_slopes(notes: Notes) -> np.ndarray:
    """Shape (spans, 2, steps): the derivatives in pitch and time of each four-note span, in typical sizes."""
    pitch, duration = (np.lib.stride_tricks.sliding_window_view(row, 4) for row in (notes.midi, notes.duration_s))
    controls = (pitch - pitch[:, :1]) / _TYPICAL_PITCH, duration / duration[:, :1] / _TYPICAL_TIME * _TIME_WEIGHT
    return np.stack(controls, axis=1) @ _SLOPE_BASIS


def shape_similarity(first: Notes, second: Notes) -> float:
    """Urbano's "Time" alignment of B-spline spans: its best cell, over the number of spans of the shorter melody."""
    if min(len(first.midi), len(second.midi)) < 4:
        return 0.0
    ours, theirs = _span_slopes(first), _span_slopes(second)
    area = np.abs(ours[:, None] - theirs).mean(axis=3).sum(axis=2)
    pair = np.where(area < 1e-9, 2 * (1 + _TIME_WEIGHT), -area).tolist()
    drop_ours, drop_theirs = (np.abs(slopes).mean(axis=2).sum(axis=1).tolist() for slopes in (ours, theirs))
    row, best = [0.0, *(-np.cumsum(drop_theirs))], 0.0
    for scores, drop in zip(pair, drop_ours):
        above, row = row, [row[0] - drop]
        for j, score in enumerate(scores):
            row.append(max(above[j] + score, above[j + 1] - drop, row[j] - drop_theirs[j]))
        best = max(best, *row)
    return best / min(len(ours), len(theirs))


MEASURES: dict[str, Callable[[Notes, Notes], float]] = {
    "dtw": dtw_distance,
    "edit": edit_distance,
    "emd": earth_movers_distance,
    "shape": shape_similarity,
}


def distance_matrix(phrases: Sequence[Notes], distance: str) -> np.ndarray:
    matrix, upper = np.zeros((len(phrases), len(phrases))), np.triu_indices(len(phrases), 1)
    values = np.array([MEASURES[distance](first, second) for first, second in combinations(phrases, 2)], dtype=float)
    if distance == "shape" and len(values):
        values = 1 - (values - values.min()) / (np.ptp(values) or 1)
    matrix[upper] = values
    return matrix + matrix.T
