"""The listening test of the 2014 study: a seed's best matches under each re-ranking cost, and a listener's ratings."""

from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tercio.formats.sheet import as_read
from tercio.metrics.retrieval import rated_precision
from tercio.motifs import COSTS, Contour, Windowing, refined_distances
from tercio.motifs.matches import MATCH, match_windows, query_forms
from tercio.motifs.places import same_place
from tercio.results.arrays import Rows
from tercio.results.tables import read_table, score_table, write_table
from tercio.steps import Input, Inputs, Output

_HEARD = 10  # of each ranking, as in Gulati's thesis


class Place(NamedTuple):
    recording: str
    start_s: float
    end_s: float


class Rankings:
    def __init__(self, contours: Path, shards: Iterable[Path]) -> None:
        self._contours = Rows(contours)
        self._matches = {id_: rows for rows in map(Rows, shards) for id_ in rows.facts}
        self._item_ids: dict[str, list[str]] = {}  # by recording
        for id_, facts in self._contours.facts.items():
            self._item_ids.setdefault(as_read(facts["name"]), []).append(id_)

    @property
    def is_whole(self) -> bool:
        """Whether every item has been searched."""
        return self._contours.facts.keys() <= self._matches.keys()

    def seeds(self, recording: str) -> list[Place]:
        return [place for _, _, place in self._seeds(recording)]

    def _seeds(self, recording: str) -> list[tuple[str, int, Place]]:
        """Each with its item's id, and its row there."""
        seeds = []
        for id_ in self._item_ids.get(as_read(recording), []):
            ticks = self._contours.arrays(id_, "begin", "end")
            spans_s = np.transpose(self._line(id_).span_s(ticks["begin"].ravel(), ticks["end"].ravel()))
            seeds += [(id_, row, Place(recording, *span_s)) for row, span_s in enumerate(spans_s.tolist())]
        return seeds

    def best_by_cost(self, seed: Place) -> dict[str, list[Place]]:
        """Empty if there is no seed at that place."""
        seeds = self._seeds(seed.recording)
        if (at := same_place([place[1:] for _, _, place in seeds], seed.start_s, seed.end_s)) is None:
            return {}
        (id_, row, _), ids = seeds[at], list(self._contours.facts)
        windowing, stored = Windowing(*self._matches[id_].facts[id_]["windowing"]), self._matches[id_].arrays(id_)
        found = {name: column[stored["seed"] == row] for name, column in stored.items()}
        matches = np.rec.fromarrays([found[name] for name in MATCH.names or ()], MATCH)
        windows = np.zeros((len(matches), windowing.length))
        for target in np.unique(matches["target"]):
            own = matches["target"] == target
            windows[own] = match_windows(self._line(ids[target]), matches[own], windowing)
        forms = query_forms(self._line(id_), self._contours.arrays(id_, "begin")["begin"].ravel()[row], windowing)
        names = [self._contours.facts[ids[target]]["name"] for target in matches["target"]]
        places = list(map(Place, names, found["start_s"].tolist(), found["end_s"].tolist()))
        distances = {cost: refined_distances(forms[matches["form"]], windows, windowing.band, cost) for cost in COSTS}
        return {cost: [places[at] for at in np.argsort(own, kind="stable")[:_HEARD]] for cost, own in distances.items()}

    def _line(self, id_: str) -> Contour:
        return Contour(**self._contours.arrays(id_, *Contour._fields))


def score(judgements: Input, contours: Input, shards: Inputs, table: Output) -> None:
    ratings: dict[Place, list[dict[str, Any]]] = defaultdict(list)
    for row in read_table(judgements).to_pylist():
        if row["kind"] == "match" and row["verdict"]:
            ratings[Place(row["seed_recording"], row["seed_start_s"], row["seed_end_s"])].append(row)
    rankings, precisions = Rankings(contours, shards.values() if ratings else []), defaultdict(list)
    for seed, rated in ratings.items():
        for cost, best in rankings.best_by_cost(seed).items():
            if verdicts := [verdict for place in best if (verdict := _verdict(place, rated))]:
                precisions[cost].append(rated_precision([verdict == "accepted" for verdict in verdicts]))
    rows = [
        ("motif_listening", cost, None, metric, float(value))
        for cost, each in precisions.items()
        for metric, value in (("map", np.mean(each)), ("seeds", len(each)))
    ]
    write_table(table, score_table(rows))


def _verdict(place: Place, rated: list[dict[str, Any]]) -> str | None:
    own = [row for row in rated if row["recording"] == as_read(place.recording)]
    found = same_place([(row["start_s"], row["end_s"]) for row in own], place.start_s, place.end_s)
    return None if found is None else str(own[found]["verdict"])
