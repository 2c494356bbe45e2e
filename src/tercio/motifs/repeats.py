"""Whole motifs within one recording: what recurs, from a natural beginning to a natural end."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from tercio.melody import runs
from tercio.motifs.contour import RATE_HZ, Contour
from tercio.motifs.growth import STEP_S, Growths, grow

P = dict(gap=0.46, worst=2.6, hold=0.2, inside=0.3, count=0.2, length=0.3, fit=0.3, short=3.25, long=5.5, clash=0.22, floor=.1,gap0=.04, gap1=.38, hold0=.18, hold1=.96, lo=1.0, mid=2.92,hi=9.0, rel=0.5, floor2=-.2, alpha=1., still=0.6, breath=.85, near=8, cgap=0.)


class Repeats(NamedTuple):
    """Occurrences, as [first, last) samples of the contour. The first of each group stands for it."""

    group: np.ndarray
    first: np.ndarray
    last: np.ndarray
    clarity: np.ndarray  # from 0 to 1, how plainly the group begins and ends


class _Candidate(NamedTuple):
    spans: np.ndarray  # [begin, end) steps, the original first
    clarity: float
    merit: float


def break_strength(line: Contour, midi: np.ndarray) -> np.ndarray:
    """From 0 to 1 before each step, and after the last: a breath, or the end of a held note."""
    count = len(midi)
    pause_s = np.diff(line.time_s[: 2 * count : 2], prepend=-9, append=np.inf) - STEP_S
    breath = np.clip(np.log(np.maximum(pause_s, 1e-3) / P["gap0"]) / np.log(P["gap1"] / P["gap0"]), 0, 1)
    course = ndimage.median_filter(midi, 3, mode="nearest")
    is_still = ndimage.maximum_filter1d(course, 3) - ndimage.minimum_filter1d(course, 3) < P['still']
    held = np.zeros(count + 1)
    for first, last in runs(is_still):
        held[min(last + 1, count)] = np.clip(np.log((last - first + 2) * STEP_S / P["hold0"]) / np.log(P["hold1"] / P["hold0"]), 0, 1)
    held *= P["hold"]
    nearby = ndimage.maximum_filter1d(held, 5)
    return np.where(breath > 0, 1 - (1 - P['breath'] * breath) * (1 - nearby), held)


def _places(strength: np.ndarray) -> np.ndarray:
    """The strongest breaks, and enough other steps that none is far from one."""
    peaks = np.flatnonzero((strength > 0) & (strength == ndimage.maximum_filter1d(strength, 9)))
    peaks = np.union1d(peaks, [0, len(strength) - 1])
    between = [np.linspace(a, b, (b - a) // 16 + 2)[:-1] for a, b in zip(peaks, peaks[1:])]
    return np.concatenate([*between, peaks[-1:]]).astype(np.int64)


def find_repeats(line: Contour, *, typical_s=3.0, tolerance=1.0, duration_s=(1,9)) -> Repeats:
    """Groups of occurrences, at two levels so that a short motif may lie in a long one.

    What is sung once between clear breaks is a group of one: it may yet be found in another recording.
    """
    midi = line.cents[: len(line.cents) // 2 * 2].reshape(-1, 2).mean(axis=1, dtype=np.float64) / 100
    groups: list[_Candidate] = []
    if len(midi) * STEP_S >= duration_s[0]:
        strength = break_strength(line, midi)
        places = _places(strength)
        growths = grow(midi, places, longest=round(P["hi"] / STEP_S), give_up_gap=2.0)
        candidates = _candidates(line, midi, strength, places, _close_enough(growths, midi, places))
        clock_s = _melodic_clock_s(midi)
        for low_s, high_s, typical_s, floor in ((P["lo"], P["mid"], P["short"], P["floor"]), (P["mid"], P["hi"], P["long"], P["floor2"])):
            groups += _choose(candidates, clock_s, low_s, high_s, typical_s, floor)
    groups += _sung_once(strength, groups) if len(midi) * STEP_S >= duration_s[0] else []
    rows = [(number, *(2 * span), each.clarity) for number, each in enumerate(groups) for span in each.spans]
    columns = np.array(rows).reshape(-1, 4).T
    return Repeats(*columns[:3].astype(np.int64), columns[3])


def _melodic_clock_s(midi: np.ndarray) -> np.ndarray:
    """A clock that runs fast where the melody does, since a motif is a handful of notes at any tempo."""
    course = ndimage.uniform_filter1d(midi, 5)
    pace = ndimage.uniform_filter1d(np.minimum(np.abs(np.gradient(course)), 1), round(8 / STEP_S)) + 0.02
    return np.concatenate(([0], np.cumsum((pace / np.median(pace)) ** P["alpha"]))) * STEP_S


def _close_enough(growths: Growths, midi: np.ndarray, places: np.ndarray) -> Growths:
    """Livelier melody may differ more, so each stretch sets its own limit."""
    first, last = places[growths.opening], places[growths.closing]
    around = np.abs(midi - ndimage.uniform_filter1d(midi, 23))
    total = np.concatenate(([0], np.cumsum(np.minimum(around, 3))))
    movement = (total[last] - total[first]) / (last - first)
    limit = P["gap"] * movement ** P["rel"] + P["cgap"]
    tempo = np.abs(np.log(np.maximum(growths.end - growths.begin, 1) / (last - first)))
    is_close = (growths.gap <= limit) & (growths.worst_gap <= P["worst"] * limit) & (tempo < 0.3) & (movement > 0.2)
    growths = growths._replace(gap=growths.gap / np.maximum(limit, 1e-9))
    order = np.lexsort((growths.gap, growths.closing, growths.opening))
    return Growths(*(column[order[is_close[order]]] for column in growths))


def _candidates(line: Contour, midi: np.ndarray, strength: np.ndarray, places: np.ndarray, growths: Growths) -> list[_Candidate]:
    near = ndimage.maximum_filter1d(strength, round(P['near']))
    pauses_s = line.time_s[::2] - np.arange(len(line.time_s[::2])) * STEP_S
    edges = np.flatnonzero(np.diff(growths.opening * len(places) + growths.closing, prepend=-1, append=-1))
    candidates = []
    for a, b in zip(edges, edges[1:]):
        first, last = places[growths.opening[a]], places[growths.closing[a]]
        if (last - first) * STEP_S < 0.7 or pauses_s[last - 1] - pauses_s[first] > 1.5:
            continue
        spans = np.array([(first, last), *zip(growths.begin[a:b], growths.end[a:b])])
        clarity = float(near[spans].mean())
        inside = np.mean([strength[begin + 5 : end - 4].max(initial=0) for begin, end in spans[:4]])
        merit = clarity - P["inside"] * inside + P["count"] * np.log(len(spans)) - P["fit"] * growths.gap[a:b].mean()
        candidates.append(_Candidate(spans, clarity, merit))
    return candidates


def _choose(
    candidates: list[_Candidate], clock_s: np.ndarray, low_s: float, high_s: float, typical_s: float, floor: float
) -> list[_Candidate]:
    """Best first, each with those of its occurrences that are not yet taken."""
    lengths_s = np.array([np.diff(clock_s[each.spans[0]])[0] for each in candidates])
    merits = np.array([each.merit for each in candidates]) - P["length"] * np.log(lengths_s / typical_s) ** 2
    is_taken, chosen = np.zeros(len(clock_s), dtype=bool), []
    for index in np.argsort(-merits, kind="stable"):
        if not low_s <= lengths_s[index] < high_s or merits[index] < floor:
            continue
        free: list[np.ndarray] = []
        for span in candidates[index].spans:
            room = P["clash"] * (span[1] - span[0])
            if is_taken[slice(*span)].sum() <= room and all(min(span[1], b) - max(span[0], a) <= 3 for a, b in free):
                free.append(span)
            elif not free:
                break
        if len(free) > 1:
            chosen.append(candidates[index]._replace(spans=np.array(free)))
            for span in free:
                is_taken[slice(*span)] = True
    return chosen


def _sung_once(strength: np.ndarray, groups: list[_Candidate]) -> list[_Candidate]:
    """Stretches of one or two breaths that are mostly outside every group."""
    is_taken, breaths = np.zeros(len(strength), dtype=bool), np.flatnonzero(strength >= 0.4)
    for span in (span for group in groups for span in group.spans):
        is_taken[slice(*span)] = True
    spans = [np.array(pair) for reach in (1, 2) for pair in zip(breaths, breaths[reach:])]
    spans = [span for span in spans if 1.5 <= (span[1] - span[0]) * STEP_S <= P["hi"] and is_taken[slice(*span)].mean() < 0.5]
    later = np.searchsorted(breaths, breaths[:, None] + np.array([6.5, 9, 12]) / STEP_S)
    spans += [breaths[[a, b]] for a, ends in enumerate(later) for b in np.unique(ends) if b < len(breaths) and (breaths[b] - breaths[a]) * STEP_S < 16]
    return [
        _Candidate(span[None], float(strength[span].mean()), 0.0)
        for span in spans
    ]
