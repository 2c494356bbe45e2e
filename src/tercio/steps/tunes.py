"""tunes.parquet, and its twin for items."""

from typing import Any

import numpy as np

from tercio.results.arrays import load_row
from tercio.results.files import digest
from tercio.results.tables import from_rows, write_table
from tercio.similarity.tunes import ALONE, Pairs, distance_to_tune
from tercio.similarity.works import Suggestion, suggest_works
from tercio.steps import Input, Outcome, Output, Source
from tercio.steps.items.roster import LENT_PROBABILITY, Item, Takes, load_items, original_id


def tabulate(recordings: list[Source], roster: Input, melodic: Input, table: Output, by_item: Output) -> Outcome:
    """A row for every recording, also for one with no melody. The tunes were found without the catalogue."""
    (arrays, facts), items = load_row(melodic), load_items(recordings, roster)
    distances = Pairs(len(facts["ids"]), arrays["ours"], arrays["theirs"], arrays["distance"])
    tunes, takes = arrays["tunes"], Takes(items)
    works = [takes.cell(takes.members[id_][0], "work") for id_ in facts["ids"]]
    suggested = dict(zip(facts["ids"], suggest_works(distances, works)))
    members = {
        id_: (int(tune) + 1, float(distance))
        for id_, tune, distance in zip(facts["ids"], tunes, distance_to_tune(distances, tunes))
        if tune != ALONE
    }

    def row(item: Item) -> tuple[Any, ...]:
        tune, distance = members.get(original_id(item), (None, None))
        work, probability, is_suspect = suggested.get(original_id(item), Suggestion())
        if lent := takes.lent(item, "work"):
            work, probability, is_suspect = lent, LENT_PROBABILITY, False
        own = item.metadata.get("work")
        return tune, own, work, probability, is_suspect and own != work, distance

    rows = [(item.name, item.recording.name, *row(item)) for item in items]
    write_table(by_item, from_rows("item_tunes", rows), {"roster": digest(roster)})
    longest = {item.recording.id: own[2:] for item, own in zip(items, rows) if item.is_longest}
    unread = {each.id: (None, each.metadata.get("work"), *Suggestion(), None) for each in recordings}
    write_table(table, from_rows("tunes", [(each.name, *longest.get(each.id, unread[each.id])) for each in recordings]))
    if not members:
        return Outcome()
    remark = f"Tunes: {np.max(tunes) + 1}, with {len(members)} of the {len(takes.originals)} performances"
    if suspects := sum(each.is_suspect for each in suggested.values()):
        remark += f"; {suspects} may be catalogued as the wrong work (is_suspect in tables/item_tunes.parquet)"
    return Outcome(remarks=[remark])
