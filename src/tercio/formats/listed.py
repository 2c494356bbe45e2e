"""An item as an archive lists it, and the rules that every list of items is held to."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from tercio.errors import InputError
from tercio.formats.text import warn, warn_dropped

_OVERLAP_S = 0.05  # less is the rounding of two times that were meant to be one
_OVERRUN_S = 1.0  # a list in whole seconds may end this far beyond its recording


class Listed(NamedTuple):
    start_s: float
    end_s: float | None  # None: until the next item, or the end of the recording
    metadata: dict[str, Any]  # only the cells that are filled


def in_order(path: Path, items: Iterable[Listed], duration_s: float | None) -> list[Listed]:
    """The items in order of time, without overlaps, and within the recording if its length is known."""
    ordered = sorted(items, key=lambda item: (item.start_s, item.end_s is None, item.end_s))
    if duration_s:
        ordered = _within(path, ordered, duration_s)
    kept, twins_s, shortened_s = list[Listed](), list[float](), list[float]()
    for item in ordered:
        if kept and item.start_s == kept[-1].start_s:
            twins_s.append(item.start_s)
            continue
        if kept and (end_s := kept[-1].end_s) is not None and end_s > item.start_s:
            kept[-1] = kept[-1]._replace(end_s=item.start_s)
            if end_s > item.start_s + _OVERLAP_S:
                shortened_s.append(item.start_s)
        kept.append(item)
    if twins_s:
        warn_dropped(path, len(twins_s), "items that start together with another", f"at {twins_s[0]:g} s")
    if shortened_s:
        where = f"{len(shortened_s):,}, the first at {shortened_s[0]:g} s"
        warn(path, f"items that overlap the next were ended where it starts: {where}")
    return kept


def _within(path: Path, items: list[Listed], duration_s: float) -> list[Listed]:
    inside = [item for item in items if item.start_s < duration_s]
    if items and not inside:
        raise InputError(f"its first item starts at {items[0].start_s:g} s, after the recording's {duration_s:.1f} s")
    if beyond := items[len(inside) :]:
        what = f"items that start after the recording's {duration_s:.1f} s"
        warn_dropped(path, len(beyond), what, f"at {beyond[0].start_s:g} s")
    if (last_s := max((item.end_s or 0 for item in inside), default=0)) > duration_s + _OVERRUN_S:
        warn(path, f"an item runs to {last_s:.1f} s, and was ended with the recording at {duration_s:.1f} s")
    return [item._replace(end_s=item.end_s and min(item.end_s, duration_s)) for item in inside]
