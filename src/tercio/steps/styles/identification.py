"""item_styles.parquet: each item's tonic, style and mode."""

from typing import Any

from tercio.results.files import digest
from tercio.results.tables import from_rows, write_table
from tercio.steps import Input, Output, Source
from tercio.steps.items.roster import Item, load_items
from tercio.steps.items.stretches import tonic_of


def identify(recordings: list[Source], roster: Input, table: Output) -> None:
    """A row for every item, also for a copy and for one without singing."""
    rows = map(_row, load_items(recordings, roster))
    write_table(table, from_rows("item_styles", rows), {"roster": digest(roster)})


def _row(item: Item) -> tuple[Any, ...]:
    stretch = item.stretch
    source, tonic_hz = tonic_of(
        item.metadata.get("tonic_hz"), stretch.drone_hz, stretch.final_hz, is_users=stretch.has_users_tonic
    )
    return item.name, item.recording.name, item.metadata.get("style"), None, None, False, False, None, tonic_hz, source
