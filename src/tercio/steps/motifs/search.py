"""The matches of each item's seeds in the whole collection, and how many of the best an index finds."""

from collections import Counter

import numpy as np

from tercio.motifs.matches import find_matches, recall
from tercio.results.arrays import save_rows
from tercio.results.files import key_of, write_json
from tercio.results.folder import in_shard
from tercio.settings.sections import MotifsSettings
from tercio.steps import Input, Inputs, Outcome, Output, Source
from tercio.steps.motifs.collection import Collection, as_matches
from tercio.steps.motifs.exact import ExactSearch
from tercio.steps.motifs.indexed import IndexedSearch
from tercio.steps.shards import open_shards, remove_other_shards

_SAMPLED_SEEDS, _BEST = 32, 20


def search(
    recordings: list[Source],
    contours: Input,
    indexes: Inputs,
    settings: MotifsSettings,
    part: str,
    threads: int,
    code: str,
    afresh: bool,
    matches: Output,
) -> None:
    """Without indexes, the search is exact."""
    collection = Collection(recordings, contours, settings)
    own = [number for number, id_ in enumerate(collection.ids) if in_shard(id_, part)]
    basis = key_of(code, collection.windowing, settings.matches, settings.transposition)
    if indexes:
        rows = IndexedSearch(collection, list(indexes.values()), threads).finish(own, basis, afresh)
    else:
        rows = ExactSearch(collection, part, threads).finish(own, basis, afresh)
    save_rows(matches, rows)


def check(
    recordings: list[Source], contours: Input, indexes: Inputs, shards: Inputs, settings: MotifsSettings, about: Output
) -> Outcome:
    """Says which search was used. After an indexed one, a sample of the seeds is searched for exactly."""
    remove_other_shards(indexes)
    if not indexes:
        write_json(about, {"method": "exact"})
        return Outcome()
    collection, found = Collection(recordings, contours, settings), open_shards(shards, tidy=False)
    owners = np.repeat(np.arange(len(collection.ids)), collection.seed_counts)
    sample = np.sort(np.random.default_rng(0).permutation(len(owners))[:_SAMPLED_SEEDS])
    seeds, ours, count = [], [], min(_BEST, settings.matches)
    for own, row in zip(owners[sample].tolist(), (sample - np.searchsorted(owners, owners[sample])).tolist()):
        stored = found[collection.ids[own]].arrays(collection.ids[own])
        seeds.append(collection.seeds(own)[row])
        ours.append(as_matches(stored)[stored["seed"] == row][:count])
    tiles = collection.tiles(range(len(collection.ids)))
    exact = find_matches(seeds, tiles, collection.shift_cents, count=count, pruning=Counter())
    share = recall(exact, ours)
    write_json(about, {"method": "indexed", "recall": share, "best": count, "seeds": len(seeds)})
    said = f"The motif search used an index, which found {share:.0%} of the exact best {count} of {len(seeds)} seeds."
    return Outcome(remarks=[said])
