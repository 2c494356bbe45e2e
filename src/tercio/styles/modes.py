"""Performances grouped by the degrees that they dwell on, without a look at the catalogue."""

from collections.abc import Sequence

import numpy as np

from tercio.styles.histograms import degree_histogram
from tercio.styles.teachers import Performance

ALONE = -1
SAME_MODE_DISTANCE = 0.4  # between root histograms; about the best on makams, ragas and chants alike
_MOST_LINKED = 3000  # the linkage grows with the square
_ROWS_AT_ONCE = 1000


def find_modes(performances: Sequence[Performance]) -> np.ndarray:
    """The number of each one's mode, from 0 for the largest, or ``ALONE``. A copy has its original's.

    It is average linkage on the degrees above the likeliest tonic. In a large collection a sample is linked, and
    each of the others joins the group that it is nearest to on average, if that is near enough.
    """
    from scipy.cluster.hierarchy import fcluster, linkage

    modes = np.full(len(performances), ALONE)
    originals = [number for number, each in enumerate(performances) if each.copy_of is None]
    if len(originals) < 2:
        return modes
    points = np.array([degree_histogram(performances[n].notes, performances[n].tonics_midi[0]) for n in originals])
    linked = np.sort(np.random.default_rng(0).permutation(len(points))[:_MOST_LINKED])
    groups = np.full(len(points), ALONE)
    groups[linked] = fcluster(linkage(points[linked], "average"), SAME_MODE_DISTANCE, "distance") - 1
    groups[groups == ALONE] = _nearest_groups(points[groups == ALONE], points[linked], groups[linked])
    modes[originals] = _by_size(groups)
    return modes[[number if each.copy_of is None else each.copy_of for number, each in enumerate(performances)]]


def _nearest_groups(points: np.ndarray, members: np.ndarray, groups: np.ndarray) -> np.ndarray:
    from scipy.spatial.distance import cdist

    order, sizes = np.argsort(groups, kind="stable"), np.bincount(groups)
    nearest = np.full(len(points), ALONE)
    for first in range(0, len(points), _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        means = np.add.reduceat(cdist(points[rows], members[order]), np.cumsum(sizes) - sizes, axis=1) / sizes
        nearest[rows] = np.where(means.min(axis=1) <= SAME_MODE_DISTANCE, means.argmin(axis=1), ALONE)
    return nearest


def _by_size(groups: np.ndarray) -> np.ndarray:
    """Numbered anew, the largest first and of equals the earliest. A group of one is none."""
    names, firsts, members, sizes = np.unique(groups, return_index=True, return_inverse=True, return_counts=True)
    sizes[names == ALONE] = 0
    ranks = np.argsort(np.lexsort((firsts, -sizes)))
    return np.where(sizes > 1, ranks, ALONE)[members]
