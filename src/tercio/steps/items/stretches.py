"""Where the items of one recording lie. The steps for a recording go through them one at a time."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tercio.formats.listed import Listed
from tercio.melody import FRAME_S, Notes, Span, frames
from tercio.results.arrays import Rows

UNCUT = "file"  # the source of an item that is its whole recording
BY_USER = "user"  # the source of what a correction has made
BY_FINAL = "final"  # the source of a tonic that only the melody speaks for
BY_STYLE = "style"  # and of one that the style has put in its place


class Stretch(NamedTuple):
    """An item as its own recording knows it: without a name, so that it holds when the file is renamed."""

    key: str  # its number, from 1
    start_s: float
    end_s: float
    source: str
    cut_probability: float | None  # that an item starts here, if Tercio found it
    cells: dict[str, Any]  # the metadata that its list gives
    sung_s: float = 0.0
    final_hz: float | None = None
    drone_hz: float | None = None
    has_users_tonic: bool = False  # in its cells
    other_finals: Sequence[tuple[float, float]] = ()  # in Hz, each with its log odds against the final

    @staticmethod
    def of_row(row: dict[str, Any]) -> "Stretch":
        """Only where it lies, from its row of items.parquet."""
        return Stretch("", row["start_s"], row["end_s"], row["source"], None, {})

    @property
    def frames(self) -> slice:
        return slice(None) if self.source == UNCUT else slice(frames(self.start_s), frames(self.end_s))

    @property
    def offset_s(self) -> float:
        """The time of its first frame."""
        return frames(self.start_s) * FRAME_S

    def rows_of(self, notes: Notes) -> slice:
        """Of the notes whose middle lies in it."""
        if self.source == UNCUT:
            return slice(0, len(notes.midi))
        first, last = np.searchsorted(notes.onset_s + notes.duration_s / 2, [self.start_s, self.end_s]).tolist()
        return slice(first, last)

    def own_notes(self, notes: Notes) -> Notes:
        """Its notes, timed from its first frame as its ``frames`` are."""
        if self.source == UNCUT:
            return notes
        own = notes.take(self.rows_of(notes))
        onset_s, offset_s = (each.clip(self.offset_s, self.end_s) for each in (own.onset_s, own.offset_s))
        return Notes((onset_s - self.offset_s).round(9), (offset_s - onset_s).round(9), own.midi)

    def on_tape(self, span: Span, *, among: int) -> Span:
        """A span of its own, on the recording's clock. Among several items, the second one's A is labelled 2A."""
        label = f"{self.key}{span.label}" if span.label and among > 1 else span.label
        return Span(round(self.offset_s + span.start_s, 6), round(self.offset_s + span.end_s, 6), label)


class Cutting(NamedTuple):
    stretches: list[Stretch]
    tags: dict[str, Any]  # the metadata in the file itself
    cuts: list[tuple[float, float, bool]]  # the time and probability of each that was weighed, and whether it was made

    @property
    def longest(self) -> Stretch:
        """An item without singing stands for its recording only if none has any."""
        return max(self.stretches, key=lambda each: (each.sung_s > 0, each.end_s - each.start_s))

    @staticmethod
    def of(facts: dict[str, Any]) -> "Cutting":
        return Cutting([Stretch(*each) for each in facts["stretches"]], facts["tags"], facts["cuts"])


def load_cutting(path: Path) -> Cutting:
    return Cutting.of(Rows(path).facts[""])


def load_stretches(path: Path) -> list[Stretch]:
    return load_cutting(path).stretches


def nearest(stretches: list[Stretch], time_s: float) -> Stretch:
    """The one that holds a time, or else the closest."""
    return min(stretches, key=lambda each: max(each.start_s - time_s, time_s - each.end_s))


def with_ends(listed: list[Listed], duration_s: float) -> list[Span]:
    """An item without an end runs to the next, or to the end of the recording. Its label is its title."""
    next_starts_s = [*(each.start_s for each in listed[1:]), duration_s]
    return [
        Span(each.start_s, each.end_s or end_s, each.metadata.get("title"))
        for each, end_s in zip(listed, next_starts_s)
    ]


def tonic_of(
    given_hz: float | None, drone_hz: float | None, final_hz: float | None, *, is_users: bool = False
) -> tuple[str | None, float | None]:
    """The best source that there is of a tonic, and its pitch."""
    sources = {BY_USER if is_users else "metadata": given_hz, "drone": drone_hz, BY_FINAL: final_hz}
    return next(((source, hz) for source, hz in sources.items() if hz), (None, None))
