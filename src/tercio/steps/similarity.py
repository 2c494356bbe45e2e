"""similarity.parquet and its twin for items, and the tree of the collection."""

from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tercio.results.arrays import Row, Rows, load_arrays, load_row, save_arrays, save_rows
from tercio.results.files import key_of, write_bytes
from tercio.results.folder import in_shard
from tercio.results.tables import from_columns, read_batches, read_columns, read_table, write_parts
from tercio.schemas import SCHEMAS
from tercio.settings.sections import SimilaritySettings
from tercio.similarity import alignment_cents, descriptor_points, neighbour_joining, newick, thesis_deviations
from tercio.similarity.alignment import LONG_POINTS, screening_cents
from tercio.similarity.pairs import among_members, in_both_orders
from tercio.similarity.shortlist import SEARCHED_WHOLE_UP_TO, nearly_nearest
from tercio.similarity.tree import quoted
from tercio.similarity.tunes import weigh_tunes
from tercio.singers import attributes
from tercio.singers.grouping import nearest_voices
from tercio.steps import Input, Inputs, Outcome, Output, Source
from tercio.steps.items.roster import Item, Takes, load_items, original_id
from tercio.steps.outlines import load_outline
from tercio.steps.shards import earlier_path, earlier_work, open_shards

_DEVIATIONS = ("temporal_deviation", "pitch_deviation")
_DESCRIBED = {
    "note": attributes.NOTE,
    "selected_note": attributes.SELECTED_NOTE,
    "timbre_vibrato": attributes.TIMBRE + attributes.VIBRATO,
}
_ALIGNED_FACTOR = 2  # of a screened shortlist, so many are aligned for each neighbour that is wanted
_HELD_OUTLINES = 5000
# A measure, the ids of some takes, and pairs of them by their numbers, with their distances.
_Measured = tuple[str, list[str], np.ndarray, np.ndarray, np.ndarray]
TREE_FILES = ("tree.nwk", "distances.nex")


def compare(
    outlines: Input,
    shortlisted: Input,
    settings: SimilaritySettings,
    part: str,
    code: str,
    afresh: bool,
    distances: Output,
) -> None:
    collection = _Collection(Rows(outlines), load_arrays(shortlisted)["others"], settings)
    own = [(number, id_) for number, id_ in enumerate(collection.ids) if in_shard(id_, part)]
    save_rows(distances, ((id_, collection.distances_from(number, code, afresh)) for number, id_ in own))


class _Collection:
    def __init__(self, outlines: Rows, shortlists: np.ndarray, settings: SimilaritySettings) -> None:
        self.ids, self.shortlists, self.settings = list(outlines.facts), shortlists, settings
        self.keys = [id_ + facts["digest"] for id_, facts in outlines.facts.items()]
        self.outline = lru_cache(_HELD_OUTLINES)(lambda number: load_outline(outlines, self.ids[number]))
        self.curve = lru_cache(_HELD_OUTLINES)(lambda number: outlines.arrays(self.ids[number], "curve")["curve"])

    def candidates(self, own: int) -> np.ndarray:
        """Its shortlist; for a long performance, which is dear to align, only the part that passes a screening."""
        others, ours = self.shortlists[own][self.shortlists[own] >= 0].astype(int), self.outline(own)
        most = _ALIGNED_FACTOR * self.settings.neighbours
        if len(ours.contour.cents) <= LONG_POINTS or len(others) <= most:
            return others
        return others[np.argsort(screening_cents(ours, map(self.outline, others.tolist())), kind="stable")[:most]]

    def distances_from(self, own: int, code: str, afresh: bool) -> Row:
        """To every later item or, in a large collection, to its candidates; the thesis's only to its nearest."""
        keys, neighbours, id_ = self.keys, self.settings.neighbours, self.ids[own]
        has_all_pairs = len(keys) <= self.settings.all_pairs_up_to
        others = np.arange(own + 1, len(keys)) if has_all_pairs else self.candidates(own)
        basis, known = key_of(code, keys[own]), {}
        if not afresh and (earlier := earlier_work(id_, "distances", basis)):
            known = dict(zip(earlier.facts["keys"], earlier.arrays["distances"]))

        rows = np.full((len(others), 1 + len(_DEVIATIONS)), np.nan)
        for row, other in zip(rows, others.tolist()):
            if keys[other] in known:
                row[:] = known[keys[other]]
            else:
                row[0] = alignment_cents(*map(self.outline, sorted((own, other))))
        ranked, wanted = np.argsort(rows[:, 0], kind="stable"), len(others) if has_all_pairs else neighbours
        rows[ranked[wanted:], 1:] = np.nan
        for at in np.intersect1d(ranked[:wanted], np.flatnonzero(np.isnan(rows[:, 1]))):
            rows[at, 1:] = thesis_deviations(*map(self.curve, sorted((own, int(others[at])))))
        arrays = {"others": others, "distances": rows}
        save_arrays(earlier_path(id_, "distances"), arrays, {"basis": basis, "keys": [keys[each] for each in others]})
        return Row(arrays, {})


