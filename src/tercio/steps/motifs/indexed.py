"""The indexed search. Each part of the index holds a share of the items, and is searched by itself.

So a job has one part in memory at a time, and when an item comes or goes only its part is searched again.
"""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

from tercio.motifs import Contour, refined_distances
from tercio.motifs.contour import SCALES, TICKS
from tercio.motifs.index import WindowIndex, build_index
from tercio.motifs.indexed import effort_for, find_indexed_matches, matched_windows
from tercio.motifs.keys import Key
from tercio.motifs.matches import MATCH, Seed
from tercio.results.arrays import Arrays, Row, Rows, save_arrays, save_rows
from tercio.results.files import key_of
from tercio.settings.sections import MotifsSettings
from tercio.steps import Inputs, Output
from tercio.steps.items.roster import item_id
from tercio.steps.motifs.collection import MATCH_FIELDS, Collection
from tercio.steps.motifs.seeds import windowing_of
from tercio.steps.motifs.transposition import Transposer
from tercio.steps.shards import earlier_path, earlier_work

_ITEMS_TOGETHER = 128  # each reading of a part serves this many
_VALUES_PER_ROW = 1 << 19  # Parquet needs many times a row's size to read or write it


def build(seeds: Inputs, settings: MotifsSettings, code: str, index: Output) -> None:
    ids, stored = [], []
    for id_, path in seeds.items():
        rows = Rows(path)
        ids += [item_id(id_, key) for key in rows.facts]
        stored += [rows.arrays(key, *Contour._fields, "profile") for key in rows.facts]
    lines = [Contour(each["cents"], each["time_s"]) for each in stored]
    arrays = build_index(lines, windowing_of(settings))._asdict() | {
        "time_s": np.concatenate([np.zeros(0), *(line.time_s for line in lines)]),
        "first_samples": np.cumsum([0, *(len(line.cents) for line in lines)]),
        "profiles": np.array([each["profile"] for each in stored], dtype=np.int16),
    }
    count, facts = len(arrays["values"]) // _VALUES_PER_ROW + 1, {"ids": ids, "code": code}
    pieces = zip(*(np.array_split(each, count) for each in arrays.values()))
    save_rows(index, ((str(n), Row(dict(zip(arrays, row)), {} if n else facts)) for n, row in enumerate(pieces)))


def _load(index: Path) -> Arrays:
    rows = Rows(index)
    pieces = [rows.arrays(number) for number in rows.facts]
    return {name: np.concatenate([piece.pop(name) for piece in pieces]) for name in list(pieces[0])}


class _Part:
    def __init__(self, path: Path, collection: Collection, part_count: int) -> None:
        self._path, self._collection = path, collection
        facts, numbers = Rows(path).facts["0"], {id_: number for number, id_ in enumerate(collection.ids)}
        self.members = np.array([numbers[id_] for id_ in facts["ids"]], dtype=np.int32)
        self._effort = effort_for(collection.settings.matches, part_count)
        self.version = key_of(facts["code"], self._effort, [collection.versions[number] for number in self.members])

    def search(self, owners: list[int], threads: int) -> list[Arrays]:
        """The matches of each of these items, with targets numbered as this part's members."""
        if not owners:
            return []
        collection, stored = self._collection, _load(self._path)
        tonics_cents = [collection.tonics_cents[number] for number in self.members]
        transposer = Transposer(list(map(Key, stored["profiles"], tonics_cents)), collection.settings)
        as_member = {number: member for member, number in enumerate(self.members.tolist())}
        seeds = [[seed._replace(target=as_member.get(own, -1)) for seed in collection.seeds(own)] for own in owners]
        shifts_cents = [transposer.shifts_cents(collection.key(own)) for own in owners]
        with ThreadPoolExecutor(threads) as pool:
            return list(pool.map(partial(self._matches, stored), seeds, shifts_cents))

    def _matches(self, stored: Arrays, seeds: list[Seed], shifts_cents: np.ndarray) -> Arrays:
        settings, windowing = self._collection.settings, self._collection.windowing
        index = WindowIndex(*(stored[name] for name in WindowIndex._fields))
        found = [
            each[: settings.matches]
            for each in find_indexed_matches(seeds, index, shifts_cents, windowing, self._effort)
        ]
        matches = np.concatenate([np.zeros(0, MATCH), *found])
        seed = np.repeat(np.arange(len(seeds), dtype=np.int32), [len(each) for each in found])
        queries = np.reshape([each.forms for each in seeds], (-1, len(SCALES), windowing.length))[seed, matches["form"]]
        refined = refined_distances(queries, matched_windows(index, matches, windowing), windowing.band, settings.cost)
        offset = stored["first_samples"][matches["target"]] * TICKS
        start_s, end_s = Contour(np.zeros(0), stored["time_s"]).span_s(
            offset + matches["begin"], offset + matches["end"]
        )
        columns = {name: matches[name] for name in MATCH_FIELDS}
        return columns | {"start_s": start_s, "end_s": end_s, "refined": refined.astype(np.float32), "seed": seed}


class IndexedSearch:
    def __init__(self, collection: Collection, indexes: list[Path], threads: int) -> None:
        self._collection, self._threads = collection, threads
        self._parts = [_Part(path, collection, len(indexes)) for path in indexes]

    def finish(self, numbers: list[int], basis: str, afresh: bool) -> Iterator[tuple[str, Row]]:
        for first in range(0, len(numbers), _ITEMS_TOGETHER):
            yield from self._finish_together(numbers[first : first + _ITEMS_TOGETHER], basis, afresh)

    def _finish_together(self, numbers: list[int], basis: str, afresh: bool) -> Iterator[tuple[str, Row]]:
        collection = self._collection
        bases = {own: key_of(basis, collection.settings.cost, collection.versions[own]) for own in numbers}
        found = {own: {} if afresh else _earlier_by_part(collection.ids[own], bases[own]) for own in numbers}
        for part in self._parts:
            waiting = [own for own in numbers if part.version not in found[own]]
            for own, columns in zip(waiting, part.search(waiting, self._threads)):
                found[own][part.version] = columns
        for own in numbers:
            by_part = [found[own][part.version] for part in self._parts]
            columns = {name: np.concatenate([each[name] for each in by_part]) for name in by_part[0]}
            sizes = [[part.version, len(each["seed"])] for part, each in zip(self._parts, by_part)]
            save_arrays(earlier_path(collection.ids[own], "indexed"), columns, {"basis": bases[own], "parts": sizes})
            columns["target"] = np.concatenate(
                [part.members[each["target"]] for part, each in zip(self._parts, by_part)]
            )
            facts = {"pruning": {}, "windowing": collection.windowing}
            yield collection.ids[own], Row(_best_of_each_seed(columns, collection.settings.matches), facts)


def _earlier_by_part(id_: str, basis: str) -> dict[str, Arrays]:
    by_part, first = {}, 0
    if earlier := earlier_work(id_, "indexed", basis):
        for version, size in earlier.facts["parts"]:
            by_part[version] = {name: column[first : first + size] for name, column in earlier.arrays.items()}
            first += size
    return by_part


def _best_of_each_seed(columns: Arrays, count: int) -> Arrays:
    order = np.lexsort([columns[name] for name in ("begin", "target", "distance", "seed")])
    seed = columns["seed"][order]
    kept = order[np.arange(len(order)) - np.searchsorted(seed, seed) < count]
    return {name: column[kept] for name, column in columns.items()}
