"""tercio query: search the notes of finished results."""

import argparse
import csv
import difflib
import json
import sys
import unicodedata
from collections.abc import Mapping
from typing import Any

from tercio.corpus import role_of
from tercio.errors import InputError, ResultsError
from tercio.formats.names import inert, note_name
from tercio.formats.notes import parse_notes
from tercio.melody import Notes
from tercio.queries import Hit
from tercio.results.files import check_results
from tercio.settings import Settings, saved_settings
from tercio.steps.note_index import NoteIndex, index_in
from tercio.steps.queries import Query, at_singing_pace, check_query, find_hits, read_query
from tercio.steps.tune_queries import TuneQuery, find_tune, load_tune, tunes_of_items
from tercio.templates import performance, written_template

_COLUMNS = ("rank", "recording", "start_s", "end_s", "score", "transposition", "alignment", "item")
_TUNE_COLUMNS = (*_COLUMNS, "form", "tune")


def query(options: argparse.Namespace, overrides: Mapping[str, Any]) -> int:
    if sum(given is not None for given in (options.file, options.notes, options.span, options.tune)) != 1:
        raise InputError('give one query: a FILE, --notes "64 67 65 64", --span RECORDING START_S END_S, or --tune N')
    if options.others and options.tune is None:
        raise InputError("--others leaves out a tune's own performances, so it needs --tune")
    if not options.results.is_dir():
        raise ResultsError(
            f"{options.results} is not a results folder; make one with: tercio run CORPUS -o {options.results}"
        )
    check_results(options.results)
    index, settings = index_in(options.results), saved_settings(options.results, overrides)
    if not index.names:
        raise ResultsError(
            f"no recording in {options.results} has any notes; see the column status in its recordings table"
        )
    is_tune = options.as_tune or options.tune is not None
    rows = (_tune_rows if is_tune else _phrase_rows)(options, index, settings)
    if options.format == "json":
        print(json.dumps(rows, indent=2, ensure_ascii=False))
    elif options.format == "csv":
        cells = ([inert(cell) if isinstance(cell, str) else cell for cell in row.values()] for row in rows)
        csv.writer(sys.stdout, lineterminator="\n").writerows([_TUNE_COLUMNS if is_tune else _COLUMNS, *cells])
    else:
        print(_table(rows))
    return 0


def _phrase_rows(options: argparse.Namespace, index: NoteIndex, settings: Settings) -> list[dict[str, Any]]:
    melody = _melody(options, index, settings)
    hits = find_hits(melody, _title(options), index, settings.queries.model_copy(update={"hits": options.top}))
    return [_row(rank, hit, _alignment(hit, melody.notes, index), index) for rank, hit in enumerate(hits, 1)]


def _tune_rows(options: argparse.Namespace, index: NoteIndex, settings: Settings) -> list[dict[str, Any]]:
    """Each also has its form, and the tune that its item is in."""
    if options.tune is not None:
        asked = load_tune(options.results, options.tune)
    else:
        check_query(melody := _melody(options, index, settings), _title(options))
        asked = TuneQuery(_title(options), written_template(performance(at_singing_pace(melody))))
    rows, tune_of = [], tunes_of_items(options.results)
    for rank, (hit, form) in enumerate(find_tune(asked, index, options.top, only_others=options.others), 1):
        pitches = zip(asked.template.cents[hit.pairs[:, 0]] / 100, index.archive.notes.midi[hit.pairs[:, 1]])
        alignment = " ".join(f"{note_name(round(ours))}>{note_name(round(theirs))}" for ours, theirs in pitches)
        rows.append(_row(rank, hit, alignment, index) | {"form": form, "tune": tune_of.get(index.items[hit.recording])})
    return rows


def _title(options: argparse.Namespace) -> str:
    return options.file.name if options.file else "the query"


def _melody(options: argparse.Namespace, index: NoteIndex, settings: Settings) -> Query:
    if options.notes is not None:
        return Query(*parse_notes(options.notes))
    if options.file:
        if not options.file.is_file():
            raise InputError(f'{options.file} is not a file; to type a melody, use --notes "64 67 65 64"')
        _, role = role_of(options.file.name, is_query=True) or ("", "audio")
        return read_query(options.file, role.removeprefix("ref."), settings.pitch, settings.notes)
    name, *times = options.span
    if (name := unicodedata.normalize("NFC", name)) not in index.names:
        nearest = difflib.get_close_matches(name, index.names, n=1, cutoff=0)[0]
        raise InputError(f"no recording with notes is named {name!r}; the nearest is {nearest!r}")
    try:
        start_s, end_s = (
            sum(float(part) * 60**n for n, part in enumerate(reversed(text.split(":")))) for text in times
        )
    except ValueError:
        raise InputError(f"write the span's times as seconds or minutes:seconds, not {' and '.join(times)}") from None
    return Query(index.notes_in(name).between(start_s, end_s))


def _alignment(hit: Hit, asked: Notes, index: NoteIndex) -> str:
    """``E4>F#4`` pairs a note of the query with a sung one, and ``_`` stands for no note."""
    words, (last_ours, last_theirs) = [], (-1, hit.pairs[0, 1] - 1)

    def name(notes: Notes, at: int) -> str:
        return note_name(round(notes.midi[at]))

    for ours, theirs in hit.pairs.tolist():
        words += [f"{name(asked, at)}>_" for at in range(last_ours + 1, ours)]
        words += [f"_>{name(index.archive.notes, at)}" for at in range(last_theirs + 1, theirs)]
        words.append(f"{name(asked, ours)}>{name(index.archive.notes, theirs)}")
        last_ours, last_theirs = ours, theirs
    words += [f"{name(asked, at)}>_" for at in range(last_ours + 1, len(asked.midi))]
    return " ".join(words)


def _row(rank: int, hit: Hit, alignment: str, index: NoteIndex) -> dict[str, Any]:
    numbers = (round(value, 3) for value in (hit.start_s, hit.end_s, float(hit.score), hit.transposition))
    return dict(zip(_COLUMNS, (rank, index.names[hit.recording], *numbers, alignment, index.items[hit.recording])))


def _table(rows: list[dict[str, Any]]) -> str:
    if not rows:
        return "Nothing in the archive is like this melody."

    def clock(time_s: float) -> str:
        return f"{round(time_s, 1) // 60:.0f}:{round(time_s, 1) % 60:04.1f}"

    is_tune = "form" in rows[0]
    lines = [
        ("rank", "recording", "from", "to", "score", "semitones", *(("tune", "form") if is_tune else ("query>sung",)))
    ]
    for row in rows:
        name = "".join(letter if letter.isprintable() else "?" for letter in row["item"])
        times = clock(row["start_s"]), clock(row["end_s"])
        last = (str(row["tune"] or ""), row["form"]) if is_tune else (row["alignment"],)
        lines.append((str(row["rank"]), name, *times, f"{row['score']:.2f}", f"{row['transposition']:+.1f}", *last))
    widths = [max(map(len, column)) for column in zip(*lines)]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)
