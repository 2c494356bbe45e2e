"""tunes.parquet, its twin for items, and related_tunes.parquet."""

from typing import Any

import numpy as np

from tercio.corrections import KINDS_BY_TOPIC
from tercio.corrections.tunes import corrected_tunes
from tercio.results.arrays import load_row
from tercio.results.files import digest
from tercio.results.tables import from_rows, write_table
from tercio.similarity.chance import Chance
from tercio.similarity.pairs import Pairs
from tercio.similarity.related import related_tunes
from tercio.similarity.tunes import ALONE, distance_to_tune
from tercio.similarity.works import Suggestion, suggest_works
from tercio.steps import Input, Outcome, Output, Source
from tercio.steps.items.roster import LENT_PROBABILITY, Item, Takes, load_items, original_id
from tercio.steps.items.stretches import nearest


def tabulate(
    recordings: list[Source], roster: Input, melodic: Input, table: Output, by_item: Output, related: Output
) -> Outcome:
    """A row for every recording, also for one with no melody. The tunes were found without the works."""
    (arrays, facts), items = load_row(melodic), load_items(recordings, roster)
    distances = Pairs(len(facts["ids"]), arrays["ours"], arrays["theirs"], arrays["distance"])
    takes = Takes(items)
    tunes, moved = _as_told(arrays["tunes"], facts["ids"], items, takes)
    works = [takes.cell(takes.members[id_][0], "work") for id_ in facts["ids"]]
    suggested = dict(zip(facts["ids"], suggest_works(distances, works)))
    is_told = np.array([id_ in moved for id_ in facts["ids"]], dtype=bool) | (arrays["tunes"] == ALONE)
    sureness, to_tune = np.where(is_told, 1.0, arrays["probability"]), distance_to_tune(distances, tunes)
    members = {
        id_: (int(tune) + 1, float(distance), float(probability))
        for id_, tune, distance, probability in zip(facts["ids"], tunes, to_tune, sureness)
        if tune != ALONE
    }

    def row(item: Item) -> tuple[Any, ...]:
        tune, distance, tune_probability = members.get(original_id(item), (None, None, None))
        work, probability, is_suspect = suggested.get(original_id(item), Suggestion())
        if lent := takes.lent(item, "work"):
            work, probability, is_suspect = lent, LENT_PROBABILITY, False
        if item.refuses("work", work):
            work, probability, is_suspect = Suggestion()
        own = item.metadata.get("work")
        is_suspect = is_suspect and own != work and not item.is_users("work")
        return tune, own, work, probability, is_suspect, distance, original_id(item) in moved, tune_probability

    rows = [(item.name, item.recording.name, *row(item)) for item in items]
    write_table(by_item, from_rows("item_tunes", rows), {"roster": digest(roster)})
    longest = {item.recording.id: own[2:] for item, own in zip(items, rows) if item.is_longest}
    unread = {each.id: (None, each.metadata.get("work"), *Suggestion(), None, False, None) for each in recordings}
    write_table(table, from_rows("tunes", [(each.name, *longest.get(each.id, unread[each.id])) for each in recordings]))
    names = [takes.members[id_][0].name for id_ in facts["ids"]]
    kin = related_tunes(distances, tunes, arrays["probability"], Chance(*facts["chance"]))
    kin_rows = [(tune + 1, other + 1 if other != ALONE else None, names[own], gap) for tune, other, own, gap in kin]
    write_table(related, from_rows("related_tunes", kin_rows))
    if not members:
        return Outcome()
    remark = f"Tunes: {np.max(tunes) + 1}, with {len(members)} of the {len(takes.originals)} performances"
    if suspects := sum(bool(is_suspect) for *_, is_suspect, _, _ in map(row, takes.originals)):
        remark += f"; {suspects} may be catalogued as the wrong work (is_suspect in tables/item_tunes.parquet)"
    return Outcome(remarks=[remark])


def _as_told(found: np.ndarray, ids: list[str], items: list[Item], takes: Takes) -> tuple[np.ndarray, set[str]]:
    """The tunes after the column ``tune`` and the user's corrections, and the ids of the takes that those place."""
    numbers = {id_: number for number, id_ in enumerate(ids)}
    named = [takes.cell(takes.members[id_][0], "tune") for id_ in ids]
    by_recording: dict[str, dict[str, Item]] = {}
    for item in items:
        by_recording.setdefault(item.recording.name, {})[item.stretch.key] = item

    moves = []
    said = ((row, item) for item in items for row in item.corrections if row.kind in KINDS_BY_TOPIC["tunes"])
    for row, item in sorted(said, key=lambda each: each[0].turn):
        if (theirs := by_recording.get(row.other_recording)) and row.other_middle_s is not None:
            other = theirs[nearest([each.stretch for each in theirs.values()], row.other_middle_s).key]
            if {original_id(item), original_id(other)} <= numbers.keys():
                moves.append((numbers[original_id(item)], numbers[original_id(other)], row.kind == "same_tune"))
    placed = {id_ for id_, name in zip(ids, named) if name} | {ids[own] for own, *_ in moves}
    return (corrected_tunes(found, named, moves) if placed else found), placed
