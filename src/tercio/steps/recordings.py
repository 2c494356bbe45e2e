"""recordings.parquet."""

import shutil
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import Any

from tercio.errors import InputError
from tercio.formats.notes import read_notes
from tercio.results.records import records_since
from tercio.results.tables import from_columns, read_facts, write_table
from tercio.schemas import SCHEMAS
from tercio.steps import Inputs, Outcome, Output, Source, noting_warnings
from tercio.steps.items.roster import filled
from tercio.steps.items.stretches import Cutting, load_cutting, tonic_of

_OLD_WORKING_FILES = ("items", "done", "running", "plan.json", "notes.npz", "fingerprints.json")  # of 4ce3239


def tabulate(recordings: list[Source], pitch: Inputs, corpus: Path, table: Output) -> Outcome:
    rows = [_row(each, pitch.get(each.id)) for each in recordings]
    names = dict.fromkeys([*SCHEMAS["recordings"].names, *(name for row in rows for name in row)])
    write_table(table, from_columns("recordings", {name: [row.get(name) for row in rows] for name in names}))
    for path in (Path("cache", name) for name in _OLD_WORKING_FILES):
        shutil.rmtree(path) if path.is_dir() else path.unlink(missing_ok=True)
    statuses = Counter(row["status"].replace("_", " ") for row in rows)
    counts = ", ".join(f"{count} {status}" for status, count in statuses.most_common())
    return Outcome(remarks=[f"Recordings: {counts or f'none found in {corpus}'}"])


def _row(recording: Source, pitch: Path | None) -> dict[str, Any]:
    facts, records = read_facts(pitch) if pitch else {}, records_since("pitch.track", recording.id)
    errors, has_singing = [record.error for record in records if record.error], bool(facts.get("sung_s"))
    # Reference labels change nothing but the metrics.
    cautions = [text for record in records if not record.step.startswith("metrics") for text in record.warnings]
    if "notes" in recording.files and recording.files.keys() & {"audio", "f0"} and not errors:
        try:
            with noting_warnings(cautions):
                has_singing |= len(read_notes(recording.files["notes"]).midi) > 0
        except (InputError, OSError) as problem:
            errors.append(str(problem))
    metadata, drone_hz, final_hz = recording.metadata, facts.get("tonic_hz"), facts.get("final_hz")
    given_hz, is_users = metadata.get("tonic_hz"), False
    if any(record.step == "items.cutting.cut" for record in records) and (cutting := _cutting(recording)):
        metadata, longest = filled(metadata, cutting.tags), cutting.longest
        given_hz, drone_hz, final_hz = longest.cells.get("tonic_hz", given_hz), longest.drone_hz, longest.final_hz
        is_users = longest.has_users_tonic
    source, tonic_hz = tonic_of(given_hz, drone_hz, final_hz, is_users=is_users)
    given = recording.metadata.get("accompanied")
    return metadata | {
        "recording": recording.name,
        "id": recording.id,
        "path": recording.path,
        "duration_s": facts.get("duration_s"),
        "sung_s": facts.get("sung_s"),
        "left_out": facts.get("left_out"),
        "tonic_hz": tonic_hz,
        "tonic_source": source,
        "final_hz": final_hz,
        "status": "failed" if errors else "ok" if has_singing else "no_singing",
        "error": "\n".join(sorted(errors)) or None,
        "warnings": "\n".join(sorted(set(cautions))) or None,
        "accompanied": facts.get("accompanied") if given is None else given,
    }


def _cutting(recording: Source) -> Cutting | None:
    """Its items, which this run or an earlier one may have found. None if that failed."""
    with suppress(OSError, ValueError, KeyError):
        return load_cutting(Path("cache", "recordings", recording.id, "items.parquet"))
    return None
