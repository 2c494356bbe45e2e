"""What the user sees of a run. Under ``tercio run``, Snakemake's chatter goes to a log and progress takes its place."""

import json
import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from tercio.errors import explained
from tercio.jobs.status import reports
from tercio.jobs.worker import end_with_parent
from tercio.progress import COMPILING_NOTICE, Progress
from tercio.results.journals import Journal, load_journal
from tercio.workflow.archive import Archive
from tercio.workflow.commands import step_of
from tercio.workflow.costs import duration, recording_cpu_s
from tercio.workflow.summary import one_line, summary

LAUNCH_VARIABLE = "TERCIO_LAUNCH"
_LOG = Path("logs", "snakemake.log")
_POLLED_EVERY_S, _CLUSTER_POLLED_EVERY_S, _LOGGED_EVERY_S = 0.5, 5, 15
_FAILURES_SHOWN = 5
_ERASE_LINE = "\r\033[K"


class Console:
    def __init__(self) -> None:
        descriptor, self.request = json.loads(os.environ.pop(LAUNCH_VARIABLE, "[null, {}]"))
        self._is_launched = descriptor is not None
        self._terminal = os.fdopen(descriptor, "w", errors="backslashreplace") if self._is_launched else sys.stderr
        self._began, self._costs, self._done = time.time(), dict[Any, int](), 0.0
        self._noteworthy: list[tuple[str, str]] = []
        self._journals: dict[str, Journal] = {}
        self._read_last, self._told = set[str](), set[str]()  # shelves that have ended, and failures that were shown
        if self._is_launched:
            end_with_parent()

    def refuse(self, message: str) -> None:
        if self._is_launched:
            os.ftruncate(2, 0)
        print(f"tercio: {message}", file=self._terminal, flush=True)

    def expect(self, dag: Any, noteworthy: list[tuple[str, str]]) -> None:
        """``noteworthy`` are the shelves' jobs that the summary must look at."""
        self._noteworthy = noteworthy
        self._costs = {job: job.resources["cpu_ms"] for job in dag.needrun_jobs() if "cpu_ms" in job.resources.keys()}  # noqa: SIM118 (no dict)

    @contextmanager
    def following(self, workflow: Any, archive: Archive, causes: list[str]) -> Iterator[None]:
        """``causes`` gathers why jobs have failed here; one that ran on a cluster says so in its log."""
        has_ended = threading.Event()
        progress = threading.Thread(target=self._show_progress, args=(workflow, archive, has_ended), daemon=True)
        if self._is_launched:
            os.ftruncate(2, 0)
            _LOG.parent.mkdir(exist_ok=True)
            with _LOG.open("w") as log:
                os.dup2(log.fileno(), 2)
        progress.start()
        try:
            try:
                yield
            finally:
                has_ended.set()
                progress.join()
        except Exception as error:
            self._say_stopped(causes[0] if causes else _logged_cause(workflow) or _said(error), archive)
            raise
        if workflow.touch:
            print("Only dates were changed. What is out of date is redone by the next run.")
            return
        if self._is_launched:
            shelved = (steps for shelf in archive.catalogue.shelves.values() for steps in shelf.values())
            jobs, elapsed = len(archive.catalogue.jobs) + sum(map(len, shelved)), duration(time.time() - self._began)
            print(f"Ran {jobs:,} step{'s' * (jobs > 1)} in {elapsed}." if jobs else "Nothing to do: all is up to date.")
        text, common_fault = summary(archive, [*self._noteworthy, *filter(None, map(step_of, workflow.dag.jobs))])
        print(text.encode(sys.stdout.encoding, "backslashreplace").decode(sys.stdout.encoding), flush=True)
        if common_fault:
            self._say_stopped(f"A fault of Tercio or its environment stopped every recording: {common_fault}", archive)
            raise SystemExit(1)

    def _say_stopped(self, cause: str, archive: Archive) -> None:
        details = f" Details: {archive.results / _LOG.parent}"
        advice = f"Finished work is kept, and the same command carries on from there.{details}"
        print(f"tercio: the run stopped. {cause}\n{advice}", file=self._terminal, flush=True)

    def _show_progress(self, workflow: Any, archive: Archive, has_ended: threading.Event) -> None:
        is_terminal, has_explained, logged_at = self._terminal.isatty(), False, time.monotonic()
        is_shown = self._is_launched  # plain Snakemake shows its own progress
        while not has_ended.wait(_POLLED_EVERY_S if archive.cores else _CLUSTER_POLLED_EVERY_S):
            under_way, news = reports(), list(self._failures(workflow, archive))
            if not has_explained and any(each.is_compiling for each in under_way.values()):
                news.append(COMPILING_NOTICE)
                has_explained = True
            for line in news:
                print(_ERASE_LINE * is_terminal + line, file=self._terminal, flush=True)
            is_due = is_terminal or time.monotonic() > logged_at + _LOGGED_EVERY_S
            if is_shown and self._costs and workflow.scheduler and is_due:
                line, logged_at = self._progress(workflow, archive, under_way), time.monotonic()
                self._terminal.write(_ERASE_LINE + line[:79] if is_terminal else f"{line}\n")
                self._terminal.flush()
        print(_ERASE_LINE * (is_terminal and is_shown and bool(self._costs)), end="", file=self._terminal, flush=True)

    def _failures(self, workflow: Any, archive: Archive) -> Iterator[str]:
        """Reads the shelves' journals, and gives the first few failures as soon as they happen."""
        running = set(workflow.scheduler.running) if workflow.scheduler else set()
        for job in self._costs:
            shelf, has_finished = job.wildcards.get("shelf"), workflow.dag.finished(job)
            if not shelf or shelf in self._read_last or not (has_finished or job in running):
                continue
            self._journals[shelf] = journal = load_journal(shelf, archive.catalogue.run)
            self._read_last.update([shelf] * has_finished)
            for id_ in (id_ for id_ in journal.failed if id_ not in self._told):
                self._told.add(id_)
                if len(self._told) <= _FAILURES_SHOWN:
                    yield one_line(f"Failed: {archive.catalogue.recordings[id_].name}: {journal.failed[id_]}")
                elif len(self._told) == _FAILURES_SHOWN + 1:
                    yield one_line(f"More are failing. They are listed by: tercio status {archive.results}")

    def _progress(self, workflow: Any, archive: Archive, under_way: dict[Any, Progress]) -> str:
        running = [
            job for job in list(workflow.scheduler.running) if job in self._costs and not workflow.dag.finished(job)
        ]
        finished = [cost for job, cost in self._costs.items() if workflow.dag.finished(job)]
        begun = sum(self._costs[job] * self._share_done(job, archive, under_way) for job in running)
        self._done = done = max(self._done, (sum(finished) + begun) / sum(self._costs.values()))
        elapsed_s = time.time() - self._began
        left = f"about {duration(elapsed_s * (1 - done) / done)} left" if done >= 0.02 else "estimating the time left"
        left = "compiling" if any(state.is_compiling for state in under_way.values()) else left
        failed = f", {len(self._told):,} failed" * bool(self._told)
        if any(job.wildcards.get("shelf") for job in running):
            due = sum(map(len, archive.catalogue.shelves.values()))
            ready = sum(journal.done for journal in self._journals.values())
            return f"{done:4.0%}  {ready:,}/{due:,} recordings{failed}, {left}"
        rules = ", ".join(sorted({job.name for job in running}))
        return f"{done:4.0%}  {len(finished)}/{len(self._costs)} jobs{failed}, {left}  {rules}"

    def _share_done(self, job: Any, archive: Archive, under_way: dict[Any, Progress]) -> float:
        if not (journal := self._journals.get(job.wildcards.get("shelf"))):
            return under_way.get(step_of(job), Progress()).share_done
        in_hand_s = sum(
            state.share_done * recording_cpu_s(archive.catalogue.recordings[id_], [step])
            for (step, id_), state in under_way.items()
            if id_ == journal.in_hand
        )
        return min(journal.share_done + 1000 * in_hand_s / self._costs[job], 1)


def _said(error: Exception) -> str:
    return explained(error) if isinstance(error, OSError) else str(error)


def _logged_cause(workflow: Any) -> str | None:
    """The last words of a job that failed."""
    for job in workflow.scheduler.failed if workflow.scheduler else ():
        for log in filter(Path.exists, map(Path, job.log)):
            for line in log.read_text(errors="replace").splitlines()[-1:]:
                return f"Job {log.parent.name}: {line}"
    return None
