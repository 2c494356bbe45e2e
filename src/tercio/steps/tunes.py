"""tunes.parquet and its twin for items, related_tunes.parquet and written_templates.parquet."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from tercio.corrections import KINDS_BY_TOPIC
from tercio.corrections.tunes import Move, corrected_tunes, tune_names
from tercio.melody import Notes
from tercio.results.arrays import Row, load_arrays, load_row
from tercio.results.files import digest
from tercio.results.tables import from_rows, write_table
from tercio.similarity.gathering import Membership, claimed
from tercio.similarity.related import related_tunes
from tercio.similarity.tunes import ALONE, distance_to_tune
from tercio.similarity.works import Suggestion, suggest_works
from tercio.steps import Input, Inputs, Outcome, Output, Source
from tercio.steps.gathering import pairs_in, yardstick_in
from tercio.steps.items.roster import LENT_PROBABILITY, Item, Takes, load_items, original_id
from tercio.steps.items.stretches import nearest
from tercio.templates import performance, written_template

_MOST_NAMED = 5  # templates, in the run's summary


class _Verdict(NamedTuple):
    """A row of ``tunes``, after its first column."""

    tune: int | None = None
    work: str | None = None
    predicted_work: str | None = None
    probability: float | None = None
    is_suspect: bool = False
    distance_to_tune: float | None = None
    is_corrected: bool = False
    tune_probability: float | None = None
    tune_name: str | None = None


def tabulate(
    recordings: list[Source],
    roster: Input,
    melodic: Input,
    gathered: Input,
    templates: Inputs,
    table: Output,
    by_item: Output,
    related: Output,
    written: Output,
) -> Outcome:
    """A row for every recording, also for one with no melody. The tunes were found without the works.

    Written templates overrule what was found, the column ``tune`` overrules them, and corrections overrule all.
    """
    stored, items = load_row(melodic), load_items(recordings, roster)
    takes, ids, yardstick = Takes(items), stored.facts["ids"], yardstick_in(stored)
    originals = [takes.members[id_][0] for id_ in ids]
    models = sorted(map(load_row, templates.values()), key=lambda model: model.facts["name"])
    found, model_of = claimed(Membership(**load_arrays(gathered)), [each.arrays["cents"] for each in models], yardstick)
    claims = [models[at].facts["name"] if at >= 0 else None for at in model_of.tolist()]
    cells, moves = [takes.cell(item, "tune") for item in originals], list(_moves(ids, items))
    tunes, names, is_told = _as_told(found.tune, claims, cells, moves)

    distances = pairs_in(stored, "distance")
    suggested = suggest_works(distances, [takes.cell(item, "work") for item in originals])
    sureness = np.where(is_told | (found.tune == ALONE), 1.0, found.probability)
    to_tune, verdicts = distance_to_tune(distances, tunes), {}
    for own, id_ in enumerate(ids):
        verdict = _Verdict(None, None, *suggested[own], is_corrected=bool(is_told[own]), tune_name=names[own])
        if tunes[own] != ALONE:
            verdict = verdict._replace(
                tune=int(tunes[own]) + 1, distance_to_tune=float(to_tune[own]), tune_probability=float(sureness[own])
            )
        verdicts[id_] = verdict
    rows = [(item, _for_item(item, takes, verdicts.get(original_id(item), _Verdict()))) for item in items]
    listed = [(item.name, item.recording.name, *row) for item, row in rows]
    write_table(by_item, from_rows("item_tunes", listed), {"roster": digest(roster)})
    longest = {each.id: _Verdict(work=each.metadata.get("work")) for each in recordings}
    longest |= {item.recording.id: row for item, row in rows if item.is_longest}
    write_table(table, from_rows("tunes", [(each.name, *longest[each.id]) for each in recordings]))

    kin = related_tunes(pairs_in(stored, "plain"), tunes, found.probability, yardstick.chance)
    kin_rows = [
        (one + 1, None if other == ALONE else other + 1, originals[at].name, gap) for one, other, at, gap in kin
    ]
    write_table(related, from_rows("related_tunes", kin_rows))
    write_table(written, from_rows("written_templates", [row for model in models for row in _written_rows(model)]))
    return Outcome(remarks=_remarks([row for item, row in rows if not item.origin], models))


def _for_item(item: Item, takes: Takes, of_take: _Verdict) -> _Verdict:
    """With the work as its own cell, its copies and the user have it."""
    own, (work, probability, is_suspect) = item.metadata.get("work"), of_take[2:5]
    if lent := takes.lent(item, "work"):
        work, probability, is_suspect = lent, LENT_PROBABILITY, False
    if item.refuses("work", work):
        work, probability, is_suspect = Suggestion()
    is_suspect = is_suspect and own != work and not item.is_users("work")
    return of_take._replace(work=own, predicted_work=work, probability=probability, is_suspect=is_suspect)


def _as_told(
    found: np.ndarray, claims: list[str | None], cells: list[Any], moves: list[Move]
) -> tuple[np.ndarray, list[str | None], np.ndarray]:
    """The tunes after the column ``tune`` and the user's corrections, their names, and which takes those place."""
    is_told = np.array([bool(cell) for cell in cells], dtype=bool)
    is_told[[own for own, *_ in moves]] = True
    in_column = set(cells)  # a template that has one of these names is of that tune
    named = [cell or (claim if claim in in_column else None) for cell, claim in zip(cells, claims)]
    tunes = corrected_tunes(found, named, moves) if is_told.any() else found
    return tunes, tune_names(tunes, named, claims, moves), is_told


def _moves(ids: list[str], items: list[Item]) -> Iterator[Move]:
    """The user's corrections of tunes, in the order in which they were made."""
    numbers = {id_: number for number, id_ in enumerate(ids)}
    by_recording: dict[str, dict[str, Item]] = {}
    for item in items:
        by_recording.setdefault(item.recording.name, {})[item.stretch.key] = item
    said = ((row, item) for item in items for row in item.corrections if row.kind in KINDS_BY_TOPIC["tunes"])
    for row, item in sorted(said, key=lambda each: each[0].turn):
        if (theirs := by_recording.get(row.other_recording)) and row.other_middle_s is not None:
            other = theirs[nearest([each.stretch for each in theirs.values()], row.other_middle_s).key]
            if {original_id(item), original_id(other)} <= numbers.keys():
                yield numbers[original_id(item)], numbers[original_id(other)], row.kind == "same_tune"


def _written_rows(model: Row) -> Iterator[tuple[Any, ...]]:
    template = written_template(performance(Notes(*model.arrays["notes"])))
    columns = (template.line + 1).tolist(), (template.cents / 100).round(3).tolist(), template.duration_s.tolist()
    return ((model.facts["name"], position, *cells) for position, cells in enumerate(zip(*columns)))


def _remarks(verdicts: list[_Verdict], models: list[Row]) -> list[str]:
    remarks = []
    if tunes := [each.tune for each in verdicts if each.tune]:
        remarks.append(f"Tunes: {max(tunes)}, with {len(tunes)} of the {len(verdicts)} performances")
        if suspects := sum(each.is_suspect for each in verdicts):
            remarks[0] += f"; {suspects} may be catalogued as the wrong work (is_suspect in tables/item_tunes.parquet)"
    if unsung := sorted({model.facts["name"] for model in models} - {each.tune_name for each in verdicts}):
        shown = ", ".join(unsung[:_MOST_NAMED]) + (", ..." if len(unsung) > _MOST_NAMED else "")
        remarks.append(f"Templates that name no performance: {shown}; tercio query --tune NAME lists the nearest")
    return remarks
