"""A process that calls functions on request, and keeps its libraries and compiled kernels between them.

It is started by path, so that a conda environment's Python sees this package and no other of the launcher's.
"""

import gc
import importlib.util
import json
import math
import os
import pkgutil
import resource
import select
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

# One thread also keeps sums in one order, so results do not depend on the machine.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "RAYON_NUM_THREADS"), "1")
_RETIRES_ABOVE_MB = 1000  # memory is not reliably given back after a large job
_MEMORY_WATCHED_EVERY_S = 0.05
_LONGEST_WAIT_S = 2e6  # what select accepts everywhere


class WorkerLost(Exception):
    """It crashed, hung or was killed. ``signal`` is the name of the signal that ended it, if one did."""

    def __init__(self, cause: str, signal: str = "") -> None:
        super().__init__(cause)
        self.signal = signal


class Worker:
    """The handle on such a process. It is started when needed, and again after it is lost."""

    def __init__(self, python: str = sys.executable) -> None:
        self._python = python
        self._process: Any = None

    def call(self, function: str, *arguments: Any, timeout_s: float | None = None, most_mb: float = math.inf) -> Any:
        """Call ``module:function`` there, within these limits. Arguments and result are what JSON can hold."""
        flag = "-P" if self._python == sys.executable else "-I"  # another environment must not see our PYTHONPATH
        self._process = self._process or subprocess.Popen(
            [self._python, flag, __file__], stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )
        process: Any = self._process
        try:
            process.stdin.write(json.dumps([function, arguments]).encode() + b"\n")
            process.stdin.flush()
            self._await_answer(timeout_s or math.inf, most_mb)
            result, is_spent = json.loads(process.stdout.readline())
        except (OSError, ValueError):
            status = process.wait()
            self.stop()
            name = signal.Signals(-status).name if status < 0 else ""
            raise WorkerLost(f"its process crashed with {name or f'status {status}'}", name) from None
        if is_spent:
            self.stop()
        return result

    def _await_answer(self, timeout_s: float, most_mb: float) -> None:
        process, deadline = self._process, time.monotonic() + timeout_s
        pause_s = _LONGEST_WAIT_S if most_mb == math.inf else _MEMORY_WATCHED_EVERY_S
        while not select.select([process.stdout], [], [], min(pause_s, max(deadline - time.monotonic(), 0)))[0]:
            if time.monotonic() >= deadline:
                self.stop()
                raise WorkerLost(f"no result after {timeout_s:g} s; see the setting timeout_s")
            if _resident_mb(process.pid) > most_mb:
                self.stop()
                raise WorkerLost(f"it was stopped above {most_mb:,.0f} MB", "SIGKILL")

    def stop(self) -> None:
        if process := self._process:
            self._process = None
            process.kill()
            process.wait()


def _resident_mb(pid: int) -> float:
    """0 where the system does not say."""
    with suppress(OSError, IndexError):
        return int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * resource.getpagesize() / 1e6
    return 0.0


def end_with_parent() -> None:
    """Leave no orphan writing into results that a new run may already have taken."""

    def watch(parent: int) -> None:
        while os.getppid() == parent:
            time.sleep(0.1)
        os._exit(1)

    threading.Thread(target=watch, args=(os.getppid(),), daemon=True).start()


def _import_tercio() -> None:
    spec: Any = importlib.util.spec_from_file_location("tercio", Path(__file__).parents[1] / "__init__.py")
    sys.modules["tercio"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules["tercio"])


def _peak_mb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def _serve() -> None:
    answers = os.fdopen(os.dup(1), "w")
    limit_mb = max(_RETIRES_ABOVE_MB, _peak_mb())  # on Linux a process inherits its parent's peak
    os.dup2(2, 1)  # what libraries print is no answer
    for request in sys.stdin:
        function, arguments = json.loads(request)
        result = pkgutil.resolve_name(function)(*arguments)
        print(json.dumps([result, _peak_mb() > limit_mb]), file=answers, flush=True)


if __name__ == "__main__":
    os.environ.update(_ONE_THREAD)
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    gc.set_threshold(50_000)  # imports make many objects and no garbage
    end_with_parent()
    _import_tercio()
    _serve()
    os._exit(0)  # Arrow's threads can abort an interpreter that shuts down slowly
