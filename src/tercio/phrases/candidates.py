"""Stretches of notes that could be phrases, and how alike they are."""

from typing import NamedTuple

import numpy as np

from tercio.dtw.whole import mean_gap
from tercio.jit import kernel
from tercio.melody import Notes

_POINTS = 48
_BAND = 8
_WORST_GAP = 3.0  # semitones
_STRETCH_COST = 0.15
_DRIFT_PER_S, _MOST_DRIFT = 0.04, 2.0  # semitones that a singer may have moved since the last verse
_SHORTLIST = 24
_DIFFERENT = 3.0


class Stretches(NamedTuple):
    """Stretch ``i`` holds notes ``first[i]`` to ``last[i] - 1``."""

    first: np.ndarray
    last: np.ndarray
    start_s: np.ndarray
    sung_s: np.ndarray
    shape: np.ndarray  # mean pitch over even steps of sung time, less ``centre``
    centre: np.ndarray


def break_strength(notes: Notes) -> np.ndarray:
    """From 0 to 1, how much the place before each note, and after the last, sounds like the end of a phrase."""
    rest_s, held_s = notes.rest_s[:-1], notes.duration_s[:-1]
    breath = np.clip(np.log(np.maximum(rest_s, 1e-3) / 0.1) / np.log(12), 0, 1)
    held = np.clip(np.log(held_s / np.median(notes.duration_s)) / np.log(4), 0, 1)
    # In notes from a score there may be no rests at all, and long notes must do their work.
    held_weight = 0.25 if np.sum(breath > 0.2) * 20 > notes.duration_s.sum() else 0.7
    strength = np.maximum(0.75 * breath + held_weight * np.maximum(held, rest_s > 1.5), 0).clip(max=1)
    return np.concatenate(([1], strength, [1]))


def likely_breaks(notes: Notes, strength: np.ndarray, spacing_s: float) -> np.ndarray:
    """Every breath, and each place that is the strongest within ``spacing_s`` of sung time."""
    sung_s = np.concatenate(([0], np.cumsum(notes.duration_s)))
    firsts, lasts = np.searchsorted(sung_s, sung_s - spacing_s), np.searchsorted(sung_s, sung_s + spacing_s, "right")
    is_peak = np.array([own >= strength[first:last].max() for own, first, last in zip(strength, firsts, lasts)])
    return np.flatnonzero(is_peak | (strength > 0.3))


def stretches(notes: Notes, first: np.ndarray, last: np.ndarray) -> Stretches:
    sung_s = np.concatenate(([0], np.cumsum(notes.duration_s)))
    area = np.concatenate(([0], np.cumsum(notes.duration_s * notes.midi)))
    steps_s = np.linspace(sung_s[first], sung_s[last], _POINTS + 1, axis=1)
    shape = np.diff(np.interp(steps_s, sung_s, area)) / np.diff(steps_s)
    centre = shape.mean(axis=1)
    shape = np.ascontiguousarray(shape - centre[:, None])
    return Stretches(first, last, notes.onset_s[first], sung_s[last] - sung_s[first], shape, centre)


@kernel
def distances(each: Stretches, ours: np.ndarray, theirs: np.ndarray) -> np.ndarray:
    """Mean semitones apart after warping, for pairs of stretches. A slow drift is forgiven; a new key is not."""
    result = np.full(len(ours), _DIFFERENT)
    for pair, (a, b) in enumerate(zip(ours, theirs)):
        tempo = abs(np.log(each.sung_s[a] / each.sung_s[b]))
        if tempo < 0.5 and (each.last[a] <= each.first[b] or each.last[b] <= each.first[a]):
            higher = each.centre[a] - each.centre[b]
            allowed = min(0.2 + _DRIFT_PER_S * abs(each.start_s[a] - each.start_s[b]), _MOST_DRIFT)
            drift = min(max(higher, -allowed), allowed)
            gap = mean_gap(each.shape[a], each.shape[b], drift - higher, _WORST_GAP, _STRETCH_COST, _BAND)
            result[pair] = gap + 0.1 * abs(drift) + max(tempo - 0.15, 0)
    return result


def likeliest_repeats(each: Stretches) -> tuple[np.ndarray, np.ndarray]:
    """For each stretch, a shortlist of others by plain Euclidean distance, and their warped distances."""
    count = len(each.first)
    coarse = each.shape.reshape(count, 12, -1).mean(axis=2)
    points = np.c_[coarse, 1.5 * (each.centre - each.centre.mean()), 12 * np.log(each.sung_s)].astype(np.float32)
    norms, size = np.sum(points**2, axis=1), min(_SHORTLIST, count)
    shortlist = np.empty((count, size), dtype=np.int64)
    by_length = np.argsort(each.sung_s, kind="stable")
    for rows in np.array_split(by_length, count // 256 + 1):
        reach = np.searchsorted(each.sung_s[by_length], each.sung_s[rows[[0, -1]]] * [0.75, 1.33])
        others = by_length[max(min(reach[0], reach[1] - size), 0) : max(reach[1], size)]
        apart = norms[others] - 2 * points[rows] @ points[others].T
        apart[(each.first[rows, None] < each.last[others]) & (each.first[others] < each.last[rows, None])] = np.inf
        shortlist[rows] = others[np.argpartition(apart, size - 1, axis=1)[:, :size]]
    return shortlist, distances(each, np.repeat(np.arange(count), size), shortlist.ravel()).reshape(count, size)
