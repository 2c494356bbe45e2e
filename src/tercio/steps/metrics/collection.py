"""metrics.parquet: each recording's scores, those that need the whole collection, and their means."""

import warnings
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import chain, groupby
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from tercio.corrections import KINDS_BY_TOPIC
from tercio.errors import InputWarning
from tercio.melody import Span
from tercio.metrics import pattern_scores, ranking_scores, span_scores
from tercio.metrics.retrieval import passage_scores, places_of
from tercio.results.arrays import Rows
from tercio.results.files import read_json
from tercio.results.tables import from_rows, read_batches, read_table, write_table
from tercio.settings.sections import MetricsSettings, PhrasesSettings, QueriesSettings
from tercio.steps import Input, Inputs, Output, Source
from tercio.steps.items.roster import Item, Takes, as_catalogued, load_items
from tercio.steps.items.stretches import UNCUT
from tercio.steps.metrics.recording import is_corrected
from tercio.steps.metrics.styles import styles
from tercio.steps.metrics.tunes import RESTS_ON, Scored, finals, other_singers, tunes
from tercio.steps.note_index import NoteIndex, index_by_item
from tercio.steps.references import load_reference
from tercio.steps.stored import spans_by_recording

_COUNTS = ("recordings", "seeds", "sampled_seeds")  # figures that say what the others of their method rest on


def tabulate(
    recordings: list[Source],
    queries: list[Source],
    roster: Input,
    corpus: Path,
    ratings: dict[str, list[str]],
    tables: Inputs,
    scores: Inputs,
    singer_scores: Input | None,
    listening_scores: Input | None,
    search: Input | None,
    index: Input | None,
    contours: Input | None,
    melodies: Inputs,
    settings: MetricsSettings,
    phrases_settings: PhrasesSettings,
    queries_settings: QueriesSettings,
    table: Output,
) -> None:
    """``tables`` are those of the stages that are covered."""
    parts = [*scores.values(), *filter(None, [singer_scores, listening_scores])]
    rows = [tuple(row.values())[:-1] for path in parts for row in read_table(path).to_pylist()]
    heard = dict(_frame(tables["recordings"], ["id", "duration_s"]).dropna().itertuples(index=False))
    recordings = [each._replace(duration_s=heard.get(each.id)) for each in recordings]
    items = load_items(as_catalogued(recordings), roster)
    takes = Takes(items)
    works = {item.name: work for item in takes.originals if (work := takes.cell(item, "work"))}
    copies = {item.name for item in items if item.origin}
    scored, notes = [], index_by_item(index, roster) if index else None
    if notes and "phrases" in tables and "cross_validation" in settings.experiments:
        scored.append(_folds(takes.originals, notes, phrases_settings))
    if contours:
        scored += [_motifs(recordings, tables, Rows(contours)), _links(works, copies, tables)]
    if search:
        scored.append(_search(read_json(search)))
    if notes and "query_matches" in tables:
        scored.append(_queries(queries, takes, melodies, notes, tables, queries_settings))
    if notes and "similarity" in tables:
        singers = {item.name: singer for item in takes.originals if (singer := takes.cell(item, "singer"))}
        told = {item.name for item in load_items(recordings, roster) if _has_users_work(item)}
        found = read_table(tables["item_tunes"]).to_pylist()
        counted = [
            row for row in found if row["item"] not in copies and row["item"] not in told and not row["is_corrected"]
        ]
        scored += [_similarity(works, singers, tables), tunes(counted)]
        if ratings:
            from tercio.steps.metrics.listeners import agreement

            files = {group: corpus / name for group, (name, _) in ratings.items()}
            scored.append(agreement(files, list(dict.fromkeys(notes.names)), tables))
    if "item_styles" in tables:
        scored.append(styles(read_table(tables["item_styles"]).to_pylist(), copies))
    scored.append(finals(read_table(tables["items"]).to_pylist()))
    recording_of = {item.name: item.recording.name for item in items}
    rests_on: dict[tuple[str, str], int] = {}
    for task, method, name, by_metric in chain(*scored):
        if RESTS_ON in by_metric:
            rests_on[task, method] = int(by_metric.pop(RESTS_ON))
        recording = name if task == "queries" or name is None else recording_of.get(name, name)
        rows += [(task, method, recording, *each) for each in by_metric.items()]
    values: dict[tuple[str, str, str], list[float]] = {}
    for task, method, recording, metric, value in rows:
        if recording is not None and value is not None:
            values.setdefault((task, method, metric), []).append(value)
        elif metric in _COUNTS:
            rests_on[task, method] = int(value)
    means = [(*key[:2], None, key[2], float(np.mean(each)), len(each)) for key, each in values.items()]
    counted_rows = [(*row, rests_on.get(row[:2]) if row[2] is None else None) for row in rows]
    write_table(table, from_rows("metrics", means + counted_rows))


