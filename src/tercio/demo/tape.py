"""A tape: a verse each of several songs, with a remark or the guitar between them."""

import numpy as np

from tercio.demo import sound
from tercio.demo.performance import Singer, perform, spoken_pitch, sung_pitch, syllables_s
from tercio.demo.songs import Line, Song
from tercio.melody import SAMPLE_RATE_HZ, Span, frames

_BETWEEN_S = 7.0  # of talk or playing
_PAUSE_S = 1.5  # before and after that
_BETWEEN_LEVEL = 0.6  # against the singing


def record_tape(
    rng: np.random.Generator, programme: list[tuple[Song, Singer]]
) -> tuple[np.ndarray, list[tuple[float, float, str, str]]]:
    """The samples, all in one room and under one hiss, and each item's start, end, singer and work."""
    parts: list[np.ndarray] = []
    items = []
    for number, (song, singer) in enumerate(programme):
        if number:
            between = _remark(rng, singer) if number % 2 else _prelude(rng, song, singer)
            parts.append(np.pad(_BETWEEN_LEVEL * between / between.std(), round(_PAUSE_S * SAMPLE_RATE_HZ)))
        tonic_midi = singer.tonic_midi + rng.uniform(-1, 1)
        sung = perform(rng, song, singer, tonic_midi, seconds=0, trouble="", gap_s=0.3, least_verses=1)
        at_s = sum(map(len, parts)) / SAMPLE_RATE_HZ
        items.append((at_s + sung.phrases[0].start_s, at_s + sung.phrases[-1].end_s, singer.name, song.title))
        samples = sound.voice(rng, sung_pitch(rng, sung, singer), syllables_s(rng, sung), singer)
        parts.append(samples / samples.std())
    return sound.in_a_room(rng, np.concatenate(parts)), items


def _remark(rng: np.random.Generator, singer: Singer) -> np.ndarray:
    midi = spoken_pitch(rng, Span(0, _BETWEEN_S), frames(_BETWEEN_S), singer.tonic_midi)
    return sound.voice(rng, midi, np.zeros(0), singer)


def _prelude(rng: np.random.Generator, song: Song, singer: Singer) -> np.ndarray:
    scale_midi = round(singer.tonic_midi) - 12 + song.semitones(Line(np.arange(15), np.ones(15)))
    return sound.guitar(rng, np.zeros(frames(_BETWEEN_S), dtype=bool), scale_midi, song.beat_s)
