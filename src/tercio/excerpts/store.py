"""Reading a few rows of a results folder, and what the user has said since they were written."""

import difflib
import unicodedata
from collections.abc import Collection
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from tercio.corpus import RESULTS_MARKER
from tercio.corrections import Correction
from tercio.errors import InputError, ResultsError
from tercio.formats.corrections import Change, CorrectionFile
from tercio.formats.sheet import as_read
from tercio.jobs.catalogue import Catalogue
from tercio.results.corrections import key_of_change, taken_up
from tercio.results.files import check_results
from tercio.results.folder import CORRECTIONS
from tercio.results.tables import read_batches, read_table

Row = dict[str, Any]


def clean_name(name: str) -> str:
    """Returns it with its accents composed, as in the tables."""
    if not isinstance(name, str):
        raise InputError(f"a name is text, not {name!r}")
    return unicodedata.normalize("NFC", name).encode(errors="replace").decode()


class Store:
    """It remembers what it has read. So each excerpt has its own, and shows the results as they were then."""

    def __init__(self, folder: Path) -> None:
        if not (folder / RESULTS_MARKER).is_file():
            raise ResultsError(f"{folder} is not a results folder; make one with: tercio run CORPUS -o {folder}")
        check_results(folder)
        self.folder = folder.resolve()
        self._whole: dict[str, pa.Table] = {}

    def path(self, table: str) -> Path:
        return self.folder / "tables" / f"{table}.parquet"

    def has(self, table: str) -> bool:
        return self.path(table).is_file()

    def require(self, table: str, stage: str) -> None:
        if not self.has(table):
            raise ResultsError(
                f"{self.folder} has no {table}; build them with: tercio run CORPUS -o {self.folder} --only {stage}"
            )

    def select(self, table: str, column: str, *values: Any) -> pa.Table:
        """Returns the rows with one of those cells. The table may be larger than memory."""
        parts = []
        try:
            for batch in read_batches(self.path(table)):
                parts.append(batch.filter(pc.is_in(batch[column], pa.array(values, batch[column].type))))
        except (OSError, pa.ArrowException):
            read_table(self.path(table), [])  # explains a file that is missing or damaged
            raise
        return pa.Table.from_batches(parts) if parts else read_table(self.path(table))

    def frame(self, table: str, column: str, *values: Any) -> pd.DataFrame:
        return self.select(table, column, *values).to_pandas(types_mapper={pa.int64(): pd.Int64Dtype()}.get)

    def listed(self, table: str) -> pa.Table:
        """Returns all of a table that has a row for each recording or item."""
        if table not in self._whole:
            self._whole[table] = read_table(self.path(table))
        return self._whole[table]

    def rows(self, table: str, column: str, value: Any) -> list[Row]:
        """Returns the rows of such a table that have this cell; none if its stage was not built."""
        return self.listed(table).filter(pc.field(column) == value).to_pylist() if self.has(table) else []

    def named(self, kind: str, name: str) -> Row:
        """Returns the row of a ``recording`` or an ``item``."""
        name, names = clean_name(name), self.listed(f"{kind}s")[kind]
        if found := self.rows(f"{kind}s", kind, name):
            return found[0]
        nearest = difflib.get_close_matches(name[:200], names.to_pylist(), n=1, cutoff=0)
        raise InputError(f"no {kind} is named {name[:200]!r}" + "".join(f"; the nearest is {n!r}" for n in nearest))

    def own_file(self, recording: Row, table: str) -> Path | None:
        path = self.folder / "recordings" / str(recording["id"]) / f"{table}.parquet"
        return path if path.is_file() else None

    @cached_property
    def catalogue(self) -> Catalogue | None:
        """Where the corpus lay. Results that were copied without their hidden folder do not know."""
        with suppress(ResultsError, TypeError, KeyError):
            return Catalogue.load(self.folder)
        return None

    @cached_property
    def _changes(self) -> list[tuple[Change, bool]]:
        """Each with whether the tables have taken it up."""
        in_tables = set(taken_up(self.folder)["changes"])
        changes = CorrectionFile(self.folder / CORRECTIONS).changes.values()
        return [(change, key_of_change(change) in in_tables) for change in changes]

    def corrections(self, recording: str, *, only_new: bool = False) -> list[Correction]:
        """Returns those in force, in order; with ``only_new``, those that the tables have yet to take up."""
        holding = (change for change, is_old in self._changes if not (change.is_undone or (only_new and is_old)))
        return [row for change in holding for row in change.rows if row.recording == as_read(recording)]

    def cautions(self, recordings: Collection[str], waiting_kinds: Collection[str]) -> list[str]:
        """Returns a warning if only a run can bring in a change: a new one of these kinds, or any undoing."""
        names = set(map(as_read, recordings))
        kinds = {
            row.kind
            for change, is_old in self._changes
            for row in change.rows
            if {row.recording, row.other_recording} & names
            and (is_old if change.is_undone else not is_old and row.kind in waiting_kinds)
        }
        said = f"Some of your changes ({', '.join(sorted(kinds))}) show here only once you have updated the results."
        return [said] if kinds else []
