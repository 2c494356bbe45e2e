"""The shell command of a rule, and what it tells of the rule."""

from functools import cache
from pathlib import Path
from typing import Any

from tercio.jobs.pool import CLIENT_COMMAND
from tercio.results.journals import SHELVES
from tercio.settings.bundle import WORKFLOW_FOLDER
from tercio.workflow.code import parameters_of

_KINDS = ("Input", "Inputs", "Output")

RECEIPT = f"{SHELVES}/{{shelf}}.done"
BARRIER = f"{SHELVES}/all"
SHELF_STEP = "shelf"
_WORDS = "printf '%s\\0' STEP {log:q} {wildcards:q} --threads {threads} --params {params:q}"
SHELF_COMMAND = f"{_WORDS.replace('STEP', SHELF_STEP)} --Output receipt {{output:q}} | {CLIENT_COMMAND}"


def is_step(rule: Any) -> bool:
    return str(rule.shellcmd).endswith(CLIENT_COMMAND) and step_name(rule) != SHELF_STEP


def step_name(rule: Any) -> str:
    return str(rule.shellcmd.split(" ", 3)[2])


def is_ours(rule: Any) -> bool:
    """Rather than a rule of the user's own workflow."""
    path = Path(rule.snakefile).resolve()
    return path == WORKFLOW_FOLDER / "Snakefile" or path.parent == WORKFLOW_FOLDER / "rules"


def step_of(job: Any) -> tuple[str, str] | None:
    """The step that a Snakemake job calls, and its wildcard. None for a shelf, and for a rule of the user's."""
    if not is_step(job.rule):
        return None
    return step_name(job.rule), job.wildcards[0] if len(job.wildcards) else "all"


@cache
def command_of(step: str) -> str:
    """The words go through a pipe, since a gathering job has more files than a command line can hold."""
    words = [_WORDS.replace("STEP", step)]
    for name, annotation in parameters_of(step).items():
        if (kind := annotation.removesuffix(" | None")) in _KINDS:
            words.append(f"--{kind} {name} {{{'output' if kind == 'Output' else 'input'}.{name}:q}}")
    return " ".join([*words, "|", CLIENT_COMMAND])
