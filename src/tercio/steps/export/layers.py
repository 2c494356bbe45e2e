"""Each recording's layers for other programs, in export/recordings, and the list of those files."""

import os
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pyarrow as pa

from tercio.formats import writers
from tercio.formats.listed import Listed
from tercio.melody import Notes, Span
from tercio.results.belongings import EXPORTED_LAYERS, ids_in
from tercio.results.files import write_bytes
from tercio.results.folder import in_shard
from tercio.results.tables import read_facts, read_table, write_table
from tercio.schemas import SCHEMAS
from tercio.steps import Inputs, Outcome, Output, Source
from tercio.steps.collected import Collected, remove_leftovers
from tercio.steps.export.tables import write_batches, write_csv
from tercio.steps.items.stretches import UNCUT
from tercio.steps.motifs.judgements import JudgedLabels
from tercio.steps.shards import remove_other_shards
from tercio.steps.stored import load_if_finer, load_spans

_FOLDER = Path("export", "recordings")
_LONGEST_NAME_BYTES = 225  # leaves room for the longest ending within the usual limit of 255
_LISTED_COLUMNS = ["start_s", "end_s", "title", "singer", "work", "style"]
_PITCH_COLUMNS = ["time_s", "f0_hz", "confidence"]
_WRITTEN = pa.schema({"id": pa.string(), "file": pa.string()})


def write(
    recordings: list[Source],
    tables: Inputs,
    pitch: Inputs,
    activity: Inputs,
    notes: Inputs,
    fine_notes: Inputs,
    ornaments: Inputs,
    to_corpus: str,
    part: str,
    written: Output,
) -> Outcome:
    """``to_corpus`` is the way from the results to the corpus, by which an ELAN file finds its sound."""
    collected = Collected([each for each in recordings if in_shard(each.id, part)], tables, pitch, notes)
    spellings, files = Counter(each.name.casefold() for each in recordings), dict[Path, Source]()
    judged = JudgedLabels(collected.rows("judgements"))
    for recording in collected.heard:
        stem = f"{_FOLDER}/{_file_stem(recording, spellings[recording.name.casefold()] > 1)}"
        tracks = [row for row in collected.rows_of("items", recording) if row["source"] != UNCUT]
        further = {"items": [Span(row["start_s"], row["end_s"], _title(row)) for row in tracks]} if tracks else {}
        if "audio" in recording.files:
            further["activity"] = load_spans(activity[recording.id], "kind")
        if recording.id in ornaments and (named := load_spans(ornaments[recording.id], "ornament")):
            further["ornaments"] = named
        sung, media = collected.notes(recording), _media(recording, Path(stem).parent, to_corpus)
        fine = load_if_finer(fine_notes.get(recording.id), sung)
        documents = _documents(collected, judged, recording, further, sung, fine, media)
        own = [write_bytes(Path(stem + ending), data) for ending, data in documents]
        own.append(write_csv(Path(f"{stem}.f0.csv"), pitch[recording.id], _PITCH_COLUMNS))
        if recording.id in notes:
            own.append(write_csv(Path(f"{stem}.notes.csv"), notes[recording.id]))
        if fine is not None:
            own.append(write_csv(Path(f"{stem}.fine_notes.csv"), fine_notes[recording.id]))
        if phrases := collected.layer("phrases", recording):
            own.append(_phrase_list(stem, phrases))
        if tracks:
            own += _track_lists(stem, recording, tracks)
        files |= dict.fromkeys(own, recording)
    write_table(written, pa.table([[each.id for each in files.values()], list(map(str, files))], schema=_WRITTEN))
    return Outcome(list(files))


