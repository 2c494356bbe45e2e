"""Which files with unknown endings hold sound. FFmpeg decides, in a process of its own, which may crash or hang."""

import os
import signal
import subprocess
import sys
from collections import Counter
from collections.abc import Sequence
from itertools import islice
from pathlib import Path

from tercio.errors import InputError

_PATIENCE_S = 5  # for one file
_START_S = 60  # for Python and its libraries, from a busy network disk
_MOST_DEATHS = 3
_GLANCE_BYTES = 1 << 15
_PACKETS = 12  # FFmpeg takes many a file for MP3 at first sight, but cannot then decode this many in a row
_MOST_OF_A_KIND = 20  # with one ending and the same first bytes; if FFmpeg opens none of them, it is spared the rest
_SOUND, _NO_SOUND, _UNOPENED, _UNKNOWN = b"y", b"n", b"u", b"?"
_COMMAND = [sys.executable, "-P", "-m", "tercio.corpus.sniffing"]


def hold_sound(paths: Sequence[Path]) -> list[bool | None]:
    """None where it could not be found out."""
    answers = b""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path)), "OPENBLAS_NUM_THREADS": "1"}
    for _ in range(_MOST_DEATHS):
        if not (waiting := paths[len(answers) :]):
            break
        names, patience_s = b"\0".join(map(os.fsencode, waiting)), _START_S + _PATIENCE_S * len(waiting)
        try:
            told = subprocess.run(
                _COMMAND, input=names, capture_output=True, env=environment, timeout=patience_s
            ).stdout
        except subprocess.TimeoutExpired as error:
            told = error.stdout or b""
        answers += told + _UNKNOWN * (len(told) < len(waiting))  # the file that it died on
    meanings = {_SOUND: True, _NO_SOUND: False, _UNOPENED: False}
    return [meanings.get(answers[at : at + 1]) for at in range(len(paths))]


def _glance(path: Path) -> dict[str, str]:
    """By default FFmpeg tries every format on a megabyte before it gives up. Only a tag with a picture needs that."""
    with path.open("rb") as file:
        return {} if file.read(3) == b"ID3" else {"formatprobesize": str(_GLANCE_BYTES)}


def _examine(path: Path) -> bytes:
    from tercio.formats import ffmpeg

    try:
        with ffmpeg.opened(path, None, **_glance(path)) as container:
            for stream in container.streams.audio:
                packets = islice(ffmpeg.packets(path, container, stream), _PACKETS)
                decoded = [None if packet is None else ffmpeg.frames_of(packet) for packet in packets]
                if any(decoded) and 4 * decoded.count(None) < len(decoded):
                    return _SOUND
    except InputError as error:
        return _UNOPENED if error.__cause__ else _NO_SOUND
    except (OSError, MemoryError):
        return _UNKNOWN
    return _NO_SOUND


def _answer_each() -> None:
    import av  # noqa: F401 (loaded before the clock starts)

    unopened, opened = Counter[tuple[str, bytes]](), set()
    for path in (Path(os.fsdecode(name)) for name in sys.stdin.buffer.read().split(b"\0")):
        signal.alarm(_PATIENCE_S)  # ends the process, even within a library
        with path.open("rb") as file:
            kind = path.suffix.lower(), file.read(4)
        answer = _UNOPENED if unopened[kind] >= _MOST_OF_A_KIND and kind not in opened else _examine(path)
        if answer == _UNOPENED:
            unopened[kind] += 1
        else:
            opened.add(kind)
        os.write(1, answer)


if __name__ == "__main__":
    _answer_each()
