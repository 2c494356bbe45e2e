"""The corpus and the settings, as the inputs, params and resources that rules are written with."""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from tercio.corpus import MELODY_ROLES
from tercio.corpus.listing import TEMPLATES_FOLDER
from tercio.jobs.catalogue import Catalogue, Entry
from tercio.jobs.job import Gathered, param
from tercio.results.files import key_of
from tercio.results.folder import count_of_shards, judgements_digest, shard_of
from tercio.workflow.code import code_of
from tercio.workflow.commands import BARRIER, RECEIPT, command_of
from tercio.workflow.costs import (
    RECORDING_COSTS,
    Costs,
    Size,
    power_of_two,
    shelf_count,
)
from tercio.workflow.resources import job_needs, shelf_needs

Files = Callable[[Any], list[str]]  # an input function
_SHARD_SCALE_S = 15  # a step of this many CPU seconds times n² gets n shards


class Each:
    """An input function for a file of each recording. Where shelves make those, it gives what to wait for, if any."""

    def __init__(self, pattern: str, ids: Callable[[str], list[str]], archive: "Archive") -> None:
        """``ids`` gives the recordings for a job's wildcard."""
        self.pattern, self.ids, self._archive = pattern, ids, archive

    def __call__(self, wildcards: Any) -> list[str]:
        ids = self.ids(wildcards[0] if len(wildcards) else "all")
        if self._archive.catalogue.is_shelved:
            return [BARRIER] if self._archive.is_any_due(self.pattern, ids) else []
        return [self.pattern.format(id=id_) for id_ in ids]


class IfCovered:
    """An input function for one file, if the summaries cover a stage and the job's recording has a source file."""

    def __init__(self, stage: str, pattern: str, having: str, catalogue: Catalogue) -> None:
        self.pattern, self._stage, self._having, self._catalogue = pattern, stage, having, catalogue

    def __call__(self, wildcards: Any) -> list[str]:
        is_there = not self._having or _has(self._catalogue.recordings[wildcards.id], self._having)
        return [self.pattern.format(**wildcards)] if is_there and self._stage in self._catalogue.covered else []


