"""Swings to an upper neighbour, which a listener hears as notes although the voice never rests there.

A swing downward is not treated alike: consonants and catches of the throat also dent the pitch.
"""

import numpy as np
from scipy import ndimage

from tercio.melody import FRAME_S, Notes, frames, hz_to_midi, render
from tercio.ornaments.overlay import overlaid

_PEAK_REACH = frames(0.06)  # a peak is the highest pitch for this long either way
_GAP_REACH = frames(0.15)  # trackers lose the way up to a high flick, which then lies between the notes
_RUN_UP = frames(0.15)  # half a cycle of the slowest vibrato, and a little more
_REBOUND = 1.0  # times a trough's depth, by which the voice may overshoot on its way back
_WIDTH_AT = 0.25  # of its height, above which a swing is its own note
_HIGHEST_SEMITONES = 7.5  # more is a slip of the tracker
_SHORTEST = frames(0.06)  # as for any note


def with_upper_swings(notes: Notes, f0_hz: np.ndarray, *, least_semitones: float) -> Notes:
    """The notes, with one more for each peak that stands this far above them and is no rebound from a trough."""
    midi = hz_to_midi(f0_hz)
    sung, held = np.nan_to_num(midi), np.nan_to_num(hz_to_midi(render(notes, len(midi))))
    floor = _highest_within(held, _PEAK_REACH)
    floor = np.where(held > 0, floor, _highest_within(held, _GAP_REACH))
    is_peak = (sung == _highest_within(sung, _PEAK_REACH)) & (np.diff(sung, prepend=0) > 0)
    height, found = sung - floor, list[tuple[int, int, float]]()
    for peak in np.flatnonzero(is_peak & (height >= least_semitones) & (height <= _HIGHEST_SEMITONES)).tolist():
        trough = floor[peak] - np.nanmin(midi[max(peak - _RUN_UP, 0) : peak + 1])
        if height[peak] - _REBOUND * max(trough, 0) < least_semitones:
            continue
        first, last = _width(sung, peak, floor[peak] + _WIDTH_AT * height[peak])
        if last - first >= _SHORTEST and not (found and first < found[-1][1]):
            found.append((first, last, np.median(sung[first:last])))
    firsts, lasts, swing_midi = np.reshape(found, (-1, 3)).T
    return overlaid(notes, Notes(firsts * FRAME_S, (lasts - firsts) * FRAME_S, swing_midi))


def _highest_within(values: np.ndarray, reach: int) -> np.ndarray:
    return np.asarray(ndimage.maximum_filter1d(values, 2 * reach + 1))


def _width(sung: np.ndarray, peak: int, level: float) -> tuple[int, int]:
    """The frames around a peak that lie above a level."""
    first, last = peak, peak + 1
    while first > max(peak - _RUN_UP, 0) and sung[first - 1] > level:
        first -= 1
    while last < min(peak + _RUN_UP, len(sung)) and sung[last] > level:
        last += 1
    return first, last
