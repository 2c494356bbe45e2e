"""The gaps between stretches of singing, what lies on either side of each, and the cues of the pause itself."""

import numpy as np

from tercio.items.tape import Cues, Tape, sums_between
from tercio.melody import FRAME_S, frames

# Reaches: the seconds of singing that are compared across a gap. A cue's name ends in its reach.
LINES_S = 10
VERSE_S = 25
SONG_S = 70
SUITE_S = 200  # a long piece explores its scale a part at a time

LONGEST_PAUSE_S = 15.0  # beyond this a gap is as likely a solo as a break
_CALL_S = 2.0  # talk as short as this may be a call or a remark within a song
_ANNOUNCEMENT_S = 5.0  # and longer talk than this says no more


class Gaps:
    """Distances from a gap are counted in sung time, so that an interlude hides nothing."""

    def __init__(self, stretches: np.ndarray, frame_count: int) -> None:
        self.stretches, self.first, self.last = stretches, stretches[:-1, 1], stretches[1:, 0]
        self.is_sung = np.zeros(frame_count, dtype=bool)
        for first, last in stretches:
            self.is_sung[first:last] = True
        self._sung_frames = np.flatnonzero(self.is_sung)
        self._sung_before = np.searchsorted(self._sung_frames, self.first)

    def sides(self, reach_s: float, step: int = 1) -> tuple[np.ndarray, np.ndarray]:
        """The first and last row of what lies within reach, by side and gap, for a row every ``step`` frames."""
        earliest = self._sung_frames[np.maximum(self._sung_before - frames(reach_s), 0)]
        latest = self._sung_frames[np.minimum(self._sung_before + frames(reach_s), len(self._sung_frames)) - 1] + 1
        return -(-np.stack([earliest, self.last]) // step), -(-np.stack([self.first, latest]) // step)

    def means(self, values: np.ndarray, counts: np.ndarray, reach_s: float, step: int = 1) -> np.ndarray:
        """By side and gap, the mean of the rows within reach for which ``counts`` is true; 0 if there are none."""
        sides, by_row = self.sides(reach_s, step), (..., *[None] * (values.ndim - 1))
        totals = sums_between(np.where(counts[by_row], values, 0), *sides)
        return np.asarray(totals / np.maximum(sums_between(counts, *sides), 1)[by_row])

    def seconds_of(self, flags: np.ndarray) -> np.ndarray:
        """For how long the frames' flags are true in each gap."""
        return sums_between(flags, self.first, self.last) * FRAME_S

    def lead(self, values: np.ndarray, reach_s: float, *, rank: int = 1) -> np.ndarray:
        """How far each gap's value is above the highest (or the ``rank``-th) of the other gaps within reach."""
        firsts, lasts = np.searchsorted(self._sung_before, self._sung_before + frames(reach_s) * np.array([[-1], [1]]))
        rivals = [
            sorted([*values[first:own], *values[own + 1 : last], *[values.min()] * rank])[-rank]
            for own, (first, last) in enumerate(zip(firsts, lasts))
        ]
        return np.asarray(values - rivals)

    def lacking(self, reach_s: float) -> np.ndarray:
        """The share of the reach that an end of the tape takes away. Comparisons over less are noisier."""
        nearer_end = np.minimum(self._sung_before, len(self._sung_frames) - self._sung_before)
        return np.maximum(1 - nearer_end / frames(reach_s), 0)


def pause_cues(tape: Tape, gaps: Gaps) -> Cues:
    """What the length of each gap, and of the lines around it, tells. Lengths are logarithms of seconds."""
    pause = np.log(np.minimum((gaps.last - gaps.first) * FRAME_S, LONGEST_PAUSE_S))
    talk_s = gaps.seconds_of((tape.f0_hz > 0) | tape.is_speech).clip(0, _ANNOUNCEMENT_S)  # asides too
    line = np.log(np.diff(gaps.stretches)[:, 0] * FRAME_S + 0.3)
    return {
        "pause": pause,
        "pause_over_1_s": pause.clip(0),
        "pause_over_4_s": (pause - np.log(4)).clip(0),
        "longest_pause_nearby": gaps.lead(pause, VERSE_S).clip(0, 2),
        "unusual_pause": gaps.lead(pause, SONG_S, rank=3).clip(0, 2),
        "talk": np.log1p(talk_s),
        "long_talk": (talk_s - _CALL_S).clip(0),
        "line_before": line[:-1],
        "line_after": line[1:],
        **{f"lacking_{reach_s}": gaps.lacking(reach_s) for reach_s in (VERSE_S, SONG_S)},
    }
