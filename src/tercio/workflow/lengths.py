"""How long each recording lasts, to size its jobs: from its file's header or last line, read once for each content."""

import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from tercio.errors import InputError
from tercio.formats.limits import LONGEST_RECORDING_S
from tercio.jobs.worker import Worker, WorkerLost
from tercio.results.files import read_json, write_json

# For a file that states no length.
_BYTES_PER_MINUTE = {"audio": 1e6, "f0": 90_000, "notes": 3000}
_PLAUSIBLE = 30  # times more or less than that guess; beyond it, a table's times are in another unit
_TAIL_BYTES = 256
_AT_ONCE, _PATIENCE_S = 200, 60

Melody = tuple[Path, str, str | None]  # a file, its role, and its digest


def minutes_of(melodies: Mapping[str, Melody], memory: Path | None = None) -> dict[str, float]:
    """By the same keys."""
    known = read_json(memory) if memory else {}
    minutes = {key: known[digest] for key, (_, _, digest) in melodies.items() if digest in known}
    new = {key: melody for key, melody in melodies.items() if key not in minutes}
    audio = [key for key, (_, role, _) in new.items() if role == "audio"]
    stated_s = dict(zip(audio, _stated_apart([str(new[key][0]) for key in audio])))
    for key, (path, role, _) in new.items():
        minutes[key] = 0.0
        with suppress(OSError):
            guess_s = 60 * path.stat().st_size / _BYTES_PER_MINUTE.get(role, 1e9)
            seconds = stated_s[key] if role == "audio" else _last_time_s(path, guess_s)
            minutes[key] = round(min(seconds or guess_s, LONGEST_RECORDING_S) / 60, 3)
    if new and memory:
        with suppress(OSError):  # it only saves time
            write_json(memory, known | {digest: minutes[key] for key, (_, _, digest) in new.items() if digest})
    return minutes


def _last_time_s(path: Path, guess_s: float) -> float:
    """The first number on a table's last line; 0 if that cannot be its time in seconds."""
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - _TAIL_BYTES, 0))
        number = re.match(rb"\s*(\d+(?:\.\d+)?)[,;\s]", file.read().rstrip().rpartition(b"\n")[2])
    return float(number[1]) if number and guess_s / _PLAUSIBLE < float(number[1]) < guess_s * _PLAUSIBLE else 0.0


def _stated_apart(paths: list[str]) -> list[float]:
    """No decoder runs in the process that holds the whole run together. 0 for a file that it crashes or hangs on."""
    worker = Worker()

    def ask(some: list[str]) -> list[float]:
        try:
            return list(worker.call(f"{__name__}:stated_s", some, timeout_s=_PATIENCE_S))
        except WorkerLost:
            return [length_s for path in some for length_s in ask([path])] if len(some) > 1 else [0.0]

    try:
        return [length_s for first in range(0, len(paths), _AT_ONCE) for length_s in ask(paths[first:][:_AT_ONCE])]
    finally:
        worker.stop()


def stated_s(paths: list[str]) -> list[float]:
    """Runs in the worker."""
    import av

    from tercio.formats import ffmpeg

    lengths_s = [0.0] * len(paths)
    for at, path in enumerate(paths):
        with suppress(InputError, OSError), ffmpeg.opened(Path(path), analyzeduration="100000") as container:
            lengths_s[at] = max(container.duration or 0, 0) / av.time_base
    return lengths_s
