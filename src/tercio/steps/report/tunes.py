"""The data behind the list of tunes."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

from tercio.steps.collected import Collected
from tercio.steps.report.templates import Shown

_TUNES_IN_A_FILE = 24
_SHOWN = ("predicted_work", "probability", "is_suspect")


def tunes(collected: Collected, copies: set[str], templates: dict[Any, Shown]) -> list[dict[str, Any]]:
    """Largest first, each with its template, and its most typical performance first.

    Copies come last. The pages know an item by the field ``recording``.
    """
    members = defaultdict(list)
    for row in collected.each_row("item_tunes", "item", "tune", "distance_to_tune", *_SHOWN):
        if row["tune"] is not None:
            members[row["tune"]].append(row)
    form_of = {row["item"]: row["form"] for row in collected.each_row("tune_forms", "item", "form")}

    shown = []
    for tune, rows in sorted(members.items()):
        rows.sort(key=lambda row: (row["item"] in copies, row["distance_to_tune"]))
        performances = [
            {key: row[key] for key in _SHOWN} | {"recording": row["item"], "form": form_of.get(row["item"])}
            for row in rows
        ]
        own = templates[tune]._asdict() if tune in templates else {}
        shown.append({"tune": tune, "performances": performances, **own})
    return shown


def in_files(tunes: list[dict[str, Any]], write_data: Callable[[str, Any], object]) -> list[dict[str, Any]]:
    """The first tunes whole. Each of the others names the file that it is written to."""
    listed = tunes[:_TUNES_IN_A_FILE]
    for first in range(_TUNES_IN_A_FILE, len(tunes), _TUNES_IN_A_FILE):
        file, own = f"tunes/{first // _TUNES_IN_A_FILE}", tunes[first : first + _TUNES_IN_A_FILE]
        write_data(file, {each["tune"]: each for each in own})
        listed += [{"tune": each["tune"], "file": file} for each in own]
    return listed
