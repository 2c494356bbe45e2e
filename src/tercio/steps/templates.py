"""The templates of tunes and of catalogued works, the alignments with them, and each performance's form."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from tercio.melody import Notes, Span, hz_to_midi, letters, midi_to_hz
from tercio.results.arrays import Arrays, Row, Rows, digest_of, save_rows
from tercio.results.files import key_of, write_bytes
from tercio.results.folder import in_shard
from tercio.results.tables import from_columns, read_table, write_parts
from tercio.schemas import IS_CORRECTED, SCHEMAS
from tercio.steps import Input, Inputs, Output, Source
from tercio.steps.items.roster import Item, Takes, load_items
from tercio.steps.items.stretches import BY_USER, tonic_of
from tercio.steps.shards import open_shards
from tercio.steps.stored import load_notes
from tercio.templates import Performance, consensus, form, performance, steadied
from tercio.templates.forms import turns
from tercio.templates.tonic import agreed_tonic_cents

_EARLIER = Path("cache", "earlier_templates")  # by a digest of the members, so that few are made again
_TONIC_SOURCES = (BY_USER, "metadata", "drone", "final")  # the best that any member has decides
_FEWEST_FOR_WORK = 2


class _Group(NamedTuple):
    of: str  # tune or work
    name: int | str  # a tune's number, or a work
    members: list[Item]
    key: str


def derive(
    recordings: list[Source],
    roster: Input,
    tunes: Input,
    notes: Inputs,
    phrases: Inputs,
    code: str,
    afresh: bool,
    part: str,
    derived: Output,
) -> None:
    """A tune or work lies in its first member's shard. It is aligned again only if its performances have changed."""
    takes, sung = Takes(load_items(recordings, roster)), _reader(notes, phrases)
    tune_of = dict(zip(*read_table(tunes, ["item", "tune"]).to_pydict().values()))
    heard = [item for item in takes.originals if item.recording.id in notes]
    by_tune = _members(heard, lambda item: tune_of.get(item.name), part, sung)
    by_work = _members(heard, lambda item: takes.cell(item, "work"), part, sung)
    by_work = {work: members for work, members in by_work.items() if len(members) >= _FEWEST_FOR_WORK}

    def group(of: str, name: Any, members: list[Item]) -> _Group:
        digests = [digest_of({**sung(item).notes._asdict(), "breath": sung(item).breath}) for item in members]
        return _Group(of, name, members, key_of(code, digests))

    groups = [group(of, *each) for of, named in (("tune", by_tune), ("work", by_work)) for each in named.items()]
    earlier = _EARLIER / f"{part}.parquet"
    save_rows(earlier, _made(groups, sung, None if afresh else earlier))
    write_bytes(derived, earlier.read_bytes())  # Snakemake deletes an output before the job that could carry on from it


def tabulate(
    recordings: list[Source],
    roster: Input,
    shards: Inputs,
    tune_templates: Output,
    tune_alignments: Output,
    tune_forms: Output,
    work_templates: Output,
    work_alignments: Output,
    work_forms: Output,
) -> None:
    """Copies have no rows."""
    items, made = {item.id: item for item in load_items(recordings, roster)}, open_shards(shards)
    for stale in (path for path in _EARLIER.glob("*.parquet") if path.stem not in shards):
        stale.unlink()
    groups = [
        _Group(of, name, [items[id_] for id_ in ids], key)
        for rows in map(Rows, shards.values())
        for key, facts in rows.facts.items()
        for of, name, ids in facts["groups"]
    ]
    of_tunes, of_works = (
        sorted((each for each in groups if each.of == of), key=lambda each: each.name) for of in ("tune", "work")
    )
    _write("tune", of_tunes, made, tune_templates, tune_alignments, tune_forms)
    _write("work", of_works, made, work_templates, work_alignments, work_forms)


def _reader(notes: Inputs, phrases: Inputs) -> Callable[[Item], Performance]:
    """Gives an item's notes on its recording's clock, with the ends of its phrases. A tape is read once."""
    held: dict[str, Performance] = {}

    @lru_cache(1)
    def recorded(id_: str) -> tuple[Notes, list[dict[str, Any]]]:
        return load_notes(notes[id_]), read_table(phrases[id_]).to_pylist() if id_ in phrases else []

    def sung(item: Item) -> Performance:
        if item.id not in held:
            all_notes, rows = recorded(item.recording.id)
            lines = [row for row in rows if row["item"] == item.stretch.key]
            held[item.id] = performance(
                all_notes.take(item.stretch.rows_of(all_notes)),
                [row["end_s"] for row in lines],
                known_lines=[Span(row["start_s"], row["end_s"]) for row in lines if row[IS_CORRECTED]],
            )
        return held[item.id]

    return sung


def _members(
    items: list[Item], name_of: Callable[[Item], Any], shard: str, sung: Callable[[Item], Performance]
) -> dict[Any, list[Item]]:
    """By name, the items that have notes, of the groups in a shard."""
    named = defaultdict(list)
    for item in items:
        if (name := name_of(item)) is not None:
            named[name].append(item)
    ours = {name for name, members in named.items() if in_shard(members[0].id, shard)}
    has_notes = {item.id for item in items if name_of(item) in ours and len(sung(item).breath)}  # in the tapes' order
    kept = {name: [item for item in members if item.id in has_notes] for name, members in named.items()}
    return {name: members for name, members in kept.items() if members}


