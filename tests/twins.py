"""Slow, obvious versions of the fast paths."""

import numpy as np


def dtw(a, b, band):
    total = np.full((len(a) + 1, len(b) + 1), np.inf)
    total[0, 0] = 0
    for i in range(len(a)):
        for j in range(max(0, i - band), min(len(b), i + band + 1)):
            total[i + 1, j + 1] = (float(a[i]) - float(b[j])) ** 2 + min(total[i, j], total[i, j + 1], total[i + 1, j])
    return total[-1, -1]


def dtw_to_each(query, windows, band):
    """``dtw`` for every row of ``windows``."""
    m = len(query)
    total = np.full((m + 1, m + 1, len(windows)), np.inf)
    total[0, 0] = 0
    for i in range(m):
        for j in range(max(0, i - band), min(m, i + band + 1)):
            before = np.minimum(total[i, j], np.minimum(total[i, j + 1], total[i + 1, j]))
            total[i + 1, j + 1] = (float(query[i]) - windows[:, j].astype(float)) ** 2 + before
    return total[-1, -1]


def nearest(query, series, k, band):
    m, taken = len(query), []
    if len(series) >= m:
        distances = dtw_to_each(query, np.lib.stride_tricks.sliding_window_view(series, m), band)
        for distance, start in sorted((d, s) for s, d in enumerate(distances) if np.isfinite(d)):
            if len(taken) < k and all(abs(start - other) >= m for other, _ in taken):
                taken.append((start, distance))
    taken += [(-1, np.inf)] * (k - len(taken))
    return [start for start, _ in taken], [distance for _, distance in taken]