def list_files(recordings: list[Source], shards: Inputs, listing: Output) -> None:
    """It also deletes the files that are no longer written, unless their recording is only absent."""
    remove_other_shards(shards)
    names = {each.id: each.name for each in recordings}
    files_of: dict[str, list[Path]] = {id_: [] for id_ in names}
    for written in map(read_table, shards.values()):
        for id_, file in zip(*(column.to_pylist() for column in written.columns)):
            files_of[id_].append(Path(file))
    owners = {file: id_ for id_, files in files_of.items() for file in files}
    remove_leftovers(_FOLDER, owners, EXPORTED_LAYERS, ids_in(Path()) - names.keys())
    columns = [names[id_] for id_ in owners.values()], [str(file.relative_to(listing.parent)) for file in owners]
    write_batches(listing, [pa.table([pa.array(cells, pa.string()) for cells in columns], names=["recording", "file"])])


def _title(item: dict[str, Any]) -> str:
    return str(item["title"] or item["work"] or item["item"].rpartition("/")[2])


def _track_lists(stem: str, recording: Source, items: list[dict[str, Any]]) -> list[Path]:
    """Both can be corrected and put beside the recording. So they hold what is catalogued, and nothing predicted."""
    tracks = [Listed(row["start_s"], row["end_s"], row | {"title": _title(row)}) for row in items]
    sheet = writers.cue_sheet(recording.path.rpartition("/")[2], tracks, title=recording.name.rpartition("/")[2])
    listed = pa.Table.from_pylist(items, pa.schema(map(SCHEMAS["items"].field, _LISTED_COLUMNS)))
    write_batches(table := Path(f"{stem}.items.csv"), listed.to_batches())
    return [write_bytes(Path(f"{stem}.cue"), sheet), table]


def _phrase_list(stem: str, phrases: list[Span]) -> Path:
    """It can be corrected and put beside the recording."""
    schema = pa.schema(map(SCHEMAS["phrases"].field, Span._fields))
    write_batches(path := Path(f"{stem}.phrases.csv"), [pa.table(list(map(list, zip(*phrases))), schema=schema)])
    return path


def _media(recording: Source, folder: Path, to_corpus: str) -> tuple[str, str] | None:
    """Its sound, as ELAN writes a link: in full, and from the folder of the document."""
    if "audio" not in recording.files:
        return None
    audio = os.path.normpath(Path(to_corpus, recording.path).absolute())
    return f"file://{audio}", os.path.relpath(audio, folder)


def _file_stem(recording: Source, has_namesake: bool) -> str:
    """The recording's name, made longer or shorter only where a file system could not hold it."""
    *folders, name = (part.encode()[:_LONGEST_NAME_BYTES].decode(errors="ignore") for part in recording.name.split("/"))
    if has_namesake or "/".join([*folders, name]) != recording.name:
        name = f"{name.encode()[: _LONGEST_NAME_BYTES - 11].decode(errors='ignore')}-{recording.id[-10:]}"
    return "/".join([*folders, name])


def _documents(
    collected: Collected,
    judged: JudgedLabels,
    recording: Source,
    further: dict[str, list[Span]],
    notes: Notes | None,
    fine: Notes | None,
    media: tuple[str, str] | None,
) -> Iterator[tuple[str, bytes]]:
    layers, levels = collected.layers(recording), collected.levels(recording) | further
    if "motifs" in layers:
        layers["motifs"] = judged.of_kept(recording.name, layers["motifs"])
    facts = read_facts(collected.pitch[recording.id])
    duration_s, rate = facts["duration_s"], {"rate_hz": facts["rate_hz"]} if facts.get("rate_hz") else {}
    melodies = {name: each for name, each in (("notes", notes), ("fine_notes", fine)) if each is not None}
    tiers = layers | {name: writers.note_spans(each) for name, each in melodies.items()} | levels
    for name, spans in tiers.items():
        yield (
            f".{name}.svl",
            writers.sonic_visualiser(name, spans, melodies[name].midi.tolist() if name in melodies else None, **rate),
        )
        yield f".{name}.audacity.txt", writers.audacity(spans)
    if tiers:
        yield ".TextGrid", writers.textgrid(tiers, duration_s)
        yield ".eaf", writers.elan(tiers, media=media)
        yield ".jams", writers.jams(recording.name, layers | levels, notes, duration_s)
    if notes is not None:
        yield ".mid", writers.midi_file(notes)
    if fine is not None:
        yield ".fine_notes.mid", writers.midi_file(fine)
