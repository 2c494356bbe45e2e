"""Warm workers for the jobs of one Snakemake process. Starting Python and its libraries costs more than most jobs."""

import math
import os
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from tercio.errors import explained
from tercio.jobs import client
from tercio.jobs.job import Job
from tercio.jobs.scratch import scratch_folder
from tercio.jobs.worker import Worker, WorkerLost
from tercio.steps import SCRATCH_VARIABLE

CLIENT_COMMAND = '"$TERCIO_PYTHON" -I -S "$TERCIO_CLIENT"'  # with no path in it, so that moving Tercio redoes nothing
_SNAKEMAKES_MB = 500  # the two processes of Snakemake in a Slurm job, with the catalogue of a large archive


class JobFailed(Exception):
    """Snakemake's job fails, for this reason."""


class Hand:
    """A worker, for as long as one of Snakemake's jobs lasts."""

    def __init__(self, worker: Worker, caller: socket.socket) -> None:
        self._worker, self._caller = worker, caller

    def run(self, job: Job, timeout_s: float | None = None, *, loss: str | None = None) -> str | None:
        """Returns the signal's name if the worker was lost over it.

        A job with a time limit is for one recording or query, which a crash or a hang fails alone. With a ``loss`` it
        is not tried, but failed for that reason.
        """
        try:
            self._call(job, loss, timeout_s)
        except WorkerLost as lost:
            self._caller.sendall(b".")  # raises if Snakemake has given the job up, so that no recording is blamed
            if lost.signal in ("SIGINT", "SIGTERM") or timeout_s is None or loss:
                raise JobFailed(str(lost) if lost.signal else _last_line(job.log) or str(lost)) from None
            self.run(job, loss=str(lost) + ", perhaps for want of memory" * (lost.signal == "SIGKILL"))
            return lost.signal
        return None

    def _call(self, job: Job, loss: str | None, timeout_s: float | None) -> None:
        self._caller.sendall(b".")
        most_mb = _allowed_mb() if timeout_s else math.inf
        if cause := self._worker.call("tercio.jobs.running:run", vars(job), loss, timeout_s=timeout_s, most_mb=most_mb):
            raise JobFailed(cause)


def _allowed_mb() -> float:
    """For a worker within a Slurm job. It is stopped there, before Slurm stops the whole shelf."""
    granted_mb = float(os.environ.get("SLURM_MEM_PER_NODE") or 0)
    return max(granted_mb - _SNAKEMAKES_MB, granted_mb / 2) if granted_mb else math.inf


class _Pool:
    def __init__(self, work: Callable[[Job, Hand], None]) -> None:
        self._work, self.causes = work, list[str]()
        self._workers, self._callers = list[Worker](), set[socket.socket]()
        self._idle: dict[str, list[Worker]] = {}

    def listen(self, server: socket.socket) -> None:
        with suppress(OSError):  # it is closed when the run ends
            while True:
                threading.Thread(target=self._serve, args=(server.accept()[0],), daemon=True).start()

    def stop(self) -> None:
        for caller in list(self._callers):
            with suppress(OSError):
                caller.shutdown(socket.SHUT_RDWR)
        for worker in self._workers:
            worker.stop()

    def _serve(self, caller: socket.socket) -> None:
        self._callers.add(caller)
        with caller, caller.makefile("rb") as request, suppress(OSError):
            python, *words = os.fsdecode(request.read()).split("\0")[:-1]
            try:
                worker = self._idle.setdefault(python, []).pop()
            except IndexError:
                self._workers.append(worker := Worker(python))
            has_worked = self._attempt(Job.parse(words), Hand(worker, caller))
            self._idle[python].append(worker)
            caller.sendall(client.DONE * has_worked)
        self._callers.discard(caller)

    def _attempt(self, job: Job, hand: Hand) -> bool:
        try:
            self._work(job, hand)
        except BrokenPipeError:
            return False
        except (JobFailed, OSError) as error:
            cause = str(error) if isinstance(error, JobFailed) else explained(error)
            self.causes.append(f"Job {job.rule}: {cause}")
            with suppress(OSError), Path(job.log).open("a") as log:  # its disk may be full
                print(cause, file=log)
            return False
        return True


def _last_line(log: str) -> str:
    with suppress(OSError, IndexError):
        return Path(log).read_text(errors="replace").splitlines()[-1]
    return ""


@contextmanager
def warm_workers(python: str, work: Callable[[Job, Hand], None]) -> Iterator[list[str]]:
    """``work`` does each job that a rule's command asks for. Gives a list that gathers why jobs have failed."""
    with scratch_folder() as (folder, server):
        os.environ.update(
            {client.ADDRESS_VARIABLE: str(folder), SCRATCH_VARIABLE: str(folder)},
            TERCIO_PYTHON=python,
            TERCIO_CLIENT=client.__file__,
        )
        pool = _Pool(work)
        threading.Thread(target=pool.listen, args=(server,), daemon=True).start()
        try:
            yield pool.causes
        finally:
            pool.stop()
