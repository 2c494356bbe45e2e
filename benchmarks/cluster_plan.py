"""What a run on 10,000 hours submits and asks for, against a mock cluster that computes nothing.

The corpus is 60,000 links to ten minutes of silence, so reading the files for their digests costs next to nothing here.
"""

import os
import re
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import psutil
from common import Places, places, show

from tercio.formats.audio import encode

RECORDINGS, MINUTES = 60_000, 10
HELD_S = 60  # the first jobs are held for so long, to see what waiting costs
FLAGS = {
    "slurm": ["--slurm", "--", "--jobs", "1500"],
    "cluster-generic": [
        *("--", "--executor", "cluster-generic", "--jobs", "1500", "--cluster-generic-status-cmd", "generic-status"),
        *(
            "--cluster-generic-submit-cmd",
            "sbatch --parsable --mem {resources.mem_mb} -t {resources.runtime} -c {threads}",
        ),
    ],
}
# A job's number is that of its file in queued/. It has finished once it is in done/ too.
MOCKS = {
    "sbatch": 'for last; do :; done; { echo "$@"; [ -f "$last" ] && cat "$last"; } >"$MOCK/$$"; '
    'mv "$MOCK/$$" "$MOCK/queued/$$"; echo $$',
    "sacct": 'for id in $(ls "$MOCK/queued"); do '
    '[ -e "$MOCK/done/$id" ] && echo "$id|COMPLETED" || echo "$id|RUNNING"; done',
    "generic-status": '[ -e "$MOCK/done/$1" ] && echo success || echo running',
    **dict.fromkeys(("scancel", "sinfo", "scontrol", "sacctmgr", "sshare"), "true"),
}


def silent_archive(where: Places) -> Path:
    if not (folder := where.scratch / "silent-archive").exists():
        folder.mkdir()
        with (first := folder / "0.flac").open("wb") as file:
            minutes = (np.zeros(60 * 8000) for _ in range(MINUTES))
            encode(file, minutes, rate_hz=8000, container="flac", codec="flac", bit_rate=0)
        for number in range(1, RECORDINGS):
            (folder / f"{number}.flac").hardlink_to(first)
    return folder


def outputs_by_job(log: str) -> dict[tuple[str, str], list[str]]:
    """By rule and wildcard, from Snakemake's log, which describes each job before it is submitted."""
    outputs = {}
    for rule, lines in re.findall(r"^rule (\w+):\n((?:    .*\n)+)", log, re.MULTILINE):
        fields = dict(line.strip().partition(": ")[::2] for line in lines.splitlines())
        outputs[rule, fields.get("wildcards", "")] = fields.get("output", "").split(", ")
    return outputs


def finish_jobs(mock: Path, results: Path) -> None:
    """Leave the files of every job that waits, empty."""
    if waiting := [job for job in (mock / "queued").iterdir() if not (mock / "done" / job.name).exists()]:
        outputs = outputs_by_job((results / "logs" / "snakemake.log").read_text())
        for job in waiting:
            rule, wildcard = re.findall(r"--target-jobs \W*(\w+):([\w=.-]*)", job.read_text())[0]
            for file in outputs[rule, wildcard]:
                (results / file).parent.mkdir(parents=True, exist_ok=True)
                (results / file).touch()
            (mock / "done" / job.name).touch()


def cpu_s(process: psutil.Process) -> float:
    return sum(sum(each.cpu_times()[:4]) for each in (process, *process.children()))


def plan(where: Places, executor: str) -> tuple[object, ...]:
    mock, results = where.scratch / "mock-cluster", where.scratch / "cluster-plan"
    for folder in (mock, results):
        shutil.rmtree(folder, ignore_errors=True)
    for name in ("bin", "queued", "done"):
        (mock / name).mkdir(parents=True)
    for name, script in MOCKS.items():
        (mock / "bin" / name).write_text(f"#!/bin/sh\n{script}\n")
        (mock / "bin" / name).chmod(0o755)
    environment = os.environ | {"MOCK": str(mock), "PATH": f"{mock / 'bin'}{os.pathsep}{os.environ['PATH']}"}
    command = [sys.executable, "-m", "tercio", "run", silent_archive(where), "-o", results, *FLAGS[executor]]
    process, began = subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL), time.perf_counter()

    counts = [0]
    while not counts[-1] or counts[-1] != counts[-5:][0]:  # until the shelves have all been submitted
        if process.poll() is not None:
            raise SystemExit("tercio run failed")
        time.sleep(1)
        counts.append(len(list((mock / "queued").iterdir())))
    first_s = time.perf_counter() - began - sum(map(bool, counts))
    before_s = cpu_s(psutil.Process(process.pid))
    time.sleep(HELD_S)
    waiting_s_an_hour = (cpu_s(psutil.Process(process.pid)) - before_s) * 3600 / HELD_S

    while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
        finish_jobs(mock, results)
        time.sleep(1)
    if ended[1]:
        raise SystemExit("tercio run failed")
    asked = [job.read_text().partition("\n")[0] for job in (mock / "queued").iterdir()]
    minutes, mb = ([int(re.findall(rf"{flag}[ =](\d+)", each)[0]) for each in asked] for flag in (" -t", "--mem"))
    cores = [int(re.findall(r"(?: -c|--cpus-per-task)[ =](\d+)", each)[0]) for each in asked]
    login_minutes = (ended[2].ru_utime + ended[2].ru_stime) / 60
    return (
        executor,
        len(asked),
        max(minutes) / 60,
        max(mb) / 1000,
        max(cores),
        first_s,
        login_minutes,
        waiting_s_an_hour / 60,
    )


if __name__ == "__main__":
    chosen = places(__doc__, list(FLAGS))
    header = ["Executor", "Submissions", "Longest, h", "Largest, GB", "Most cores", "First submission, s"]
    show(
        [*header, "Login node, CPU min", "More for each hour of waiting"], [plan(chosen, each) for each in chosen.parts]
    )
