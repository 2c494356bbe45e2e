"""What a run does to the machine that it is on, and machines that are not like ours."""

import errno
import os
import re
import resource
import shutil
import signal
import subprocess
import sys
import time
import tomllib
from importlib.metadata import version
from types import SimpleNamespace

import numpy as np
import pytest
from helpers import DEMO, ROOT, TUNE, melody, run, sing, table, write_audio, write_songs
from packaging.requirements import Requirement
from packaging.version import Version

from tercio.errors import PassingError
from tercio.results.files import atomic
from tercio.steps import SCRATCH_VARIABLE, Source, sound


def without(*names, **others):
    return {name: value for name, value in os.environ.items() if name not in names} | {
        name: str(value) for name, value in others.items()
    }


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("strace"), reason="needs strace")
def test_a_whole_run_uses_no_network(tmp_path):
    corpus, trace = tmp_path / "corpus", tmp_path / "trace"
    (corpus / "queries").mkdir(parents=True)
    for name in ("song2-voice3.opus", "song2-voice4.opus", "queries/song2-sung.opus"):
        shutil.copy(DEMO / name, corpus / name)
    command = ["strace", "-f", "--seccomp-bpf", "-e", "trace=connect,sendto,sendmsg,sendmmsg,mkdir", "-o", trace]
    command += [sys.executable, "-m", "tercio", "run", corpus, "-o", tmp_path / "out"]
    subprocess.run(command, check=True, capture_output=True, env=without("ORT_DISABLE_TELEMETRY"))
    calls = trace.read_text()
    assert set(re.findall(r"sa_family=(\w+)", calls)) == {"AF_UNIX"}
    assert "Microsoft" not in calls


@pytest.mark.parametrize("use", ["hear(x)", "trackers.swift(x)"])
def test_the_python_functions_leave_no_device_id(tmp_path, use):
    program = "import numpy as np\nfrom tercio.pitch import hear, trackers\nx = np.ones(16000, 'f4')\n"
    program += f"{use}\nimport sys; assert 'onnxruntime' in sys.modules"
    environment = without("ORT_DISABLE_TELEMETRY", "CI", XDG_CACHE_HOME=tmp_path, HOME=tmp_path)
    subprocess.run([sys.executable, "-c", program], check=True, env=environment)
    assert {path.name for path in tmp_path.iterdir()} <= {"tercio"}


@pytest.mark.parametrize("library", ["snakemake", "snakemake-executor-plugin-slurm", "numba", "openpyxl"])
def test_libraries_that_we_reach_into_are_held_to_the_tested_release(library):
    wanted = map(Requirement, tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"])
    allowed, tested = next(each.specifier for each in wanted if each.name == library), Version(version(library))
    assert (tested in allowed, f"{tested.major}.{tested.minor + 1}" in allowed) == (True, False)


@pytest.mark.slow
def test_no_home_and_an_unusual_temporary_folder(tmp_path):
    (temporary := tmp_path / ("временная папка " * 5)).mkdir()
    environment = without("XDG_CACHE_HOME", HOME="/dev/null", TMPDIR=temporary)
    run(write_songs(tmp_path / "corpus", [0]), tmp_path / "out", "--only", "notes", env=environment)
    assert table(tmp_path / "out", "recordings").status.tolist() == ["ok"]
    said = run(tmp_path / "corpus", tmp_path / "out", "--only", "notes", env=without(TMPDIR=tmp_path / "no")).stdout
    assert f"TMPDIR: {tmp_path / 'no'} is no folder" in said


@pytest.mark.slow
@pytest.mark.parametrize(("send", "number"), [(os.kill, signal.SIGTERM), (os.killpg, signal.SIGKILL)])
def test_decoded_sound_goes_with_a_run_that_is_killed(tmp_path, send, number):
    (temporary := tmp_path / ("t" * 100)).mkdir()
    write_audio(tmp_path / "corpus" / "long.wav", np.tile(sing(melody(TUNE)), 200))
    command = [sys.executable, "-m", "tercio", "run", tmp_path / "corpus", "-o", tmp_path / "out", "--only", "pitch"]
    process = subprocess.Popen(command, env=without(TMPDIR=temporary), start_new_session=True)
    while not list(temporary.glob("*/long-*")):
        assert process.poll() is None
        time.sleep(0.01)
    send(process.pid, number)
    process.wait()
    for _ in range(300):
        if list(temporary.glob("tercio-*")):
            time.sleep(0.1)
    assert not list(temporary.glob("tercio-*"))


@pytest.mark.slow
def test_a_recording_that_outgrows_the_temporary_folder_fails_alone(tmp_path):
    song, limit = sing(melody(TUNE)), 3_000_000  # larger files fail as on a full disk
    write_audio(tmp_path / "corpus" / "short.wav", song)
    write_audio(tmp_path / "corpus" / "long.wav", np.tile(song, 12))
    cramped = {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))}
    said = run(tmp_path / "corpus", tmp_path / "out", "--only", "pitch", **cramped).stdout
    assert re.search(r"long\.wav: its decoded sound does not fit in the temporary folder /.*set TMPDIR", said)
    assert table(tmp_path / "out", "recordings").status.tolist() == ["failed", "ok"]


def test_what_cannot_fit_is_not_begun(tmp_path, monkeypatch):
    monkeypatch.setenv(SCRATCH_VARIABLE, str(tmp_path))
    monkeypatch.setattr(sound, "_SMALLEST_FOLLOWED_BYTES", 0)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=2e6))
    with pytest.raises(PassingError, match=r"it needs \d+ MB, and 2 MB are free"):
        sound.decode_and_keep(Source("a", "a", "a", {"audio": DEMO / "song1-voice1.opus"}, {}))


def test_a_failed_write_names_its_file(tmp_path):
    with pytest.raises(OSError, match=r"table\.parquet"), atomic(tmp_path / "table.parquet"):
        raise OSError(errno.ENOSPC, "No space left on device")
