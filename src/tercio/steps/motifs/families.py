"""Families: the graph of links clustered in shards, then motifs.parquet."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
from scipy import sparse
from scipy.sparse import csgraph

from tercio.motifs.families import linked_units
from tercio.motifs.grouping import cluster
from tercio.motifs.links import LINK, is_sure
from tercio.results.arrays import Row, Rows, save_arrays, save_rows
from tercio.results.folder import in_shard
from tercio.results.tables import Facts, from_columns, write_parts
from tercio.schemas import SCHEMAS
from tercio.steps import Input, Inputs, Output, Source
from tercio.steps.items.roster import Item, load_items
from tercio.steps.motifs.seeds import load_course
from tercio.steps.shards import open_shards, remove_other_shards

_COPY_SLACK_S = 0.25  # a motif may stand out so far from the span that a copy holds
_ROWS_AT_ONCE = 1 << 18


def cluster_shard(contours: Input, links: Inputs, part: str, families: Output) -> None:
    """No family crosses between sets of items that no link joins, so each such set is clustered by itself."""
    ids, stored = list(Rows(contours).facts), open_shards(links, tidy=False)
    facts = [stored[id_].facts[id_] for id_ in ids]
    chances = np.array([each["chance"] for each in facts])

    def clustered(members: list[int]) -> Row:
        units = []
        for own in members:
            arrays = stored[ids[own]].arrays(ids[own])
            found = np.rec.fromarrays([arrays[name] for name in LINK.names or ()], LINK).view(LINK, np.ndarray)
            found = found[is_sure(found["evidence"], chances[own], chances[found["target"]])]
            qualities = arrays["occurrences"], arrays["clarity"], arrays["shapeliness"]
            units += linked_units(own, arrays["spans_s"], *qualities, found)
        ranked = cluster(units)
        places = np.reshape([place for family in ranked for place in family.places], (-1, 3))
        sizes, interest = np.array([len(each.places) for each in ranked], int), [each.interest for each in ranked]
        return Row({"places": places, "sizes": sizes, "interest": np.array(interest)}, {})

    ours = (members for members in _joined_sets(facts, chances) if in_shard(ids[members[0]], part))
    save_rows(families, ((ids[members[0]], clustered(members)) for members in ours))


def _joined_sets(facts: list[Facts], chances: np.ndarray) -> list[list[int]]:
    """The items, by their numbers, in the sets that sure links join."""
    graph = sparse.lil_array((len(facts), len(facts)), dtype=bool)
    for own, each in enumerate(facts):
        partners = np.array(each["partners"], dtype=int)
        graph[own, partners[is_sure(np.array(each["evidence"]), chances[own], chances[partners])]] = True
    sets = defaultdict(list)
    for own, component in enumerate(csgraph.connected_components(graph, directed=False)[1] if facts else ()):
        sets[component].append(own)
    return list(sets.values())


def tabulate(
    recordings: list[Source],
    roster: Input,
    contours: Input,
    shards: Inputs,
    links: Inputs,
    motifs: Output,
    ranking: Output,
) -> None:
    remove_other_shards(links)
    lines, stored = Rows(contours), open_shards(shards)
    items = [item for item in load_items(recordings, roster) if item.id in lines.facts]
    found = [stored[id_].arrays(id_) for id_ in lines.facts if id_ in stored]
    places = np.concatenate([np.zeros((0, 3)), *(each["places"] for each in found)])
    sizes = np.concatenate([np.zeros(0, int), *(each["sizes"] for each in found)])
    interest = np.concatenate([np.zeros(0), *(each["interest"] for each in found)])
    order = np.argsort(-interest, kind="stable")
    write_parts(motifs, SCHEMAS["motifs"], _occurrences(items, lines, places, sizes, np.argsort(order) + 1))
    save_arrays(ranking, {"interest": interest[order]}, {"items": list(lines.facts)})


def _by_item(places: np.ndarray, count: int) -> list[np.ndarray]:
    """The rows of each item's places."""
    order = np.argsort(places[:, 0], kind="stable")
    return np.split(order, np.searchsorted(places[order, 0], range(1, count)))


def _in_copies(items: list[Item], places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows of the places that a copy holds too, and where it holds them."""
    rows_of = dict(zip((item.id for item in items), _by_item(places, len(items))))
    rows, copied = [np.zeros(0, dtype=int)], [np.zeros((0, 3))]
    for number, item in enumerate(items):
        if item.origin and item.origin.id in rows_of:
            theirs, (start_s, end_s) = rows_of[item.origin.id], item.origin.span_s
            is_held = (places[theirs, 1] > start_s - _COPY_SLACK_S) & (places[theirs, 2] < end_s + _COPY_SLACK_S)
            spans_s = np.interp(places[theirs[is_held], 1:], item.origin.span_s, item.origin.own_span_s).round(3)
            rows.append(theirs[is_held])
            copied.append(np.column_stack([np.full(len(spans_s), number), spans_s]))
    return np.concatenate(rows), np.concatenate(copied)


def _occurrences(
    items: list[Item], lines: Rows, places: np.ndarray, sizes: np.ndarray, numbers: np.ndarray
) -> Iterator[pa.Table]:
    counted, (repeated, copied) = len(places), _in_copies(items, places)
    family = np.repeat(np.arange(len(sizes)), sizes)
    places, family = np.concatenate([places, copied]), np.concatenate([family, family[repeated]])
    entry, centres = places[:, 0].astype(int), np.zeros(len(places))
    for item, rows in zip(items, _by_item(places, len(items))):
        centres[rows] = load_course(lines, item.id).centres(places[rows, 1:])
    motif, head = numbers[family], (np.cumsum(sizes) - sizes)[family]
    names = pa.array([item.name for item in items], pa.string())
    recordings = pa.array([item.recording.name for item in items], pa.string())
    order = np.lexsort((places[:, 1], entry, motif))
    for rows in np.array_split(order, len(order) // _ROWS_AT_ONCE + 1):
        columns = {
            "motif": motif[rows],
            "recording": recordings.take(entry[rows]),
            "start_s": places[rows, 1],
            "end_s": places[rows, 2],
            "transposition_cents": np.rint(100 * (centres[rows] - centres[head[rows]])).astype(int),
            "is_representative": rows == head[rows],
            "item": names.take(entry[rows]),
            "is_copy": rows >= counted,
        }
        yield from_columns("motifs", columns)
