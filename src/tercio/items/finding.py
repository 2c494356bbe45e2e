"""From a tape to its items: set the asides apart, weigh each gap's cues, and choose the cuts."""

import json
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tercio.items.asides import aside_cues
from tercio.items.chain import Model, cut_probabilities, weighed
from tercio.items.found import Found, cut, uncut
from tercio.items.gaps import Gaps, pause_cues
from tercio.items.returns import return_cues
from tercio.items.setting import setting_cues
from tercio.items.singing import singing_cues
from tercio.items.stretches import could_be_cut, sung_before_s, sung_stretches
from tercio.items.tape import Cues, Tape

WEIGHTS = Path(__file__).with_name("weights.json")  # benchmarks/fit_items.py writes it; docs/cuts.md credits the data
_ASIDE_ODDS = -0.5  # to keep talk in a song costs a little more than to lose a scrap of the song


class Weights(NamedTuple):
    """For tapes with audio, or for those without."""

    asides: dict[str, float]
    songs: Model
    verses: Model


@cache
def shipped_weights(*, has_audio: bool) -> Weights:
    own = json.loads(WEIGHTS.read_text())["audio" if has_audio else "pitch"]
    return Weights(own["asides"], Model(**own["songs"]), Model(**own["verses"]))


def find_items(tape: Tape, *, by_verse: bool = False, weights: Weights | None = None) -> Found:
    """The songs on a tape, or with ``by_verse`` its verses, and the places where a cut was considered."""
    if not could_be_cut(sung_stretches(tape.f0_hz)):
        return uncut(tape.f0_hz)
    weights = weights or shipped_weights(has_audio=tape.sound is not None)
    if not could_be_cut(stretches := song_stretches(tape, weights.asides)):
        return uncut(tape.f0_hz)
    model, before_s = weights.verses if by_verse else weights.songs, sung_before_s(stretches)[1:]
    odds = model.odds(gap_cues(tape, stretches), before_s[-1])
    return cut(tape, stretches, cut_probabilities(before_s, odds))


def song_stretches(tape: Tape, aside_weights: dict[str, float]) -> np.ndarray:
    """The sung stretches of a tape that has some, without those that seem to be talk or playing."""
    stretches = sung_stretches(tape.f0_hz)
    return stretches[weighed(aside_cues(tape, stretches), aside_weights) < _ASIDE_ODDS]


def gap_cues(tape: Tape, stretches: np.ndarray) -> Cues:
    """All that speaks for or against a cut in each gap between two or more stretches."""
    gaps = Gaps(stretches, len(tape.f0_hz))
    cues = pause_cues(tape, gaps) | singing_cues(tape, gaps) | return_cues(tape, gaps)
    return cues if tape.sound is None else cues | setting_cues(tape, tape.sound, gaps)
