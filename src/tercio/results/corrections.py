"""The user's corrections, and which of them the results have taken up."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from tercio.errors import InputError
from tercio.formats.corrections import FIELDS, Change, CorrectionFile
from tercio.results.files import key_of, read_json, write_json
from tercio.results.folder import CORRECTIONS

_TAKEN_UP = Path("cache", "taken_up.json")


def key_of_change(change: Change) -> str:
    """It is another if the user edits a row by hand."""
    return key_of([change.number, change.rows])


def note_taken_up(results: Path, change_keys: Iterable[str], judgements_digest: str | None) -> None:
    """Record what the report has just been built with."""
    write_json(results / _TAKEN_UP, {"changes": sorted(change_keys), "judgements": judgements_digest})


def taken_up(results: Path) -> dict[str, Any]:
    return {"changes": [], "judgements": None} | read_json(results / _TAKEN_UP)


def history(results: Path) -> dict[str, Any]:
    """Every change, as the pages show it. One is pending if the results have yet to take it up, or its undoing."""
    try:
        file = CorrectionFile(results / CORRECTIONS)
    except InputError as error:
        return {"changes": [], "problems": [str(error)]}
    in_results = set(taken_up(results)["changes"])
    changes = [
        {
            "change": change.number,
            "when": change.when or None,
            "rows": [dict(zip(FIELDS, row)) for row in change.rows],
            "is_undone": change.is_undone,
            "is_pending": (key_of_change(change) in in_results) == change.is_undone,
        }
        for change in file.changes.values()
    ]
    return {"changes": changes, "problems": file.problems}
