"""Has Snakemake rerun those of its own jobs whose records no longer fit. Each method says why."""

from collections.abc import Iterator
from typing import Any

from tercio.jobs.job import parse_params
from tercio.results.records import load_record
from tercio.workflow.archive import Archive
from tercio.workflow.commands import step_of
from tercio.workflow.soundness import Inspector


class Marker:
    def __init__(self, archive: Archive, dag: Any, inspector: Inspector) -> None:
        self._archive, self._dag, self._inspector = archive, dag, inspector
        self._steps = {job: step for job in dag.jobs if (step := step_of(job))}
        self._records = {job: load_record(*step) for job, step in self._steps.items()}

    def mark_damaged(self) -> Iterator[str]:
        """Jobs whose files are not as they left them, or that met a passing fault."""
        for job, record in self._records.items():
            found = self._inspector.damage(record, map(str, job.output))
            missing = {file for file in job.output if found.get(file, "") is None}
            self._dag.reason(job).missing_output.update(missing)  # also where no job that is to run needs it
            if (changed := sorted(found.keys() - missing)) and record:
                yield f"{changed[0]} is damaged or missing"
            if record and record.is_passing:
                yield f"{job.output[0]} is tried again"
            if changed or (record and record.is_passing):
                self._dag.forcefiles.add(job.output[0])

    def forget_lists_of_inputs(self, persistence: Any) -> None:
        """Whether a job waits for the shelves differs from run to run, and is no reason to run it."""
        for job in self._steps:
            for file in list(persistence.input_changed(job)):
                persistence.cleanup_metadata(file)

    def mark_outdated(self) -> Iterator[str]:
        """Jobs that Snakemake takes for up to date, although they ran with other params or inputs."""
        for job, record in self._records.items():
            if not record or self._dag.needrun(job):
                continue
            change = self._inspector.change(record, parse_params(job.params), map(str, job.input))
            gathered = self._archive.gathered(*self._steps[job]).values()
            if not change and any(self._inspector.has_changed(record, each) for each in gathered):
                change = "a recording's results have changed"
            if change:
                self._dag.forcefiles.add(job.output[0])
                yield f"{job.output[0]} is out of date: {change}"
