"""Fit the weights that find the items of a tape, and write them to src/tercio/items/weights.json.

It first prints the scores of fits on one cast of the practice tapes, on tapes of the other cast's voices.
"""

import json
from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from chain_fitting import Example, fit_chain
from common import Places, places, show
from heard_tapes import pooled_scores, stored
from practice_tapes import BY_VERSE, CASTS, TAPES_A_CAST, practice_tapes
from sklearn.linear_model import LogisticRegression
from tapes import FITTED_HALF, half_of, metadata, strophic_songs, track_sessions

from tercio.items.asides import aside_cues
from tercio.items.chain import Model
from tercio.items.finding import WEIGHTS, Weights, find_items, gap_cues, song_stretches
from tercio.items.stretches import LEAST_SUNG_S, could_be_cut, sung_before_s, sung_stretches
from tercio.items.tape import Tape
from tercio.melody import FRAME_S, Span
from tercio.steps.items.finding import load_tape

# A cue may only speak for a cut, unless its name has one of these patterns.
AGAINST = ("*_better_across", "*_repeated", "backing_in_tune_*")
EITHER_WAY = ("pause_over_4_s", "lacking_*", "line_*", "*_height", "leap", "playing", "backed*")

_MELODY_ALONE = ("*lines_better_beside", "strains_better_beside", "*lines_unheard_side", "strains_unheard_side")
_FORM = ("line_*", "*_height", "leap")
_MANNER = ("scale_*", "gliding_*", "pace_*")
# Each reason for a cut heeds all cues but those with these patterns.
ANOTHER_RECORDING = (*_MELODY_ALONE, *_FORM)
ANOTHER_SONG = ("background_*", "backing_*", "voice_change_*4", "voice_change_10", "voice_large_change_*")
A_BREAK = ("background_*", "backing_*", "voice_*", "key_*", "tuning_*", "*_unheard*", "*_beside", *_MANNER, *_FORM)
ANOTHER_SINGER = ("*_unheard*", "*_beside")
ANOTHER_TUNE = _MANNER


class Recipe(NamedTuple):
    """How one model is fitted. These were chosen by the scores that the script prints."""

    reasons: dict[str, tuple[str, ...]]
    kinds: dict[str, float]  # how much a tape of each kind counts
    decay: float


SINGLE_WEIGHT = 3.0  # of a tape with one item: most files are that, and to cut one is the worst mistake
SONG_KINDS = {
    "compilations": 1,
    "reissues": 0.4,
    "announced": 1,
    "albums": 1.5,
    "sessions": 1.5,
    "songs": 1,
    "arrangements": 1,
    "recitals": 0.7,
    "tracks": 1,
    "whole tracks": 1,
}
VERSE_KINDS = {"cantes": 1, "unbroken-cantes": 1, "reissues": 0.4, "announced": 0.3}
WITH_AUDIO = (
    Recipe({"another_recording": ANOTHER_RECORDING, "another_song": ANOTHER_SONG, "a_break": A_BREAK}, SONG_KINDS, 3),
    Recipe({"another_recording": ANOTHER_RECORDING, "another_verse": ANOTHER_SONG}, VERSE_KINDS, 6),
)
WITHOUT_AUDIO = (
    Recipe({"another_singer": ANOTHER_SINGER, "another_tune": ANOTHER_TUNE}, SONG_KINDS, 2),
    Recipe({"another_verse": ()}, VERSE_KINDS, 12),
)


class Known(NamedTuple):
    tape: Tape
    truth: list[Span]  # empty for a song that was not spliced
    kind: str


def known(where: Places, folder: Path, kind: str) -> list[Known]:
    return [Known(load_tape(each.source, *each.tables), each.truth, kind) for each in stored(where, folder)]


def without_audio(each: Known) -> Known:
    nothing = np.zeros_like(each.tape.is_speech)
    return each._replace(tape=each.tape._replace(sound=None, is_speech=nothing, is_played=nothing))


def fit_asides(tapes: Sequence[Known]) -> dict[str, float]:
    """A stretch is an aside if its middle lies in no true item."""
    cues, is_aside = [], []
    for tape, truth, _ in tapes:
        stretches = sung_stretches(tape.f0_hz)
        cues.append(pd.DataFrame(aside_cues(tape, stretches)))
        is_aside += [
            not any(start_s <= s <= end_s for start_s, end_s, _ in truth) for s in stretches.mean(axis=1) * FRAME_S
        ]
    every = pd.concat(cues)
    fitted = LogisticRegression(max_iter=1000).fit(every, is_aside)
    return dict(zip(["always", *every], np.append(fitted.intercept_, fitted.coef_).round(3).tolist()))


