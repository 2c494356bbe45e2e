"""Tables that are only the rows of each recording, one after another."""

from collections import defaultdict

import pyarrow as pa

from tercio.results.tables import from_columns, read_table, write_parts
from tercio.schemas import SCHEMAS
from tercio.steps import Input, Inputs, Output, Source
from tercio.steps.items.roster import load_items


def tabulate(recordings: list[Source], roster: Input, parts: Inputs, table: Output) -> None:
    """A part has only the number of each row's item. Names are given here, so that it holds under a new name."""
    names: dict[str, dict[str, str]] = defaultdict(dict)
    for item in load_items(recordings, roster):
        names[item.recording.id][item.stretch.key] = item.name

    def named(recording: Source) -> pa.Table:
        part = read_table(parts[recording.id])
        columns = {name: part[name].combine_chunks() for name in part.column_names}
        items = [names[recording.id][key] for key in part["item"].to_pylist()]
        return from_columns(table.stem, columns | {"recording": [recording.name] * len(part), "item": items})

    write_parts(table, SCHEMAS[table.stem], (named(each) for each in recordings if each.id in parts))
