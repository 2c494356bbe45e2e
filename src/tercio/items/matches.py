"""Whether what is heard on one side of a gap is heard on the other, be it a melody or a sound."""

from typing import NamedTuple

import numpy as np

from tercio.items.gaps import Gaps
from tercio.items.tape import Cues

PASSAGE_HOPS = 4  # passages overlap: each is so many times as long as the hop to the next
REACH = 120  # in hops: a passage is looked for within some two minutes of singing, either way
NO_MATCH = 1.5  # no distance counts as worse
_MIDDLING_MATCH = 0.4  # it speaks for neither side, as a gap with no passages must
_CLOSE_MATCH = 0.3


class Returns(NamedTuple):
    """A row for each passage."""

    first_frame: np.ndarray
    last_frame: np.ndarray
    distance: np.ndarray  # column ``REACH + n``: to the passage n hops later; inf if there is none, or they overlap


def cues_across(gaps: Gaps, returns: Returns, count: int) -> Cues:
    """Whether so many passages on either side of each gap match better across it, or on their own side.

    ``unheard`` is the distance of the best fifth of the matches across the gap, and ``unheard_side`` the mean for the
    side that matches better. ``repeated`` is how far the best of all is below ``_CLOSE_MATCH``. ``better_across`` and
    ``better_beside`` are the mean gains of each kind of match over the other. All are logarithms, and 0 where a side
    has no passage.
    """
    distance = np.log(np.minimum(returns.distance, NO_MATCH) / _MIDDLING_MATCH)
    later, earlier = _Matches(distance[:, REACH + 1 :]), _Matches(distance[:, REACH - 1 :: -1])
    befores, afters = np.searchsorted(returns.last_frame, gaps.first), np.searchsorted(returns.first_frame, gaps.last)
    cues = {
        name: np.zeros(len(befores))
        for name in ("unheard", "unheard_side", "repeated", "better_across", "better_beside")
    }
    for gap, (before, after) in enumerate(zip(befores - 1, afters)):  # the nearest passages that are clear of it
        ending, starting = (
            np.arange(max(before + 1 - count, 0), before + 1),
            np.arange(after, min(after + count, len(distance))),
        )
        if not (len(ending) and len(starting)):
            continue
        sides = later.beyond(ending, after - ending), earlier.beyond(starting, starting - before)
        across = np.concatenate(sides)
        beside = np.append(
            np.minimum(earlier.beyond(ending, 1), later.within(ending, before - ending)),
            np.minimum(later.beyond(starting, 1), earlier.within(starting, starting - after)),
        )
        cues["unheard"][gap] = np.sort(across)[: len(across) // 5 + 1].mean()
        cues["unheard_side"][gap] = min(side.mean() for side in sides)
        cues["repeated"][gap] = max(np.log(_CLOSE_MATCH / _MIDDLING_MATCH) - across.min(), 0)
        cues["better_across"][gap] = (beside - across).clip(0, 1).mean()
        cues["better_beside"][gap] = (across - beside).clip(0, 1).mean()
    return cues


class _Matches:
    """The best of each passage's matches in one direction, from distances by passage and hops away, less one."""

    def __init__(self, distance: np.ndarray) -> None:
        self._within = np.minimum.accumulate(distance, axis=1)
        self._beyond = np.minimum.accumulate(distance[:, ::-1], axis=1)[:, ::-1]

    def within(self, passages: np.ndarray, hops: np.ndarray) -> np.ndarray:
        return self._within[passages, np.clip(hops - 1, 0, REACH - 1)]

    def beyond(self, passages: np.ndarray, hops: np.ndarray | int) -> np.ndarray:
        return self._beyond[passages, np.clip(hops - 1, 0, REACH - 1)]
