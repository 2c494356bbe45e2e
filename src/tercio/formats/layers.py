"""The layers or tiers of an annotation file, and the choice among them."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from tercio.formats.text import warn

Event = tuple[float, float, Any]  # start, end, and a label, a MIDI number or Hz
_MOST_NAMED = 6


class Layer(NamedTuple):
    name: str
    kind: str  # spans, notes, pitch, points, or instants, which are the edges of spans
    events: list[Event]
    untimed: int = 0  # further events, for which the file gives no time


def some_names(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(repr(name[:60]) for name in names[:_MOST_NAMED]) + more


def choose_layer(path: Path, layers: list[Layer], topic: str) -> Layer:
    named = [layer for layer in layers if topic in layer.name.casefold()]
    layers = [layer for layer in named or layers if layer.events] or (named or layers)[:1]
    if len(layers) > 1:
        names = some_names([layer.name for layer in layers])
        warn(path, f"has the layers {names}; the first is used, unless just one has {topic!r} in its name")
    if layers[0].untimed:
        warn(
            path, f"{layers[0].untimed} annotations of {layers[0].name!r} have no times of their own, and were left out"
        )
    return layers[0]
