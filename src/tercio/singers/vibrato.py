"""Section 3.3.2: vibrato as a spectral peak of the pitch curve between 4 and 8 Hz."""

import numpy as np

from tercio.melody import FRAME_S, frames, hz_to_midi, runs

_WINDOW, _HOP = frames(0.5), frames(0.05)
_RATES_HZ = np.arange(3.0, 9.01, 0.05)
_DEPTH_RANGE_CENTS = (8.0, 200.0)
_LEAST_EXPLAINED = 0.6  # share of a window's fluctuation that the oscillation must account for


def vibrato(f0_hz: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Per frame, the rate in Hz and the depth in cents either side of the centre; NaN where there is no vibrato."""
    from scipy import signal  # slow to import

    rate_hz, depth_cents = np.full((2, len(f0_hz)), np.nan)
    taper, time_s = np.hanning(_WINDOW + 2)[1:-1], np.arange(_WINDOW) * FRAME_S
    waves = np.exp(-2j * np.pi * np.outer(time_s, _RATES_HZ)) * (2 * taper / taper.sum())[:, None]
    high_pass = signal.butter(4, 2.0, "highpass", fs=1 / FRAME_S, output="sos")
    cents = 100 * hz_to_midi(f0_hz)
    for first, last in runs(f0_hz > 0):
        if last - first < _WINDOW:
            continue
        fast = signal.sosfiltfilt(high_pass, cents[first:last], padlen=_WINDOW - 1, padtype="even")
        rows = np.lib.stride_tricks.sliding_window_view(fast, _WINDOW)[::_HOP]
        spectrum = np.abs(rows @ waves)
        rates_hz, depths = _RATES_HZ[spectrum.argmax(axis=1)], spectrum.max(axis=1)
        is_vibrato = (
            (rates_hz > 3.89) & (rates_hz < 8.11) & (depths >= _DEPTH_RANGE_CENTS[0]) & (depths < _DEPTH_RANGE_CENTS[1])
        )
        is_vibrato &= depths**2 / 2 >= _LEAST_EXPLAINED * (rows**2 @ taper) / taper.sum()
        nearest = np.clip((np.arange(last - first) - _WINDOW // 2 + _HOP // 2) // _HOP, 0, len(rows) - 1)
        rate_hz[first:last] = np.where(is_vibrato, rates_hz, np.nan)[nearest]
        depth_cents[first:last] = np.where(is_vibrato, depths, np.nan)[nearest]
    return rate_hz, depth_cents
