"""How each job went: what it was given, what it wrote, and what it had to say."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from tercio.results.files import key_of, write_json

RECORDS = Path(".snakemake", "tercio", "jobs")


@dataclass
class Record:
    step: str
    part: str  # the job's wildcard: an id, a shard or a table, or "all" if it has none
    run: str = ""  # in which it was made
    digests: dict[str, str] = field(default_factory=dict)  # of every file that it wrote
    signatures: dict[str, list[int]] = field(default_factory=dict)  # of those; while one holds, so does the digest
    inputs: dict[str, str | None] = field(default_factory=dict)  # the digests of the results that it read
    params: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    error: str | None = None
    earlier_error: str | None = None  # of a step before it, which left it nothing to do
    is_passing: bool = False  # the error is ours or the machine's, so the next run tries again
    cpu_s: float = 0.0
    peak_mb: float = 0.0  # of its process while it ran; 0 where the system does not say

    def save(self) -> None:
        write_json(RECORDS / self.part / f"{self.step}.json", vars(self))


def load_record(step: str, part: str, results: Path | str = ".") -> Record | None:
    """None if it is missing or damaged."""
    try:
        with open(f"{results}/{RECORDS}/{part}/{step}.json", "rb") as file:  # noqa: PTH123 (a run reads thousands)
            return Record(**json.loads(file.read()))
    except (OSError, ValueError, TypeError):
        return None


def records_since(step: str, part: str) -> list[Record]:
    """A recording's records that are no older than that of one step, oldest first."""
    times_ns = {path.stem: path.stat().st_mtime_ns for path in (RECORDS / part).glob("*.json")}
    newer = sorted((each for each in times_ns if times_ns[each] >= times_ns.get(step, 0)), key=times_ns.__getitem__)
    return [record for each in newer if (record := load_record(each, part))]


def joint_digest(ids: list[str], digests: Iterable[str | None]) -> str:
    """Of a file of each of these recordings."""
    return key_of(ids, list(digests))