def tabulate(
    recordings: list[Source],
    roster: Input,
    outlines: Input,
    shards: Inputs,
    descriptors: Input,
    voices: Input,
    settings: SimilaritySettings,
    table: Output,
    by_item: Output,
    melodic: Output,
) -> Outcome:
    """Each pair is listed in both orders, so that filtering on ``recording_a`` finds all its neighbours."""
    ids, rows, items = list(Rows(outlines).facts), open_shards(shards), load_items(recordings, roster)
    takes = Takes(items)
    names = [takes.members[id_][0].name for id_ in ids]
    stored = [rows[id_].arrays(id_) for id_ in ids]
    ours = np.repeat(np.arange(len(names)), [len(each["others"]) for each in stored])
    theirs = np.concatenate([np.zeros(0, dtype=int), *(each["others"] for each in stored)])
    aligned = np.concatenate([np.zeros((0, 3)), *(each["distances"] for each in stored)])
    costs = in_both_orders(len(names), ours, theirs, aligned[:, 0])
    found = weigh_tunes(costs)
    distances = found.distances
    arrays = {"ours": costs.ours, "theirs": costs.theirs, "cents": costs.value, "distance": distances.value}
    arrays |= {"plain": found.plain.value, "tunes": found.tune, "probability": found.probability}
    arrays |= {"evidence": found.evidence, "usual_cents": found.usual_cents}
    save_arrays(melodic, arrays, {"ids": ids, "chance": found.chance})
    has_all_pairs = len(names) <= settings.all_pairs_up_to

    def measures() -> Iterator[_Measured]:
        yield "melodic", ids, *(distances if has_all_pairs else distances.nearest(settings.neighbours))[1:]
        for measure, values in zip(_DEVIATIONS, aligned[:, 1:].T):
            kept = ~np.isnan(values)
            yield measure, ids, ours[kept], theirs[kept], values[kept]
        originals = {item.name: item.id for item in takes.originals}
        described = read_table(descriptors, ["item"])["item"].to_pylist()
        is_original = np.array([name in originals for name in described], dtype=bool)
        for measure, columns in _DESCRIBED.items():
            values = np.column_stack(read_columns(descriptors, *columns))
            if len(known := np.flatnonzero(is_original & ~np.isnan(values).all(axis=1))) > 1:
                known_ids = [originals[described[row]] for row in known]
                yield measure, known_ids, *_nearest(settings, descriptor_points(values[known]))
        yield from _voice_distances(load_row(voices), settings)

    write_parts(by_item, SCHEMAS["item_similarity"], (_rows(items, each) for each in measures()))
    write_parts(table, SCHEMAS["similarity"], _between_recordings(items, by_item))
    tree_files, files = [table.with_name(name) for name in TREE_FILES], []
    if len(names) > 1 and has_all_pairs:
        matrix = np.zeros((len(names), len(names)))
        matrix[distances.ours, distances.theirs] = distances.value
        texts = newick(neighbour_joining(matrix), names), _nexus(matrix, names)
        files += [write_bytes(path, text.encode()) for path, text in zip(tree_files, texts)]
    for stale in set(tree_files) - set(files):
        stale.unlink(missing_ok=True)
    return Outcome(files)


def _voice_distances(voices: Row, settings: SimilaritySettings) -> Iterator[_Measured]:
    if ids := voices.facts["ids"]:
        wanted = len(ids) if len(ids) <= settings.all_pairs_up_to else settings.neighbours
        others, distances = nearest_voices(voices.arrays["points"], wanted)
        yield "voice", ids, np.repeat(np.arange(len(ids)), others.shape[1]), others.ravel(), distances.ravel()


def _nearest(settings: SimilaritySettings, points: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    from scipy.spatial import KDTree

    wanted = len(points) if len(points) <= settings.all_pairs_up_to else settings.neighbours + 1
    if len(points) > SEARCHED_WHOLE_UP_TO:  # in a dozen dimensions, a tree looks at most of the points
        others = nearly_nearest(points, settings.neighbours)
        distances = np.column_stack([np.linalg.norm(points[column] - points, axis=1) for column in others.T])
    else:
        distances, others = KDTree(points).query(points, range(1, min(wanted, len(points)) + 1))
    ours = np.repeat(np.arange(len(points)), others.shape[1])
    is_pair = (ours != others.ravel()) & (others.ravel() >= 0)
    return ours[is_pair], others.ravel()[is_pair], distances.ravel()[is_pair]


def _rows(items: list[Item], measured: _Measured) -> pa.Table:
    """A copy is at 0 from the rest of its take, and as far from the others as its original."""
    measure, ids, *between_takes = measured
    numbers = {id_: number for number, id_ in enumerate(ids)}
    take_of = np.array([numbers.get(original_id(item), -1) for item in items], dtype=int)
    pairs = among_members(in_both_orders(len(ids), *between_takes), take_of)
    first, second = (pa.array([item.name for item in items], pa.string()).take(side) for side in pairs[1:3])
    columns = {"measure": [measure] * len(first), "item_a": first, "item_b": second, "distance": pairs.value}
    return from_columns("item_similarity", columns)


def _between_recordings(items: list[Item], by_item: Path) -> Iterator[pa.Table]:
    """The distances between their longest items."""
    longest = pa.array([item.name for item in items if item.is_longest], pa.string())
    names = pa.array([item.recording.name for item in items if item.is_longest], pa.string())
    for batch in read_batches(by_item):
        first, second = (names.take(pc.index_in(batch[side], longest)) for side in ("item_a", "item_b"))
        yield pa.table([batch["measure"], first, second, batch["distance"]], schema=SCHEMAS["similarity"]).drop_null()


def _nexus(matrix: np.ndarray, names: list[str]) -> str:
    rows = (f"{quoted(name)} {' '.join(f'{value:.6f}' for value in row)}" for name, row in zip(names, matrix))
    lines = ["#NEXUS", "BEGIN TAXA;", f"DIMENSIONS NTAX={len(names)};", "TAXLABELS", *map(quoted, names), ";", "END;"]
    lines += ["BEGIN DISTANCES;", f"DIMENSIONS NTAX={len(names)};", "FORMAT LABELS=LEFT DIAGONAL TRIANGLE=BOTH;"]
    return "\n".join([*lines, "MATRIX", *rows, ";", "END;", ""])
