"""No fault loses work: the same command again gives the tables of an unbroken run."""

import json
import os
import resource
import shutil
import signal
import subprocess
import sys
import time
from collections import Counter

import pyarrow.parquet as pq
import pytest
from helpers import (
    TUNE,
    assert_same_tables,
    melody,
    rules_in,
    rules_run,
    run,
    sing,
    snakemake,
    steps_logged,
    table,
    tercio,
    with_library,
    write_audio,
    write_songs,
)

from tercio.jobs.worker import Worker, WorkerLost

STAGES = ("--only", "phrases")


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    run(write_songs(folder / "corpus", range(6)), folder / "results", *STAGES)
    return folder / "corpus", folder / "results"


def start(corpus, results):
    command = [sys.executable, "-m", "tercio", "run", corpus, "-o", results, "--cores", "1", *STAGES]
    process = subprocess.Popen(
        command,
        start_new_session=True,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    while not list(results.glob("recordings/*/notes.parquet")):
        assert process.poll() is None
        time.sleep(0.01)
    return process


@pytest.mark.parametrize(
    ("send", "number"), [(os.killpg, signal.SIGINT), (os.killpg, signal.SIGKILL), (os.kill, signal.SIGKILL)]
)
@pytest.mark.slow
def test_an_interrupted_run_carries_on(unbroken, tmp_path, send, number):
    process = start(unbroken[0], tmp_path)
    send(process.pid, number)
    assert "Traceback" not in process.communicate()[1]
    assert process.returncode != 0
    finished = {path.parent.name for path in tmp_path.glob("recordings/*/notes.parquet")}
    shutil.rmtree(tmp_path / "logs")
    run(unbroken[0], tmp_path, *STAGES)
    assert_same_tables(tmp_path, unbroken[1])
    assert finished
    assert finished.isdisjoint(id_ for rule, id_ in steps_logged(tmp_path) if rule == "track_pitch")


@pytest.mark.slow
def test_a_second_live_run_is_refused(unbroken, tmp_path):
    process = start(unbroken[0], tmp_path)
    os.killpg(process.pid, signal.SIGSTOP)
    second = run(unbroken[0], tmp_path, check=False)
    os.killpg(process.pid, signal.SIGCONT)
    process.communicate()
    assert (second.returncode, "another run" in second.stderr, process.returncode) == (2, True, 0)


@pytest.mark.slow
def test_a_full_disk_stops_the_run_and_fails_no_recording(unbroken, tmp_path):
    corpus = shutil.copytree(unbroken[0], tmp_path / "corpus")
    (corpus / "long.notes.csv").write_text("onset_s,duration_s,midi\n0,1,60\n3000,1,62\n")
    limit = 300_000  # writes beyond it fail as on a full disk, and only the long pitch track needs more
    done = run(
        corpus,
        tmp_path / "out",
        *STAGES,
        check=False,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
    )
    assert (done.returncode, f"no room for {tmp_path}/out/recordings/long" in done.stderr) == (1, True)
    run(corpus, tmp_path / "out", *STAGES)
    assert set(table(tmp_path / "out", "recordings").status) == {"ok"}
    assert not list(tmp_path.rglob("*.part"))


@pytest.mark.slow
def test_damage_is_noticed_and_rebuilt(unbroken, tmp_path):
    results = shutil.copytree(unbroken[1], tmp_path / "results")
    assert "Nothing to do" in run(unbroken[0], results, *STAGES).stdout
    notes, pitch = (
        next(results.glob("recordings/*/notes.parquet")),
        sorted(results.glob("recordings/*/pitch.parquet"))[1],
    )
    whole = notes.read_bytes(), pitch.read_bytes()
    notes.write_bytes(whole[0][:50] + bytes(50) + whole[0][100:])
    pitch.unlink()
    for path in (
        results / "tables" / "phrases.parquet",
        results / "cache" / "fingerprints" / "results.json",
        min(results.glob(".snakemake/tercio/jobs/*/phrases.find.json")),
    ):
        path.write_text("[")
    promised = rules_in(snakemake(unbroken[0], results, "phrases", "-n"))
    assert (promised.count("track_pitch"), "tabulate_phrases" in promised) == (1, True)
    assert Counter(rules_run(unbroken[0], results, *STAGES)) <= Counter(promised)
    assert (notes.read_bytes(), pitch.read_bytes()) == whole
    assert_same_tables(results, unbroken[1])


@pytest.mark.slow
def test_newer_results_are_refused_and_left_alone(unbroken, tmp_path):
    results = shutil.copytree(unbroken[1], tmp_path / "results")
    path = results / "tables" / "phrases.parquet"
    pq.write_table(pq.read_table(path).replace_schema_metadata({"tercio_format_version": "99"}), path)
    refusals = [run(unbroken[0], results, check=False)]
    (results / "tercio-results.json").write_text(json.dumps({"format_version": 99}))
    refusals += [run(unbroken[0], results, check=False), tercio("query", results, "--notes", "60 62 64", check=False)]
    assert [(done.returncode, "newer Tercio" in done.stderr) for done in refusals] == [(2, True)] * 3
    assert pq.read_schema(path).metadata[b"tercio_format_version"] == b"99"


def test_results_without_snakemakes_records_are_not_trusted(unbroken, tmp_path):
    results = shutil.copytree(unbroken[1], tmp_path / "results", ignore=shutil.ignore_patterns(".snakemake"))
    assert rules_in(snakemake(unbroken[0], results, "phrases", "-n")).count("track_pitch") == 6


def test_a_worker_outlives_a_crash_or_a_hang():
    worker = Worker()
    with pytest.raises(WorkerLost, match="SIGABRT"):
        worker.call("os:abort")
    with pytest.raises(WorkerLost, match=r"no result after 0\.2 s"):
        worker.call("time:sleep", 60, timeout_s=0.2)
    assert worker.call("os:getpid") == worker.call("os:getpid") != os.getpid()
    worker.stop()


def test_the_worker_of_a_large_process_stays_warm():
    program = "from tercio.jobs.worker import Worker\nballast, worker = b'x' * 1_100_000_000, Worker()\n"
    program += "assert worker.call('os:getpid') == worker.call('os:getpid')"
    subprocess.run([sys.executable, "-c", program], check=True)


@pytest.mark.slow
@pytest.mark.parametrize("fault", ["ImportError", "TypeError", "MemoryError"])
def test_a_fault_of_the_machine_is_tried_again_and_one_of_the_file_is_not(tmp_path, fault):
    corpus, results = tmp_path / "corpus", tmp_path / "out"
    write_audio(corpus / "sung.wav", sing(melody(TUNE)))
    (corpus / "bad.f0.csv").write_text("time_s,f0_hz\n0,x\n")
    broken = with_library(tmp_path, "av", f"raise {fault}('no good')")
    done = run(corpus, results, "--only", "pitch", check=False, **broken)
    error = table(results, "recordings").set_index("recording").error["sung"]
    assert (done.returncode, "stopped every recording" in done.stderr) == (1, True)
    assert (f"environment ({fault}: no good)" in error, "cannot be read" in error) == (True, False)
    assert rules_run(corpus, results, "--only", "pitch") == ["list_recordings", "track_pitch"]
    assert table(results, "recordings").status.tolist() == ["failed", "ok"]


@pytest.mark.slow
def test_a_crash_in_a_later_step_fails_one_recording_and_shows_in_its_row(tmp_path):
    corpus, results = write_songs(tmp_path / "corpus", range(2)), tmp_path / "out"
    crashing = with_library(
        tmp_path,
        "sitecustomize",
        "import os, sys, traceback\n"
        "sys.addaudithook(lambda event, about: event == 'open' and str(about[0]).startswith('cache/recordings/song000')"
        " and any(frame.f_globals['__name__'] == 'tercio.steps.phrases'"
        " for frame, _ in traceback.walk_stack(sys._getframe()))"
        " and os.abort())",
    )
    assert "Failed: song000" in run(corpus, results, *STAGES, "--cores", 1, **crashing).stdout
    rows = table(results, "recordings")
    assert (rows.status.tolist(), "phrases" in rows.error[0], "SIGABRT" in rows.error[0]) == (
        ["failed", "ok"],
        True,
        True,
    )
    assert set(table(results, "phrases").recording) == {"song001"}
    run(corpus, results, *STAGES)
    assert set(table(results, "recordings").status) == {"ok"}


@pytest.mark.slow
def test_a_time_out_is_tried_again(tmp_path):
    corpus = write_songs(tmp_path / "corpus", [0])
    done = run(corpus, tmp_path / "out", "--only", "pitch", "--set", "timeout_s=0.01", check=False)
    assert (done.returncode, "timeout_s" in table(tmp_path / "out", "recordings").error[0]) == (1, True)
    run(corpus, tmp_path / "out", "--only", "pitch")
    assert table(tmp_path / "out", "recordings").status.tolist() == ["ok"]
