"""A step's arguments. It is given what its rule declares and no more, so nothing can change a result unnoticed."""

import inspect
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from tercio.corrections import Correction
from tercio.jobs.catalogue import Catalogue, Entry
from tercio.jobs.job import Gathered, Job
from tercio.results.records import joint_digest, load_record
from tercio.results.tables import read_facts
from tercio.settings import Settings
from tercio.steps import Inputs, Source

_SECTIONS = {field.annotation: name for name, field in Settings.model_fields.items()}


def arguments_for(
    function: Callable[..., Any], job: Job, catalogue: Catalogue, gathered: dict[str, Inputs]
) -> dict[str, Any]:
    offered: dict[str, Any] = {"part": job.part, "threads": job.threads, "afresh": job.step in catalogue.forced}
    offered |= {"corpus": Path(catalogue.corpus)} | job.params
    if (entry := catalogue.entry(job.part)) and "recording" in job.params:
        offered["recording"] = _source(catalogue, job.part, entry, list(job.params["recording"]))
    for kind, entries in (("recordings", catalogue.recordings), ("queries", catalogue.queries)):
        if kind in job.params:
            fields = job.fields_of(kind)
            offered[kind] = [_source(catalogue, id_, entry, fields) for id_, entry in entries.items()]
    for name, paths in (job.files["Input"] | job.files["Output"]).items():
        offered[name] = Path(paths[0]) if paths else None
    offered |= {name: _by_owner(map(Path, paths)) for name, paths in job.files["Inputs"].items()} | gathered
    arguments = {}
    for name, parameter in inspect.signature(function).parameters.items():
        is_section = parameter.annotation in _SECTIONS and issubclass(parameter.annotation, BaseModel)
        arguments[name] = _section(parameter.annotation, job.params) if is_section else offered[name]
    return arguments


def error_in(path: Path) -> str | None:
    """Why the job that wrote a file could give no result."""
    if path.suffix == ".parquet":
        return read_facts(path).get("error")
    return None if path.stat().st_size else "no result"


def gather(files: Gathered) -> tuple[Inputs, str]:
    """The files, and a digest of them all. Their jobs' records say both, so none has to be opened."""
    inputs, digests = Inputs(), []
    for id_ in files.ids:
        name, record = files.pattern.format(id=id_), load_record(files.step, id_)
        digests.append(record.digests.get(name) if record else None)
        if error := (record.error or record.earlier_error) if record else error_in(Path(name)):
            inputs.errors[id_] = error
        else:
            inputs[id_] = Path(name)
    return inputs, joint_digest(files.ids, digests)


def _by_owner(paths: Iterable[Path]) -> Inputs:
    inputs = Inputs()
    for path in paths:
        owner = path.parent.name if path.parent.parent.name == "queries" else path.stem
        if error := error_in(path):
            inputs.errors[owner] = error
        else:
            inputs[owner] = path
    return inputs


def _source(catalogue: Catalogue, id_: str, entry: Entry, fields: list[str]) -> Source:
    files = {role: Path(catalogue.corpus, name) for role, name in entry.files.items() if role in fields}
    cells = {name: value for name, value in entry.metadata.items() if name in fields or "metadata" in fields}
    said = entry.corrections_of(fields) if entry.corrections else []
    corrections = tuple(Correction(*row)._replace(recording=entry.name) for row in said)
    return Source(entry.name, id_, entry.path, files, cells, entry.sound_track, corrections=corrections)


def _section(model: Any, params: dict[str, Any]) -> Any:
    prefix = f"{_SECTIONS[model]}."
    return model.model_construct(**{key.removeprefix(prefix): params[key] for key in params if key.startswith(prefix)})
