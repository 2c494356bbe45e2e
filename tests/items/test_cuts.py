"""Tapes of synthetic songs, cut by the shipped weights."""

import subprocess
import sys
from functools import cache

import numpy as np
import pytest

from tercio.demo import sound
from tercio.demo.performance import invent_singers, perform, sung_pitch
from tercio.demo.songs import compose_motif, compose_song
from tercio.formats.audio import encode
from tercio.items.finding import find_items, gap_cues, shipped_weights
from tercio.items.found import MARGIN_S, cut
from tercio.items.sound import measure_sound
from tercio.items.stretches import sung_stretches
from tercio.items.tape import FRAMES_A_ROW, Tape
from tercio.melody import FRAME_S, FRAME_SAMPLES, SAMPLE_RATE_HZ, Span, frames, midi_to_hz
from tercio.metrics.items import item_scores
from tercio.notes import transcribe
from tercio.results.tables import from_columns, from_rows, write_table
from tercio.steps import Source
from tercio.steps.items.finding import found_items

SINGERS = invent_singers(np.random.default_rng(0), 4)


@cache
def song(seed, *, singer=0, seconds=45, gap_s=0.6):
    """MIDI by frame, from the first note to the last."""
    rng = np.random.default_rng(seed)
    tune = compose_song(rng, "", ("major", "dorian", "phrygian")[seed % 3], compose_motif(rng))
    tonic_midi = SINGERS[singer].tonic_midi + rng.uniform(-2, 2)
    sung = perform(rng, tune, SINGERS[singer], tonic_midi, seconds=seconds, trouble="", gap_s=gap_s)
    return sung_pitch(rng, sung, SINGERS[singer])[frames(gap_s) : frames(sung.phrases[-1].end_s)]


def joined(songs, gap_s):
    padded = [np.pad(midi, frames(gap_s / 2), constant_values=np.nan) for midi in songs]
    edges_s = np.cumsum([0, *map(len, padded)]) * FRAME_S
    return midi_to_hz(np.concatenate(padded)), list(map(Span, edges_s, edges_s[1:]))


def tape_of(f0_hz, samples=None, is_played=None):
    nothing = np.zeros(len(f0_hz), dtype=bool)
    heard = None if samples is None else measure_sound(samples[:, None].astype(np.float32), f0_hz, np.ones(1))
    return Tape(f0_hz, transcribe(f0_hz).onset_s, nothing, nothing if is_played is None else is_played, heard)


def f_of(truth, found):
    return item_scores(truth, [Span(*item[:2]) for item in found.spans])["f"]


def assert_well_formed(found, duration_s):
    edges_s = [time_s for item in found.spans for time_s in item[:2]]
    assert edges_s == sorted(edges_s) and all(0 <= start_s < end_s <= duration_s for start_s, end_s, _ in found.spans)
    made = [each for each in found.candidates if each.is_cut]
    assert [item.probability for item in found.spans] == [1.0, *(each.probability for each in made)][: len(found.spans)]
    assert all(a.end_s <= each.time_s <= b.start_s for a, each, b in zip(found.spans, made, found.spans[1:]))
    assert all(0.1 <= each.probability <= 1 for each in found.candidates)


@cache
def compilation():
    """Three voices in three rooms, with no more than a breath between their songs."""
    rng, songs = np.random.default_rng(1), [song(10 + number, singer=number, seconds=30) for number in range(3)]
    padded = [np.pad(midi, frames(0.2), constant_values=np.nan) for midi in songs]
    voices = [sound.voice(rng, midi, np.arange(0, 25, 0.5), singer) for midi, singer in zip(padded, SINGERS)]
    rooms = [np.convolve(sound.in_a_room(rng, voice), rng.normal(size=6) / 8, "same") for voice in voices]
    return *joined(songs, 0.4), np.concatenate(rooms)


def stored(folder, f0_hz, **facts):
    """The pitch and activity tables."""
    blank = np.zeros(len(f0_hz), dtype=np.float32)
    columns = {"time_s": np.arange(len(f0_hz)) * FRAME_S, "f0_hz": f0_hz.astype(np.float32)}
    columns |= dict.fromkeys(("confidence", "loudness_db", "onset"), blank)
    return (
        write_table(folder / "pitch.parquet", from_columns("pitch", columns), facts),
        write_table(folder / "activity.parquet", from_rows("activity", [])),
    )


def test_a_pitch_track_of_four_songs_is_four_items():
    f0_hz, truth = joined([song(seed) for seed in range(4)], 4)
    found = find_items(tape_of(f0_hz))
    assert f_of(truth, found) == 1
    assert_well_formed(found, truth[-1].end_s)


@pytest.mark.parametrize("gap_s", [0.6, 5, 25])
@pytest.mark.parametrize("seed", range(3))
def test_a_strophic_song_stays_whole_however_long_its_interludes(seed, gap_s):
    f0_hz, _ = joined([song(seed, seconds=60 + 3 * gap_s, gap_s=gap_s)], 2)
    assert len(find_items(tape_of(f0_hz)).spans) == 1


