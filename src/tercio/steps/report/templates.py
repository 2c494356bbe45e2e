"""The data behind the page of one tune or work: its template, engraved too, and its aligned performances."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from heapq import nlargest
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tercio.errors import InputError
from tercio.melody import letters
from tercio.notation import Line, engrave, musicxml
from tercio.results.files import key_of, read_json, write_json
from tercio.steps.collected import Collected

_MOST_ENGRAVED = 40  # the largest tunes, and as many works; the server engraves any other when it is opened
_MOST_ENGRAVED_NOTES = 300
_ENGRAVED = Path("cache", "engraved.json")

WriteData = Callable[[str, Any], object]
Columns = dict[str, list[Any]]


class Shown(NamedTuple):
    template: Columns
    aligned: str  # the file that has the rest


class Engraver:
    """Keeps the last report's pictures, by their notes and by the code that drew them."""

    def __init__(self, code: str) -> None:
        self._code, self._earlier, self._used = code, read_json(_ENGRAVED), dict[str, str | None]()

    def picture(self, template: Columns) -> str | None:
        key = key_of(self._code, [template[name] for name in ("cents", "duration_s", "line", "second_cents")])
        if key not in self._used:
            self._used[key] = self._earlier.get(key)
            with suppress(InputError):  # too long for one picture
                self._used[key] = self._used[key] or engrave(musicxml(_lines(template)))
        return self._used[key]

    def save(self) -> None:
        write_json(_ENGRAVED, self._used)


def template_pages(collected: Collected, of: str, engraver: Engraver, write_data: WriteData) -> dict[Any, Shown]:
    """By the tune's number, or by the work's name, as ``of`` says. Each one's performances go into a file."""
    forms = defaultdict(list)
    for row in collected.each_row(f"{of}_forms"):
        forms[row[of]].append(row)
    largest = set(nlargest(_MOST_ENGRAVED, forms, key=lambda name: len(forms[name])))
    templates, alignments = (_groups(collected, f"{of}_{table}", of) for table in ("templates", "alignments"))

    shown = {}
    for (name, notes), (_, sung) in zip(templates, alignments, strict=True):
        template = _template(notes)
        is_engraved = name in largest and len(notes) <= _MOST_ENGRAVED_NOTES
        shown[name] = Shown(template, f"templates/{of}-{name if of == 'tune' else key_of(name)}")
        write_data(
            shown[name].aligned,
            {
                "template": template,
                "notation": engraver.picture(template) if is_engraved else None,
                "performances": _performances(forms[name], sung),
            },
        )
    return shown


def works(collected: Collected, shown: dict[Any, Shown]) -> list[tuple[str, int, str]]:
    """Each work that has a template, with the count of its performances and its file. The most sung come first."""
    counts: dict[str, int] = defaultdict(int)
    for row in collected.each_row("work_forms", "work"):
        counts[row["work"]] += 1
    return sorted(((name, counts[name], own.aligned) for name, own in shown.items()), key=lambda each: -each[1])


def _groups(collected: Collected, table: str, column: str) -> Iterator[tuple[Any, pa.Table]]:
    """Each run of rows with one value in a column, without holding the whole table."""
    name, parts = None, list[pa.RecordBatch]()
    for batch in collected.batches(table):
        encoded = pc.run_end_encode(batch[column])
        ends = encoded.run_ends.to_pylist()
        for value, start, end in zip(encoded.values.to_pylist(), [0, *ends], ends):
            if parts and value != name:
                yield name, pa.Table.from_batches(parts)
                parts = []
            name = value
            parts.append(batch.slice(start, end - start))
    if parts:
        yield name, pa.Table.from_batches(parts)


def _template(notes: pa.Table) -> Columns:
    columns = notes.select(["line", "cents", "spread_cents", "share", "duration_s", "second_cents"]).to_pydict()
    for name in ("cents", "spread_cents", "second_cents"):
        columns[name] = [None if cents is None else round(cents) for cents in columns[name]]
    return dict(columns)


def _performances(forms: list[dict[str, Any]], sung: pa.Table) -> list[dict[str, Any]]:
    """Each with its notes as columns, in which -1 stands for none."""
    columns = {
        "time_s": sung["time_s"].to_numpy().round(2),
        "duration_s": sung["duration_s"].to_numpy().round(2),
        "cents": sung["cents"].to_numpy().round().astype(int),
        **{name: sung[name].fill_null(-1).to_numpy() for name in ("position", "turn", "version")},
    }
    ends = pc.run_end_encode(sung["item"].combine_chunks()).run_ends.to_pylist()
    return [
        {name: row[name] for name in ("item", "form", "cost_cents", "tonic_hz")}
        | {name: values[start:end].tolist() for name, values in columns.items()}
        for row, start, end in zip(forms, [0, *ends], ends)
    ]


def _lines(template: Columns) -> list[Line]:
    """A second version follows its line, with the notes that differ in colour."""
    line, cents, duration_s, second = (
        np.array(template[name], dtype=float) for name in ("line", "cents", "duration_s", "second_cents")
    )
    lines = []
    for number in range(int(line.max())):
        own = line == number + 1
        lines.append(Line(cents[own], duration_s[own], label=letters(number)))
        if not np.isnan(second[own]).any():
            differs = np.round(second[own] / 100) != np.round(cents[own] / 100)
            lines.append(Line(second[own], duration_s[own], is_marked=differs, label=f"{letters(number)}\u2032"))
    return lines
