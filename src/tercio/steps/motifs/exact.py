"""The exact search.

What was found is kept, with a pointer to the list of items that were searched. When the collection changes, only
new items are searched, and only seeds that lost a match start again.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from tercio.motifs import refined_distances
from tercio.motifs.matches import MATCH, Seed, find_matches, match_windows
from tercio.results.arrays import Arrays, Row, save_arrays
from tercio.results.files import key_of, read_json, write_json
from tercio.steps.motifs.collection import MATCH_FIELDS, Collection, as_matches
from tercio.steps.shards import SEARCHED, earlier_path, earlier_work

_ITEMS_TOGETHER = 40  # building a tile costs as much as searching it for several items' seeds


@dataclass
class _Progress:
    """One item's seeds, and for each its matches so far, or None where it must start again."""

    basis: str
    seeds: list[Seed]
    found: list[np.ndarray | None]
    searched: set[int] = field(default_factory=set)
    pruning: Counter[str] = field(default_factory=Counter)


class ExactSearch:
    """Shared by the items of one job."""

    def __init__(self, collection: Collection, part: str, threads: int) -> None:
        self._collection, self._threads = collection, threads
        self._list = f"{key_of(collection.versions)}.{part}.json"
        self._numbers = {version: number for number, version in enumerate(collection.versions)}
        self._renumbering = cache(self._numbers_today)

    def finish(self, numbers: list[int], basis: str, afresh: bool) -> Iterator[tuple[str, Row]]:
        collection = self._collection
        write_json(SEARCHED / self._list, {"versions": collection.versions})
        for first in range(0, len(numbers), _ITEMS_TOGETHER):
            owners = numbers[first : first + _ITEMS_TOGETHER]
            group = [self._earlier_work(own, key_of(basis, collection.versions[own]), afresh) for own in owners]
            self._carry_on(group)
            for own, progress, arrays in zip(owners, group, self._refined(group)):
                kept = {name: arrays[name] for name in ("seed", *MATCH_FIELDS)}
                facts = {"pruning": progress.pruning, "searched": self._list}
                save_arrays(earlier_path(collection.ids[own], "matches"), kept, facts | {"basis": progress.basis})
                yield collection.ids[own], Row(arrays, facts | {"windowing": collection.windowing})

    def _numbers_today(self, name: str) -> np.ndarray:
        """Of the items in an older list, and -1 for any that has changed or gone. Empty if the list is lost."""
        versions = read_json(SEARCHED / name).get("versions", [])
        is_whole = name.startswith(key_of(versions))
        return np.array([self._numbers.get(version, -1) for version in versions] if is_whole else [])

    def _earlier_work(self, own: int, basis: str, afresh: bool) -> _Progress:
        seeds = self._collection.seeds(own)
        earlier = None if afresh else earlier_work(self._collection.ids[own], "matches", basis)
        if not earlier or not len(renumbered := self._renumbering(earlier.facts["searched"])):
            return _Progress(basis, seeds, [None] * len(seeds))
        matches = as_matches(earlier.arrays)
        matches["target"] = renumbered[matches["target"]]
        found = [matches[earlier.arrays["seed"] == row] for row in range(len(seeds))]
        kept = [None if (each["target"] < 0).any() else each for each in found]
        return _Progress(basis, seeds, kept, set(renumbered.tolist()), Counter(earlier.facts["pruning"]))

    def _carry_on(self, group: list[_Progress]) -> None:
        everything = tuple(range(len(self._collection.ids)))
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
        seeds, count = [each.seeds[row] for each, row in entries], self._collection.settings.matches
        known = [found for each, row in entries if (found := each.found[row]) is not None] or None
        pruning = entries[0][0].pruning  # only the collection's total is reported
        results = find_matches(
            seeds,
            self._collection.tiles(targets),
            self._collection.shift_cents,
            count=count,
            pruning=pruning,
            known=known,
            with_own=with_own,
            threads=self._threads,
        )
        for (each, row), found in zip(entries, results):
            each.found[row] = found

    def _refined(self, group: list[_Progress]) -> list[Arrays]:
        """Each item's matches with their times and second distances. Each target is read once for them all."""
        found = [each for progress in group for each in progress.found if each is not None]
        forms = np.array([seed.forms for progress in group for seed in progress.seeds])
        matches = np.concatenate([np.zeros(0, MATCH), *found])
        seed_of = np.repeat(np.arange(len(found)), [len(each) for each in found])
        start_s, end_s, refined = np.zeros((3, len(matches)))
        windowing = self._collection.windowing
        order, cost = np.argsort(matches["target"], kind="stable"), self._collection.settings.cost
        targets, firsts = np.unique(matches["target"][order], return_index=True)
        for target, rows in zip(targets.tolist(), np.split(order, firsts[1:])):
            line, own = self._collection.line(target), matches[rows]
            start_s[rows], end_s[rows] = line.span_s(own["begin"], own["end"])
            queries, windows = forms[seed_of[rows], own["form"]], match_windows(line, own, windowing)
            refined[rows] = refined_distances(queries, windows, windowing.band, cost)
        columns = {name: matches[name] for name in MATCH_FIELDS}
        columns |= {"start_s": start_s, "end_s": end_s, "refined": refined.astype(np.float32)}
        first_seeds = np.cumsum([0, *(len(progress.seeds) for progress in group)])
        edges = np.searchsorted(seed_of, first_seeds)
        return [
            {name: column[first:last] for name, column in columns.items()} | {"seed": seed_of[first:last] - first_seed}
            for first, last, first_seed in zip(edges, edges[1:], first_seeds)
        ]
