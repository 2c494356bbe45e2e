"""Archives of many recordings: the workflow's own share, all of plainchant, and runs that have little to do.

The part ``tunes`` needs RELEASED_PYTHON, the Python of an earlier release. Every Tercio must have compiled its kernels.
A run that was cut short goes on where it stopped, but its seconds are then not whole.
"""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

from common import Places, Run, places, run, show, tercio
from costs import copies


def chants(where: Places, count: int | None = None) -> Path:
    folder = where.scratch / f"plainchant-{count or 'all'}"
    if not folder.exists():
        unpack = where.corpus("packed") / "unpack.py"
        subprocess.run([sys.executable, unpack, "plainchant", folder, *([str(count)] if count else [])], check=True)
    return folder


def own_share(done: Run) -> float:
    """Of the CPU time, what is spent outside the steps."""
    return 1 - sum(done.step_cpu_s().values()) / done.cpu_s


def tunes(where: Places) -> None:
    corpus, rows = chants(where, 1500), []
    for title, python in (("Earlier release", os.environ["RELEASED_PYTHON"]), ("This one", sys.executable)):
        shutil.rmtree(results := where.scratch / "archive-tunes", ignore_errors=True)
        done = Run(results, *tercio("run", corpus, "-o", results, "--only", "phrases", python=python))
        rows.append((title, done.cpu_s, done.wall_s, own_share(done), sum(1 for _ in results.rglob("*"))))
    show(["Notes and phrases of 1,500 chants", "CPU s", "Elapsed s", "Outside the steps", "Files and folders"], rows)


def plainchant(where: Places) -> None:
    rows, per_chant_ms = [], []
    for count in (None, 710):
        corpus = chants(where, count)
        done = run(corpus, where.scratch / f"archive-{corpus.name}", cores=where.cores)
        size = len(done.table("recordings"))
        rows.append((size, done.wall_s / 60, 1000 * done.cpu_s / size, own_share(done), done.peak_mb))
        idle = run(corpus, done.results, cores=where.cores)
        rows[-1] += (idle.wall_s,)
        per_chant_ms.append({step: 1000 * cpu_s / size for step, cpu_s in done.step_cpu_s().items()})
        show(["Chants", "Minutes", "CPU ms each", "Outside the steps", "Largest process, MB", "Nothing to do, s"], rows)
    whole, tenth = per_chant_ms
    dearest = sorted(whole, key=whole.__getitem__, reverse=True)[:12]
    show(["CPU ms for each chant", "710", "7,104"], [(step, tenth.get(step, 0.0), whole[step]) for step in dearest])


def first_job_s(corpus: Path, results: Path) -> float:
    """Of a run of all stages from nothing, which is then stopped."""
    shutil.rmtree(results, ignore_errors=True)
    began, command = time.perf_counter(), [sys.executable, "-m", "tercio", "run", corpus, "-o", results]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        while not any(results.glob("logs/work_shelf/*.log")):
            if process.poll() is not None:
                raise SystemExit("tercio run failed")
            time.sleep(0.2)
        waited_s = time.perf_counter() - began
        process.terminate()
    shutil.rmtree(results)
    return waited_s


def dates(results: Path) -> dict[Path, int]:
    paths = (*results.glob("recordings/*/*.parquet"), *results.glob("cache/recordings/*/*.parquet"))
    return {path: path.stat().st_mtime_ns for path in paths}


def short(where: Places) -> None:
    """Tunes of eight notes. The first job is that of a run of all stages, and the rest is of the stage notes."""
    rows = []
    for count in (6000, 60_000):
        corpus, results = where.scratch / copies(where, count, notes_each=8), where.scratch / f"archive-{count}"
        (extra := corpus / "extra.notes.csv").unlink(missing_ok=True)
        started_s = first_job_s(corpus, where.scratch / "archive-begun")
        run(corpus, results, "notes", cores=where.cores)
        idle, before = run(corpus, results, "notes", cores=where.cores), dates(results)
        extra.write_text("onset_s,duration_s,midi\n0,1,60\n1,1,62\n2,1,64\n")
        added, after = run(corpus, results, "notes", cores=where.cores), dates(results)
        redone = {path.parent.name for path in after if after[path] != before.get(path)}
        rows.append((count, started_s, idle.wall_s, added.wall_s, len(redone), added.peak_mb))
        header = ["Recordings", "First job, s", "Nothing to do, s", "Adding one, s", "Recordings redone", "Largest, MB"]
        show(header, rows)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (tunes, plainchant, short)}
    chosen = places(__doc__, list(parts))
    for part_name in chosen.parts:
        parts[part_name](chosen)
