"""What features, long recordings and the workflow itself cost."""

import os
import shutil
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
from common import Places, Run, places, run, show
from mixing import load

from tercio.formats.audio import decode_at, encode
from tercio.melody import SAMPLE_RATE_HZ

DEMO = Path(__file__).parents[1] / "corpus" / "demo"
CD_RATE_HZ = 44_100
FEATURE_STAGES = "phrases chroma motifs singers"
FEATURE_STEPS = {
    "pitch": "pitch.track",
    "notes": "notes.find",
    "phrases": "phrases.find",
    "chroma": "chroma.find",
    "seeds": "motifs.seeds.find",
    "repeats": "motifs.links.grow_repeats",
    "descriptors": "singers.descriptors.measure",
}


def cold(where: Places, corpus: str, stages: str = "", *settings: str) -> Run:
    folder = (
        where.scratch / corpus
        if (where.scratch / corpus).is_dir() and corpus.startswith("made-")
        else where.corpus(corpus)
    )
    shutil.rmtree(results := where.scratch / f"cost-{corpus}", ignore_errors=True)
    return run(folder, results, stages, *settings)


def feature_row(title: str, done: Run) -> list[object]:
    cpu_s, minutes = done.step_cpu_s(), done.table("recordings").duration_s.sum() / 60
    per_minute = [cpu_s[step] / minutes for step in FEATURE_STEPS.values()]
    return [title, *per_minute, sum(per_minute), done.peak_mb]


def concert(where: Places, source: str, minutes: int) -> str:
    """One long recording: the source's songs over and over, each time at another speed and so another pitch."""
    import soxr

    path, rng = where.scratch / f"made-{source}-{minutes}" / "concert.flac", np.random.default_rng(0)
    if not path.exists():
        songs = [
            load(each) for each in sorted(where.corpus(source).iterdir()) if each.suffix in (".flac", ".mp3", ".ogg")
        ]
        count = round(minutes * 60 * SAMPLE_RATE_HZ / np.mean([len(song) for song in songs]))
        blocks = (
            soxr.resample(0.06 * song / song.std(), 1, rng.uniform(0.85, 1.15)) for song in (songs * count)[:count]
        )
        path.parent.mkdir()
        with path.open("wb") as file:
            encode(file, blocks, rate_hz=SAMPLE_RATE_HZ, container="flac", codec="flac", bit_rate=0)
    return path.parent.name


def five_minute_songs(where: Places, count: int = 8) -> str:
    """Stereo MP3s at the rate of a CD: the long songs of accompanied, each at another speed, cut or begun again."""
    import av

    folder, sources = where.scratch / "made-five-minutes", sorted(where.corpus("accompanied").glob("*.mp3"))
    folder.mkdir(exist_ok=True)
    for number, speed in enumerate(np.linspace(0.8, 1.05, count)):
        if (path := folder / f"{number}.mp3").exists():
            continue
        song = decode_at(sources[number % len(sources)], [round(CD_RATE_HZ / speed)])[0][:][:, [0, -1]]
        samples = np.ascontiguousarray(np.resize(song, (5 * 60 * CD_RATE_HZ, 2)).T)
        frame = av.AudioFrame.from_ndarray(samples, format="fltp", layout="stereo")
        frame.sample_rate = CD_RATE_HZ
        with av.open(str(draft := where.scratch / "draft.mp3"), "w") as output:
            stream: Any = output.add_stream("libmp3lame", rate=CD_RATE_HZ, options={"compression_level": "9"})
            output.mux([*stream.encode(frame), *stream.encode(None)])
        draft.replace(path)
    return folder.name


def first(where: Places) -> None:
    """The demo with an empty cache of kernels, and again from nothing with that cache."""
    rows = []
    with tempfile.TemporaryDirectory() as kernels, patch.dict(os.environ, NUMBA_CACHE_DIR=kernels):
        for title in ("First run", "Kernels compiled"):
            shutil.rmtree(results := where.scratch / "cost-demo", ignore_errors=True)
            done = run(DEMO, results, cores=where.cores)
            rows.append((title, done.wall_s, done.cpu_s))
    show(["The demo", "Elapsed s", "CPU s"], rows)


def whole_run(title: str, done: Run) -> None:
    minutes, steps = done.table("recordings").duration_s.sum() / 60, done.step_cpu_s()
    dearest = sorted(steps.items(), key=lambda step: -step[1])[:10]
    rows = [(name, cpu_s / minutes) for name, cpu_s in dearest]
    rows += [("Outside the steps", (done.cpu_s - sum(steps.values())) / minutes), ("All", done.cpu_s / minutes)]
    show([f"{title}, all stages and the report", "CPU s per minute"], [*rows, ("Largest process, MB", done.peak_mb)])


def made_apart(make: Callable[..., str], *arguments: object) -> str:
    """In a process of its own, since a run would inherit this one's peak of memory."""
    with ProcessPoolExecutor(1) as pool:
        return pool.submit(make, *arguments).result()


def minute(where: Places) -> None:
    whole_run("Five-minute accompanied recordings", cold(where, made_apart(five_minute_songs, where)))


def hours(where: Places) -> None:
    whole_run("Three hours in one file", cold(where, made_apart(concert, where, "accompanied", 180)))


def features(where: Places) -> None:
    rows = [feature_row(f"`{name}`", cold(where, name, FEATURE_STAGES)) for name in ("makam", "accompanied")]
    show(["CPU s per minute", *FEATURE_STEPS, "all", "Largest job, MB"], rows)


def length(where: Places) -> None:
    def row(source: str, minutes: int) -> list[object]:
        corpus = made_apart(concert, where, source, minutes)
        return feature_row(f"`{source}`, {minutes} min in one", cold(where, corpus, FEATURE_STAGES))

    rows = [row(source, minutes) for source in ("makam", "accompanied") for minutes in (20, 180)]
    show(["CPU s per minute", *FEATURE_STEPS, "all", "Largest job, MB"], rows)


def copies(where: Places, count: int, notes_each: int | None = None) -> str:
    """Short recordings: the tunes of dutch or their openings, and again ten cents higher each time round."""
    import pandas as pd

    tunes = [pd.read_csv(path)[:notes_each] for path in sorted(where.corpus("dutch").glob("*.notes.csv"))]
    (folder := where.scratch / f"made-{count}").mkdir(exist_ok=True)
    for number in range(count):
        if not (path := folder / f"{number}.notes.csv").exists():
            notes = tunes[number % len(tunes)]
            notes.assign(midi=(notes.midi + number // len(tunes) / 10).round(1)).to_csv(path, index=False)
    return folder.name


def fixed(where: Places) -> None:
    rows = []
    for name in ("dutch", "exam"):
        done = cold(where, name)
        rows.append((f"`{name}`, everything: CPU s a recording", done.cpu_s / len(done.table("recordings"))))
    show(["Workflow", "Figure"], rows)


def adding(where: Places) -> None:
    whole = cold(where, copies(where, 200))
    shutil.copy(extra := min(where.corpus("exam").glob("*.f0.csv")), where.scratch / "made-200")
    second = run(where.scratch / "made-200", whole.results)
    (where.scratch / "made-200" / extra.name).unlink()
    show(
        ["Workflow", "Figure"],
        [("Adding one recording to 200: share of a cold run's CPU", second.cpu_s / whole.cpu_s)],
    )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (first, minute, hours, features, length, fixed, adding)}
    chosen = places(__doc__, list(parts))
    for part_name in chosen.parts:
        parts[part_name](chosen)
