"""items.parquet, the catalogue, and cuts.parquet."""

from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import Any

from tercio.corrections.kinds import NAMED_COLUMNS
from tercio.errors import ResultsError
from tercio.results.files import digest
from tercio.results.tables import from_columns, from_rows, read_facts, read_table, write_table
from tercio.schemas import SCHEMAS
from tercio.steps import Input, Outcome, Output, Source
from tercio.steps.items.roster import LENT_PROBABILITY, Item, Takes, load_cuttings, load_items
from tercio.steps.items.stretches import BY_FINAL, BY_STYLE, BY_USER, tonic_of

_SURE = 0.75  # a choice, to cut or not to, that is less likely to be right is worth a listen
_NEVER_LENT = ("tonic_hz", "album")  # a copy may run at another speed, and lies on another record


def tabulate(recordings: list[Source], roster: Input, table: Output, cuts: Output) -> Outcome:
    """With what the later stages say of each item, if they have been built, in this run or an earlier one."""
    items = load_items(recordings, roster, warn=True)
    takes = Takes(items)
    later = [_later_rows(table.with_stem(name), roster) for name in ("item_tunes", "item_singers", "item_styles")]
    rows = [_row(item, takes, *(each.get(item.name, {}) for each in later)) for item in items]
    titles = dict.fromkeys([*SCHEMAS["items"].names, *(title for row in rows for title in row)])
    write_table(table, from_columns("items", {title: [row.get(title) for row in rows] for title in titles}))

    weighed = _cuts(items, roster)
    write_table(cuts, from_rows("cuts", weighed))
    return Outcome(remarks=_remarks(items, doubtful=sum(row[4] for row in weighed)))


def _later_rows(table: Path, roster: Path) -> dict[str, dict[str, Any]]:
    """By item. None of a table that was made for other items than today's."""
    with suppress(OSError, ValueError, ResultsError):
        if read_facts(table).get("roster") == digest(roster):
            return {row["item"]: row for row in read_table(table).to_pylist()}
    return {}


def _row(
    item: Item, takes: Takes, tune: dict[str, Any], singer: dict[str, Any], style: dict[str, Any]
) -> dict[str, Any]:
    stretch, take = item.stretch, takes.of(item)
    tonic_source, tonic_hz = tonic_of(
        item.metadata.get("tonic_hz"), stretch.drone_hz, stretch.final_hz, is_users=stretch.has_users_tonic
    )
    if tonic_source == BY_FINAL and style.get("tonic_source") == BY_STYLE:
        tonic_source, tonic_hz = BY_STYLE, style["tonic_hz"]
    is_users = {
        "times": stretch.source == BY_USER,
        "tonic": stretch.has_users_tonic,
        **{column: item.is_users(column) for column in NAMED_COLUMNS},
        "tune": tune.get("is_corrected"),
    }
    columns = dict.fromkeys(title for each in take for title in each.metadata if title not in _NEVER_LENT)
    lent = {title: cell for title in columns if isinstance(cell := takes.lent(item, title), str)}
    is_named = not singer.get("none_of_these")
    style = {"is_suspect": False} if style.get("none_of_these") else style
    ours = {
        "item": item.name,
        "recording": item.recording.name,
        "start_s": stretch.start_s,
        "end_s": stretch.end_s,
        "source": stretch.source,
        "cut_probability": stretch.cut_probability,
        "sung_s": stretch.sung_s,
        "tonic_source": tonic_source,
        "final_hz": stretch.final_hz,
        "tune": tune.get("tune"),
        "predicted_work": lent.get("work", tune.get("predicted_work")),
        "work_probability": LENT_PROBABILITY if "work" in lent else tune.get("probability"),
        "predicted_singer": lent.get("singer", singer.get("predicted") if is_named else None),
        "singer_probability": LENT_PROBABILITY if "singer" in lent else singer.get("probability") if is_named else None,
        "singer_is_doubtful": False if "singer" in lent else singer.get("doubtful"),
        "predicted_style": lent.get("style", style.get("predicted_style")),
        "style_probability": LENT_PROBABILITY if "style" in lent else style.get("probability"),
        "style_is_suspect": style.get("is_suspect"),
        "copy_of": take[0].name if item.origin else None,
        "copies_suggest": "; ".join(f"{title}: {cell}" for title, cell in lent.items()) or None,
        "corrected": ", ".join(what for what, is_so in is_users.items() if is_so) or None,
    }
    theirs = {f"metadata_{title}" if title in ours else title: cell for title, cell in item.metadata.items()}
    return theirs | ours | {"tonic_hz": tonic_hz}


def _cuts(items: list[Item], roster: Path) -> list[tuple[str, float, float, bool, bool, str]]:
    """Each with the item that it starts, or lies in."""
    by_recording: dict[str, list[Item]] = {}
    for item in items:
        by_recording.setdefault(item.recording.id, []).append(item)
    rows = []
    for id_, cutting in load_cuttings(roster).items():
        own = by_recording[id_]
        for time_s, probability, is_cut in cutting.cuts:
            item = next((each for each in own if each.stretch.end_s > time_s), own[-1])
            is_doubtful = (probability if is_cut else 1 - probability) <= _SURE
            rows.append((item.recording.name, time_s, probability, is_cut, is_doubtful, item.name))
    return rows


def _remarks(items: list[Item], doubtful: int) -> list[str]:
    cut = [count for count in Counter(item.recording.id for item in items).values() if count > 1]
    copies = sum(item.origin is not None for item in items)
    news = [f"{sum(cut):,} of them from cutting {len(cut):,} of the recordings"] * bool(cut)
    news += [f"{copies:,} are copies (tables/copies.parquet)"] * bool(copies)
    news += [f"{doubtful:,} cuts are in doubt (is_doubtful in tables/cuts.parquet)"] * bool(doubtful)
    return [f"Items: {len(items):,}; {'; '.join(news)}."] if news else []
