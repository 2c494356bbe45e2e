"""What the front page leads with."""

from heapq import nsmallest
from typing import Any

from tercio.steps.collected import Collected

_KEPT = 20  # more than are shown, since the user may reject some


def findings(collected: Collected, tunes: list[dict[str, Any]], copies: set[str]) -> dict[str, Any]:
    sung = (row for row in collected.each_row("motif_families") if row["occurrences"])
    widest = nsmallest(_KEPT, sung, key=lambda row: (-row["items"], row["motif"]))

    def in_short(tune: dict[str, Any]) -> dict[str, Any]:
        names = [each["recording"] for each in tune["performances"] if each["recording"] not in copies]
        return {"tune": tune["tune"], "recording": names[0], "performances": len(names)}

    return {"tunes": [in_short(tune) for tune in tunes[:_KEPT]], "motifs": widest}
