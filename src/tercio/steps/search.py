"""The matches of each recording's seeds in the whole collection.

What was found is kept with the list of recordings that were searched. When the collection changes, only
new recordings are searched, and only seeds that lost a match start again.
"""

from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache, partial

import numpy as np

from tercio.motifs import refined_distances
from tercio.motifs.contour import RATE_HZ
from tercio.motifs.matches import MATCH, Seed, Tile, build_tile, find_matches, match_windows, query_forms
from tercio.plan import Item, Plan
from tercio.steps import Outcome
from tercio.steps.reading import load_arrays, save_arrays
from tercio.steps.seeds import load_contour, tonic_cents, transposer, windowing_of
from tercio.store import is_intact, key_of

_TILE_SAMPLES = 3600 * RATE_HZ  # small enough for its summaries to stay in the CPU's cache while all seeds pass
_RECORDINGS_TOGETHER = 40  # building a tile costs as much as searching it for several recordings' seeds


@dataclass
class _Progress:
    """One recording's seeds, and for each its matches so far, or None where it must start again."""

    basis: str
    seeds: list[Seed]
    found: list[np.ndarray | None]
    searched: set[int] = field(default_factory=set)
    pruning: Counter[str] = field(default_factory=Counter)


class _Collection:
    """Shared by the recordings of one job."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.items, self.windowing = plan, plan.done("seeds"), windowing_of(plan)
        self.numbers = {item.id: number for number, item in enumerate(self.items)}
        self.keys = [key_of(item.id, item.keys["seeds"], tonic_cents(plan, item)) for item in self.items]
        self.line = lru_cache(256)(lambda number: load_contour(plan, self.items[number]))
        self._samples = [plan.state(item, "seeds")["facts"]["samples"] for item in self.items]
        shift_cents = transposer(plan, self.items, lambda item: self.line(self.numbers[item.id]))
        self._shift_cents = lru_cache(100_000)(shift_cents)
        self._ready: dict[int, _Progress] = {}

    def finished(self, own: int) -> _Progress:
        """Searches for this recording together with the next ones of its job."""
        if own not in self._ready:
            id_ = self.items[own].id
            members = next(
                job.members for job in self.plan.jobs.values() if job.step == "search" and id_ in job.members
            )
            group = [self.numbers[each] for each in members[members.index(id_) :] if each in self.numbers]
            self._ready = {number: self._earlier_work(number) for number in group[:_RECORDINGS_TOGETHER]}
            self._carry_on(list(self._ready.values()))
        return self._ready.pop(own)

    def _earlier_work(self, own: int) -> _Progress:
        plan, item, settings = self.plan, self.items[own], self.plan.settings["motifs"]
        pairs, state = load_arrays(plan.cached(item, "seeds.npz")), plan.state(item, "search")
        spans = zip(pairs["begin"].ravel().tolist(), pairs["end"].ravel().tolist())
        seeds = [Seed(query_forms(self.line(own), begin, self.windowing), own, begin, end) for begin, end in spans]
        basis = key_of(self.keys[own], settings["matches"], settings["transposition"], item.keys["search_basis"])
        if state.get("facts", {}).get("basis") != basis or not is_intact(plan.root, state["files"]):
            return _Progress(basis, seeds, [None] * len(seeds))
        earlier, numbers = load_arrays(plan.cached(item, "matches.npz")), {key: n for n, key in enumerate(self.keys)}
        renumbered = np.array([numbers.get(key.decode(), -1) for key in earlier["targets"].tolist()])
        earlier["matches"]["target"] = renumbered[earlier["matches"]["target"]]
        found = [earlier["matches"][earlier["seed"] == row] for row in range(len(seeds))]
        kept = [None if (each["target"] < 0).any() else each for each in found]
        return _Progress(basis, seeds, kept, set(renumbered.tolist()), Counter(state["facts"]["pruning"]))

    def _carry_on(self, group: list[_Progress]) -> None:
        everything = tuple(range(len(self.items)))
        waiting: dict[tuple[bool, tuple[int, ...]], list[tuple[_Progress, int]]] = defaultdict(list)
        for progress in group:
            new = tuple(target for target in everything if target not in progress.searched)
            for is_fresh, targets in ((True, everything), (False, new)):
                rows = [row for row, found in enumerate(progress.found) if (found is None) == is_fresh]
                waiting[is_fresh, targets] += [(progress, row) for row in rows]
        for (is_fresh, targets), entries in waiting.items():
            self._search(entries, targets, with_own=False)
            for progress in group if is_fresh else ():
                if own := [entry for entry in entries if entry[0] is progress]:
                    self._search(own, (progress.seeds[0].target,), with_own=True)

    def _search(self, entries: list[tuple[_Progress, int]], targets: tuple[int, ...], with_own: bool) -> None:
        if not entries:
            return
        seeds, count = [each.seeds[row] for each, row in entries], self.plan.settings["motifs"]["matches"]
        known = [found for each, row in entries if (found := each.found[row]) is not None] or None
        tiles, pruning = self._tiles(targets), entries[0][0].pruning  # only the collection's total is reported
        results = find_matches(
            seeds, tiles, self._shift_cents, count=count, pruning=pruning, known=known, with_own=with_own
        )
        for (each, row), found in zip(entries, results):
            each.found[row] = found

    def _tiles(self, targets: tuple[int, ...]) -> list[tuple[float, Callable[[], Tile]]]:
        """Each takes recordings from all over the collection, to be a fair sample."""
        samples = sum(self._samples[target] for target in targets)
        count = min(max(samples // _TILE_SAMPLES + 1, 4 * (samples > _TILE_SAMPLES)), len(targets))
        groups = [targets[first::count] for first in range(count)]
        return [(sum(self._samples[target] for target in group), partial(self._tile, group)) for group in groups]

    def _tile(self, targets: tuple[int, ...]) -> Tile:
        return build_tile([self.line(target) for target in targets], targets, self.windowing)


_collections: dict[int, _Collection] = {}


def search(plan: Plan, item: Item) -> Outcome:
    if id(plan) not in _collections:
        _collections[id(plan)] = _Collection(plan)
    collection = _collections[id(plan)]
    if item.id not in collection.numbers:
        return Outcome()
    progress = collection.finished(collection.numbers[item.id])
    found = [each for each in progress.found if each is not None]
    matches = np.concatenate([np.zeros(0, MATCH), *found])
    seed_of = np.repeat(np.arange(len(found)), [len(each) for each in found])
    queries = np.array([seed.forms for seed in progress.seeds])[seed_of, matches["form"]] if found else np.zeros((0, 1))
    arrays = {"matches": matches, "seed": seed_of, "targets": np.array(collection.keys, dtype="S")}
    path = save_arrays(plan.cached(item, "matches.npz"), arrays | _refine(collection, matches, queries))
    return Outcome([path], {"basis": progress.basis, "pruning": progress.pruning})


def _refine(collection: _Collection, matches: np.ndarray, queries: np.ndarray) -> dict[str, np.ndarray]:
    windows, times_s = np.zeros_like(queries), np.zeros((2, len(matches)))
    for target in np.unique(matches["target"]).tolist():
        line, rows = collection.line(target), np.flatnonzero(matches["target"] == target)
        windows[rows] = match_windows(line, matches[rows], collection.windowing)
        times_s[:, rows] = line.span_s(matches["begin"][rows], matches["end"][rows])
    refined = refined_distances(queries, windows, collection.windowing.band, collection.plan.settings["motifs"]["cost"])
    return {"start_s": times_s[0], "end_s": times_s[1], "refined": refined}
