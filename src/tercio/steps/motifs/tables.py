"""motif_seeds.parquet and motif_matches.parquet. Each half of a pair is a seed, and the other half its twin."""

from collections import Counter
from collections.abc import Iterator
from functools import lru_cache

import numpy as np
import pyarrow as pa

from tercio.motifs import Contour
from tercio.results.arrays import Row, Rows, digest_of, save_rows
from tercio.results.files import write_json
from tercio.results.tables import from_columns, write_parts
from tercio.schemas import SCHEMAS
from tercio.steps import Input, Inputs, Output, Source
from tercio.steps.items.roster import load_items
from tercio.steps.shards import SEARCHED, open_shards


def tabulate_seeds(recordings: list[Source], roster: Input, seeds: Inputs, table: Output, contours: Output) -> None:
    """``contours`` gathers what the search needs of every item, so that each shard has one input."""
    seeds_of = lru_cache(1)(lambda id_: Rows(seeds[id_]))

    def gathered() -> Iterator[tuple[str, Row]]:
        for item in (item for item in load_items(recordings, roster) if item.recording.id in seeds):
            stored = seeds_of(item.recording.id)
            arrays, facts = stored.arrays(item.stretch.key), stored.facts[item.stretch.key]
            names = {"name": item.recording.name, "item": item.name, "owner": item.recording.id}
            more = {"digest": digest_of(arrays), "seeds": arrays["begin"].size, "is_copy": item.origin is not None}
            yield item.id, Row(arrays, facts | names | more)

    def parts(stored: Rows) -> Iterator[pa.Table]:
        first = 0
        for id_, facts in stored.facts.items():
            found = stored.arrays(id_)
            line = Contour(found["cents"], found["time_s"])
            start_s, end_s = line.span_s(found["begin"].ravel(), found["end"].ravel())
            rows = np.arange(len(start_s))
            columns = {
                "seed": first + rows,
                "recording": [facts["name"]] * len(rows),
                "start_s": start_s,
                "end_s": end_s,
                "item": [facts["item"]] * len(rows),
            }
            twins = {"twin_start_s": start_s[rows ^ 1], "twin_end_s": end_s[rows ^ 1], "twin_seed": first + (rows ^ 1)}
            yield from_columns("motif_seeds", columns | twins | {"distance": np.repeat(found["distance"], 2)})
            first += len(rows)

    save_rows(contours, gathered())
    write_parts(table, SCHEMAS["motif_seeds"], parts(Rows(contours)))


def tabulate_matches(contours: Input, shards: Inputs, table: Output, pruning: Output) -> None:
    searched, matches = Rows(contours).facts, open_shards(shards)
    names, items = (pa.array([facts[key] for facts in searched.values()], pa.string()) for key in ("name", "item"))

    def parts() -> Iterator[pa.Table]:
        first = 0
        for id_, facts in searched.items():
            found = matches[id_].arrays(id_)
            seed = found["seed"]
            rank = np.arange(len(seed)) - np.searchsorted(seed, seed) + 1
            refined_rank = np.empty_like(rank)
            refined_rank[np.lexsort((found["refined"], seed))] = rank
            columns = {
                "seed": first + seed,
                "rank": rank,
                "recording": names.take(found["target"]),
                "start_s": found["start_s"],
                "end_s": found["end_s"],
                "distance": found["distance"].astype(float),
                "refined_distance": found["refined"].astype(float),
                "refined_rank": refined_rank,
                "transposition_cents": found["shift_cents"].astype(int),
                "item": items.take(found["target"]),
            }
            yield from_columns("motif_matches", columns)
            first += facts["seeds"]

    write_parts(table, SCHEMAS["motif_matches"], parts())
    counts: dict[str, Counter[str]] = {"seeds": Counter(), "search": Counter()}
    for id_, facts in searched.items():
        counts["seeds"].update(facts["pruning"])
        counts["search"].update(matches[id_].facts[id_]["pruning"])
    write_json(pruning, counts)
    in_use = {matches[id_].facts[id_].get("searched") for id_ in searched}
    for outdated in (path for path in SEARCHED.glob("*.json") if path.name not in in_use):
        outdated.unlink()
