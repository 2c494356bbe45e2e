"""Parquet files, by the schemas."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from tercio.errors import ResultsError
from tercio.results.files import FORMAT_VERSION, atomic, check_version
from tercio.schemas import IS_CORRECTED, SCHEMAS

VERSION_KEY = b"tercio_format_version"
_FACTS_KEY = b"tercio_facts"

Facts = dict[str, Any]  # what holds for a whole table, such as a recording's length; kept in its metadata


def stamped(schema: pa.Schema, facts: Facts | None = None) -> pa.Schema:
    return schema.with_metadata({VERSION_KEY: str(FORMAT_VERSION)} | ({_FACTS_KEY: json.dumps(facts)} if facts else {}))


def from_columns(name: str, columns: Mapping[str, Any]) -> pa.Table:
    """NaN becomes null. Columns that the schema does not know are kept, as text, after those that it does.

    No row is marked as corrected unless that column is given.
    """
    if IS_CORRECTED in SCHEMAS[name].names and IS_CORRECTED not in columns:
        columns = {**columns, IS_CORRECTED: [False] * len(next(iter(columns.values())))}
    schema = pa.schema(
        [*SCHEMAS[name], *(pa.field(key, pa.string()) for key in columns if key not in SCHEMAS[name].names)]
    )
    return pa.table([_array(columns[field.name], field.type) for field in schema], schema=schema)


def _array(values: Any, kind: pa.DataType) -> pa.Array:
    return values if isinstance(values, pa.Array) else pa.array(values, kind, from_pandas=True)


def from_rows(name: str, rows: Iterable[Sequence[Any]]) -> pa.Table:
    columns = list(zip(*rows)) or [()] * len(SCHEMAS[name])
    names = [each for each in SCHEMAS[name].names if each != IS_CORRECTED or len(columns) == len(SCHEMAS[name])]
    return from_columns(name, dict(zip(names, columns, strict=True)))


def score_table(rows: Iterable[Sequence[Any]]) -> pa.Table:
    """A part of the metrics, from rows that end with their value. What each rests on is counted in the end."""
    return from_rows("metrics", [(*row, None) for row in rows])


def write_parts(path: Path, schema: pa.Schema, parts: Iterable[pa.Table], facts: Facts | None = None) -> Path:
    """Write a table that may be larger than memory."""
    schema = stamped(schema, facts)
    text = [field.name for field in schema if field.type == pa.string()]
    with atomic(path) as file, pq.ParquetWriter(file, schema, compression="zstd", use_dictionary=text) as writer:
        pending: list[pa.Table] = []
        size = 0
        for part in parts:
            pending.append(part.replace_schema_metadata())
            size += len(part)
            if size > 500_000:
                writer.write_table(pa.concat_tables(pending).combine_chunks())
                pending, size = [], 0
        if size:
            writer.write_table(pa.concat_tables(pending).combine_chunks())
    return path


def write_table(path: Path, table: pa.Table, facts: Facts | None = None) -> Path:
    return write_parts(path, table.schema, [table], facts)


def read_table(path: Path, columns: list[str] | None = None) -> pa.Table:
    try:
        with path.open("rb") as file:
            table = pq.ParquetFile(file, pre_buffer=False).read(columns, use_threads=False)
    except (OSError, pa.ArrowException) as error:
        raise ResultsError(f"{path} is missing or damaged; `tercio run` builds it again ({error})") from None
    check_version((table.schema.metadata or {}).get(VERSION_KEY, b"").decode(), path)
    return table


def read_batches(path: Path, columns: list[str] | None = None) -> Iterator[pa.RecordBatch]:
    """Of a table that may be larger than memory."""
    with path.open("rb") as file:
        yield from pq.ParquetFile(file, pre_buffer=False).iter_batches(columns=columns, use_threads=False)


def read_facts(path: Path) -> Facts:
    with path.open("rb") as file:
        return dict(json.loads((pq.read_metadata(file).metadata or {}).get(_FACTS_KEY, "{}")))


def read_columns(path: Path, *columns: str) -> list[np.ndarray]:
    """Numeric columns as doubles, with NaN for null."""
    table = read_table(path, list(columns))
    return [np.array(table[name].to_numpy(), dtype=np.float64) for name in columns]
