"""Keeping the user's corrections. The file is read before every change, so several tabs and an editor may share it."""

from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

from tercio.corrections import Correction
from tercio.formats.corrections import CorrectionFile
from tercio.report import data_script
from tercio.results.corrections import history
from tercio.results.editing import edit, taking_turns
from tercio.results.files import write_bytes
from tercio.results.folder import CORRECTIONS


def correct(results: Path, rows: list[Correction]) -> dict[str, Any]:
    """The history, after saving the rows as one change."""
    return _kept(results, lambda file: file.add(rows, _now()))


def set_undone(results: Path, change: int, is_undone: bool) -> dict[str, Any]:
    """The history, after undoing a change or bringing it back."""
    return _kept(results, lambda file: file.set_undone(change, is_undone, _now()))


def _now() -> str:
    return datetime.now().astimezone().isoformat(timespec="seconds")


def _kept(results: Path, change: Callable[[CorrectionFile], None]) -> dict[str, Any]:
    with taking_turns(results, CORRECTIONS):
        edit(results / CORRECTIONS, CorrectionFile, change)
        after = history(results)
        with suppress(OSError):  # it is saved, and the next run brings it to the report
            write_bytes(results / "report" / "data" / "corrections.js", data_script("corrections", after))
    return after
