"""A series made ready for searching: its envelopes, its coarse summaries and its open windows."""

from functools import reduce
from typing import NamedTuple

import numpy as np

from tercio.dtw.lanes import GROUP, LANES
from tercio.jit import kernel


class Haystack(NamedTuple):
    """Window ``s`` is ``values[s : s + length]``. Eight neighbouring windows form a group."""

    length: int
    band: int
    values: np.ndarray
    low: np.ndarray  # the least value within the band of each sample
    high: np.ndarray
    run_means: np.ndarray  # the mean of the RUN samples from each on
    summaries: np.ndarray  # flat; a row per name below, a column per group
    open_bits: np.ndarray  # a byte per group, a bit per window that may be returned
    begin: np.ndarray  # two windows overlap when their [begin, end) do
    end: np.ndarray
    longest: int  # the greatest end - begin
    magnitude: float  # the greatest absolute value, which bounds rounding errors


# Over a group's eight starts: extremes of the sample, of the mean of eight samples, and of that of the envelopes.
VALUE_MIN, VALUE_MAX, MEAN_MIN, MEAN_MAX, LOW_MEAN_MIN, HIGH_MEAN_MAX, CENTRE_MEAN = range(7)
SUMMARY_ROWS = 7
RUN = 4


def build_haystack(
    values: np.ndarray, is_open: np.ndarray, begin: np.ndarray, end: np.ndarray, *, length: int, band: int
) -> Haystack:
    """Prepare finite ``values``. The other arrays have an entry for the window that starts at each of them."""
    band = min(band, length - 1)
    padded_size = (len(values) + length + 2 * GROUP * LANES) // GROUP * GROUP
    padded = np.full(padded_size, values[-1] if len(values) else 0, dtype=np.float32)
    padded[: len(values)] = values
    flags = np.zeros(padded_size, dtype=bool)
    whole_windows = max(len(values) - length + 1, 0)
    flags[:whole_windows] = is_open[:whole_windows]
    low, high = envelope(padded, band)
    run_means = [_run_means(row) for row in (padded, low, high)]
    return Haystack(
        length=length,
        band=band,
        values=padded,
        low=low,
        high=high,
        run_means=run_means[0],
        summaries=_summarise(padded, *run_means),
        open_bits=np.packbits(flags, bitorder="little"),
        begin=np.ascontiguousarray(begin, dtype=np.int64),
        end=np.ascontiguousarray(end, dtype=np.int64),
        longest=int(np.max(end - begin, initial=1)),
        magnitude=float(np.abs(padded).max()),
    )


@kernel
def envelope(values: np.ndarray, band: int) -> tuple[np.ndarray, np.ndarray]:
    """The least and greatest value within ``band`` samples of each sample."""
    low, high = values.copy(), values.copy()
    for shift in range(1, min(band, len(values) - 1) + 1):
        for here, there in ((0, shift), (shift, 0)):
            lows, highs, others = low[here:], high[here:], values[there:]
            for i in range(len(values) - shift):
                lows[i] = others[i] if others[i] < lows[i] else lows[i]  # unlike min, this is vectorised
                highs[i] = others[i] if others[i] > highs[i] else highs[i]
    return low, high


def _run_means(values: np.ndarray) -> np.ndarray:
    pairs = values + np.roll(values, -1)
    return (pairs + np.roll(pairs, -2)) / RUN


def _summarise(values: np.ndarray, runs: np.ndarray, low_runs: np.ndarray, high_runs: np.ndarray) -> np.ndarray:
    def by_group(extreme: np.ufunc, row: np.ndarray) -> np.ndarray:
        return reduce(extreme, row.reshape(-1, GROUP).T)

    means, low_means, high_means = ((row + np.roll(row, -RUN)) / 2 for row in (runs, low_runs, high_runs))
    return np.concatenate(
        [
            by_group(np.minimum, values),
            by_group(np.maximum, values),
            by_group(np.minimum, means),
            by_group(np.maximum, means),
            by_group(np.minimum, low_means),
            by_group(np.maximum, high_means),
            means[GROUP // 2 :: GROUP],
        ]
    )
