"""A results folder as a whole: whose it is, who is working on it, and what made it."""

import fcntl
import os
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from tercio.corpus import RESULTS_MARKER
from tercio.errors import InputError, ResultsError
from tercio.results.files import FORMAT_VERSION, check_results, digest_if_any, write_bytes, write_json

OUR_FOLDERS = ("recordings", "tables", "cache", "export", "report", "logs", "settings.yaml")
LOCK = Path("cache", "lock")  # held by whoever changes the results
JUDGEMENTS = "judgements.csv"  # the user's own work, and so the output of no rule
CORRECTIONS = "corrections.csv"  # likewise


def claim(corpus: Path, results: Path) -> dict[str, Any]:
    """Mark the folder as ours, unless that could harm the user's files. Returns what it says about itself."""
    if results == corpus or any(corpus.is_relative_to(results / name) for name in OUR_FOLDERS):
        raise InputError(f"results in {results} would be written into the corpus; choose a folder of their own")
    if not (results / RESULTS_MARKER).exists():
        if strangers := [name for name in OUR_FOLDERS if (results / name).exists()]:
            raise InputError(f"{results} holds {strangers[0]!r}, which Tercio did not write; choose another folder")
        write_json(results / RESULTS_MARKER, {"format_version": FORMAT_VERSION})
    return check_results(results)


def describe(results: Path, settings: dict[str, Any], stages: list[str], versions: dict[str, str]) -> None:
    write_json(results / RESULTS_MARKER, {"format_version": FORMAT_VERSION, "stages": stages, "versions": versions})
    write_bytes(results / "settings.yaml", yaml.safe_dump(settings, sort_keys=False).encode())


def judgements_digest(results: Path) -> str | None:
    return digest_if_any(results / JUDGEMENTS)


def take_lock(path: Path, *, patience_s: float) -> int | None:
    """A descriptor that holds the lock until it is closed or this process ends. None if another keeps the lock."""
    path.parent.mkdir(parents=True, exist_ok=True)
    descriptor, deadline = os.open(path, os.O_RDWR | os.O_CREAT, 0o666), time.monotonic() + patience_s
    while True:
        try:
            fcntl.lockf(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            if time.monotonic() > deadline:
                os.close(descriptor)
                return None
            time.sleep(0.1)
            continue
        except OSError:  # some cluster file systems have no locks
            pass
        return descriptor


def occupy(results: Path) -> None:
    """Keep the results to this process until it ends."""
    if take_lock(results / LOCK, patience_s=2) is None:
        raise ResultsError(f"another run is already working on {results}; wait for it, or choose another folder")


def is_occupied(results: Path) -> bool:
    with suppress(OSError):  # results that cannot be written to are not being
        if (lock := take_lock(results / LOCK, patience_s=0)) is None:
            return True
        os.close(lock)
    return False


def shard_of(id_: str, count: int) -> str:
    """A name like ``3of8``. Which shard a recording is in depends on its own id alone."""
    return f"{int(id_[-10:], 16) % count + 1}of{count}"


def count_of_shards(shard: str) -> int:
    """8, for ``3of8``."""
    return int(shard.partition("of")[2])


def in_shard(id_: str, shard: str) -> bool:
    return shard_of(id_, count_of_shards(shard)) == shard
