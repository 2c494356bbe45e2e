"""The matches of one recording's seeds in the whole collection.

What was found is kept with the list of recordings that were searched. When the collection changes, only
new recordings are searched, and only seeds that lost a match start again.
"""

from collections import Counter
from collections.abc import Callable
from functools import cache, cached_property, lru_cache, partial

import numpy as np

from tercio.motifs import Contour, refined_distances
from tercio.motifs.contour import RATE_HZ
from tercio.motifs.matches import MATCH, Seed, Tile, build_tile, find_matches, match_windows, query_forms
from tercio.plan import Item, Plan
from tercio.steps import Outcome
from tercio.steps.reading import load_arrays, save_arrays
from tercio.steps.seeds import load_contour, tonic_cents, transposer, windowing_of
from tercio.store import is_intact, key_of

_TILE_SAMPLES = 3600 * RATE_HZ  # small enough for its summaries to stay in the CPU's cache while all seeds pass
_TILES_KEPT = 24
_collections: dict[int, "_Collection"] = {}


class _Collection:
    """Shared by the recordings of one job."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.items, self.windowing = plan, plan.done("seeds"), windowing_of(plan)
        self.numbers = {item.id: number for number, item in enumerate(self.items)}
        self.line = lru_cache(256)(self._line)
        self.keys = [key_of(item.id, item.keys["seeds"], tonic_cents(plan, item)) for item in self.items]
        self.transposition_cents = transposer(plan, self.items, lambda item: self.line(self.numbers[item.id]))
        self._tiles: dict[tuple[int, ...], Tile] = {}

    def _line(self, number: int) -> Contour:
        return load_contour(self.plan, self.items[number])

    @cached_property
    def _samples(self) -> list[int]:
        return [self.plan.state(item, "seeds")["facts"]["samples"] for item in self.items]

    def tiles(self, targets: list[int], own: int) -> list[tuple[float, Callable[[], Tile]]]:
        """Each takes recordings from all over the collection, to be a fair sample. The seeds' own comes last."""
        sizes = [self._samples[target] for target in targets]
        count = min(max(sum(sizes) // _TILE_SAMPLES + 1, 4 * (sum(sizes) > _TILE_SAMPLES)), len(targets))
        groups = sorted((tuple(targets[first::count]) for first in range(count)), key=lambda group: own in group)
        return [(sum(self._samples[target] for target in group), partial(self._tile, group)) for group in groups]

    def _tile(self, targets: tuple[int, ...]) -> Tile:
        tile = self._tiles.get(targets) or build_tile(
            [self.line(target) for target in targets], targets, self.windowing
        )
        if len(self._tiles) < _TILES_KEPT:
            self._tiles[targets] = tile
        return tile


def search(plan: Plan, item: Item) -> Outcome:
    if id(plan) not in _collections:
        _collections[id(plan)] = _Collection(plan)
    collection, settings = _collections[id(plan)], plan.settings["motifs"]
    if item.id not in collection.numbers:
        return Outcome()
    own, seeds = collection.numbers[item.id], load_arrays(plan.cached(item, "seeds.npz"))
    spans = list(zip(seeds["begin"].ravel().tolist(), seeds["end"].ravel().tolist()))
    forms = [query_forms(collection.line(own), begin, collection.windowing) for begin, _ in spans]
    basis = key_of(collection.keys[own], settings["matches"], settings["transposition"], item.keys["search_basis"])
    found = [np.zeros(0, MATCH)] * len(spans)
    earlier, searched, pruning = _earlier_work(plan, item, collection, basis, len(spans))

    shift_cents = cache(partial(collection.transposition_cents, own))
    for is_fresh in (True, False):
        if rows := [row for row, each in enumerate(earlier) if (each is None) == is_fresh]:
            targets = [target for target in range(len(collection.items)) if is_fresh or target not in searched]
            known, tiles = None if is_fresh else [earlier[row] for row in rows], collection.tiles(targets, own)
            asked = [Seed(forms[row], own, *spans[row]) for row in rows]
            for row, each in zip(
                rows, find_matches(asked, tiles, shift_cents, count=settings["matches"], pruning=pruning, known=known)
            ):
                found[row] = each

    matches = np.concatenate([np.zeros(0, MATCH), *found])
    seed_of = np.repeat(np.arange(len(found)), [len(each) for each in found])
    arrays = {"matches": matches, "seed": seed_of, "targets": np.array(collection.keys, dtype="S")}
    arrays |= _refine(collection, matches, np.array(forms)[seed_of, matches["form"]] if forms else np.zeros((0, 1)))
    return Outcome([save_arrays(plan.cached(item, "matches.npz"), arrays)], {"basis": basis, "pruning": pruning})


def _earlier_work(
    plan: Plan, item: Item, collection: _Collection, basis: str, seeds: int
) -> tuple[list, set[int], Counter[str]]:
    """Each seed's matches, or None where it must start again; the targets that they cover; and counts so far."""
    state = plan.state(item, "search")
    if state.get("facts", {}).get("basis") != basis or not is_intact(plan.root, state["files"]):
        return [None] * seeds, set(), Counter()
    earlier, numbers = load_arrays(plan.cached(item, "matches.npz")), {key: n for n, key in enumerate(collection.keys)}
    renumbered = np.array([numbers.get(key.decode(), -1) for key in earlier["targets"].tolist()])
    matches = earlier["matches"]
    matches["target"] = renumbered[matches["target"]]
    found = [matches[earlier["seed"] == row] for row in range(seeds)]
    return (
        [None if (each["target"] < 0).any() else each for each in found],
        set(renumbered.tolist()),
        Counter(state["facts"]["pruning"]),
    )


def _refine(collection: _Collection, matches: np.ndarray, queries: np.ndarray) -> dict[str, np.ndarray]:
    windows, times_s = np.zeros_like(queries), np.zeros((2, len(matches)))
    for target in np.unique(matches["target"]).tolist():
        line, rows = collection.line(target), np.flatnonzero(matches["target"] == target)
        windows[rows] = match_windows(line, matches[rows], collection.windowing)
        times_s[:, rows] = line.span_s(matches["begin"][rows], matches["end"][rows])
    refined = refined_distances(queries, windows, collection.windowing.band, collection.plan.settings["motifs"]["cost"])
    return {"start_s": times_s[0], "end_s": times_s[1], "refined": refined}
