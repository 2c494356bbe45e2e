"""Shelves: a few jobs for any number of recordings, which keep what they finish and say early what fails."""

import os
import re
import subprocess
import sys
import time
from collections import Counter

import numpy as np
import pytest
from helpers import (
    ROOT,
    assert_same_tables,
    run,
    snakemake,
    steps_logged,
    table,
    tercio,
    with_library,
    write_audio,
    write_songs,
)
from hypothesis import given
from hypothesis import strategies as st

from tercio.jobs.catalogue import Catalogue, Entry
from tercio.jobs.worker import Worker, WorkerLost
from tercio.workflow.costs import RECORDING_COSTS, recording_cpu_s, runtime_minutes
from tercio.workflow.lengths import minutes_of
from tercio.workflow.shelves import fill_shelves

# Stands in for a step that goes wrong as it opens one recording's file.
TROUBLE = """
import os, pathlib, sys, time
def trouble(event, about):
    if event == "open" and "tercio.steps.pitch" in sys.modules and str(about[0]).endswith({file!r}):
        {action}
sys.addaudithook(trouble)
"""


def troubled(folder, file, action):
    return with_library(folder, "sitecustomize", TROUBLE.format(file=file, action=action))


def catalogue_of(minutes):
    entries = {f"r{n}": Entry("", "", {"audio": ""}, {}, {}, each) for n, each in enumerate(minutes)}
    return Catalogue("", {}, entries, {}, {}, [])


@given(st.lists(st.floats(0, 60), max_size=40), st.none() | st.integers(1, 4))
def test_each_recording_lies_on_one_shelf_and_none_is_far_heavier(minutes, cores):
    catalogue = catalogue_of(minutes)
    shelves = fill_shelves(dict.fromkeys(catalogue.recordings, ["pitch.track"]), catalogue, cores)  # noqa: RUF024
    assert sorted(id_ for shelf in shelves.values() for id_ in shelf) == sorted(catalogue.recordings)
    cpu_s = {id_: recording_cpu_s(entry, ["pitch.track"]) for id_, entry in catalogue.recordings.items()}
    loads_s = [sum(map(cpu_s.get, shelf)) for shelf in shelves.values()]
    assert max(loads_s, default=0) - min(loads_s, default=0) <= max(cpu_s.values(), default=0) + 1e-9


def test_ten_thousand_hours_lie_on_hundreds_of_shelves_of_under_four_hours():
    catalogue = catalogue_of([10] * 60_000)
    shelves = fill_shelves({id_: list(RECORDING_COSTS) for id_ in catalogue.recordings}, catalogue, None)
    heaviest_s = max(map(len, shelves.values())) * recording_cpu_s(catalogue.recordings["r0"], RECORDING_COSTS)
    assert (len(shelves) < 700, runtime_minutes(heaviest_s) <= 240) == (True, True)


def test_a_length_is_what_the_file_states_and_is_asked_once(tmp_path):
    write_audio(master := tmp_path / "master.wav", np.zeros((6 * 16_000, 2)), "pcm_s24le", rate_hz=96_000)
    (track := tmp_path / "a.f0.csv").write_text("".join(f"{n / 100},220\n" for n in range(3001)))
    (junk := tmp_path / "junk.mp3").write_bytes(bytes(500_000))
    melodies = {"master": (master, "audio", "m"), "track": (track, "f0", "t"), "junk": (junk, "audio", "j")}
    assert minutes_of(melodies, tmp_path / "memory.json") == {"master": 0.1, "track": 0.5, "junk": 0.5}
    master.unlink()
    assert minutes_of(melodies, tmp_path / "memory.json")["master"] == 0.1


def test_a_worker_is_stopped_before_it_outgrows_its_memory():
    with pytest.raises(WorkerLost, match="above 200 MB"):
        Worker().call("builtins:exec", "import time; x = b'x' * 300_000_000; time.sleep(30)", most_mb=200)


def test_check_says_what_a_run_will_cost(tmp_path):
    (tmp_path / "long.notes.csv").write_text("onset_s,duration_s,midi\n0,1,60\n10799,1,62\n")
    assert re.search(
        r"these 3\.0 h takes about \d+ s of CPU.* GB of memory.* MB of disk", tercio("check", tmp_path).stdout
    )


