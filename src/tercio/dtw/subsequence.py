"""Exact nearest-window search under banded DTW, on plain arrays."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
from numpy.typing import ArrayLike

from tercio.dtw.bounds import OUTCOMES
from tercio.dtw.haystack import build_haystack
from tercio.dtw.search import Legs, best_apart, contenders
from tercio.dtw.warp import window_distances
from tercio.errors import InputError


def nearest(
    queries: ArrayLike, series: ArrayLike, *, k: int, band: int, threads: int = 1
) -> tuple[np.ndarray, np.ndarray]:
    """Find the ``k`` windows of a series that are nearest to each query and do not overlap.

    The distance is DTW between the query and ``series[s : s + m]``: squared differences summed along
    the best path with steps (1,0), (1,1), (0,1) and ``|i - j| <= band``. All windows are ordered by
    (distance, start), and each is taken that overlaps none taken before. Windows that hold a NaN or
    an infinity are passed over.

    Parameters
    ----------
    queries : shape (q, m)
    series : shape (n,)

    Returns
    -------
    starts, distances : shape (q, k)
        Best first, padded with -1 and infinity.

    Examples
    --------
    >>> nearest([[1, 2]], [0, 1, 2, 5, 1, 3], k=2, band=1)
    (array([[1, 4]]), array([[0., 1.]]))
    """
    queries, series = np.array(queries, dtype=np.float64, order="C"), np.array(series, dtype=np.float64)
    if queries.ndim != 2 or queries.shape[1] == 0 or series.ndim != 1:
        raise InputError(f"queries must have shape (q, m) and series (n,), not {queries.shape} and {series.shape}")
    if k < 0 or band < 0 or threads < 1:
        raise InputError(f"k and band cannot be negative, nor threads under 1: got {k}, {band} and {threads}")
    if not np.isfinite(queries).all():
        raise InputError("queries must not hold NaN or infinity")
    length, finite = queries.shape[1], np.isfinite(series)
    starts, distances = np.full((len(queries), k), -1, dtype=np.int64), np.full((len(queries), k), np.inf)
    if len(series) < length or not starts.size or not finite.any():
        return starts, distances

    # The search runs in single precision, on values brought near 1, and only narrows the field.
    centre = series[finite].mean()
    series[~finite] = centre
    scale = max(np.abs(series - centre).max(), np.abs(queries - centre).max()) or 1.0
    gaps_before = np.concatenate(([0], np.cumsum(~finite)))
    is_open, begin = gaps_before[length:] == gaps_before[:-length], np.arange(len(series))
    hay = build_haystack((series - centre) / scale, is_open, begin, begin + length, length=length, band=int(band))
    legs = Legs(np.array([0]), np.array([0.0]), np.array([0]), np.array([len(is_open)]))
    forms = ((queries - centre) / scale).astype(np.float32)

    def search(row: int) -> None:
        outcomes = np.zeros(len(OUTCOMES), dtype=np.int64)
        hits = contenders(hay, forms[row : row + 1], legs, np.full(k, np.inf), (0, 0), outcomes)
        exact = window_distances(queries[row], series, hits.window, hay.band)
        best = best_apart(hay, hits._replace(distance=exact), k)
        starts[row, : len(best.window)], distances[row, : len(best.window)] = best.window, best.distance

    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(search, range(len(queries))))
    return starts, distances
