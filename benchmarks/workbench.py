"""How long a user waits in the workbench: for "Update results", and for the pages of a large collection."""

import json
import shutil
import time
from pathlib import Path

import pandas as pd
from common import Places, places, run, show

from tercio.corrections import Correction
from tercio.report import data_script
from tercio.workbench.correcting import correct, set_undone
from tercio.workbench.updating import Updater

_BESIDE_SOLEA = ("singers", "makam", "solo", "accompanied", "stems")
_RECORDINGS = 250
_ITEMS = 20_000
_AUDIO = (".opus", ".mp3", ".flac", ".wav", ".ogg", ".m4a")


def verses(where: Places) -> Path:
    """All of solea, and as much other singing as makes up the number."""
    corpus = where.scratch / "workbench-corpus"
    if not corpus.exists():
        shutil.copytree(where.corpus("solea"), corpus, copy_function=shutil.copyfile)
        corpus.chmod(0o755)
        others = [
            path for name in _BESIDE_SOLEA for path in sorted(where.corpus(name).rglob("*")) if path.suffix in _AUDIO
        ]
        for number, path in enumerate(others[: _RECORDINGS - len(pd.read_csv(corpus / "metadata.csv"))]):
            shutil.copyfile(path, corpus / f"other{number:03}{path.suffix}")
    return corpus


def updated_s(updater: Updater) -> float:
    """From the press of the button until the server says that the run has ended."""
    began, state = time.perf_counter(), updater.start()
    while state["is_running"]:
        time.sleep(0.1)
        state = updater.state()
    if state["error"] or state["is_stale"]:
        raise SystemExit(state["error"] or "the update did not take up the correction")
    return time.perf_counter() - began


def update(where: Places) -> None:
    done = run(verses(where), where.scratch / "workbench-results", cores=where.cores)
    items, updater, rows = done.table("items"), Updater(done.results), []
    item = items[items.tune == 1].iloc[0]  # of the largest tune, whose template is the dearest to redo
    phrase = done.table("phrases").query("item == @item['item']").iloc[1]
    whole = item.recording, item.start_s, item.end_s
    changes = {
        "A phrase": Correction("phrase", item.recording, phrase.start_s, phrase.end_s - 0.5, "X"),
        "A work": Correction("work", *whole, "another"),
        "A note": Correction("note", item.recording, phrase.start_s, phrase.start_s + 0.5, "60"),
    }
    for title, change in changes.items():
        number = correct(done.results, [change])["changes"][-1]["change"]
        rows.append((title, updated_s(updater)))
        set_undone(done.results, number, True)
        rows[-1] += (updated_s(updater),)
    show([f"Seconds to update {len(done.table('recordings'))} recordings", "Corrected", "Undone"], rows)


def _data(report: Path, name: str) -> dict | list:
    return json.loads((report / "data" / f"{name}.js").read_text().partition(",")[2][:-3])


def enlarged(report: Path, folder: Path) -> Path:
    """A report whose lists hold each recording many times, under new names and singers. Nothing is analysed."""
    shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(report, folder)
    collection, singers, motifs, review = (
        _data(report, name) for name in ("collection", "singers", "motifs", "review")
    )
    rows, turns = collection["recordings"], range(1, _ITEMS // len(collection["recordings"]))

    def again(own: list[dict], *keys: str) -> list[dict]:
        renamed = [row | {key: f"{row[key]} {turn}" for key in keys if row.get(key)} for turn in turns for row in own]
        return own + renamed

    collection |= {"recordings": again(rows, "recording", "singer", "work", "album"), "items": []}
    collection["forms"] *= len(turns) + 1
    singers |= {"predictions": again(singers["predictions"], "recording", "singer", "predicted")}
    singers |= {"voices": again(singers["voices"], "recording"), "vibrato": singers["vibrato"] * (len(turns) + 1)}
    listed = [[number for number in family["sung_in"] if number < len(rows)] for family in motifs["families"]]
    for family, own in zip(motifs["families"], listed):
        family["sung_in"] = own
    later = [[number + turn * len(rows) for number in own] for turn in turns for own in listed]
    motifs["families"] += [{"motif": 10**6 + at, "file": "motifs/1", "sung_in": own} for at, own in enumerate(later)]
    data = {"collection": collection, "singers": singers, "motifs": motifs, "review": again(review, "item")}
    for name, value in data.items():
        (folder / "data" / f"{name}.js").write_bytes(data_script(name, value))
    return folder


def pages(where: Places) -> None:
    from playwright.sync_api import sync_playwright

    done = run(verses(where), where.scratch / "workbench-results", cores=where.cores)
    report, rows = enlarged(done.results / "report", where.scratch / "workbench-large"), []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        address, id_ = (report / "index.html").as_uri(), done.table("recordings").id[0]
        steps = {
            "Opening the report": (lambda: page.goto(address), "tbody tr"),
            "Searching it": (lambda: page.get_by_label("Search").fill("verse01"), "main [role=status] .soft"),
            "Sorting by singer": (lambda: page.goto(f"{address}#/collection?sort=singer"), "[aria-sort]"),
            "A recording": (lambda: page.goto(f"{address}#/recording/{id_}"), "canvas"),
            "Motifs": (lambda: page.goto(f"{address}#/motifs"), "article .contour"),
            "Singers": (lambda: page.goto(f"{address}#/singers"), ".vibrato"),
            "Review": (lambda: page.goto(f"{address}#/review"), ".review tr"),
        }
        for title, (act, shown) in steps.items():
            began = time.perf_counter()
            act()
            page.wait_for_selector(shown, state="attached")
            rows.append((title, time.perf_counter() - began))
    show([f"{len(_data(report, 'collection')['recordings']):,} items", "Seconds"], rows)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (update, pages)}
    chosen = places(__doc__, list(parts))
    for part_name in chosen.parts:
        parts[part_name](chosen)
