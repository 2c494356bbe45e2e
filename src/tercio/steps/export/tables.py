"""Tables as CSV."""

import codecs
from collections.abc import Iterable
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet as pq

from tercio.formats.names import inert
from tercio.results.files import atomic, write_bytes, write_json
from tercio.results.tables import read_batches, read_table
from tercio.settings.sections import ExportSettings
from tercio.steps import Input, Outcome, Output
from tercio.steps.motifs.judgements import Rejections

_SPREADSHEET_ROWS = 2**20 - 1  # what Excel and LibreOffice show below a header


def table_as_csv(table: Input, judgements: Input | None, csv: Output) -> Outcome:
    """Rejected motifs are left out. The tree of the collection goes with the table that it is made from."""
    rejections = Rejections(read_table(judgements).to_pylist() if judgements else [])
    if rejections and table.stem == "motifs":
        write_batches(csv, (_without(rejections, batch) for batch in read_batches(table)))
    elif rejections:
        write_batches(csv, [read_table(table).filter(pc.field("occurrences") > 0)])
    else:
        write_csv(csv, table)
    copies = {csv.with_name(name): table.with_name(name) for name in ("tree.nwk", "distances.nex")}
    if table.stem != "similarity":
        return Outcome()
    for copy in copies:
        copy.unlink(missing_ok=True)
    return Outcome([write_bytes(copy, source.read_bytes()) for copy, source in copies.items() if source.exists()])


def _without(rejections: Rejections, motifs: pa.RecordBatch) -> pa.RecordBatch:
    places = zip(*(motifs[name].to_pylist() for name in ("motif", "recording", "start_s", "end_s")))
    return motifs.filter(pa.array([not rejections.has(*place) for place in places], pa.bool_()))


def matches_as_csv(table: Input, settings: ExportSettings, receipt: Output) -> Outcome:
    """The one table that soon outgrows a spreadsheet. A copy of an earlier table does not stay in its place."""
    with table.open("rb") as file:
        rows, csv = pq.read_metadata(file).num_rows, Path("export", f"{table.stem}.csv")
    is_wanted = rows <= _SPREADSHEET_ROWS or settings.matches_csv == "always"
    write_json(receipt, {"rows": rows, "is_written": is_wanted})
    if is_wanted:
        return Outcome([write_csv(csv, table)])
    if csv.exists() and csv.stat().st_mtime_ns < table.stat().st_mtime_ns:
        csv.unlink()
    remark = f"{csv} is not written: its {rows:,} rows are more than Excel shows. They are in {table}"
    return Outcome(remarks=[] if csv.exists() else [f"{remark}; export.matches_csv=always writes them too"])


def write_csv(path: Path, source: Path, columns: list[str] | None = None) -> Path:
    with source.open("rb") as parquet:
        table = pq.ParquetFile(parquet, pre_buffer=False)
        has_rows = table.metadata.num_rows > 0
        write_batches(
            path, table.iter_batches(columns=columns, use_threads=False) if has_rows else [table.read(columns)]
        )
    return path


def write_batches(path: Path, batches: Iterable[pa.RecordBatch | pa.Table]) -> None:
    """With the byte-order mark by which Excel recognises UTF-8."""
    with atomic(path) as file:
        file.write(codecs.BOM_UTF8)
        for number, batch in enumerate(batches):
            safe = pa.table(list(map(_as_cells, batch.columns)), names=list(map(inert, batch.schema.names)))
            pyarrow.csv.write_csv(safe, file, pyarrow.csv.WriteOptions(include_header=number == 0))


def _as_cells(column: pa.Array) -> pa.Array:
    if pa.types.is_list(column.type):
        return pc.binary_join(column.cast(pa.list_(pa.string())), " ")
    if pa.types.is_string(column.type):
        distinct = column.unique()
        safe = pa.array([text and inert(text) for text in distinct.to_pylist()], pa.string())
        return safe.take(pc.index_in(column, distinct))
    return column
