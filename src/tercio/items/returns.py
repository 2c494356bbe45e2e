"""Where each passage of a melody comes back. One that comes back across a gap speaks for one song."""

import numpy as np
from scipy import ndimage

from tercio.items.gaps import Gaps
from tercio.items.matches import NO_MATCH, PASSAGE_HOPS, REACH, Returns, cues_across
from tercio.items.tape import Cues, Tape
from tercio.melody import hz_to_midi

_FRAMES_A_POINT = 16  # of sounding pitch: the contour keeps the tune and loses the ornaments
HOP_POINTS = 8
PASSAGE_POINTS = PASSAGE_HOPS * HOP_POINTS  # about five seconds
_MOST_SEMITONES = 3.0  # no wrong note costs more
_PASSAGES_A_BLOCK = 32
_RUN_PASSAGES = 3  # a strain of about 15 s, which seldom matches by chance
_LINES_ASKED = 15  # on each side of a gap: those of about 20 s of singing
_FAR_LINES_ASKED = 50
_STRAINS_ASKED = 60


def find_returns(f0_hz: np.ndarray) -> Returns:
    """How well each passage matches those around it, in its key but any octave, and at half to twice its tempo.

    The distance is the mean difference in semitones, over the passage's own mean deviation: a held note matches
    any other, which tells nothing.
    """
    sung = np.flatnonzero(f0_hz > 0)
    points = sung[: len(sung) - len(sung) % _FRAMES_A_POINT].reshape(-1, _FRAMES_A_POINT)
    contour = np.median(hz_to_midi(f0_hz[points]), axis=1).astype(np.float32)
    starts = np.arange(0, len(contour) - PASSAGE_POINTS + 1, HOP_POINTS)
    distance = np.full((len(starts), 2 * REACH + 1), np.inf, dtype=np.float32)
    hops = len(contour) // HOP_POINTS
    for first in range(0, len(starts), _PASSAGES_A_BLOCK):
        own = np.arange(first, min(first + _PASSAGES_A_BLOCK, len(starts)))
        passages = contour[starts[own, None] + np.arange(PASSAGE_POINTS)]
        low, high = max(first - REACH, 0), min(own[-1] + REACH + PASSAGE_HOPS, hops)
        by_end = warped_distances(passages, contour[low * HOP_POINTS : high * HOP_POINTS])
        by_hop = by_end.reshape(len(own), -1, HOP_POINTS).min(axis=2)
        deviation = np.abs(passages - np.median(passages, axis=1, keepdims=True)).mean(axis=1)
        # A match is filed under the passage that ends where it ends.
        later = np.arange(low, high) + 1 - PASSAGE_HOPS - own[:, None]
        row, column = np.nonzero((np.abs(later) <= REACH) & (np.abs(later) >= PASSAGE_HOPS))
        distance[own[row], REACH + later[row, column]] = (by_hop[row, column] + 0.1) / (deviation[row] + 0.3)
    return Returns(points[starts, 0], points[starts + PASSAGE_POINTS - 1, -1], distance)


def warped_distances(passages: np.ndarray, contour: np.ndarray) -> np.ndarray:
    """For each passage and each point of the contour, the mean cost of the best match that ends there.

    From one point of the passage to the next, the match moves on by one or two points, or rests, but not twice.
    """
    moved = np.zeros((len(passages), len(contour)), dtype=np.float32)
    best = np.full((len(passages), len(contour) + 2), np.inf, dtype=np.float32)
    for number, midi in enumerate(passages.T):
        apart = np.abs(midi[:, None] - contour)
        cost = np.minimum(np.abs(apart - 12 * np.rint(apart / 12)), np.float32(_MOST_SEMITONES))
        rested = moved + cost
        moved = np.minimum(best[:, 1:-1], best[:, :-2]) + cost if number else cost
        np.minimum(moved, rested, out=best[:, 2:])
    return best[:, 2:] / passages.shape[1]


def lengthened(returns: Returns) -> Returns:
    """The same for runs of ``_RUN_PASSAGES`` passages end to end, whose matches must follow each other too."""
    hops, count = PASSAGE_HOPS, max(len(returns.distance) - (_RUN_PASSAGES - 1) * PASSAGE_HOPS, 0)
    distance = np.minimum(returns.distance, NO_MATCH)
    total = distance[:count].copy()
    for number in range(1, _RUN_PASSAGES):  # each further one may have slipped by another hop
        total += ndimage.minimum_filter1d(distance[number * hops :][:count], 2 * number + 1, axis=1)
    total[:, REACH + 1 - _RUN_PASSAGES * hops : REACH + _RUN_PASSAGES * hops] = np.inf
    return Returns(returns.first_frame[:count], returns.last_frame[len(distance) - count :], total / _RUN_PASSAGES)


def return_cues(tape: Tape, gaps: Gaps) -> Cues:
    """How the melody on either side of each gap comes back: line by line nearby, and strain by strain further off."""
    lines = find_returns(tape.f0_hz * gaps.is_sung)
    asked = {
        "lines": (lines, _LINES_ASKED),
        "far_lines": (lines, _FAR_LINES_ASKED),
        "strains": (lengthened(lines), _STRAINS_ASKED),
    }
    return {f"{unit}_{name}": cue for unit, own in asked.items() for name, cue in cues_across(gaps, *own).items()}
