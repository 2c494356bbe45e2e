"""Which item stands for each take, so that a take counts once however often it was copied."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from tercio.copies.sets import Copy

_COPIED_SHARE = 0.5  # of an item's singing that must lie in another, for it to be a copy of that


class Place(NamedTuple):
    """Where an item is sung, from its first note to its last."""

    recording: int
    start_s: float
    end_s: float


class Descent(NamedTuple):
    """The span of its original that a copy holds, and where in its own recording it holds that."""

    original: int
    original_start_s: float
    original_end_s: float
    start_s: float
    end_s: float


def find_originals(places: Sequence[Place], copies: Sequence[Copy]) -> dict[int, Descent]:
    """The items that are copies, by their number, each with its original: the longest item that holds most of it.

    No original is itself a copy. Of equally long items the first is the original.
    """
    in_recording = defaultdict(list)
    for number, place in enumerate(places):
        in_recording[place.recording].append(number)
    candidates: dict[int, list[Descent]] = defaultdict(list)
    for a, start_a_s, end_a_s, b, start_b_s, end_b_s, _ in copies:
        sides = Place(a, start_a_s, end_a_s), Place(b, start_b_s, end_b_s)
        for theirs, ours in (sides, sides[::-1]):
            for original in in_recording[theirs.recording]:
                if not (source := _shared(places[original], theirs)):
                    continue
                for own in in_recording[ours.recording]:
                    held = _shared(places[own], _carried(source, theirs, ours))
                    if held and _length_s(held) >= _COPIED_SHARE * _length_s(places[own]):
                        candidates[own].append(Descent(original, *_carried(held, ours, theirs)[1:], *held[1:]))

    def precedence(number: int) -> tuple[float, int]:
        return -round(_length_s(places[number]), 1), number

    descents: dict[int, Descent] = {}
    for own in sorted(candidates, key=precedence):
        older = [each for each in candidates[own] if precedence(each.original) < precedence(own)]
        if uncopied := [each for each in older if each.original not in descents]:
            descents[own] = min(uncopied, key=lambda each: precedence(each.original))
    return descents


def _length_s(place: Place) -> float:
    return place.end_s - place.start_s


def _shared(place: Place, other: Place) -> Place | None:
    start_s, end_s = max(place.start_s, other.start_s), min(place.end_s, other.end_s)
    return Place(place.recording, start_s, end_s) if end_s > start_s else None


def _carried(part: Place, source: Place, target: Place) -> Place:
    """A part of one side of a copy, as it lies in the other."""
    stretch = _length_s(target) / _length_s(source)
    return Place(target.recording, *(target.start_s + stretch * (time_s - source.start_s) for time_s in part[1:]))
