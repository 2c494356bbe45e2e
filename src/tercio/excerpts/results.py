"""A results folder, opened."""

import difflib
import os
import re
from collections.abc import Sequence
from pathlib import Path

import pandas as pd
import pyarrow as pa

from tercio.errors import InputError
from tercio.excerpts.comparison import Comparison
from tercio.excerpts.excerpt import Excerpt
from tercio.excerpts.motif import Motif
from tercio.excerpts.passage import Item, Passage
from tercio.excerpts.scale import Scale
from tercio.excerpts.store import Store, clean_name
from tercio.excerpts.tune import Tune
from tercio.results.tables import read_table

WORDS = {
    "passage": "RECORDING START END",
    "item": "NAME",
    "motif": "NUMBER",
    "tune": "NUMBER",
    "work": "NAME",
    "comparison": "ITEM ITEM, or RECORDING START END RECORDING START END",
    "scale": "ITEM, or COLUMN CELL",
}


class Results:
    """What ``tercio.open`` returns. Each call reads the folder as it is then, with the latest corrections."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        if not isinstance(folder, str | os.PathLike):
            raise InputError(f"results are opened by the name of their folder, not by {folder!r}")
        self.folder = Store(Path(folder).expanduser()).folder

    def __repr__(self) -> str:
        return f"<Results in {self.folder}, with the tables {', '.join(self.tables)}>"

    @property
    def tables(self) -> list[str]:
        """The names of the tables that have been built."""
        return sorted(path.stem for path in (self.folder / "tables").glob("*.parquet"))

    def table(self, name: str, recording: str | None = None) -> pd.DataFrame:
        """Returns a table as it is stored: one of ``tables``, or a recording's own, such as ``notes`` or ``pitch``."""
        folder = self.folder / "tables"
        if recording is not None:
            folder = self.folder / "recordings" / Store(self.folder).named("recording", recording)["id"]
        if name not in (names := sorted(path.stem for path in folder.glob("*.parquet"))):
            nearest = difflib.get_close_matches(str(name), names, n=1)
            hint = f"the nearest is {nearest[0]!r}" if nearest else f"there are {', '.join(names) or 'none'}"
            raise InputError(f"{recording or self.folder} has no table {name!r}; {hint}")
        return read_table(folder / f"{name}.parquet").to_pandas(types_mapper={pa.int64(): pd.Int64Dtype()}.get)

    def passage(self, recording: str, start_s: float | str, end_s: float | str) -> Passage:
        """Returns a stretch of a recording. Times are seconds from its start, or text such as ``"1:05.5"``."""
        return Passage(Store(self.folder), recording, _seconds(start_s), _seconds(end_s))

    def item(self, name: str) -> Item:
        """Returns a whole performance, by its name in the table ``items``, such as ``tape3#2``."""
        return Item(Store(self.folder), name)

    def motif(self, number: int | str) -> Motif:
        """Returns a motif with its occurrences, but for those that have been rejected."""
        return Motif(Store(self.folder), _whole("motif", number))

    def tune(self, number: int | str) -> Tune:
        """Returns a tune, with its ``template``, its ``alignments`` and each performance's row in ``forms``."""
        return Tune(Store(self.folder), "tune", _whole("tune", number))

    def work(self, name: str) -> Tune:
        """Returns the same for the performances that are catalogued as one work."""
        return Tune(Store(self.folder), "work", clean_name(name))

    def comparison(self, a: Passage | str, b: Passage | str) -> Comparison:
        """Returns two passages, or two items given by name, aligned note by note."""
        first, second = (each if isinstance(each, Passage) else self.item(each) for each in (a, b))
        return Comparison(Store(self.folder), first, second)

    def scale(self, item_or_column: str, cell: str | int | None = None) -> Scale:
        """Returns an item's scale; or with two arguments, as in ``scale("style", "Hicaz")``, that of a group."""
        column, name = ("item", item_or_column) if cell is None else (item_or_column, str(cell))
        return Scale(Store(self.folder), clean_name(column), clean_name(name))

    def named(self, words: Sequence[str]) -> Excerpt:
        """Returns what the words of ``tercio export`` name, such as ``["motif", "12"]``."""
        kind, *rest = words or [""]
        if kind not in WORDS:
            raise InputError(f"export one of {', '.join(WORDS)}; not {kind[:40]!r}")
        if len(rest) not in [len(form.split()) for form in WORDS[kind].split(", or ")]:
            raise InputError(f"after {kind}, give {WORDS[kind]}")
        if kind == "comparison" and len(rest) > 2:
            return self.comparison(self.passage(*rest[:3]), self.passage(*rest[3:]))
        excerpt: Excerpt = getattr(self, kind)(*rest)
        return excerpt


def _seconds(time: float | str) -> float:
    if not isinstance(time, str):
        return time
    try:
        return sum(float(part) * 60**place for place, part in enumerate(reversed(time.split(":", 2))))
    except ValueError:
        raise InputError(f"write a time as seconds or minutes:seconds, not {time[:40]!r}") from None


def _whole(kind: str, number: object) -> int:
    """A data frame's column with empty cells holds its whole numbers as floats."""
    if found := re.fullmatch(r"([0-9]{1,15})(\.0)?", str(number)):
        return int(found[1])
    raise InputError(f"a {kind} is named by its number, not by {str(number)[:40]!r}")
