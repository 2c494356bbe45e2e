"""Scores of similarity, tunes and finals against the catalogue."""

from collections import Counter
from collections.abc import Iterator

import pandas as pd

from tercio.melody import hz_to_midi
from tercio.metrics import ranking_scores
from tercio.metrics.tunes import pair_scores, suggestion_scores

Scored = Iterator[tuple[str, str, str | None, dict[str, float]]]  # task, method, recording, and values by metric

RESTS_ON = "rests on"  # among the values for a whole collection, how many items they were taken from
_SAME_PITCH_SEMITONES = 0.5


def other_singers(pairs: pd.DataFrame, measure: str, works: dict[str, str], singers: dict[str, str]) -> Scored:
    """Average precision for the same work. A singer's own other performances of it are left out of the ranking."""
    renditions, own_renditions = Counter(works.values()), Counter((works[n], singers.get(n, n)) for n in works)
    for name, ranked in pairs.sort_values("distance", kind="stable").groupby("item_a")["item_b"]:
        own = works.get(name, ""), singers.get(name, name)
        if name in works and (wanted := renditions[works[name]] - own_renditions[own]):
            others = [other for other in ranked.tolist() if (works.get(other), singers.get(other, other)) != own]
            scores = ranking_scores([works.get(other) == works[name] for other in others], wanted)
            yield "similarity", measure, name, {"map_other_singer": scores["map"]}


def tunes(rows: list[dict]) -> Scored:
    known = [row for row in rows if row["work"]]
    works, found, suggested, chances = (
        [row[key] for row in known] for key in ("work", "tune", "predicted_work", "probability")
    )
    if len(set(works)) < len(works):
        scores = pair_scores(works, found) | suggestion_scores(works, suggested, chances)
        yield "tunes", "melodic", None, scores | {RESTS_ON: len(known)}


def finals(rows: list[dict]) -> Scored:
    for row in rows:
        if row["tonic_source"] == "metadata" and row["final_hz"]:
            off = float(hz_to_midi(row["final_hz"]) - hz_to_midi(row["tonic_hz"]))
            gaps = {"is_tonic": off, "is_tonic_in_any_octave": (off + 6) % 12 - 6}
            yield (
                "final",
                "cadences",
                row["recording"],
                {k: float(abs(v) <= _SAME_PITCH_SEMITONES) for k, v in gaps.items()},
            )
