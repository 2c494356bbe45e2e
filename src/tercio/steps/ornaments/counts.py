"""ornaments.parquet: how often each item has each ornament."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

from tercio.melody import Span
from tercio.ornaments import ORNAMENTS
from tercio.ornaments.names import IN_SCORES
from tercio.results.tables import from_rows, write_table
from tercio.steps import Input, Inputs, Output, Source
from tercio.steps.items.roster import Item, load_items
from tercio.steps.stored import load_spans

_MARGIN_S = 0.7  # on either side of an example, so that it is heard in its melody


def tabulate(recordings: list[Source], roster: Input, spans: Inputs, table: Output) -> None:
    """Copies have their rows too, and an item without singing has none."""
    spans_of = lru_cache(1)(lambda id_: load_spans(spans[id_], "ornament"))
    sung = (item for item in load_items(recordings, roster) if item.recording.id in spans and item.stretch.sung_s)
    write_table(
        table, from_rows("ornaments", (row for item in sung for row in _rows(item, spans_of(item.recording.id))))
    )


def _rows(item: Item, spans: list[Span]) -> Iterator[tuple[Any, ...]]:
    """A score has no row for what only a contour shows. The example is the one of middling length."""
    stretch = item.stretch
    own = [span for span in spans if stretch.start_s <= (span.start_s + span.end_s) / 2 < stretch.end_s]
    for ornament in ORNAMENTS if item.recording.files.keys() & {"audio", "f0"} else IN_SCORES:
        found = sorted((span for span in own if span.label == ornament), key=lambda span: span.end_s - span.start_s)
        place_s: tuple[float | None, ...] = (None, None)
        if found:
            start_s, end_s, _ = found[len(found) // 2]
            place_s = (
                round(max(start_s - _MARGIN_S, stretch.start_s), 2),
                round(min(end_s + _MARGIN_S, stretch.end_s), 2),
            )
        yield item.name, item.recording.name, ornament, len(found), round(60 * len(found) / stretch.sung_s, 3), *place_s
