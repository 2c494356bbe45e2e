"""A shelf is one of Snakemake's jobs, and does the steps of many recordings. So the DAG stays small at any size.

Which recording lies on which shelf is decided anew for each run, by the work that is due, and changes no result.
"""

import heapq
import time
from itertools import cycle
from pathlib import Path

from tercio.jobs.catalogue import Catalogue
from tercio.jobs.job import Job
from tercio.jobs.pool import Hand, JobFailed
from tercio.results.journals import Journal, load_journal
from tercio.results.records import Record, load_record
from tercio.workflow.archive import Archive
from tercio.workflow.costs import recording_cpu_s, shelf_count, shelf_cpu_s
from tercio.workflow.planning import reason_to_run
from tercio.workflow.recipes import Recipe, layers_of, wildcards_of
from tercio.workflow.soundness import Inspector

_MOST_KILLS = 2  # over one recording, after which it fails alone
_WAYS = cycle((1, -1))
_JOURNAL_EVERY_S = 1.0  # within a recording


def fill_shelves(
    pending: dict[str, list[str]], catalogue: Catalogue, cores: int | None
) -> dict[str, dict[str, list[str]]]:
    """Shelves of about equal work. On each the recordings are in order of name. ``cores`` is None on a cluster."""
    cpu_s = {id_: recording_cpu_s(catalogue.recordings[id_], steps) for id_, steps in pending.items()}
    loads_s = [(0.0, number) for number in range(1, shelf_count(len(pending), sum(cpu_s.values()), cores) + 1)]
    shelf_of = {}
    for id_ in sorted(pending, key=lambda id_: -cpu_s[id_]):
        load_s, shelf_of[id_] = loads_s[0]
        heapq.heapreplace(loads_s, (load_s + cpu_s[id_], shelf_of[id_]))
    shelves: dict[str, dict[str, list[str]]] = {}
    for id_, steps in pending.items():
        shelves.setdefault(str(shelf_of[id_]), {})[id_] = steps
    return shelves


class Shelf:
    """At work. Each step leaves its files and its record at once, so a kill loses only the step in hand."""

    def __init__(self, job: Job, hand: Hand, archive: Archive, recipes: dict[str, Recipe]) -> None:
        self._job, self._hand, self._archive, self._recipes = job, hand, archive, recipes
        self._catalogue, self._inspector = archive.catalogue, Inspector(memory=None)
        self._pending = self._catalogue.shelves.get(job.part, {})
        self._journal: Journal = load_journal(job.part, self._catalogue.run)
        self._cpu_s = shelf_cpu_s(self._catalogue, job.part)
        self._saved_at = 0.0
        # Every second shelf takes its steps the other way round, so that two workers compile different kernels.
        way = next(_WAYS)
        self._order = [each.step for layer in layers_of(list(recipes.values())) for each in layer[::way]]

    def work(self) -> None:
        journal = self._journal
        if journal.in_hand:
            journal.kills[journal.in_hand] = journal.kills.get(journal.in_hand, 0) + 1
        journal.starts, journal.done, journal.share_done = journal.starts + 1, 0, 0.0
        for id_ in sorted(self._pending, key=lambda id_: id_ in journal.kills):  # a suspect holds up no other
            journal.in_hand = id_
            self._save()
            self._bring_up_to_date(id_)
            journal.done += 1
        journal.in_hand = None
        self._save()
        # A cluster kills what outgrows its memory, and Snakemake asks for more when it tries again.
        if journal.kills and journal.starts == 1 and self._catalogue.retries:
            raise JobFailed(f"{len(journal.kills)} of its recordings were killed, perhaps for want of memory")
        Path(self._job.outputs[0]).touch()

    def _save(self) -> None:
        self._journal.save()
        self._saved_at = time.monotonic()

    def _bring_up_to_date(self, id_: str) -> None:
        journal, entry, wildcards = self._journal, self._catalogue.recordings[id_], wildcards_of(id_)
        kills = journal.kills.get(id_, 0)
        loss = f"it was killed {kills} times, for want of memory or time" if kills >= _MOST_KILLS else None
        journal.failed.pop(id_, None)
        for step in sorted(self._pending[id_], key=self._order.index):
            job, record = self._recipes[step].job(wildcards, self._job.log), load_record(step, id_)
            if self._is_due(job, record, has_another_try=0 < kills < _MOST_KILLS):
                self._log(f"{self._recipes[step].rule.name} {id_}")
                if self._hand.run(job, self._archive.timeout_s(id_), loss=loss) == "SIGKILL":
                    journal.kills[id_] = kills + 1
                record = load_record(step, id_)
            if record and record.error:
                journal.failed.setdefault(id_, record.error)
            journal.share_done += recording_cpu_s(entry, [step]) / self._cpu_s
            if time.monotonic() > self._saved_at + _JOURNAL_EVERY_S:
                self._save()

    def _is_due(self, job: Job, record: Record | None, has_another_try: bool) -> bool:
        """Not if an earlier try of this shelf has done it, nor if the step before gave the same files again."""
        is_of_this_run = record is not None and record.run == self._catalogue.run
        if record and record.is_passing and (has_another_try or not is_of_this_run):
            return True
        is_forced = job.step in self._catalogue.forced and not is_of_this_run
        return is_forced or reason_to_run(job, record, self._inspector) is not None

    def _log(self, line: str) -> None:
        with Path(self._job.log).open("a") as log:
            print(line, file=log)
