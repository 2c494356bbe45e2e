"""Files in a results folder, written whole or not at all."""

import filecmp
import hashlib
import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from tercio.corpus import RESULTS_MARKER
from tercio.errors import ResultsError

FORMAT_VERSION = 1


@contextmanager
def atomic(path: Path) -> Iterator[IO[bytes]]:
    """A file that takes the place of ``path`` once complete. An identical old file is left alone, with its date."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{hashlib.sha256(path.name.encode()).hexdigest()[:12]}.part")
    try:
        with draft.open("wb") as file:
            yield file
        filecmp.clear_cache()
        if not (path.is_file() and filecmp.cmp(draft, path, shallow=False)):
            draft.replace(path)
    except OSError as error:
        error.filename = error.filename or str(path.absolute())  # a failed write does not say where
        raise
    finally:
        draft.unlink(missing_ok=True)


def write_bytes(path: Path, data: bytes) -> Path:
    with atomic(path) as file:
        file.write(data)
    return path


def write_json(path: Path, value: Any) -> Path:
    return write_bytes(path, json.dumps(value).encode())


def read_json(path: Path) -> dict[str, Any]:
    """Empty for a file that is missing or damaged."""
    try:
        value = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}
    return value if isinstance(value, dict) else {}


def digest_if_any(path: Path) -> str | None:
    return digest(path) if path.is_file() else None


def key_of(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:24]


def digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:24]


def check_version(version: Any, path: Path) -> None:
    if str(version).isdecimal() and int(version) > FORMAT_VERSION:
        raise ResultsError(
            f"{path} was written by a newer Tercio (format version {int(version)}; this one reads up to "
            f"{FORMAT_VERSION}). Upgrade Tercio, or choose another results folder."
        )


def check_results(root: Path) -> dict[str, Any]:
    """What the folder says about itself, if this Tercio may use it."""
    about = read_json(root / RESULTS_MARKER)
    check_version(about.get("format_version"), root)
    return about