class Archive:
    def __init__(self, catalogue: Catalogue, results: Path, *, in_conda: bool, is_whole_workflow: bool) -> None:
        self.catalogue, self.results, self.in_conda = catalogue, results, in_conda
        self.is_whole_workflow = is_whole_workflow  # rather than a part of the user's own
        self.costs = Costs(Size.total(map(Size.of, catalogue.recordings.values())), catalogue.settings)
        self.rules: dict[str, Any] = {}  # by step, once the Snakefile has been read
        self.cores: int | None = None  # None on a cluster
        self.is_any_due: Callable[[str, list[str]], bool] = lambda *_: False  # until there is a plan
        self._ids_having = cache(self._having)
        self._by_shard = cache(self._sharded)
        self._digest_of = cache(self._digest)

    # Inputs

    def each(self, pattern: str, *, having: str = "", if_covered: str = "pitch", if_built: str = "pitch") -> Files:
        """A file for every recording, or every query, that has a source file whose role begins with ``having``.

        There are none unless the summaries cover that stage, and this run builds one of those.
        """
        catalogue = self.catalogue

        def is_wanted() -> bool:
            return if_covered in catalogue.covered and not set(if_built.split()).isdisjoint(catalogue.stages)

        if "{query}" in pattern:
            return lambda _: [pattern.format(query=id_) for id_ in catalogue.queries if is_wanted()]
        return Each(pattern, lambda _: self._ids_having(having) if is_wanted() else [], self)

    @property
    def templates(self) -> list[str]:
        """The ids of the queries that are written templates."""
        queries = self.catalogue.queries.items()
        return [id_ for id_, entry in queries if entry.path.casefold().startswith(TEMPLATES_FOLDER)]

    def _having(self, role: str) -> list[str]:
        return [id_ for id_, entry in self.catalogue.recordings.items() if _has(entry, role)]

    def of_shard(self, pattern: str, *, if_covered: str = "pitch") -> Files:
        """A file for every recording in the job's shard; none unless the summaries cover that stage."""
        return Each(pattern, lambda shard: self._members(shard) if if_covered in self.catalogue.covered else [], self)

    def _members(self, shard: str) -> list[str]:
        return self._by_shard(count_of_shards(shard)).get(shard, [])

    def _sharded(self, count: int) -> dict[str, list[str]]:
        members: dict[str, list[str]] = {}
        for id_ in self.catalogue.recordings:
            members.setdefault(shard_of(id_, count), []).append(id_)
        return members

    def if_covered(self, stage: str, pattern: str, *, having: str = "") -> Files:
        """That file, if the summaries cover the stage and the job's recording has such a source file."""
        return IfCovered(stage, pattern, having, self.catalogue)

    def if_built(self, stage: str, path: str) -> Files:
        """That file, if this run builds the stage."""
        return lambda _: [path] if stage in self.catalogue.stages else []

    def shards(self, pattern: str, *, count: int) -> list[str]:
        return [pattern.format(shard=f"{number + 1}of{count}") for number in range(count)]

    def shard_count(self, step: str, *, most: int) -> int:
        """Enough for two cores however small the step is, and growing with the root of its time."""
        return power_of_two((self.costs.cpu_s(step) / _SHARD_SCALE_S) ** 0.5, most)

    def receipts(self, _: Any) -> list[str]:
        """Of as many shelves as a run from nothing would fill."""
        cpu_s = sum(self.costs.cpu_s(step) for step in RECORDING_COSTS)
        count = shelf_count(len(self.catalogue.recordings), cpu_s + 1, self.cores)
        return [RECEIPT.format(shelf=number + 1) for number in range(count)]

    def gathered(self, step: str, part: str) -> dict[str, Gathered]:
        """The inputs of a job that are a file of each recording, by name."""
        inputs = self.rules[step].input.items()
        return {
            name: Gathered(each.pattern, self._maker_of(each.pattern), each.ids(part))
            for name, each in inputs
            if isinstance(each, Each)
        }

    def _maker_of(self, pattern: str) -> str:
        """Empty if a rule of the user's has taken the place of ours."""
        return next((step for step, rule in self.rules.items() if pattern in rule.output), "")

    # Params. Snakemake reruns a job when one of them changes.

    def settings(self, section: str, *names: str) -> dict[str, str]:
        """The named settings of a section, or else all."""
        values = self.catalogue.settings[section]
        return {f"{section}_{name}": param(f"{section}.{name}", values[name]) for name in names or values}

    def recording(self, *fields: str, otherwise: str = "") -> Callable[[Any], str]:
        """The content of the job's source files and its metadata cells. ``otherwise`` stands in for no melody."""

        def content(wildcards: Any) -> str:
            if not (entry := self.catalogue.entry(wildcards[0])):
                raise ValueError(f"nothing in the corpus has the id {wildcards[0]}; see tables/recordings.parquet")
            has_melody = entry.files.keys() & set(fields) & set(MELODY_ROLES)
            used = fields if has_melody else (*fields, otherwise)
            return param("recording", {field: value for field in used if (value := _field(entry, field)) is not None})

        return content

    def collection(self, *fields: str, of: str = "recordings", corrected: bool = True) -> dict[str, str]:
        """Which recordings or queries there are, and these source files and metadata cells of each.

        A step that goes by ``as_catalogued`` is not redone for a corrected cell, if its rule says ``corrected=False``.
        """
        digests = {f"{of}:{field}" if field else of: self._digest_of(of, field, corrected) for field in ("", *fields)}
        return {f"{of}_{number}": param(*each) for number, each in enumerate(digests.items())}

    def _digest(self, of: str, field: str, corrected: bool) -> str:
        entries, content = getattr(self.catalogue, of), _field if corrected else _given
        return key_of([content(entry, field) for entry in entries.values()] if field else [*entries])

    def shard_members(self, job: Any) -> str:
        """Which recordings are in the job's shard."""
        return param("members", key_of(self._members(job.shard)))

    def judgements(self, _: Any) -> str:
        """The content of the user's judgements, a file that need not exist."""
        return param("judged", judgements_digest(self.results))

    def taken_up(self, _: Any) -> str:
        """Which corrections and judgements this run obeys, so that the report can tell what came after it."""
        judged = judgements_digest(self.results)  # by now with the new names of any recordings that were renamed
        return param("taken_up", {"change_keys": self.catalogue.change_keys, "judgements_digest": judged})

    def covered(self, _: Any) -> str:
        """The stages that metrics, export and report take in."""
        return param("covered", self.catalogue.covered)

    def given(self, name: str, value: Any) -> Callable[[Any], str]:
        """Any value that JSON can hold. It is a function, or Snakemake would take its braces for wildcards."""
        return lambda _: param(name, value)

    def code_of(self, step: str) -> str:
        if step not in self.catalogue.code:
            self.catalogue.code[step] = code_of(step)
        return param("code", self.catalogue.code[step])

    # Running

    def step(self, name: str) -> str:
        """The shell command that calls a function in ``tercio.steps`` with the rule's files and params."""
        if name not in self.catalogue.code:
            raise ValueError(f"the rule for {name} lacks the param code=archive.code_of({name!r})")
        return command_of(name)

    def needs(self, step: str) -> dict[str, Any]:
        return job_needs(step, self.catalogue, self.costs)

    def shelf_needs(self) -> dict[str, Any]:
        return shelf_needs(self.catalogue, self.rules)

    def timeout_s(self, part: str) -> float | None:
        """Only a job for one recording or query has a limit."""
        entry = self.catalogue.entry(part)
        return self.catalogue.settings["timeout_s"] * max(entry.minutes / 10, 1) if entry else None


def _has(entry: Entry, role: str) -> bool:
    return any(each.startswith(role) for each in entry.files)


def _field(entry: Entry, field: str) -> Any:
    if entry.corrections and (said := entry.corrections_of([field])):
        return [_given(entry, field), said]
    return _given(entry, field)


def _given(entry: Entry, field: str) -> Any:
    if field in entry.files:
        track = [entry.sound_track] if field == "audio" and entry.sound_track else []
        # Of a melody's file only the ending tells how it is read, so that renaming it redoes nothing.
        name = Path(entry.files[field]).suffix.lower() if field in MELODY_ROLES else entry.files[field]
        return [name, entry.digests[field], *track]
    return [entry.path, entry.metadata] if field == "metadata" else entry.metadata.get(field)
