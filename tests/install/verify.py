"""Fails unless every recording in a results folder is well, and every stage has left something."""

import sys
from pathlib import Path

import pyarrow.parquet as pq

from tercio.schemas import SCHEMAS

results = Path(sys.argv[1])
recordings = pq.read_table(results / "tables" / "recordings.parquet").to_pylist()
assert [row["status"] for row in recordings] == ["ok"] * 4, recordings
# Four recordings, with no works, styles or written templates.
may_be_empty = {"judgements", "cuts", "copies", "written_templates", "related_tunes"}
for name in (name for name in SCHEMAS.keys() - may_be_empty if not name.startswith(("trait", "work_"))):
    paths = [*results.glob(f"recordings/*/{name}.parquet")] or [results / "tables" / f"{name}.parquet"]
    assert all(pq.read_metadata(path).num_rows for path in paths), name
for pattern in ("report/index.html", "report/report.js", "report/audio/*.mp3", "export/recordings/*.eaf"):
    assert any(path.stat().st_size for path in results.glob(pattern)), pattern
print(f"Python {sys.version.split()[0]}: every stage ran.")
