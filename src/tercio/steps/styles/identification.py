"""item_styles.parquet: each item's tonic, style and mode."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from tercio.corrections import KINDS_BY_TOPIC
from tercio.melody import Notes, hz_to_midi
from tercio.results.files import digest
from tercio.results.tables import from_columns, write_table
from tercio.schemas import SCHEMAS
from tercio.settings.sections import StylesSettings
from tercio.steps import Input, Outcome, Output, Source
from tercio.steps.items.roster import LENT_PROBABILITY, Item, Takes, load_items, original_id
from tercio.steps.items.stretches import BY_FINAL, BY_STYLE, tonic_of
from tercio.steps.note_index import index_by_item
from tercio.styles.identification import Verdict, identify_styles
from tercio.styles.modes import ALONE, find_modes
from tercio.styles.teachers import Performance

_FEWEST_NOTES = 8  # that can show a scale
_SESSION_COLUMNS = ("album", "date")
_PROBABILITY_DIGITS = 3  # further ones would depend on the processor


def identify(recordings: list[Source], roster: Input, index: Input, settings: StylesSettings, table: Output) -> Outcome:
    """A row for every item, also for a copy and for one without singing."""
    items = load_items(recordings, roster)
    takes, notes = Takes(items), index_by_item(index, roster)
    melodies = {
        name: own for entry, name in enumerate(notes.items) if len((own := notes.notes_of(entry)).midi) >= _FEWEST_NOTES
    }
    heard = [item for item in items if item.name in melodies and takes.of(item)[0].name in melodies]
    numbers = {item.id: number for number, item in enumerate(heard)}
    performances = [_performance(item, melodies[item.name], takes, numbers, settings) for item in heard]
    verdicts = dict(zip(numbers, identify_styles(performances)))
    modes = {id_: mode + 1 for id_, mode in zip(numbers, find_modes(performances).tolist()) if mode != ALONE}

    rows = [
        {"item": item.name, "recording": item.recording.name, "mode": modes.get(item.id)}
        | _style_cells(item, takes, verdicts.get(original_id(item), Verdict()))
        for item in items
    ]
    if _is_idle([row for row in rows if row["in_accuracy"]]):
        verdicts = {}  # styles that cannot be told apart say nothing of a tonic
    rows = [row | _tonic_cells(item, verdicts.get(item.id, Verdict())) for item, row in zip(items, rows)]
    columns = {title: [row[title] for row in rows] for title in SCHEMAS["item_styles"].names}
    write_table(table, from_columns("item_styles", columns), {"roster": digest(roster)})
    return Outcome(remarks=list(_remarks([row for item, row in zip(items, rows) if not item.origin])))


def _tonic_without_style(item: Item) -> tuple[str | None, float | None]:
    stretch = item.stretch
    return tonic_of(item.metadata.get("tonic_hz"), stretch.drone_hz, stretch.final_hz, is_users=stretch.has_users_tonic)


def _performance(
    item: Item, notes: Notes, takes: Takes, numbers: dict[str, int], settings: StylesSettings
) -> Performance:
    source, tonic_hz = _tonic_without_style(item)
    final_midi = hz_to_midi(item.stretch.final_hz) if item.stretch.final_hz else np.median(notes.midi)
    tonic_midi = hz_to_midi(tonic_hz) if tonic_hz else notes.midi[-1]
    tonic_midi += 12 * np.rint((final_midi - tonic_midi) / 12)  # a catalogue may name it in any octave
    others = item.stretch.other_finals if source == BY_FINAL and settings.choose_tonic else ()
    return Performance(
        notes,
        tonics_midi=np.append(tonic_midi, hz_to_midi([hz for hz, _ in others])),
        tonic_log_odds=np.array([0.0, *(log_odds for _, log_odds in others)]),
        style=takes.cell(item, "style"),
        work=takes.cell(item, "work"),
        sessions=tuple(session for each in takes.of(item) for session in _sessions(each)),
        is_written=not item.recording.files.keys() & {"audio", "f0"},
        copy_of=numbers[item.origin.id] if item.origin else None,
    )


def _sessions(item: Item) -> Iterator[str]:
    yield f"recording {item.recording.id}"
    for title, cell in item.metadata.items():
        if cell and title.casefold() in _SESSION_COLUMNS:
            yield f"{title.casefold()} {cell}"


def _style_cells(item: Item, takes: Takes, verdict: Verdict) -> dict[str, Any]:
    """A copy shares its original's test, which counts once."""
    own, take = item.metadata.get("style"), takes.of(item)
    if lent := takes.lent(item, "style"):
        verdict = Verdict(style=lent, probability=LENT_PROBABILITY)
    if item.refuses("style", verdict.style):
        verdict = Verdict()
    is_counted = verdict.is_tested and item is next(each for each in take if each.metadata.get("style"))
    return {
        "style": own,
        "predicted_style": verdict.style,
        "probability": verdict.probability and round(verdict.probability, _PROBABILITY_DIGITS),
        "is_suspect": verdict.is_suspect and own not in (None, verdict.style) and not item.is_users("style"),
        "none_of_these": verdict.none_of_these,
        "in_accuracy": is_counted and not any(map(_has_users_word, take)),
        "is_corrected": _has_users_word(item),
    }


def _has_users_word(item: Item) -> bool:
    return any(row.kind in KINDS_BY_TOPIC["style"] for row in item.corrections)


def _tonic_cells(item: Item, verdict: Verdict) -> dict[str, Any]:
    """A tonic that only a refused style spoke for is not taken."""
    if verdict.tonic and (verdict.is_tested or not item.refuses("style", verdict.style)):
        return {"tonic_source": BY_STYLE, "tonic_hz": item.stretch.other_finals[verdict.tonic - 1][0]}
    return dict(zip(("tonic_source", "tonic_hz"), _tonic_without_style(item)))


def _remarks(rows: list[dict[str, Any]]) -> Iterator[str]:
    """From the rows of the originals."""
    if modes := Counter(row["mode"] for row in rows if row["mode"]):
        yield f"Modes: {len(modes):,}, with {modes.total():,} of the {len(rows):,} performances."
    if not any(row["predicted_style"] for row in rows):
        if any(row["style"] for row in rows):
            yield "Styles were not identified: name two or more in metadata.csv, each for several works and albums."
        return
    named = sum(bool(row["predicted_style"]) and not row["style"] and not row["none_of_these"] for row in rows)
    suspects, moved = sum(row["is_suspect"] for row in rows), sum(row["tonic_source"] == BY_STYLE for row in rows)
    news = [_record([row for row in rows if row["in_accuracy"]])]
    news += [f"{named:,} others have a suggestion"] * bool(named)
    news += [f"{moved:,} tonics were moved to suit the style"] * bool(moved)
    news += [f"{suspects:,} may be catalogued wrongly (is_suspect in tables/item_styles.parquet)"] * bool(suspects)
    yield f"Styles: {'; '.join(news)}."


def _record(tested: list[dict[str, Any]]) -> str:
    if not tested:
        return "none could be tested on another work and album, so the probabilities are a guess"
    record = f"{_right(tested):,} of {len(tested):,} catalogued items are recognised"
    return record + ", which is no better than a guess" * _is_idle(tested)


def _right(tested: list[dict[str, Any]]) -> int:
    return sum(row["predicted_style"] == row["style"] and not row["none_of_these"] for row in tested)


def _is_idle(tested: list[dict[str, Any]]) -> bool:
    """Whether always naming the commonest style would have done as well."""
    return bool(tested) and _right(tested) <= max(Counter(row["style"] for row in tested).values())
