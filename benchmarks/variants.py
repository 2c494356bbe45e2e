"""Variants of a random melody, whose notes and forms are known."""

from typing import NamedTuple

import numpy as np

from tercio.melody import Notes

SCALE = np.array([-5, -4, -2, 0, 1, 3, 5, 7, 8, 10, 12, 13])  # semitones above the tonic
# The chance of each liberty: for a note, and for a line.
ORNAMENT, OTHER_PITCH, LEFT_OUT, SPLIT = 0.25, 0.04, 0.04, 0.05
REPEATED, OMITTED, NO_BREATH = 0.15, 0.12, 0.1
MOVED = 0.1  # for a performance: two lines change places
OUT_OF_TUNE_SEMITONES = 0.2


class Line(NamedTuple):
    degrees: np.ndarray  # in SCALE
    duration_s: np.ndarray


def invent_lines(rng: np.random.Generator) -> list[Line]:
    """Three to six lines of 7 to 13 notes, which move mostly by step."""
    lines = []
    for count in rng.integers(7, 14, rng.integers(3, 7)):
        walk = rng.integers(2, 9) + np.cumsum(rng.choice([-2, -1, -1, 0, 1, 1, 2], count))
        top = len(SCALE) - 1
        duration_s = np.append(rng.choice([0.3, 0.3, 0.45, 0.6], count - 1), 1.0)
        lines.append(Line(top - np.abs(top - np.abs(walk)), duration_s))
    return lines


def sing_variant(rng: np.random.Generator, lines: list[Line]) -> tuple[Notes, list[int], float]:
    """The notes, the numbers of the lines in the order sung, and the tonic as a MIDI pitch."""
    kept = [line for line in range(len(lines)) if rng.random() >= OMITTED]
    kept = kept if len(kept) > 1 else list(range(len(lines)))
    if rng.random() < MOVED:
        at = rng.integers(len(kept) - 1)
        kept[at : at + 2] = kept[at + 1], kept[at]
    order = [line for line in kept for _ in range(1 + (rng.random() < REPEATED))]
    tonic, pace, time_s, rows = rng.uniform(50, 64), rng.uniform(0.75, 1.35), 0.5, []
    for line in order:
        for degree, duration_s in zip(*lines[line]):
            for own_degree, own_s in _sing_note(rng, degree, pace * duration_s * rng.lognormal(0, 0.2)):
                pitch = SCALE[np.clip(own_degree, 0, len(SCALE) - 1)] + rng.normal(0, OUT_OF_TUNE_SEMITONES)
                rows.append((time_s, own_s, tonic + pitch))
                time_s += own_s
        time_s += 0 if rng.random() < NO_BREATH else rng.uniform(0.35, 1.0)
    return Notes(*np.array(rows).T), order, tonic


def _sing_note(rng: np.random.Generator, degree: int, duration_s: float) -> list[tuple[int, float]]:
    if rng.random() < LEFT_OUT:
        return []
    degree += rng.choice([-1, 1]) * (rng.random() < OTHER_PITCH)
    if rng.random() < SPLIT:
        return [(degree, duration_s / 2)] * 2
    if rng.random() >= ORNAMENT:
        return [(degree, duration_s)]
    figure = [[1], [-1], [0, 1], [1, 0, -1]][rng.integers(4)]  # grace notes, a mordent and a turn
    return [*((degree + step, rng.uniform(0.06, 0.11)) for step in figure), (degree, 0.8 * duration_s)]