def _has_users_work(item: Item) -> bool:
    return any(row.kind in KINDS_BY_TOPIC["work"] for row in item.corrections)


def _frame(path: Path, columns: list[str] | None = None) -> pd.DataFrame:
    return read_table(path, columns).to_pandas()


def _marked_phrases(item: Item) -> list[Span]:
    """The reference phrases that begin in it."""
    marked, stretch = load_reference(item.recording, "phrases") or [], item.stretch
    return [span for span in marked if stretch.source == UNCUT or stretch.start_s <= span.start_s < stretch.end_s]


def _folds(items: list[Item], index: NoteIndex, settings: PhrasesSettings) -> Scored:
    from tercio.phrases.experiments import Song, cross_validate, summary_by_fold, summary_by_genre

    entries = {name: entry for entry, name in enumerate(index.items)}
    songs = {
        item.name: Song(index.notes_of(entries[item.name]), marked, item.metadata.get("style"))
        for item in items
        if item.name in entries and (marked := _marked_phrases(item))
    }
    if len(songs) < 2:
        warnings.warn(
            "cross-validation needs two or more recordings with reference phrases", InputWarning, stacklevel=2
        )
        return
    results = cross_validate(list(songs.values()), settings.distance)
    for name, values in zip(songs, results):
        yield "cross_validation", "kroher2018, fitted on other folds' references", name, values
    for task, summary in (
        ("cross_validation_by_genre", summary_by_genre),
        ("cross_validation_by_fold", summary_by_fold),
    ):
        yield from ((task, title, None, values) for title, values in summary(list(songs.values()), results).items())


def _motifs(recordings: list[Source], tables: Inputs, contours: Rows) -> Scored:
    from tercio.metrics.motifs import reranking_map
    from tercio.motifs import Contour

    names = pa.array([each.name for each in recordings if "ref.motifs" in each.files], pa.string())
    marked_rows = (batch.filter(pc.is_in(batch["recording"], names)) for batch in read_batches(tables["motifs"]))
    found = spans_by_recording((row for batch in marked_rows for row in batch.to_pylist()), "motif")
    item_ids = defaultdict(list)
    for id_, facts in contours.facts.items():
        item_ids[facts["owner"]].append(id_)
    for recording in (each for each in recordings if each.id in item_ids and not is_corrected(each, "motifs")):
        if (marked := load_reference(recording, "motifs")) is not None:
            parts = [contours.arrays(id_, *Contour._fields).values() for id_ in item_ids[recording.id]]
            line, ours = Contour(*map(np.concatenate, zip(*parts))), found.get(recording.name, [])
            yield "motifs", "families", recording.name, span_scores(marked, ours) | pattern_scores(marked, ours)
            for cost, value in reranking_map(line, marked).items():
                yield "motif_reranking", cost, recording.name, {"map": value}


def _search(about: dict[str, Any]) -> Scored:
    if "recall" in about:
        yield (
            "motif_search",
            about["method"],
            None,
            {"recall_of_best": about["recall"], "sampled_seeds": about["seeds"]},
        )