def true_cuts(stretches: np.ndarray, truth: list[Span]) -> np.ndarray:
    """For each gap, whether it is the one that shares most with the time between two true items, or lies nearest."""
    starts_s, ends_s = stretches[:-1, 1] * FRAME_S, stretches[1:, 0] * FRAME_S
    is_cut = np.zeros(len(starts_s), dtype=bool)
    for before, after in zip(truth, truth[1:]):
        is_cut[np.argmax(np.minimum(ends_s, after.start_s + 0.3) - np.maximum(starts_s, before.end_s - 0.3))] = True
    return is_cut


def examples(tapes: Iterable[Known], asides: dict[str, float]) -> list[tuple[str, Example]]:
    """With their kinds, those that could be cut rightly: the pitch step may have heard too little of an item."""
    found = []
    for tape, truth, kind in tapes:
        if could_be_cut(stretches := song_stretches(tape, asides)):
            before_s, is_cut = sung_before_s(stretches)[1:], true_cuts(stretches, truth)
            if np.diff(before_s[np.append(is_cut, True)], prepend=0).min() >= LEAST_SUNG_S:
                weight = 1.0 if is_cut.any() else SINGLE_WEIGHT
                found.append((kind, Example(pd.DataFrame(gap_cues(tape, stretches)), before_s, is_cut, weight)))
    return found


def fit_cuts(tapes: Sequence[tuple[str, Example]], recipe: Recipe) -> Model:
    def has(name: str, patterns: tuple[str, ...]) -> bool:
        return any(fnmatchcase(name, pattern) for pattern in patterns)

    used = [each._replace(weight=each.weight * recipe.kinds[kind]) for kind, each in tapes if kind in recipe.kinds]
    signs = {name: -1 if has(name, AGAINST) else 0 if has(name, EITHER_WAY) else 1 for name in used[0].cues}
    heeded = {
        reason: {name: sign for name, sign in signs.items() if not has(name, unheeded)}
        for reason, unheeded in recipe.reasons.items()
    }
    return fit_chain(used, heeded, recipe.decay)


def fit(tapes: Sequence[Known]) -> Weights:
    """For tapes that all have audio, or that all lack it."""
    asides = fit_asides([each for each in tapes if each.kind != "whole tracks"])  # which may hold unmarked asides
    with_cues, recipes = examples(tapes, asides), WITHOUT_AUDIO if tapes[0].tape.sound is None else WITH_AUDIO
    return Weights(asides, *(fit_cuts(with_cues, recipe) for recipe in recipes))


def left_out_scores(casts: Sequence[list[Known]]) -> Iterable[tuple]:
    """A row for each kind of tape."""
    found: dict[str, list] = {}
    for fitted, scored in zip(casts, casts[::-1]):
        weights = fit(fitted)
        for tape, truth, kind in scored:
            found.setdefault(kind, []).append((truth, find_items(tape, by_verse=kind in BY_VERSE, weights=weights)))
    for kind, own in found.items():
        several, is_uncut = (
            [each for each in own if len(each[0]) > 1],
            [len(b.spans) == 1 for a, b in own if len(a) == 1],
        )
        yield (
            kind,
            pooled_scores(several)["f"] if several else "",
            f"{sum(is_uncut)} of {len(is_uncut)}" if is_uncut else "",
        )


def main(where: Places) -> None:
    casts = [
        [each for kind in TAPES_A_CAST for each in known(where, practice_tapes(where, kind, cast), kind)]
        for cast in range(len(CASTS))
    ]
    show(["Practice tapes, their voices left out of the fit", "Item F", "Single songs uncut"], left_out_scores(casts))
    folders = [strophic_songs(where, FITTED_HALF, joined=joined) for joined in (False, True)]
    folders += [track_sessions(where, corpus, FITTED_HALF) for corpus in ("makam_records", "carnatic")]
    tracks = [each for folder in folders for each in known(where, folder, "tracks")]
    for corpus in ("makam_records", "carnatic"):
        names = set(half_of(metadata(where, corpus), "singer", FITTED_HALF).recording)
        songs = [each for each in stored(where, corpus) if each.source.name in names]
        tracks += [Known(load_tape(each.source, *each.tables), [], "whole tracks") for each in songs]
    with_audio = [each for cast in casts for each in cast]
    fitted = {"audio": fit(with_audio), "pitch": fit([*map(without_audio, with_audio), *tracks])}
    written = {
        name: {"asides": own.asides, "songs": own.songs._asdict(), "verses": own.verses._asdict()}
        for name, own in fitted.items()
    }
    WEIGHTS.write_text(json.dumps(written, indent=1) + "\n")


if __name__ == "__main__":
    main(places(__doc__))