def _made(groups: list[_Group], sung: Callable[[Item], Performance], before: Path | None) -> Iterator[tuple[str, Row]]:
    """A row for each set of performances, which names the tunes and works that it serves."""
    earlier, by_key = None, defaultdict(list)
    with suppress(OSError, ValueError, KeyError):
        earlier = Rows(before) if before else None
    for group in groups:
        by_key[group.key].append(group)
    for key, alike in by_key.items():
        row = None
        with suppress(OSError, ValueError, KeyError):
            row = earlier and Row(earlier.arrays(key), earlier.facts[key])
        row = row or _aligned([steadied(sung(item)) for item in alike[0].members])
        served = [(each.of, each.name, [item.id for item in each.members]) for each in alike]
        yield key, Row(row.arrays, row.facts | {"groups": served})


def _aligned(performances: list[Performance]) -> Row:
    """All that does not depend on names or tonics. The notes of all performances stand one after another."""
    template, alignments, versions = consensus(performances)
    model, turn_numbers, note_versions, second_lines, turns_before = template.strand(), [], [], [], 0
    for sung, aligned in zip(performances, alignments):
        own = turns(sung.strand(), template, model, aligned)
        own_versions = versions.of_turn[turns_before : turns_before + len(own.line)]
        turns_before += len(own.line)
        turn_numbers.append(np.stack([own.of_note, np.append(own.line, -1)[own.of_note]]))
        note_versions.append(np.append(own_versions, 0)[own.of_note])
        second_lines.append(" ".join(map(letters, np.unique(own.line[own_versions == 2]).tolist())) or None)
    turn, line = np.concatenate(turn_numbers, axis=1)
    arrays = template._asdict() | {
        "second_cents": versions.second_cents,
        "notes": np.array([len(each.breath) for each in performances]),
        "key_cents": np.array([each.key_cents for each in alignments], dtype=float),
        "cost_cents": np.array([each.cost_cents for each in alignments]),
        "sung": np.concatenate([np.array(each.notes) for each in performances], axis=1),
        "position": np.concatenate([each.position for each in alignments]),
        "sung_turn": turn,
        "sung_line": line,
        "sung_version": np.concatenate(note_versions),
    }
    forms = [form(sung, template, aligned) for sung, aligned in zip(performances, alignments)]
    return Row(arrays, {"forms": forms, "second_versions": second_lines})


def _write(
    of: str, groups: list[_Group], made: dict[str, Rows], templates: Path, alignments: Path, forms: Path
) -> None:
    """The alignments are written as they come, since they are by far the most rows."""
    held: dict[Path, list[pa.Table]] = {templates: [], forms: []}

    def part(path: Path, group: _Group, columns: dict[str, Any]) -> pa.Table:
        return from_columns(path.stem, columns | {of: [group.name] * len(next(iter(columns.values())))})

    def aligned() -> Iterator[pa.Table]:
        for group in groups:
            row = Row(made[group.key].arrays(group.key), made[group.key].facts[group.key])
            tonic_cents = _tonic_cents(group.members, row.arrays)
            held[templates].append(part(templates, group, _template_columns(row.arrays, tonic_cents)))
            held[forms].append(part(forms, group, _form_columns(group.members, row, tonic_cents)))
            yield part(alignments, group, _alignment_columns(group.members, row.arrays, tonic_cents))

    write_parts(alignments, SCHEMAS[alignments.stem], aligned())
    for path, parts in held.items():
        write_parts(path, SCHEMAS[path.stem], parts)


def _tonic_cents(members: list[Item], arrays: Arrays) -> float:
    """In the template's key. Its own last note has a vote among the members' finals."""
    by_source: dict[str | None, list[float]] = defaultdict(list, {"final": [float(arrays["cents"][-1])]})
    for item, key_cents in zip(members, arrays["key_cents"]):
        stretch = item.stretch
        given_hz = item.metadata.get("tonic_hz")
        source, hz = tonic_of(given_hz, stretch.drone_hz, stretch.final_hz, is_users=stretch.has_users_tonic)
        if hz:
            by_source[source].append(100 * float(hz_to_midi(hz)) - key_cents)
    return agreed_tonic_cents(next(by_source[source] for source in _TONIC_SOURCES if source in by_source))


def _template_columns(arrays: Arrays, tonic_cents: float) -> dict[str, Any]:
    return {
        "position": np.arange(len(arrays["cents"])),
        "line": arrays["line"] + 1,
        "cents": (arrays["cents"] - tonic_cents).round(1),
        "spread_cents": arrays["spread_cents"].round(1),
        "share": arrays["share"].round(4),
        "duration_s": arrays["duration_s"].round(3),
        "second_cents": (arrays["second_cents"] - tonic_cents).round(1),
    }


def _alignment_columns(members: list[Item], arrays: Arrays, tonic_cents: float) -> dict[str, Any]:
    sung = Notes(*arrays["sung"])
    member, is_outside = np.repeat(np.arange(len(members)), arrays["notes"]), arrays["sung_turn"] < 0
    return {
        "item": pa.array([item.name for item in members]).take(member),
        "recording": pa.array([item.recording.name for item in members]).take(member),
        "time_s": sung.onset_s,
        "position": pa.array(arrays["position"], mask=arrays["position"] < 0),
        "cents": (100 * sung.midi - arrays["key_cents"][member] - tonic_cents).round(1),
        "duration_s": sung.duration_s,
        "line": pa.array(arrays["sung_line"] + 1, mask=is_outside),
        "turn": pa.array(arrays["sung_turn"] + 1, mask=is_outside),
        "version": pa.array(arrays["sung_version"], mask=is_outside),
    }


def _form_columns(members: list[Item], row: Row, tonic_cents: float) -> dict[str, Any]:
    return {
        "item": [item.name for item in members],
        "recording": [item.recording.name for item in members],
        "form": row.facts["forms"],
        "second_versions": row.facts["second_versions"],
        "cost_cents": row.arrays["cost_cents"].round(2),
        "tonic_hz": midi_to_hz((row.arrays["key_cents"] + tonic_cents) / 100).round(3),
    }
