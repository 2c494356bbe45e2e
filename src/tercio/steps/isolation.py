"""Work on items in a child process, so that a crash or a hang in native code fails one item and no more."""

import multiprocessing
import os
import signal
import time
import traceback
import warnings
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any, NamedTuple, Protocol

from tercio.errors import InputError, InputWarning, TercioError
from tercio.processes import end_with_parent
from tercio.steps import Outcome

Work = Callable[[Any], tuple[Outcome, list[str]]]


class Item(Protocol):
    @property
    def path(self) -> str: ...


class Result(NamedTuple):
    outcome: Outcome
    warnings: list[str]
    error: str | None
    cpu_s: float


def attempt(function: Callable[..., Any], *arguments: Any) -> tuple[Any, list[str]]:
    """A function's result, and its warnings about the user's files."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        result = function(*arguments)
    return result, list(dict.fromkeys(str(each.message) for each in caught if each.category is InputWarning))


class Worker:
    """With ``is_strict`` there is no time limit, and any fault is raised."""

    def __init__(self, work: Work, *, is_strict: bool = False) -> None:
        self._work, self._is_strict = work, is_strict
        self._process: Any = None

    def __enter__(self) -> "Worker":
        return self

    def __exit__(self, *_: object) -> None:
        self._stop()

    def _stop(self) -> None:
        if self._process:
            self._process.kill()
            self._process.join()
            self._pipe.close()
            self._process = None

    def run(self, item: Item, timeout_s: float, *, is_retry: bool = False) -> Result:
        if self._is_strict:
            return Result(*self._work(item), None, 0.0)
        if not self._process:
            self._pipe, theirs = multiprocessing.Pipe()
            self._process = multiprocessing.get_context("fork").Process(target=self._serve, args=(theirs,), daemon=True)
            self._process.start()
            theirs.close()
        try:
            self._pipe.send(item)
            if not self._pipe.poll(min(timeout_s, 2e6)):
                self._stop()
                return Result(
                    Outcome(), [], f"{item.path}: no result after {timeout_s:g} s (the setting timeout_s)", 0.0
                )
            answer = self._pipe.recv()
        except (EOFError, ConnectionError):
            self._process.join()
            code = self._process.exitcode
            self._stop()
            return self._after_death(item, timeout_s, code, is_retry)
        if isinstance(answer, BaseException):
            raise answer
        return Result(*answer)

    def _after_death(self, item: Item, timeout_s: float, code: int, is_retry: bool) -> Result:
        """Being killed from outside is no fault of the file's, unless it happens again."""
        cause = signal.Signals(-code).name if code < 0 else f"status {code}"
        if cause in ("SIGINT", "SIGTERM") or (cause == "SIGKILL" and "SLURM_JOB_ID" in os.environ):
            raise TercioError(f"stopped by {cause} while working on {item.path}")
        if cause == "SIGKILL" and not is_retry:
            return self.run(item, timeout_s, is_retry=True)
        return Result(Outcome(), [], f"{item.path}: the process that analysed it crashed ({cause})", 0.0)

    def _serve(self, pipe: Connection) -> None:
        end_with_parent()
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        while True:
            item, began = pipe.recv(), time.process_time()
            try:
                pipe.send((*self._work(item), None, time.process_time() - began))
            except InputError as error:
                pipe.send((Outcome(), [], str(error), time.process_time() - began))
            except (
                TercioError,
                OSError,
                MemoryError,
                ImportError,
            ) as error:  # the machine's fault: stop, and try again later
                pipe.send(error)
            except Exception as error:
                traceback.print_exc()
                pipe.send(
                    (
                        Outcome(),
                        [],
                        f"{item.path}: {type(error).__name__}: {str(error).partition(chr(10))[0]}",
                        time.process_time() - began,
                    )
                )
