"""Copies of one take: how many damaged copies are found, how exact their speed is, and what is joined in error."""

import time
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import soxr
from common import Places, show
from mixing import equalised, load, save
from scipy import signal

from tercio.copies import Copy, find_copies, fingerprint
from tercio.formats.audio import encode
from tercio.melody import FRAME_S, SAMPLE_RATE_HZ
from tercio.steps.stored import load_f0_hz

SPEEDS = (0.92, 1.08)
LONGEST_S = 40.0  # of a copy; a longer recording gives several, which then lie somewhere within it
LOW_BIT_RATE = 24_000
COPIED = ("solea", "makam", "singers", "accompanied", "cantillation")  # the limits were set on all but the first
OTHERS = ("exam", "minyo", "carnatic", "makam_records")
IN_PLACE_S = 0.3

Tracks = dict[str, np.ndarray]


def main(where: Places) -> None:
    real = {name: tracks_of(where, name) for name in (*COPIED, *OTHERS)}
    scored = {name: scored_copies(where, name, real[name]) for name in COPIED}
    groups = {f"`solea`, {damage}": scored["solea"].query("damage == @damage") for damage in DAMAGES}
    groups |= {f"`{name}`": copies for name, copies in scored.items()}
    header = ["Damaged copies", "Made", "Found", "Share", "Worst error of speed, %", "Mean share of the span"]
    show(header, [(name, *summary(copies)) for name, copies in groups.items()])
    header = ["Real performances", "Minutes", "Pairs joined", "Recordings that copy themselves", "CPU ms a minute"]
    show(header, [(f"`{name}`", *joined(tracks)) for name, tracks in real.items()])


def tracks_of(where: Places, corpus: str | Path) -> Tracks:
    done = where.run(corpus, "pitch")
    ids = done.table("recordings").set_index("recording").id
    return {name: load_f0_hz(done.results / "recordings" / id_ / "pitch.parquet") for name, id_ in ids.items()}


def copies_among(tracks: Tracks) -> pd.DataFrame:
    names, f0_hz = list(tracks), list(tracks.values())
    found = find_copies([fingerprint(each) for each in f0_hz], f0_hz.__getitem__)
    rows = [copy._asdict() | {"a": names[copy.a], "b": names[copy.b]} for copy in found]
    return pd.DataFrame(rows, columns=Copy._fields)


def scored_copies(where: Places, name: str, originals: Tracks) -> pd.DataFrame:
    """The copies made, each with its error of speed and the share of its span found; NaN if it was missed."""
    folder = where.scratch / f"{name}-copied"
    made = write_copies(where.corpus(name), folder, seed=25)
    found = copies_among(originals | tracks_of(where, folder))
    both = made.merge(found, left_on=["original", "copy"], right_on=["a", "b"], suffixes=("", "_found"))
    both = both[(both.start_s + both.start_b_s * both.speed - both.start_a_s).abs() < IN_PLACE_S]
    both["speed_error"] = (both.speed_found / both.speed - 1).abs()
    both["covered"] = (both.end_a_s - both.start_a_s) / (both.end_s - both.start_s)
    return made.join(both.groupby("copy").agg({"speed_error": "max", "covered": "sum"}), on="copy")


def summary(copies: pd.DataFrame) -> Sequence[object]:
    is_found = copies.covered.notna()
    return len(copies), is_found.sum(), is_found.mean(), 100 * copies.speed_error.max(), copies.covered.mean()


def joined(tracks: Tracks) -> Sequence[object]:
    minutes, began = sum(map(len, tracks.values())) * FRAME_S / 60, time.process_time()
    found = copies_among(tracks)
    cpu_ms = 1000 * (time.process_time() - began)
    pairs = found.query("a != b").drop_duplicates(["a", "b"])
    return round(minutes), len(pairs), found.query("a == b").a.nunique(), cpu_ms / minutes


def band_passed(samples: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """As by a horn or a telephone, after a random equaliser."""
    band_hz = rng.uniform(200, 400), rng.uniform(2500, 4000)
    sections = signal.butter(4, band_hz, "bandpass", fs=SAMPLE_RATE_HZ, output="sos")
    return np.asarray(signal.sosfilt(sections, equalised(samples, rng)))


def noisy(samples: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Hiss 10 to 20 dB down, and five clicks a second."""
    hiss = rng.normal(0, 10 ** (-rng.uniform(10, 20) / 20), len(samples))
    clicks = rng.normal(0, 5, len(samples)) * (rng.random(len(samples)) < 5 / SAMPLE_RATE_HZ)
    return np.asarray(samples + samples.std() * (hiss + clicks))


def with_wow(samples: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The speed swings by 0.2 to 0.5% with each turn of a disc that is off centre."""
    at, turn_samples = np.arange(len(samples)), SAMPLE_RATE_HZ * 60 / rng.choice([33.3, 45, 78])
    swing_samples = rng.uniform(0.002, 0.005) * turn_samples / (2 * np.pi)
    return np.interp(at + swing_samples * np.sin(2 * np.pi * at / turn_samples), at, samples)


DAMAGES: dict[str, list[Callable[[np.ndarray, np.random.Generator], np.ndarray]]] = {
    "speed alone": [],
    "filtered": [band_passed],
    "noisy": [noisy],
    "MP3 at 24 kbit/s": [],
    "wow": [with_wow],
    "partial": [],
    "all at once": [band_passed, noisy],
}
PARTIAL, CODED = ("partial", "all at once"), ("MP3 at 24 kbit/s", "all at once")


def write_copies(originals: Path, folder: Path, seed: int) -> pd.DataFrame:
    """A row for each damaged copy written: its name, its original and the span of that, its speed and its damage."""
    rng, rows = np.random.default_rng(seed), []
    folder.mkdir(parents=True, exist_ok=True)
    for path in sorted(path for path in originals.iterdir() if path.suffix in (".opus", ".mp3", ".ogg", ".flac")):
        whole = load(path)
        edges = np.linspace(0, len(whole), max(round(len(whole) / SAMPLE_RATE_HZ / LONGEST_S), 1) + 1).astype(int)
        for first, last in zip(edges, edges[1:]):
            damage, speed, name = list(DAMAGES)[len(rows) % len(DAMAGES)], rng.uniform(*SPEEDS), f"copy{len(rows):03}"
            if damage in PARTIAL:
                length = int((last - first) * rng.uniform(0.4, 0.7))
                first += rng.integers(last - first - length)
                last = first + length
            samples = soxr.resample(whole[first:last], SAMPLE_RATE_HZ * speed, SAMPLE_RATE_HZ)
            for spoil in DAMAGES[damage]:
                samples = spoil(samples, rng)
            if damage in CODED:
                save_coarsely(folder / f"{name}.mp3", samples)
            else:
                save(folder / f"{name}.flac", samples)
            rows.append((name, path.stem, first / SAMPLE_RATE_HZ, last / SAMPLE_RATE_HZ, speed, damage))
    return pd.DataFrame(rows, columns=["copy", "original", "start_s", "end_s", "speed", "damage"])


def save_coarsely(path: Path, samples: np.ndarray) -> None:
    with path.open("wb") as file:
        blocks = iter([0.9 * samples / np.abs(samples).max()])
        encode(file, blocks, rate_hz=SAMPLE_RATE_HZ, container="mp3", codec="libmp3lame", bit_rate=LOW_BIT_RATE)
