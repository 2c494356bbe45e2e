"""Section 3.4.4 of Kroher's thesis: do two distance matrices agree more than chance would have it?"""

import numpy as np


def mantel_test(first: np.ndarray, second: np.ndarray, *, permutations: int = 10_000) -> tuple[float, float]:
    """Pearson's r over the upper triangles, and its one-sided p-value. The observed order counts as a permutation."""
    rows, columns = np.triu_indices(len(first), 1)
    ours, theirs = first[rows, columns], second[rows, columns]
    if len(first) < 3 or not ours.std() or not theirs.std():
        return np.nan, np.nan
    ours, second = (ours - ours.mean()) / ours.std() / len(ours), (second - theirs.mean()) / theirs.std()
    observed, rng = ours @ second[rows, columns], np.random.default_rng(0)
    orders = (rng.permutation(len(first)) for _ in range(permutations))
    as_high = sum(ours @ second[order[rows], order[columns]] >= observed - 1e-12 for order in orders)
    return float(observed), float((as_high + 1) / (permutations + 1))
