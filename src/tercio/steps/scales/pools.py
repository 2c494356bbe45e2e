"""The pooled tables: the groups of every column of the metadata."""

from typing import Any

import pandas as pd
import pyarrow as pa

from tercio.corrections.kinds import NAMED_COLUMNS
from tercio.results.tables import from_columns, read_table, write_parts
from tercio.schemas import SCHEMAS
from tercio.steps import Input, Output, Source
from tercio.steps.items.roster import Takes, load_items
from tercio.steps.scales.items import rounded
from tercio.styles.pools import DECADE, decades, pool_ornaments, pool_paths, pool_scales

FOUND_MODE = "found_mode"  # the groups of item_styles, beside any column "mode" of the catalogue
WHOLE = "whole_collection"  # a column in which every item has the same cell
_MOST_SINGLES = 100  # with more values than this, a column must group its items to be pooled
_FEWEST_IN_A_GROUP = 1.2  # on average; titles and shelf marks group nothing
_NOT_POOLED = ("tonic_hz", "channel")


def tabulate(
    recordings: list[Source],
    roster: Input,
    styles: Input,
    scales: Input,
    paths: Input,
    ornaments: Input,
    pooled_scales: Output,
    pooled_paths: Output,
    pooled_ornaments: Output,
    pooled_items: Output,
) -> None:
    takes = Takes(load_items(recordings, roster))
    names = pd.Series([item.name for item in takes.originals], dtype="str")
    groupings = _groupings(takes, dict(zip(*read_table(styles, ["item", "mode"]).to_pydict().values())))
    has_scale = names.isin(read_table(scales, ["item"])["item"].unique().to_pylist())
    names, groupings = names[has_scale], {title: cells[has_scale] for title, cells in groupings.items()}
    for source, pool, path in (
        (scales, pool_scales, pooled_scales),
        (paths, pool_paths, pooled_paths),
        (ornaments, pool_ornaments, pooled_ornaments),
    ):
        rows = read_table(source).to_pandas()
        pools = (
            pool(rows, pd.DataFrame({"item": names, "cell": cells}), "cell").assign(column=title)
            for title, cells in groupings.items()
        )
        write_parts(path, SCHEMAS[path.stem], (_table(path.stem, each) for each in pools if len(each)))
    members = (pd.DataFrame({"column": title, "group": cells, "item": names}) for title, cells in groupings.items())
    in_order = (_table("pooled_items", each.dropna().sort_values("group", kind="stable")) for each in members)
    write_parts(pooled_items, SCHEMAS["pooled_items"], in_order)


def _groupings(takes: Takes, modes: dict[str, int | None]) -> dict[str, pd.Series]:
    """By column, the cell of each original, or failing that of a copy of it."""
    titles = {title for own in takes.members.values() for item in own for title in item.metadata} - {*_NOT_POOLED}
    columns = {
        title: [_text(takes.cell(item, title) or item.metadata.get(title)) for item in takes.originals]
        for title in sorted(titles)
    }
    ours = {FOUND_MODE: [_text(modes.get(item.name)) for item in takes.originals], WHOLE: "all"}
    cells = pd.DataFrame(ours | columns, dtype="str")
    if DECADE not in cells:
        cells[DECADE] = decades(cells)
    return {title: cells[title] for title in sorted(cells.columns) if title in NAMED_COLUMNS or _groups(cells[title])}


def _text(cell: Any) -> str | None:
    """As the pages write it."""
    return ("yes" if cell else "no") if isinstance(cell, bool) else None if cell in (None, "") else str(cell)


def _groups(cells: pd.Series) -> bool:
    return bool(cells.nunique() <= max(_MOST_SINGLES, cells.count() / _FEWEST_IN_A_GROUP))


def _table(name: str, pooled: pd.DataFrame) -> pa.Table:
    return from_columns(name, {title: rounded(title, pooled[title].to_numpy()) for title in pooled.columns})
