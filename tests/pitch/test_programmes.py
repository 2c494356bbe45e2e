"""Of a half-track tape one channel is used, with a warning; ordinary stereo is left as it is."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import DEMO, run, table, write_audio, write_uncut
from scipy import signal

from tercio.demo.sound import guitar
from tercio.errors import InputWarning
from tercio.formats.audio import decode
from tercio.notes import transcribe
from tercio.pitch.programmes import Programmes, find_programmes
from tercio.results.tables import read_facts
from tercio.settings import load_settings
from tercio.settings.sections import ChromaSettings, PitchSettings
from tercio.steps import Source, chroma, pitch
from tercio.steps.stored import load_f0_hz

HALF_TRACK = Path(__file__).parent / "cases" / "half-track"
LEFT_NOTES = [57, 59, 60, 62, 64, 62, 60, 57]
SAMPLES = 15 * 16000


def in_a_hall(samples, seed):
    echoes = np.random.default_rng(seed).normal(size=16000) * np.exp(-np.arange(16000) / 2500)
    return signal.fftconvolve(samples, np.concatenate([[1], 0.7 * echoes / np.linalg.norm(echoes)]))[: len(samples)]


ONE, OTHER = (decode(DEMO / f"{name}.opus")[:SAMPLES][:, 0] for name in ("song1-voice1", "song2-voice3"))
GUITAR = guitar(np.random.default_rng(0), np.zeros(1500, dtype=bool), 45.0 + np.arange(0, 30, 2), 0.45)[:SAMPLES]
GUITAR = GUITAR * ONE.std() / GUITAR.std()


def programmes(*channels):
    return find_programmes(np.column_stack(channels).astype(np.float32))


STEREO = {
    "mono": (ONE,),
    "the same twice": (ONE, ONE),
    "inverted": (ONE, -ONE),
    "dead": (0 * ONE, ONE),
    "silent": (0 * ONE, 0 * ONE),
    "hiss": (np.random.default_rng(0).normal(0, 0.02, SAMPLES), ONE),
    "spaced microphones": (in_a_hall(ONE, 0), in_a_hall(ONE, 1)),
    "echo": (ONE, np.roll(ONE, 2400)),
    "panned": (ONE + 0.2 * GUITAR, 0.3 * ONE + GUITAR),
    "voice and instrument apart": (GUITAR, ONE),
    "a moment": (ONE[:800], OTHER[:800]),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", STEREO)
def test_ordinary_stereo_is_one_programme(name):
    assert programmes(*STEREO[name]) is None


@pytest.mark.parametrize("crosstalk", [0, 0.15])
def test_of_two_songs_the_first_is_used(crosstalk):
    assert programmes(ONE + crosstalk * OTHER, OTHER + crosstalk * ONE) == Programmes(0, 1, False)


def test_the_channel_that_runs_forwards_is_preferred():
    forwards, backwards = in_a_hall(ONE, 0), in_a_hall(OTHER, 1)[::-1]
    assert programmes(backwards, forwards) == Programmes(1, 0, True)
    assert programmes(forwards, backwards) == Programmes(0, 1, True)


def test_a_second_programme_in_part_of_a_tape():
    left = np.tile(ONE, 20)
    right = np.concatenate([np.zeros(12 * SAMPLES), np.tile(OTHER, 3), left[15 * SAMPLES :]])
    assert programmes(left, right) == Programmes(0, 1, False)


def tracked(path, folder, metadata=None, **settings):
    source = Source(path.stem, path.stem, path.name, {"audio": path}, metadata or {})
    outputs = [folder / f"{name}.parquet" for name in ("pitch", "segments", "activity")]
    pitch.track(source, PitchSettings(**load_settings()["pitch"] | settings), *outputs)
    return source, outputs[0]


@pytest.mark.parametrize("name", ["overlap", "reversed"])
def test_a_half_track_tape_gives_one_channels_notes(name, tmp_path):
    with pytest.warns(InputWarning, match=r"different singing.*channel 1 was used.*pitch\.channel: 2"):
        _, stored = tracked(HALF_TRACK / f"{name}.ogg", tmp_path)
    assert transcribe(load_f0_hz(stored)).midi.round().tolist() == LEFT_NOTES


@pytest.mark.filterwarnings("error::tercio.errors.InputWarning")
@pytest.mark.parametrize(
    ("setting", "cell", "weights"),
    [(2, None, [0, 1]), ("auto", "2", [0, 1]), (2, "Left", [1, 0]), (2, "Radio 1", [0, 1])],
)
def test_a_channel_can_be_chosen(setting, cell, weights, tmp_path):
    _, stored = tracked(HALF_TRACK / "overlap.ogg", tmp_path, {"channel": cell}, channel=setting)
    assert read_facts(stored)["conditioning"][0] == weights


def test_a_channel_that_is_not_there_is_reported(tmp_path):
    path = write_audio(tmp_path / "song.wav", np.column_stack([ONE, ONE])[:48000])
    with pytest.warns(InputWarning, match="song.wav: has 2 channels, so channel 3"):
        _, stored = tracked(path, tmp_path, channel=3)
    assert read_facts(stored)["conditioning"][0] == [0.5, 0.5]


@pytest.mark.parametrize("channel", [1, 2])
def test_chroma_is_that_of_the_chosen_channel(channel, tmp_path):
    def chroma_of(samples):
        source, stored = tracked(write_audio(tmp_path / "song.wav", samples), tmp_path, channel=channel)
        outputs = tmp_path / "chroma.parquet", tmp_path / "chroma_patterns.parquet"
        chroma.find(
            source,
            stored,
            write_uncut(tmp_path / "items.parquet"),
            ChromaSettings(**load_settings()["chroma"]),
            *outputs,
        )
        return np.stack(pd.read_parquet(outputs[0]).chroma)

    both = np.column_stack([ONE, OTHER])[:64000]
    np.testing.assert_allclose(chroma_of(both), chroma_of(both[:, channel - 1]), atol=1e-5)


@pytest.mark.slow
def test_a_cell_of_the_catalogue_chooses_for_one_recording(tmp_path):
    corpus, results = tmp_path / "corpus", tmp_path / "results"
    for name in ("one", "two"):
        write_audio(corpus / f"{name}.wav", decode(HALF_TRACK / "overlap.ogg")[:])
    run(corpus, results, "--only", "pitch")
    assert ["different singing" in str(each) for each in table(results, "recordings").warnings] == [True, True]
    (corpus / "metadata.csv").write_text("recording,channel\ntwo,2\n")
    run(corpus, results, "--only", "pitch")
    assert ["different singing" in str(each) for each in table(results, "recordings").warnings] == [True, False]