@pytest.mark.slow
def test_the_jobs_of_two_thousand_recordings_are_few_and_small(tmp_path):
    (tmp_path / "corpus").mkdir()
    for number in range(2000):
        (tmp_path / "corpus" / f"{number}.notes.csv").write_text("onset_s,duration_s,midi\n0,1,60\n60,1,62\n")
    flags = ("-n", "--profile", ROOT / "profiles" / "slurm", "--set-resources", "find_seeds:mem_mb=7777")
    said = snakemake("corpus", tmp_path / "out", *flags)
    rules = Counter(re.findall(r"^(?:local)?rule (\w+):", said, re.MULTILINE))
    assert (rules["work_shelf"] >= 8, rules["track_pitch"], rules.total() < 150) == (True, 0, True)
    assert "track_pitch (pitch.track) is due for 2,000 of the recordings" in said
    assert said.count(", mem_mb=7777") == rules["work_shelf"]


@pytest.mark.slow
def test_failures_show_while_the_run_is_going_and_a_kill_loses_only_the_step_in_hand(tmp_path):
    corpus, results = write_songs(tmp_path / "corpus", range(8)), tmp_path / "out"
    (corpus / "bad.f0.csv").write_text("time_s,f0_hz\n0,x\n600,1\n")
    hanging = troubled(
        tmp_path, "song005.notes.csv", f"pathlib.Path({str(tmp_path / 'held')!r}).touch(); time.sleep(600)"
    )
    command = [sys.executable, "-m", "tercio", "run", corpus, "-o", results, "--cores", "2", "--only", "notes"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, start_new_session=True, **hanging) as process:
        assert next(line for line in process.stderr if "Failed" in line).startswith("Failed: bad: bad.f0.csv")
        while "8 of 9 done" not in (said := tercio("status", results).stdout):
            time.sleep(0.2)
        assert ("is going" in said, "1 of them failed" in said, "Failed: bad: " in said) == (True, True, True)
        os.killpg(process.pid, 9)
    assert "has stopped" in tercio("status", results).stdout
    done = {path: path.stat().st_mtime_ns for path in results.glob("recordings/*/notes.parquet")}
    run(corpus, results, "--only", "notes")
    assert (len(done), {path: path.stat().st_mtime_ns for path in done}) == (8, done)
    assert "has finished.\nRecordings: 9 of 9 done, 1 of them failed" in tercio("status", results).stdout


@pytest.mark.slow
def test_the_tables_are_the_same_with_any_shelves_or_none(tmp_path):
    corpus = write_songs(tmp_path / "corpus", range(8))
    run(corpus, tmp_path / "two", "--only", "phrases")
    run(corpus, tmp_path / "one", "--only", "phrases", "--cores", 1)
    snakemake(corpus, tmp_path / "none", "phrases", "--until", "tabulate_phrases", "list_recordings", "list_items")
    assert [len(list((tmp_path / name).glob("logs/work_shelf/*"))) for name in ("two", "one", "none")] == [8, 6, 0]
    for name in ("one", "none"):
        assert_same_tables(tmp_path / "two", tmp_path / name)
    assert "Nothing to do" in run(corpus, tmp_path / "none", "--only", "phrases").stdout


def on_slurm(folder, environment, *flags):
    corpus = write_songs(folder / "corpus", range(5))
    said = tercio("run", corpus, "-o", folder / "out", "--slurm", "--only", "notes", "--", *flags, **environment).stdout
    return said, table(folder / "out", "recordings")


@pytest.mark.slurm
def test_a_shelf_that_meets_its_time_limit_loses_only_the_recording_in_hand(tmp_path):
    once = f"(mark := pathlib.Path({str(tmp_path / 'held')!r})).exists() or (mark.touch(), time.sleep(600))"
    _, rows = on_slurm(
        tmp_path, troubled(tmp_path, "song002.notes.csv", once), "--set-resources", "work_shelf:runtime=1"
    )
    assert set(rows.status) == {"ok"}
    assert "TIMEOUT" in subprocess.check_output(["squeue", "--states=all", "--format=%T"], text=True)
    assert [id_[:7] for rule, id_ in steps_logged(tmp_path / "out") if rule == "track_pitch"] == [
        "song002",
        "song003",
        "song004",
    ]


@pytest.mark.slurm
def test_a_recording_that_exhausts_memory_fails_alone(tmp_path):
    hog = "ballast = [(b'x' * 20_000_000, time.sleep(0.01)) for _ in range(400)]; time.sleep(60)"
    said, rows = on_slurm(tmp_path, troubled(tmp_path, "song002.notes.csv", hog))
    assert rows.status.tolist() == ["ok", "ok", "failed", "ok", "ok"]
    assert re.search("Failed: song002: .* for want of memory", said)
