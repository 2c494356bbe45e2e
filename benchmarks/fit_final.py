"""Fit the weights of the final's cues, and score each corpus with weights that were fitted without it.

Copy the printed weights to src/tercio/pitch/final.py.
"""

from collections.abc import Iterable
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd
from common import Places, places, show
from scipy.optimize import minimize
from scipy.special import softmax

from tercio.formats.notes import read_notes
from tercio.formats.pitch import read_pitch
from tercio.melody import hz_to_midi, render
from tercio.notes import transcribe
from tercio.pitch.final import WEIGHTS, final_cues, final_support, within_octave
from tercio.similarity import key_cents, outline

FITTED_WITHIN, RIGHT_WITHIN = 0.35, 0.5  # semitones
WEIGHT_DECAY = 0.005


def chosen(cues: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The number of each recording's best candidate."""
    return final_support(dict(zip(WEIGHTS, np.moveaxis(cues, -1, 0))), dict(zip(WEIGHTS, weights))).argmax(axis=-1)


def candidates(tracks: Iterable[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """MIDI pitches by recording and candidate, and the same with the cues as a last axis."""
    midi, cues = zip(*map(final_cues, tracks))
    return np.array(midi), np.array([np.column_stack([each[name] for name in WEIGHTS]) for each in cues])


class Known(NamedTuple):
    """Recordings whose finals are known."""

    midi: np.ndarray
    cues: np.ndarray
    finals: np.ndarray

    def surprise(self, weights: np.ndarray) -> float:
        is_right = np.abs(self.midi - self.finals[:, None]) <= FITTED_WITHIN
        return -np.log((softmax(self.cues @ weights, axis=1) * is_right).sum(axis=1)).mean()

    def score(self, weights: np.ndarray) -> str:
        off = self.midi[np.arange(len(self.midi)), chosen(self.cues, weights)] - self.finals
        return " / ".join(f"{np.mean(gap <= RIGHT_WITHIN):.2f}" for gap in (within_octave(off), np.abs(off)))


class Paired(NamedTuple):
    """Pairs of performances of one work. Their finals are not known, but are one pitch class in one key."""

    cues: np.ndarray  # by side, pair, candidate and cue
    apart: np.ndarray  # semitones, by pair and the candidates of both sides

    def surprise(self, weights: np.ndarray) -> float:
        first, second = softmax(self.cues @ weights, axis=2)
        return -np.log(np.einsum("pa,pab,pb->p", first, self.apart <= FITTED_WITHIN, second)).mean()

    def score(self, weights: np.ndarray) -> str:
        apart = self.apart[np.arange(len(self.apart)), *chosen(self.cues, weights)]
        return f"{np.mean(apart <= RIGHT_WITHIN):.2f}"


def with_tonics(where: Places, name: str) -> Known:
    rows = pd.read_csv(where.corpus(name) / "metadata.csv")
    tracks = (read_pitch(where.corpus(name) / f"{each}.f0.csv") for each in rows.recording)
    return Known(*candidates(tracks), hz_to_midi(rows.tonic_hz))


def written(where: Places, name: str) -> Known:
    """The final of a written folk song is taken to be its last note."""
    tunes = [read_notes(path) for path in sorted(where.corpus(name).glob("*.notes.csv"))]
    return Known(*candidates(map(render, tunes)), np.array([each.midi[-1] for each in tunes]))


def paired(where: Places, name: str) -> Paired:
    rows = pd.read_csv(where.corpus(name) / "metadata.csv").dropna(subset="work")
    rows = rows[rows.work.duplicated(keep=False)].reset_index()
    tracks = [read_pitch(where.corpus(name) / f"{each}.f0.csv") for each in rows.recording]
    (midi, cues), outlines = candidates(tracks), [outline(transcribe(each, None), each) for each in tracks]
    pairs = [(a, b) for a, b in combinations(rows.index, 2) if rows.work[a] == rows.work[b]]
    apart = [midi[b] - midi[a][:, None] - key_cents(outlines[a], outlines[b]) / 100 for a, b in pairs]
    return Paired(cues[np.transpose(pairs)], within_octave(np.array(apart)))


def fit(corpora: list[Known | Paired]) -> np.ndarray:
    """A corpus counts for the root of its size, so that the largest does not decide alone."""

    def loss(weights: np.ndarray) -> float:
        return WEIGHT_DECAY * weights @ weights + sum(
            each.surprise(weights) * np.sqrt(len(each[-1])) for each in corpora
        )

    return minimize(loss, np.full(len(WEIGHTS), 0.5), method="L-BFGS-B", tol=1e-6).x.round(1)


def main(where: Places) -> None:
    corpora = {name: with_tonics(where, name) for name in ("carnatic", "hindustani")}
    corpora |= {"dutch_marked": written(where, "dutch_marked"), "makam_records": paired(where, "makam_records")}
    left_out = [
        each.score(fit([other for other in corpora.values() if other is not each])) for each in corpora.values()
    ]
    shipped = [each.score(np.array(list(WEIGHTS.values()))) for each in corpora.values()]
    show(["The final", *corpora], [("Corpus left out", *left_out), ("As shipped", *shipped)])
    print("WEIGHTS =", dict(zip(WEIGHTS, fit(list(corpora.values())).tolist())))


if __name__ == "__main__":
    main(places(__doc__))
