"""The report folder: static pages, and data as scripts, which a browser loads from disk without a server."""

import hashlib
from pathlib import Path
from typing import Any

from tercio.corpus import RESULTS_MARKER, printable
from tercio.report import data_script, static_files
from tercio.results.corrections import history, note_taken_up
from tercio.results.files import read_json, write_bytes
from tercio.settings.sections import SimilaritySettings
from tercio.steps import Inputs, Outcome, Output, Source
from tercio.steps.collected import Collected, remove_leftovers
from tercio.steps.report import collection
from tercio.steps.report.clips import SPECTROGRAM
from tercio.steps.report.findings import findings
from tercio.steps.report.items import copy_names
from tercio.steps.report.kinship import write_kinship
from tercio.steps.report.motifs import motifs
from tercio.steps.report.recordings import recording_pages
from tercio.steps.report.review import review
from tercio.steps.report.similarity import nearest_items, similarity
from tercio.steps.report.styles import styles
from tercio.steps.report.templates import Engraver, template_pages, works
from tercio.steps.report.tunes import in_files, tunes


def build(
    recordings: list[Source],
    queries: list[Source],
    tables: Inputs,
    pitch: Inputs,
    segments: Inputs,
    activity: Inputs,
    notes: Inputs,
    fine_notes: Inputs,
    ornaments: Inputs,
    melodies: Inputs,
    clips: Inputs,
    settings: SimilaritySettings,
    about: dict[str, Any],
    taken_up: dict[str, Any],
    corpus: Path,
    code: str,
    page: Output,
) -> Outcome:
    folder, collected = page.parent, Collected(recordings, tables, pitch, notes)

    files: list[Path] = []
    stamp = hashlib.sha256()  # of all the data, by which an open tab knows that they have changed

    def write_data(name: str, value: Any) -> None:
        stamp.update(script := data_script(name, value))
        files.append(write_bytes(folder / "data" / f"{name}.js", script))

    copies = copy_names(collected)
    engraver = Engraver(code)
    of_tunes, of_works = (template_pages(collected, of, engraver, write_data) for of in ("tune", "work"))
    engraver.save()
    neighbours, all_tunes = nearest_items(collected, copies), tunes(collected, copies, of_tunes)
    every_view = {
        "tunes": in_files(all_tunes, write_data),
        "works": works(collected, of_works),
        "motifs": motifs(collected, write_data),
        "queries": collection.queries(collected, queries, melodies),
        "singers": collection.singers(collected, copies),
        "styles": styles(collected, write_data),
        "similarity": similarity(collected, sorted(neighbours.keys() - copies), copies, settings.all_pairs_up_to),
        "metrics": collection.metrics(collected),
        "review": review(collected),
    }
    views: dict[str, Any] = {name: data for name, data in every_view.items() if data}
    for name, data in views.items():
        write_data(name, data)
    front = collection.front_page(collected, clips) | about | {"views": list(views), "title": printable(corpus.name)}
    front |= {"findings": findings(collected, all_tunes, copies), "spectrogram": SPECTROGRAM}
    front["tunes"] = {tune["tune"]: [each["recording"] for each in tune["performances"]] for tune in all_tunes}
    front["pooled"] = views["styles"]["columns"] if "styles" in views else []
    front["versions"] = read_json(Path(RESULTS_MARKER)).get("versions", {})
    write_kinship(collected, write_data)
    write_data("judgements", collected.rows("judgements"))
    for item, page_data in recording_pages(collected, neighbours, segments, activity, fine_notes, ornaments):
        write_data(f"recordings/{item.id}", page_data)
    stamp.update(data_script("collection", front))
    front["stamp"] = stamp.hexdigest()[:16]
    note_taken_up(Path(), **taken_up)
    write_data("corrections", history(Path()))
    write_data("collection", front)
    write_data("stamp", front["stamp"])
    files += [write_bytes(folder / name, content) for name, content in static_files().items()]
    remove_leftovers(folder, dict.fromkeys(files), Path("cache", "reported.json"))
    owners = {path: path.stem for path in folder.glob("audio/*.mp3")}
    owners |= {path: path.stem.rpartition("-")[0] for path in folder.glob("spectra/*.jpg")}
    kept = {*clips, *clips.errors, *(collected.absent_ids() if about["settings"]["report"]["audio"] else ())}
    for path in (path for path, id_ in owners.items() if id_ not in kept):
        path.unlink()
    return Outcome(files)
