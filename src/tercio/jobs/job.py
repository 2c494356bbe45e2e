"""A job: its step, log, wildcard, params and files. It comes as the words of a shell command, or from a shelf."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple


class Gathered(NamedTuple):
    """A file of each of many recordings."""

    pattern: str  # with {id}
    step: str  # that writes it
    ids: list[str]


@dataclass
class Job:
    step: str  # a function in tercio.steps
    log: str
    part: str  # "all" for a rule without a wildcard
    threads: int = 1
    params: dict[str, Any] = field(default_factory=dict)
    files: dict[str, dict[str, list[str]]] = field(default_factory=dict)  # by kind, then by argument
    gathered: dict[str, Gathered] = field(default_factory=dict)  # by argument

    @staticmethod
    def parse(words: list[str]) -> "Job":
        """``STEP LOG [WILDCARD=VALUE] --threads N --params NAME=JSON ... --KIND ARGUMENT PATH ... --KIND ...``"""
        groups: list[list[str]] = [[]]
        for word in words:
            if word.startswith("--"):
                groups.append([word[2:]])
            else:
                groups[-1].append(word)
        (step, log, *part), (_, threads), (_, *params), *files = groups
        job = Job(step, log, part[0].partition("=")[2] if part else "all", int(threads), parse_params(params))
        job.files = {"Input": {}, "Inputs": {}, "Output": {}}
        for kind, argument, *paths in files:
            job.files[kind][argument] = paths
        return job

    @staticmethod
    def of(fields: dict[str, Any]) -> "Job":
        """From ``vars`` of a job, after a trip through JSON."""
        job = Job(**fields)
        job.gathered = {name: Gathered(*each) for name, each in job.gathered.items()}
        return job

    @property
    def rule(self) -> str:
        return Path(self.log).parent.name

    def fields_of(self, kind: str) -> list[str]:
        """The source files and metadata cells that it is given of all ``recordings`` or ``queries``."""
        return [name.partition(":")[2] for name in self.params if name.startswith(f"{kind}:")]

    @property
    def inputs(self) -> list[str]:
        """Without those that are gathered."""
        return [path for kind in ("Input", "Inputs") for paths in self.files[kind].values() for path in paths]

    @property
    def outputs(self) -> list[str]:
        return [path for paths in self.files["Output"].values() for path in paths]


def param(name: str, value: Any) -> str:
    """Snakemake compares params by value alone, and shows those that changed; so each carries its name."""
    return f"{name}={json.dumps(value)}"


def parse_params(words: Iterable[str]) -> dict[str, Any]:
    """The inverse of ``param``."""
    return {name: json.loads(value) for name, value in (word.split("=", 1) for word in words)}