def test_by_verse_the_same_song_falls_into_its_verses():
    f0_hz, truth = joined([song(5, seconds=0)] * 3, 10)
    assert len(find_items(tape_of(f0_hz)).spans) == 1
    assert f_of(truth, find_items(tape_of(f0_hz), by_verse=True)) == 1


def test_the_step_cuts_audio_where_only_the_singer_and_the_room_change(tmp_path):
    f0_hz, truth, samples = compilation()
    with (tmp_path / "tape.flac").open("wb") as file:
        encode(file, iter([samples]), rate_hz=SAMPLE_RATE_HZ, container="flac", codec="flac", bit_rate=0)
    source = Source("tape", "tape", "tape.flac", {"audio": tmp_path / "tape.flac"}, {})
    tables = stored(tmp_path, f0_hz, conditioning=[[1.0], [], 0.0])
    found = found_items(source, *tables, by_verse=False)
    assert f_of(truth, found) == 1
    assert found == found_items(source, *tables, by_verse=False)


def test_the_level_of_a_tape_changes_nothing():
    f0_hz, _, samples = compilation()
    loud, quiet = (gap_cues(tape_of(f0_hz, gain * samples), sung_stretches(f0_hz)) for gain in (4, 1))
    for name in loud:
        np.testing.assert_allclose(loud[name], quiet[name], atol=0.01, err_msg=name)


def test_every_shipped_weight_has_its_cue():
    f0_hz, _, samples = compilation()
    for has_audio in (True, False):
        cues = gap_cues(tape_of(f0_hz, samples if has_audio else None), sung_stretches(f0_hz))
        _, *models = shipped_weights(has_audio=has_audio)
        assert {name for model in models for own in model.reasons.values() for name in own} <= {"always", *cues}


def test_a_short_file_is_answered_without_its_audio_or_any_heavy_library(tmp_path):
    f0_hz, _ = joined([song(0)[: frames(12)]], 6)
    program = f"""
import sys
from pathlib import Path
from tercio.steps import Source
from tercio.steps.items.finding import found_items
source = Source("a", "a", "a.wav", {{"audio": Path("missing.wav")}}, {{}})
found = found_items(source, *map(Path, {list(map(str, stored(tmp_path, f0_hz)))}), by_verse=True)
print(len(found.spans), found.spans[0].start_s, *{{"scipy", "numba", "av", "onnxruntime"}} & set(sys.modules))
"""
    printed = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout
    assert printed.split() == ["1", str(3 - MARGIN_S)]


@pytest.mark.parametrize("length", [0, 1, 5000])
def test_no_singing_gives_no_item(length):
    assert find_items(tape_of(np.zeros(length))) == ([], [])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(24))
def test_any_track_gives_well_formed_items(seed):
    """From scraps of one frame to long held notes, over digital silence, noise, or audio that ends early."""
    rng = np.random.default_rng(seed)
    longest = rng.choice([3, 40, 2000])
    lengths = rng.integers(1, [longest, 60], (12 if longest > 40 else 150, 2))  # of each note and each rest
    f0_hz = np.repeat((rng.uniform(80, 900, len(lengths))[:, None] * [1, 0]).ravel(), lengths.ravel())
    samples = rng.choice([0, 0.1]) * rng.normal(size=int(len(f0_hz) * FRAME_SAMPLES * rng.choice([0, 0.5, 1])))
    tape = tape_of(f0_hz, samples if seed % 3 else None, (f0_hz == 0) & bool(seed % 2))
    assert tape.sound is None or len(tape.sound.level_db) == len(f0_hz[::FRAMES_A_ROW])
    found = find_items(tape, by_verse=seed % 4 == 0)
    assert found.spans
    assert_well_formed(found, len(f0_hz) * FRAME_S)


def spans_of(seconds_sung, seconds_played, probabilities):
    """The result for a tape of 300 s."""
    f0_hz, is_played = np.zeros(frames(300)), np.zeros(frames(300), dtype=bool)
    for values, spans_s in ((f0_hz, seconds_sung), (is_played, seconds_played)):
        for start_s, end_s in spans_s:
            values[frames(start_s) : frames(end_s)] = 220
    return cut(Tape(f0_hz, np.zeros(0), is_played, is_played, None), sung_stretches(f0_hz), np.array(probabilities))


def test_an_item_takes_its_prelude_but_not_the_playing_beyond_a_break():
    found = spans_of([(30, 130), (160, 260)], [(0, 30), (130, 134), (136, 152), (155, 160)], [0.9])
    assert found.spans == [(20, 134, 1), (155, 260 + MARGIN_S, 0.9)]


def test_near_gaps_share_one_cut_and_doubtful_ones_are_listed():
    found = spans_of([(0, 30), (31, 33), (34, 60), (62, 90), (91, 120)], [], [0.3, 0.4, 0.2, 0.05])
    assert found.candidates == [(33.5, 0.7, True), (61, 0.2, False)]
