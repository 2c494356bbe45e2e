"""Small corpora, and running Tercio as a user does."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import av
import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import soxr

from tercio.demo import sound
from tercio.demo.performance import Singer
from tercio.melody import SAMPLE_RATE_HZ, Notes, hz_to_midi, render
from tercio.results.arrays import save_arrays
from tercio.steps.items.stretches import UNCUT, Cutting, Stretch

ROOT = Path(__file__).parents[1]
DEMO = ROOT / "corpus" / "demo"
TUNE = [60, 64, 62, 67, 65, 69, 64, 60]
SINGER = Singer("test", 55, 1.0, 1.1, 3000, 0.01, 5.5, 20, 0, 0.02)


def tercio(*arguments, check=True, **options):
    command = [sys.executable, "-m", "tercio", *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert not check or done.returncode == 0, done.stdout + done.stderr
    return done


def run(corpus, results, *arguments, **options):
    return tercio("run", corpus, "-o", results, "--cores", 2, *arguments, **options)


def snakemake(corpus, results, *arguments, config=(), snakefile=ROOT / "Snakefile", check=True, **options):
    """As in a clone, from the folder that holds the results. Returns all that it printed."""
    command = [sys.executable, "-m", "snakemake", "-s", snakefile, "--cores", 2, "--config", f"corpus={corpus}"]
    command += [f"results={results.name}", *config, "--nocolor", *arguments]
    done = subprocess.run(list(map(str, command)), cwd=results.parent, capture_output=True, text=True, **options)
    assert not check or done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def rules_in(said):
    """The rule of each step that Snakemake or its shelves ran or would run."""
    own = re.findall(r"^(?:local)?rule (\w+_\w+):", said, re.MULTILINE)
    shelved = re.findall(r"^(\w+) \(\S+\) is due for (\d+)", said, re.MULTILINE)
    return sorted([rule for rule in own if "_shel" not in rule] + [rule for rule, n in shelved for _ in range(int(n))])


def steps_logged(results):
    """The rule and the wildcard of each step."""
    shelves = "".join(path.read_text() for path in results.glob("logs/work_shelf/*.log"))
    own = [(path.parent.name, path.stem) for path in results.glob("logs/*_*/*.log") if "_shel" not in path.parent.name]
    return sorted(own + re.findall(r"^(\w+) (\S+-[0-9a-f]{10})$", shelves, re.MULTILINE))


def rules_run(corpus, results, *arguments, **options):
    shutil.rmtree(results / "logs", ignore_errors=True)
    run(corpus, results, *arguments, **options)
    return [rule for rule, _ in steps_logged(results)]


def table(results, name):
    return pq.read_table(results / "tables" / f"{name}.parquet").to_pandas()


def assert_same_tables(first, second):
    names = sorted(path.stem for path in (first / "tables").glob("*.parquet"))
    assert names
    assert names == sorted(path.stem for path in (second / "tables").glob("*.parquet"))
    for name in names:
        pd.testing.assert_frame_equal(table(first, name), table(second, name), check_exact=True, obj=name)


def melody(pitches, durations_s=0.4, rests_s=0.0, start_s=0.0):
    durations_s = np.broadcast_to(durations_s, len(pitches)).astype(float)
    steps_s = durations_s + rests_s
    return Notes(start_s + np.cumsum(steps_s) - steps_s, durations_s, np.array(pitches, dtype=float))


def join(*melodies, rest_s=0.6):
    parts, now_s = [], 0.0
    for each in melodies:
        parts.append(each._replace(onset_s=each.onset_s + now_s))
        now_s = parts[-1].offset_s[-1] + rest_s
    return Notes(*map(np.concatenate, zip(*parts)))


def random_line(rng, count=9):
    return melody(60 + np.cumsum(rng.choice([-4, -3, -2, 2, 3, 4], count)), rng.choice([0.25, 0.4, 0.55], count))


def write_notes(path, notes):
    path.parent.mkdir(parents=True, exist_ok=True)
    pd.DataFrame(notes._asdict()).to_csv(path, index=False)


def write_songs(folder, numbers):
    """Songs as notes, in the form A B A. Neighbours share a line."""
    for number in numbers:
        a, b = (random_line(np.random.default_rng(seed)) for seed in (number // 2, 1000 + number))
        write_notes(folder / f"song{number:03}.notes.csv", join(a, b, a))
    return folder


def sing(notes, seed=0):
    midi = hz_to_midi(np.pad(render(notes), (0, 40)))
    samples = sound.voice(np.random.default_rng(seed), midi, notes.onset_s[:1], SINGER)
    return (0.5 * samples / np.abs(samples).max()).astype(np.float32)


def write_audio(path, samples, codec="pcm_s16le", rate_hz=SAMPLE_RATE_HZ, container=None):
    samples = np.reshape(samples, (len(samples), -1)).astype(np.float32)
    samples = samples if rate_hz == SAMPLE_RATE_HZ else soxr.resample(samples, SAMPLE_RATE_HZ, rate_hz)
    layout = {1: "mono", 2: "stereo", 6: "5.1"}[samples.shape[1]]
    path.parent.mkdir(parents=True, exist_ok=True)
    with av.open(f"file:{path}", "w", format=container) as output:
        stream = output.add_stream(codec, rate=rate_hz, layout=layout)
        stream.bit_rate = 96_000
        frame = av.AudioFrame.from_ndarray(np.ascontiguousarray(samples.T), format="fltp", layout=layout)
        frame.sample_rate, frame.pts = rate_hz, 0
        output.mux([*stream.encode(frame), *stream.encode(None)])
    return path


def with_library(folder, name, source):
    """The environment of a machine on which this stands in for a library."""
    (folder / f"{name}.py").write_text(source)
    return {"env": os.environ | {"PYTHONPATH": os.pathsep.join([str(folder), os.environ.get("PYTHONPATH", "")])}}


def uncut():
    """The facts of a recording that is one item."""
    return Cutting([Stretch("1", 0.0, 1.0, UNCUT, None, {})], {}, [])._asdict()


def write_uncut(path):
    save_arrays(path, {}, uncut())
    return path
