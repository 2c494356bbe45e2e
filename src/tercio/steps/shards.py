"""Steps that compare each item with all others. A job takes a shard of them, and carries on from earlier work."""

from pathlib import Path

from tercio.results.arrays import Row, Rows, load_row
from tercio.steps import Inputs
from tercio.steps.items.roster import split_id

SEARCHED = Path("cache", "searched")  # each search job's list of the items that it went through


def earlier_path(id_: str, step: str) -> Path:
    """Kept by item, not by shard, so that it outlives a change in the number of shards."""
    key, recording_id = split_id(id_)
    return Path("cache", "recordings", recording_id, f"earlier_{step}-{key}.parquet")


def earlier_work(id_: str, step: str, basis: str) -> Row | None:
    """What was found in an older collection, if it is whole and was found on the same basis."""
    try:
        earlier = load_row(earlier_path(id_, step))
    except (OSError, ValueError, KeyError):
        return None
    return earlier if earlier.facts.get("basis") == basis else None


def open_shards(shards: Inputs, *, tidy: bool = True) -> dict[str, Rows]:
    """The file that has each item's row. Only one rule may ``tidy`` each kind."""
    if tidy:
        remove_other_shards(shards)
    return {id_: rows for rows in map(Rows, shards.values()) for id_ in rows.facts}


def remove_other_shards(shards: Inputs) -> None:
    """Those left from another number of shards."""
    paths = set(shards.values())
    for stale in {other for path in paths for other in path.parent.glob("*of*.parquet")} - paths:
        stale.unlink()
