"""How surely each performance is of its tune, and what each tune is related to, for the pages."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

from tercio.steps.collected import Collected

_TUNES_IN_A_FILE = 100  # as in pages/parts/Kinship.tsx


def write_kinship(collected: Collected, write_data: Callable[[str, Any], object]) -> None:
    """A membership that the user gave has no probability of ours."""
    by_tune: dict[int, dict[str, Any]] = defaultdict(lambda: {"probabilities": [], "related": []})
    for row in collected.each_row("item_tunes", "item", "tune", "tune_probability", "tune_name", "is_corrected"):
        if row["tune"] is not None:
            by_tune[row["tune"]]["name"] = row["tune_name"]
            probability = None if row["is_corrected"] else row["tune_probability"]
            by_tune[row["tune"]]["probabilities"].append((row["item"], probability))
    for row in collected.each_row("related_tunes"):
        related = {"tune": row["related_tune"], "item": row["related_item"], "distance": row["distance"]}
        by_tune[row["tune"]]["related"].append(related)

    files: dict[int, dict[int, Any]] = defaultdict(dict)
    for tune, own in sorted(by_tune.items()):
        files[tune // _TUNES_IN_A_FILE][tune] = own
    for number, tunes in files.items():
        write_data(f"kinship/{number}", tunes)
