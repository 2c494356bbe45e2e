"""The packed corpora, read without writing them out, and the half of each that guided no choice."""

import hashlib
from collections.abc import Iterator

import numpy as np
import pandas as pd
from common import Places

from tercio.melody import Notes, on_frames

HOP_S = 512 / 44100  # of the makam pitch tracks
STEPS_PER_OCTAVE = 240
LOWEST_HZ = 10
CHANT_NOTE_S = 0.4  # the sources give no rhythm


def read_packed(where: Places, name: str) -> pd.DataFrame:
    """Its rows, with ``is_locked`` for the half that guided no choice. A work lies wholly in one half."""
    rows = pd.read_parquet(where.corpus("packed") / f"{name}.parquet")
    digests = (hashlib.sha256(key.encode()).digest() for key in rows.work.fillna(rows.recording))
    return rows.assign(is_locked=[digest[0] % 2 == 1 for digest in digests])


def pitch_tracks(rows: pd.DataFrame) -> Iterator[np.ndarray]:
    for steps in rows.steps:
        f0_hz = np.where(steps > 0, LOWEST_HZ * 2 ** (steps / STEPS_PER_OCTAVE), 0)
        yield on_frames(np.arange(len(steps)) * HOP_S, f0_hz)


def chants(rows: pd.DataFrame) -> Iterator[Notes]:
    for text in rows.midi:
        midi = np.array(text.split(), dtype=float)
        yield Notes(np.arange(len(midi)) * CHANT_NOTE_S, np.full(len(midi), CHANT_NOTE_S), midi)
