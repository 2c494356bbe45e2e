"""Working files: arrays of any shape in Parquet, as a row of lists for each recording."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from tercio.results.files import atomic
from tercio.results.tables import Facts, stamped

Arrays = dict[str, np.ndarray]
_HEAD = pa.schema({"id": pa.string(), "about": pa.string()})


class Row(NamedTuple):
    arrays: Arrays
    facts: Facts


def save_rows(path: Path, rows: Iterable[tuple[str, Row]]) -> None:
    """Each row is a row group, so that one can be read without the others."""
    with atomic(path) as file, ExitStack() as stack:
        writer = None
        for id_, (arrays, facts) in rows:
            about = json.dumps({"shapes": {name: np.shape(each) for name, each in arrays.items()}, "facts": facts})
            lists = {name: _as_list(values) for name, values in arrays.items()}
            table = pa.table({"id": [id_], "about": [about]} | lists)
            writer = writer or stack.enter_context(_writer(file, table.schema))
            writer.write_table(table.cast(writer.schema))
        if writer is None:
            _writer(file, _HEAD).close()


def _as_list(values: np.ndarray) -> pa.Array:
    return pa.LargeListArray.from_arrays([0, np.size(values)], pa.array(np.ravel(values)))


def _writer(file: object, schema: pa.Schema) -> pq.ParquetWriter:
    options = {"compression": "zstd", "use_dictionary": False, "write_statistics": False}
    return pq.ParquetWriter(file, stamped(schema), write_page_checksum=True, **options)


class Rows:
    """What ``save_rows`` wrote. The facts of all rows are at hand, and arrays are read when asked for."""

    def __init__(self, path: Path) -> None:
        self._file = pq.ParquetFile(pa.OSFile(bytes(path)), pre_buffer=False, page_checksum_verification=True)
        head = self._file.read(_HEAD.names, use_threads=False).to_pydict()
        self._about = {id_: json.loads(about) for id_, about in zip(head["id"], head["about"])}
        self._groups = {id_: group for group, id_ in enumerate(self._about)}
        self.facts: dict[str, Facts] = {id_: about["facts"] for id_, about in self._about.items()}

    def arrays(self, id_: str, *names: str) -> Arrays:
        """The arrays with these names, or else all."""
        shapes = self._about[id_]["shapes"]
        table = self._file.read_row_group(self._groups[id_], list(names or shapes), use_threads=False)
        return {name: _as_array(table[name]).reshape(shapes[name]) for name in table.column_names}


def _as_array(lists: pa.ChunkedArray) -> np.ndarray:
    """A copy, since kernels are compiled again for arrays that are read-only. ``to_numpy`` would import pandas."""
    values = lists.chunk(0).flatten()
    if values.type == pa.bool_():
        return np.from_dlpack(values.cast(pa.uint8())).astype(bool)
    return np.from_dlpack(values).copy()


def save_arrays(path: Path, arrays: Mapping[str, np.ndarray], facts: Facts | None = None) -> None:
    save_rows(path, [("", Row(dict(arrays), facts or {}))])


def load_row(path: Path) -> Row:
    rows = Rows(path)
    return Row(rows.arrays(""), rows.facts[""])


def load_arrays(path: Path, *names: str) -> Arrays:
    return Rows(path).arrays("", *names)


def digest_of(arrays: Arrays) -> str:
    return hashlib.sha256(b"".join(each.tobytes() for each in arrays.values())).hexdigest()[:24]
