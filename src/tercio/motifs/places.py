"""Finding a place, or a family, again after the analysis has moved its ends a little."""

import re
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

Spans = Sequence[Sequence[float]] | np.ndarray

_LEAST_OVERLAP = 0.5  # of the time that either of two spans covers
_SPANS_KEPT = 8  # of a family: few enough for a cell, and enough that some outlast a rerun
_TIME = r"\d{1,9}(?:\.\d{1,9})?"


def overlaps(spans_s: Spans, start_s: float, end_s: float) -> np.ndarray:
    """How well each of the spans agrees with this one: 1 if it is the same, and 0 if it is another place."""
    starts_s, ends_s = np.reshape(spans_s, (-1, 2)).T
    shared_s = np.minimum(ends_s, end_s) - np.maximum(starts_s, start_s)
    overlap = shared_s / (np.maximum(ends_s, end_s) - np.minimum(starts_s, start_s))
    return np.where(overlap >= _LEAST_OVERLAP, overlap, 0)


def same_place(spans_s: Spans, start_s: float, end_s: float) -> int | None:
    """Which of the spans agrees best with this one, if any agrees well enough."""
    overlap = overlaps(spans_s, start_s, end_s)
    return int(overlap.argmax()) if overlap.any() else None


class FamilySpans(NamedTuple):
    """What tells a family from others that are sung at the same place: when else it is sung, and how often.

    It names no recording, so it outlasts their renaming. As text: ``8.378-10.533 21.067-22.533 of 2``.
    """

    spans_s: Sequence[Sequence[float]]  # of some of its occurrences
    size: int  # how many it has
    twin: int = 1  # which it is, in the order of their numbers, of families that are alike in all that

    @classmethod
    def of(cls, spans_s: Sequence[Sequence[float]]) -> Self:
        """From all the occurrences, of which it keeps some from first to last."""
        step = -(-len(spans_s) // _SPANS_KEPT)
        return cls([(round(start_s, 3), round(end_s, 3)) for start_s, end_s in spans_s[::step]], len(spans_s))

    @classmethod
    def parse(cls, text: str) -> Self | None:
        """None for any text that ``str`` did not make."""
        if not (match := re.fullmatch(rf"((?:{_TIME}-{_TIME} )+)of ([1-9]\d{{0,8}})(?: #([1-9]\d{{0,8}}))?", text)):
            return None
        spans_s = [[float(time) for time in span.split("-")] for span in match[1].split()]
        return cls(spans_s, int(match[2]), int(match[3] or 1))

    def __str__(self) -> str:
        spans = " ".join(f"{start_s:.3f}-{end_s:.3f}" for start_s, end_s in self.spans_s)
        return f"{spans} of {self.size}" + (f" #{self.twin}" if self.twin > 1 else "")

    def likeness(self, spans_s: Spans) -> float:
        """From 0 to 1, for the family with these occurrences.

        Size counts, or a large family would pass for any small one inside it; but only by its root, since
        families grow with the archive.
        """
        found = np.mean([overlaps(spans_s, *span_s).max() for span_s in self.spans_s])
        return float(found * np.sqrt(min(self.size, len(spans_s)) / max(self.size, len(spans_s))))
