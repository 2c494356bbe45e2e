"""Updating the results from a page: a run with the corpus and the settings of the last one."""

import json
import os
import pty
import re
import subprocess
import sys
import threading
from collections import deque
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

from tercio.errors import InputError, ResultsError
from tercio.formats.corrections import CorrectionFile
from tercio.jobs.catalogue import CATALOGUE
from tercio.results.corrections import key_of_change, taken_up
from tercio.results.files import digest_if_any, read_json
from tercio.results.folder import CORRECTIONS, is_occupied, judgements_digest
from tercio.settings.bundle import DEFAULTS_FILE
from tercio.settings.loading import read_settings

_LINE_BREAK = re.compile(r"\r\033\[K|[\r\n]+")
_PROGRESS = re.compile(r" *(\d+)% +(.*)")
_LINES_KEPT = 4  # the last that a run said, which hold the cause if it failed


class Updater:
    def __init__(self, results: Path) -> None:
        self._results, self._lock = results, threading.Lock()
        self._process: subprocess.Popen[bytes] | None = None
        self._share: float | None = None
        self._line: str | None = None
        self._error: str | None = None

    def state(self) -> dict[str, Any]:
        """Also of a run that was started elsewhere."""
        is_ours = self._process is not None
        return {
            "is_running": is_ours or is_occupied(self._results),
            "share": self._share if is_ours else None,
            "line": self._line if is_ours else None,
            "error": self._error,
            "is_stale": _is_stale(self._results),
            "stamp": _stamp(self._results),
        }

    def start(self) -> dict[str, Any]:
        with self._lock:
            if self._process is None:
                if is_occupied(self._results):
                    raise ResultsError("another run is working on these results; update them when it has finished")
                command = _command(self._results)
                ours, theirs = pty.openpty()  # a run tells a terminal how far it is twice a second
                self._share, self._line, self._error = None, "Looking for what has changed", None
                self._process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=theirs, stderr=theirs)
                os.close(theirs)
                threading.Thread(target=self._follow, args=(self._process, ours), daemon=True).start()
        return self.state()

    def close(self) -> None:
        """What the run has finished is kept."""
        if process := self._process:
            process.terminate()
            process.wait()

    def _follow(self, process: subprocess.Popen[bytes], terminal: int) -> None:
        said: deque[str] = deque(maxlen=_LINES_KEPT)
        reader = threading.Thread(target=self._read, args=(terminal, said), daemon=True)
        reader.start()
        status = process.wait()
        if status:
            reader.join(timeout=1)  # a worker may hold the terminal a little longer than the run
            self._error = "The update stopped. " + "\n".join(list(said))
        self._process = None

    def _read(self, terminal: int, said: deque[str]) -> None:
        with suppress(OSError), os.fdopen(terminal, "rb", buffering=0) as stream:  # its end is an error on Linux
            while text := stream.read(1 << 16).decode(errors="replace"):
                for line in filter(str.strip, _LINE_BREAK.split(text)):
                    if progress := _PROGRESS.fullmatch(line):
                        self._share, self._line = int(progress[1]) / 100, progress[2]
                    else:
                        said.append(line)


def _command(results: Path) -> list[str]:
    """The report takes in every stage that has been built."""
    corpus = read_json(results / CATALOGUE).get("corpus")
    if not corpus or not Path(corpus).is_dir():
        where = f"is no longer at {corpus}" if corpus else "of these results is not on record"
        raise InputError(f"the corpus {where}. Your changes are saved; run: tercio run CORPUS -o {results}")
    saved, offered = read_settings(results / "settings.yaml"), read_settings(DEFAULTS_FILE)
    settings = [f"{key}={json.dumps(value)}" for key, value in saved.items() if key in offered]
    stages = ["report", *(["export"] if (results / "export").is_dir() else [])]
    options = ["--output", str(results), "--only", *stages, "--set", *settings]
    return [sys.executable, "-m", "tercio", "run", corpus, *options]


def _stamp(results: Path) -> str | None:
    with suppress(OSError):
        if found := re.search(r'"([0-9a-f]+)"\)', (results / "report" / "data" / "stamp.js").read_text()):
            return found[1]
    return None


def _is_stale(results: Path) -> bool:
    """Whether the judgements or corrections are other than those that the report was built with."""
    built_with, path = taken_up(results), results / CORRECTIONS
    try:
        in_force = _changes_in_force(path, digest_if_any(path))
    except InputError:
        return False
    return (in_force, judgements_digest(results)) != (built_with["changes"], built_with["judgements"])


@lru_cache(1)  # every open tab asks every few seconds
def _changes_in_force(path: Path, _digest: str | None) -> list[str]:
    return sorted(key_of_change(change) for change in CorrectionFile(path).changes.values() if not change.is_undone)
