"""Run one job in a worker. A fault in a job for one recording or query fails that one, and the run goes on."""

import math
import os
import pkgutil
import sys
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from tercio.errors import NO_ROOM, InputError, PassingError, TercioError, explained
from tercio.jobs.catalogue import Catalogue
from tercio.jobs.job import Job
from tercio.jobs.sources import SourceWatch
from tercio.jobs.status import reporting
from tercio.results.files import digest, write_bytes
from tercio.results.fingerprints import FINGERPRINTS, Fingerprints, signature_of
from tercio.results.folder import take_lock
from tercio.results.records import RECORDS, Record
from tercio.steps import Outcome, noting_warnings

_TRIED_AGAIN = "the next run tries again"
_catalogue = cache(Catalogue.load)
_results_prints = Fingerprints(Path(), None)
_corpus_prints = cache(lambda: Fingerprints(Path(_catalogue().corpus), FINGERPRINTS / "corpus.json"))


def run(fields: dict[str, Any], loss: str | None = None) -> str:
    """Why the job failed, or nothing if it did not. ``loss`` says how the worker that first had this job ended."""
    job, began = Job.of(fields), time.process_time()
    _forget_peak()
    try:
        _log_to(Path(job.log))
        record = Record(job.step, job.part, _catalogue().run, params=job.params)
        with _alone(job), reporting(job.step, job.part):
            record.inputs = {path: _results_prints.digest(path) for path in job.inputs}
            outcome = _attempt(job, record, loss)
            for path in job.outputs:
                os.utime(path)  # one that came out the same is left alone, but Snakemake goes by dates
            written = [*job.outputs, *map(str, outcome.files)]
            record.digests = {path: digest(Path(path)) for path in written}
            record.signatures = {path: signature_of(path) for path in written}
            record.remarks, record.cpu_s = outcome.remarks, time.process_time() - began
            record.peak_mb = _peak_mb()
            record.save()
    except Exception as error:
        with suppress(OSError):  # the log may be on the disk that is full
            traceback.print_exc()
        if isinstance(error, OSError):
            return explained(error)
        return str(error) if isinstance(error, TercioError) else describe_fault(error)
    return ""


def _forget_peak() -> None:
    """A worker runs many jobs. Linux lets each have a peak of its own."""
    with suppress(OSError):
        Path("/proc/self/clear_refs").write_text("5")


def _peak_mb() -> float:
    with suppress(OSError, IndexError):
        return int(Path("/proc/self/status").read_bytes().split(b"VmHWM:")[1].split()[0]) / 1024
    return 0.0


def describe_fault(error: BaseException) -> str:
    return ": ".join([type(error).__name__, *str(error).splitlines()[:1]])


def _attempt(job: Job, record: Record, loss: str | None) -> Outcome:
    from tercio.jobs.arguments import arguments_for, error_in, gather

    def call() -> Outcome:
        function = pkgutil.resolve_name("tercio.steps." + ":".join(job.step.rsplit(".", 1)))
        gathered = {}
        for name, files in job.gathered.items():
            gathered[name], record.inputs[files.pattern] = gather(files)
        with noting_warnings(record.warnings):
            return function(**arguments_for(function, job, _catalogue(), gathered)) or Outcome()

    sources = SourceWatch(job, _catalogue(), _corpus_prints())
    if (entry := _catalogue().entry(job.part)) is None:
        outcome = call()
        for name in sources.changed():
            record.is_passing = True
            record.warnings.append(f"{name}: changed during the run; {_TRIED_AGAIN}")
        return outcome
    inputs = (Path(path) for paths in job.files["Input"].values() for path in paths)
    record.earlier_error = next(filter(None, map(error_in, inputs)), None)
    if record.earlier_error:
        _write_nothing(job, record.earlier_error)
        return Outcome()

    outcome, obstacle = Outcome(), None
    try:
        if not loss and not sources.changed():
            outcome = call()
    except InputError as error:
        record.error = str(error)
    except PassingError as error:
        obstacle = f"{entry.path}: {error}"
    except Exception as error:
        if isinstance(error, OSError) and error.errno in NO_ROOM:
            raise
        traceback.print_exc()
        loss = describe_fault(error)
    if changed := sources.changed():
        obstacle = f"{changed[0]}: changed during the run, or was still being copied"
    elif loss:
        obstacle = f"{entry.path}: the step {job.step} met a fault of Tercio or its environment ({loss})"
    if obstacle:
        record.error, record.is_passing = f"{obstacle}; {_TRIED_AGAIN}", True
    if record.error:
        _write_nothing(job, record.error)
    return outcome


def _write_nothing(job: Job, error: str | None) -> None:
    """Snakemake would hold up the whole collection for a missing file, so the outputs are empty, and say why."""
    import pyarrow as pa

    from tercio.results.tables import write_table
    from tercio.schemas import SCHEMAS

    for path in map(Path, job.outputs):
        if path.suffix == ".parquet":
            write_table(path, SCHEMAS.get(path.stem, pa.schema({"id": pa.string()})).empty_table(), {"error": error})
        else:
            write_bytes(path, b"")


def _log_to(path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("a") as log:
        for stream in (sys.stdout, sys.stderr):
            stream.flush()
            os.dup2(log.fileno(), stream.fileno())


@contextmanager
def _alone(job: Job) -> Iterator[None]:
    """A cluster job may outlive its run, and meet the same job of the next."""
    is_on_cluster = "SLURM_JOB_ID" in os.environ
    name = "recording" if job.part in _catalogue().recordings else job.step
    lock = take_lock(RECORDS / job.part / f"{name}.lock", patience_s=math.inf) if is_on_cluster else None
    try:
        yield
    finally:
        if lock is not None:
            os.close(lock)
