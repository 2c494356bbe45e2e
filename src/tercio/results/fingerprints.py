"""Digests of files. A file is read again only when its size or times have changed."""

import os
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

from tercio.results.files import digest, read_json, write_json

FINGERPRINTS = Path("cache", "fingerprints")


def signature_of(path: str) -> list[int]:
    """What changes whenever a file does. Programs can set its date back, but not the time of its inode."""
    status = os.stat(path)  # noqa: PTH116 (thrice as fast)
    return [status.st_size, status.st_mtime_ns, status.st_ctime_ns]


class Fingerprints:
    def __init__(self, folder: Path, memory: Path | None) -> None:
        """``memory`` is the file that keeps them from run to run. It is read only if needed."""
        self._folder, self._memory = folder, memory
        self._has_news = False

    @cached_property
    def _known(self) -> dict[str, Any]:
        return read_json(self._memory) if self._memory else {}

    def digest(self, name: str) -> str | None:
        """None for a file that is missing or cannot be opened."""
        try:
            signature, known = signature_of(f"{self._folder}/{name}"), self._known.get(name)
            if not isinstance(known, list) or known[:-1] != signature:
                self._known[name], self._has_news = [*signature, digest(self._folder / name)], True
        except OSError:
            return None
        return str(self._known[name][-1])

    def save(self) -> None:
        if self._has_news and self._memory:
            with suppress(OSError):  # it only saves time
                write_json(self._memory, self._known)
