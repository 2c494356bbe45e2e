"""What the corpus held when the run began. Jobs read this, so that none has to list the corpus again."""

import json
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from tercio.corrections.kinds import KINDS_BY_TOPIC, NAMED_COLUMNS
from tercio.errors import ResultsError
from tercio.results.files import read_json, write_bytes

CATALOGUE = Path(".snakemake", "tercio", "catalogue.json")


@dataclass
class Entry:
    """A recording or a query."""

    name: str
    path: str
    files: dict[str, str]  # by role, relative to the corpus
    digests: dict[str, str | None]  # by role
    metadata: dict[str, Any]
    minutes: float  # as its file states, to size jobs
    sound_track: int | None = None  # from 1, if the user has chosen one
    corrections: list[list[Any]] = field(default_factory=list)  # the fields of each that is in force, in order

    def corrections_of(self, fields: Collection[str]) -> list[list[Any]]:
        """Those on the topics that a rule declares, as ``corrections.notes``, and on the columns that it declares."""
        topics = [topic for topic in KINDS_BY_TOPIC if f"corrections.{topic}" in fields]
        topics += [column for column in NAMED_COLUMNS if column in fields or "metadata" in fields]
        kinds = {kind for topic in topics for kind in KINDS_BY_TOPIC[topic]}
        return [row for row in self.corrections if row[0] in kinds]


@dataclass
class Catalogue:
    corpus: str
    settings: dict[str, Any]
    recordings: dict[str, Entry]  # by id, in order of name
    queries: dict[str, Entry]
    ratings: dict[str, list[str | None]]  # by group of listeners, the file of their ratings and its digest
    warnings: list[str]
    remarks: list[str] = field(default_factory=list)  # for the run's summary
    code: dict[str, str] = field(default_factory=dict)  # by step
    stages: list[str] = field(default_factory=list)  # that this run builds
    covered: list[str] = field(default_factory=list)  # that metrics, export and report take in
    forced: list[str] = field(default_factory=list)  # steps that may not carry on from earlier work
    run: str = ""  # when it began, which also tells its records from those of other runs
    is_shelved: bool = False  # rather than every recording's jobs being Snakemake's own
    shelves: dict[str, dict[str, list[str]]] = field(default_factory=dict)  # on each, the steps due for each recording
    jobs: list[tuple[str, str, str]] = field(default_factory=list)  # the rule, step and part of the others that are due
    retries: int = 0
    change_keys: list[str] = field(default_factory=list)  # of the user's corrections that this run obeys

    def entry(self, id_: str) -> Entry | None:
        return self.recordings.get(id_) or self.queries.get(id_)

    def save(self) -> None:
        write_bytes(CATALOGUE, json.dumps(self, default=vars).encode())

    @staticmethod
    def load(results: Path = Path()) -> "Catalogue":
        if not (saved := read_json(results / CATALOGUE)):
            raise ResultsError(f"{results / CATALOGUE} is missing or damaged; start the run again")
        for kind in ("recordings", "queries"):
            saved[kind] = {id_: Entry(**entry) for id_, entry in saved[kind].items()}
        return Catalogue(**saved)
