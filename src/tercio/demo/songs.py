"""Compose songs: lines in a mode, some built on a motif that all songs of the style share."""

from typing import NamedTuple

import numpy as np

MODES = {"phrygian": (0, 1, 3, 5, 7, 8, 10), "major": (0, 2, 4, 5, 7, 9, 11), "dorian": (0, 2, 3, 5, 7, 9, 10)}
_FORMS = ("ABAC", "ABCB", "AABC", "ABC", "ABACD")
_STEPS, _STEP_ODDS = (-3, -2, -1, 0, 1, 2, 3), (0.05, 0.14, 0.3, 0.06, 0.27, 0.13, 0.05)
_LOWEST_DEGREE, _HIGHEST_DEGREE = -2, 8


class Line(NamedTuple):
    degrees: np.ndarray
    beats: np.ndarray
    motif_notes: int = 0  # how many of its first notes are the style's motif


class Song(NamedTuple):
    title: str
    style: str
    lines: dict[str, Line]
    form: str
    beat_s: float

    def semitones(self, line: Line) -> np.ndarray:
        return np.array(MODES[self.style])[line.degrees % 7] + 12.0 * (line.degrees // 7)


def _wander(rng: np.random.Generator, start: int, beats: float) -> Line:
    degrees, lengths = [start], [rng.choice([0.5, 1.0])]
    while sum(lengths) < beats:
        step = rng.choice(_STEPS, p=_STEP_ODDS)
        degrees.append(degrees[-1] + (step if _LOWEST_DEGREE <= degrees[-1] + step <= _HIGHEST_DEGREE else -step))
        lengths.append(rng.choice([0.5, 1.0, 1.5], p=[0.5, 0.4, 0.1]))
    return Line(np.array(degrees), np.array(lengths))


def compose_motif(rng: np.random.Generator) -> Line:
    while np.ptp((motif := _wander(rng, int(rng.integers(0, 6)), 5.5)).degrees) < 4:
        pass
    return motif


def compose_line(rng: np.random.Generator, beats: float, motif: Line | None = None) -> Line:
    """A line that ends on a long note."""
    if motif is None:
        line = _wander(rng, int(rng.integers(0, 7)), beats - 1.5)
    else:
        rest = _wander(rng, int(motif.degrees[-1]) + rng.choice([-1, 1]), max(beats - 1.5 - motif.beats.sum(), 2))
        line = Line(np.append(motif.degrees, rest.degrees), np.append(motif.beats, rest.beats), len(motif.beats))
    line.beats[-1] = 2.0
    return line


def compose_song(rng: np.random.Generator, title: str, style: str, motif: Line) -> Song:
    form, beats = str(rng.choice(_FORMS)), rng.uniform(8, 11)
    names = sorted(set(form))
    with_motif = rng.choice(names)
    lines = {
        name: compose_line(rng, beats * rng.uniform(0.8, 1.3), motif if name == with_motif else None) for name in names
    }
    return Song(title, style, lines, form, rng.uniform(0.36, 0.48))
