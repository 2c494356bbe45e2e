"""Kernel ridge regression that can forget any of its teachers without being fitted again."""

from collections.abc import Iterable, Sequence

import numpy as np
from scipy.linalg import lapack

from tercio.styles.histograms import Histogram

_FALL = 0.7  # the likeness of two teachers at the mean squared distance is exp(-0.7)
_LEAST_VARIANCE = 0.01  # of a histogram; where the teachers agree in one, its noise is not blown up
_ROWS_AT_ONCE = 512


class Ridge:
    """Scores each style from about 0, for unlike its teachers, to about 1.

    Parameters
    ----------
    teachers
        The histograms of each.
    labels
        The number of each one's style, below ``styles``.
    ridge
        How loosely the teachers are followed.
    """

    def __init__(
        self, teachers: Iterable[dict[str, Histogram]], labels: np.ndarray, styles: int, *, ridge: float
    ) -> None:
        for row, histograms in enumerate(teachers):
            if not row:
                self._points = np.empty((len(labels), len(_joined(histograms))), dtype=np.float32)
            self._points[row] = _joined(histograms)
        self._centre = self._points.mean(axis=0)
        self._points -= self._centre
        self._scale = _scale(self._points, list(histograms.values()))
        self._points *= self._scale
        self._squares = np.einsum("ij,ij->i", self._points, self._points)

        likeness = self._likeness(self._points)
        likeness[np.diag_indices_from(likeness)] = 1 + ridge
        self._inverse = _inverted(likeness)
        self._coefficients = self._inverse @ np.eye(styles, dtype=np.float32)[labels]

    def likeness(self, melodies: Iterable[dict[str, Histogram]]) -> np.ndarray:
        """From 0 to 1, by melody and teacher."""
        return self._likeness((np.array([_joined(histograms) for histograms in melodies]) - self._centre) * self._scale)

    def scores(self, likeness: np.ndarray, *, without: Sequence[int] = ()) -> np.ndarray:
        """By melody and style, exactly as if those teachers had been left out of the fit."""
        scores = likeness @ self._coefficients
        if left_out := list(without):
            rows = self._inverse[left_out]
            scores -= (likeness @ rows.T) @ np.linalg.solve(rows[:, left_out], self._coefficients[left_out])
        return np.asarray(scores)

    def _likeness(self, points: np.ndarray) -> np.ndarray:
        exponent = points @ self._points.T  # in place from here on, since it may be the largest array of a run
        exponent *= 2
        exponent -= self._squares
        exponent -= np.einsum("ij,ij->i", points, points)[:, None]
        return np.asarray(np.exp(exponent, out=exponent))


def _joined(histograms: dict[str, Histogram]) -> np.ndarray:
    return np.concatenate([histogram.values for histogram in histograms.values()])


def _scale(centred: np.ndarray, histograms: list[Histogram]) -> np.ndarray:
    """A factor for each column, so that each histogram has its weight's share of the distances between teachers."""
    sizes, weights = (
        [len(histogram.values) for histogram in histograms],
        np.array([histogram.weight for histogram in histograms]),
    )
    by_column = np.einsum("ij,ij->j", centred, centred) / len(centred)
    variances = np.maximum(np.add.reduceat(by_column, np.cumsum(sizes) - sizes), _LEAST_VARIANCE)
    return np.repeat(np.sqrt(_FALL * weights / weights.sum() / (2 * variances)), sizes).astype(np.float32)


def _inverted(matrix: np.ndarray) -> np.ndarray:
    """The inverse of a positive definite matrix, in its own memory."""
    factor, _ = lapack.spotrf(matrix.T, overwrite_a=True)
    inverse = lapack.spotri(factor, overwrite_c=True)[0].T  # only its lower triangle is filled
    for first in range(0, len(inverse), _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        inverse[rows] += np.triu(inverse[:, rows].T, first + 1)
    return np.asarray(inverse)
