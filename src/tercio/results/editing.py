"""Changing judgements.csv and corrections.csv, which servers, runs and the user's spreadsheet share."""

import os
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

from tercio.errors import InputError
from tercio.formats.corrections import CorrectionFile
from tercio.formats.judgements import JudgementFile
from tercio.formats.kept import KeptFile
from tercio.results.files import atomic, digest, digest_if_any, write_bytes
from tercio.results.folder import CORRECTIONS, JUDGEMENTS, take_lock

Result = TypeVar("Result")
File = TypeVar("File", bound=KeptFile)

_PATIENCE_S = 5  # a change takes a fraction of a second
_TURN = threading.Lock()  # the system's lock keeps out other processes, but not this one's threads


def rename_recordings(results: Path, new_names: Mapping[str, str]) -> int:
    """How many rows of the user's two files have changed by giving recordings their new names.

    All are renamed at once, so two may swap. Raises ``InputError`` if a file cannot be rewritten safely.
    """
    count, failures = 0, []
    for name, kind in ((CORRECTIONS, CorrectionFile), (JUDGEMENTS, JudgementFile)):
        if new_names and os.path.lexists(results / name):
            try:
                with taking_turns(results, name):
                    count += edit(results / name, kind, lambda file: file.rename(new_names))
            except InputError as error:
                failures.append(error)
    if failures:
        raise InputError("; ".join(map(str, failures)))
    return count


@contextmanager
def taking_turns(results: Path, name: str) -> Iterator[None]:
    """Keep every other writer of that file waiting."""
    with _TURN:
        try:
            lock = take_lock(results / "cache" / f"{Path(name).stem}.lock", patience_s=_PATIENCE_S)
        except OSError as error:
            raise InputError(f"{name}: cannot be locked ({error.strerror})") from None
        if lock is None:
            raise InputError(f"another server or run is writing {name}; try again")
        try:
            yield
        finally:
            os.close(lock)


def edit(path: Path, kind: type[File], change: Callable[[File], Result]) -> Result:
    """What ``change`` returns, having saved what it did to the file as it is now. Call it when ``taking_turns``."""
    try:
        seen, file = digest_if_any(path), kind(path)
        before, result = file.content(), change(file)
        if (content := file.content()) != before:
            if file.encoding is None:  # if the guess was wrong, only the old bytes have the right letters
                write_bytes(path.with_name(f"{path.stem}.before-utf8.{digest(path)[:8]}.csv"), path.read_bytes())
            _replace(path.resolve(), content, seen)  # the user may keep it elsewhere, behind a link
    except OSError as error:
        raise InputError(f"{path.name}: cannot be rewritten ({error.strerror})") from None
    return result


def _replace(path: Path, content: bytes, seen: str | None) -> None:
    with atomic(path) as draft:
        draft.write(content)
        draft.flush()
        os.fsync(draft.fileno())
        if digest_if_any(path) != seen:  # a spreadsheet knows nothing of our lock
            raise InputError(f"{path.name} was saved by another program just now; try again")
        if seen and (mode := path.stat().st_mode) != os.fstat(draft.fileno()).st_mode:
            os.fchmod(draft.fileno(), mode)