def _links(works: dict[str, Any], copies: set[str], tables: Inputs) -> Scored:
    from tercio.metrics.motifs import link_scores

    batches = read_batches(tables["motifs"], ["motif", "item"])  # in order of motif
    rows = (row for batch in batches for row in zip(*(column.to_pylist() for column in batch.columns)))
    families = ({item for _, item in own} - copies for _, own in groupby(rows, key=lambda row: row[0]))
    if not (scores := link_scores(families, works)):
        return
    yield from (("motif_links", "families", name, values) for name, values in scores.items())
    within, total = (sum(values[key] for values in scores.values()) for key in ("links_within_work", "links"))
    yield "motif_links", "families", None, {"share_within_work": within / max(total, 1), RESTS_ON: len(scores)}

    seeds = _frame(tables["motif_seeds"]).set_index("seed")["item"]
    seeds = seeds[seeds.isin(scores)]
    best: dict[int, str] = {}  # each seed's best match in another catalogued take
    for batch in read_batches(tables["motif_matches"], ["seed", "item"]):
        matches = batch.to_pandas()
        own = matches["seed"].map(seeds)
        elsewhere = matches[own.notna() & (matches["item"] != own) & matches["item"].isin(works)]
        for seed, name in elsewhere.drop_duplicates("seed").itertuples(index=False):
            best.setdefault(seed, name)
    if len(seeds := seeds[seeds.index.isin(best)]):
        is_same = [works[best[seed]] == works[name] for seed, name in seeds.items()]
        yield "motif_links", "seeds", None, {"best_match_same_work": float(np.mean(is_same)), RESTS_ON: seeds.nunique()}


def _queries(
    queries: list[Source], takes: Takes, melodies: Inputs, index: NoteIndex, tables: Inputs, settings: QueriesSettings
) -> Scored:
    """Hits in copies, and in what has no catalogued work, are passed over."""
    from tercio.steps.queries import find_hits, load_query

    works = {item.name: takes.cell(item, "work") for item in takes.originals}
    renditions, ranked = Counter(filter(None, works.values())), defaultdict(list)
    for name, *hit in _frame(tables["query_matches"], ["query", "item", "start_s", "end_s"]).itertuples(index=False):
        ranked[name].append(tuple(hit))
    other = settings.model_copy(update={"method": "pikrakis2016" if settings.method == "alignment" else "alignment"})
    for query in queries:
        if not renditions[work := query.metadata.get("work")] or query.id not in melodies:
            continue
        found = find_hits(load_query(melodies[query.id]), query.name, index, other)
        theirs = [(index.items[hit.recording], hit.start_s, hit.end_s) for hit in found]
        marked = {item.name: _marked_phrases(item) for item in takes.originals if works[item.name] == work}
        wanted = {
            name: places_of(spans, query.metadata.get("phrase")) if spans else None for name, spans in marked.items()
        }
        for method, every_hit in ((settings.method, ranked[query.name]), (other.method, theirs)):
            hits = [hit for hit in every_hit if works.get(hit[0])]
            is_relevant = [works[name] == work for name in dict.fromkeys(name for name, *_ in hits)]
            yield "queries", method, query.name, ranking_scores(is_relevant, renditions[work])
            if any(wanted.values()):
                yield "queries", method, query.name, passage_scores(hits, wanted)


def _similarity(works: dict[str, Any], singers: dict[str, str], tables: Inputs) -> Scored:
    """A neighbour without a catalogued work is neither right nor wrong, and is passed over. So is a copy."""
    renditions = Counter(works.values())
    for measure, distances in _by_measure(tables["item_similarity"]) if works else ():
        pairs = distances[distances["item_a"].isin(works) & distances["item_b"].isin(works)]
        yield from other_singers(pairs, measure, works, singers)
        nearest = pairs.loc[pairs.groupby("item_a")["distance"].idxmin()]
        for name, other in zip(nearest["item_a"], nearest["item_b"]):
            if renditions[works.get(name)] > 1:
                yield "similarity", measure, name, {"nearest_same_work": float(works.get(other) == works[name])}


def _by_measure(table: Path) -> Iterator[tuple[str, pd.DataFrame]]:
    """One at a time, since together they are among the largest tables."""
    frames = (batch.to_pandas() for batch in read_batches(table))
    parts = (part for frame in frames for part in frame.groupby("measure", sort=False))
    for measure, own in groupby(parts, key=lambda part: part[0]):
        yield measure, pd.concat([frame for _, frame in own], ignore_index=True)
