"""One take is found again at any speed and in any place; another singing, or a machine's notes, never is."""

from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from helpers import SINGER, TUNE, melody
from scipy import ndimage

from tercio.copies import Copy, find_copies, fingerprint, index
from tercio.copies.sets import with_implied
from tercio.demo.performance import Performance, sung_pitch
from tercio.melody import FRAME_S, frames, hz_to_midi, midi_to_hz, render
from tercio.pitch import extract_melody
from tercio.steps.sound import listen

CASES = Path(__file__).parent / "cases"


def song(seed, count=50):
    rng = np.random.default_rng(seed)
    rests_s = 0.6 * (np.arange(count) % 10 == 9)
    return melody(60 + rng.integers(-4, 5, count), rng.uniform(0.25, 0.6, count), rests_s, start_s=1.0)


def take(notes, seed=0):
    performance = Performance(duration_s=notes.offset_s[-1] + 1)
    performance.events += zip(*notes)
    return midi_to_hz(sung_pitch(np.random.default_rng(seed), performance, SINGER))


def played(f0_hz, speed=1.0, noise_cents=2.0, seed=0, wow=0.0):
    """As a tracker would hear it from a turntable."""
    pace = speed * (1 + wow * np.sin(2 * np.pi * 1.3 * FRAME_S * np.arange(int((len(f0_hz) - 1) / speed))))
    midi = np.interp(np.cumsum(pace) - pace[0], np.arange(len(f0_hz)), hz_to_midi(f0_hz))
    return pace * midi_to_hz(midi + np.random.default_rng(seed).normal(0, noise_cents / 100, len(midi)))


def copies(*tracks):
    return find_copies([fingerprint(each) for each in tracks], tracks.__getitem__)


TAKE = take(song(1))
TAKE_S = len(TAKE) * FRAME_S


@pytest.mark.parametrize("speed", [0.92, 0.97, 1.0, 1.004, 1.08, 1.17])
def test_a_reissue_is_found_whole_with_its_speed(speed):
    (found,) = copies(TAKE, take(song(2)), played(TAKE, speed, noise_cents=5))
    assert found[:6] == pytest.approx((0, 0, TAKE_S, 2, 0, TAKE_S / speed), abs=0.1)
    assert found.speed == pytest.approx(speed, rel=0.001)


def test_wow_dropouts_and_octave_errors_do_not_hide_a_copy():
    damaged = played(TAKE, 1.03, wow=0.005)
    damaged[500:700] = 0
    damaged[1200:1300] *= 2
    (found,) = copies(TAKE, damaged)
    assert found.end_a_s - found.start_a_s > 0.95 * TAKE_S


def test_part_of_a_verse_is_placed_within_a_tape():
    before = np.concatenate([take(song(seed)) for seed in (2, 3)])
    tape = np.concatenate([before, TAKE, take(song(4))])
    (found,) = copies(played(TAKE[500:1500], 0.95), tape)
    assert (found.start_b_s, found.end_b_s) == pytest.approx(len(before) * FRAME_S + np.array([5, 15]), abs=0.1)
    assert found.speed == pytest.approx(1 / 0.95, rel=0.001)


def test_a_copy_between_two_tapes_stops_where_they_part():
    one = np.concatenate([take(song(2)), TAKE, take(song(3))])
    (found,) = copies(one, played(np.concatenate([take(song(4)), TAKE, take(song(5))]), 1.05))
    start_s = len(take(song(2))) * FRAME_S
    assert (found.start_a_s, found.end_a_s) == pytest.approx((start_s + 1, start_s + TAKE_S - 1), abs=0.3)


def test_a_long_interlude_does_not_part_a_copy():
    whole = np.concatenate([TAKE, np.zeros(frames(90)), take(song(2))])
    (found,) = copies(whole, played(whole, 0.96))
    assert found.end_a_s - found.start_a_s == pytest.approx(len(whole) * FRAME_S, abs=0.1)


def test_a_take_thrice_on_one_tape_gives_three_pairs_that_do_not_overlap_themselves():
    found = copies(played(np.tile(TAKE, 3)))
    times = sorted((round(each.start_a_s / TAKE_S), round(each.start_b_s / TAKE_S)) for each in found)
    assert times == [(0, 1), (0, 2), (1, 2)]
    assert all(each.end_a_s <= each.start_b_s + 0.01 for each in found)


def test_every_pair_of_a_large_set_is_listed_once():
    short = take(song(1, count=12))
    assert [(each.a, each.b) for each in copies(*[short] * 25)] == list(combinations(range(25), 2))


def test_copies_imply_others_only_where_they_share_their_music():
    whole, early, late = Copy(0, 0, 60, 1, 0, 30, 2.0), Copy(0, 0, 20, 2, 5, 25, 1.0), Copy(0, 40, 60, 3, 0, 20, 1.0)
    implied = set(with_implied([whole, early, late])) - {whole, early, late}
    assert implied == {Copy(1, 0, 10, 2, 5, 25, 0.5), Copy(1, 20, 30, 3, 0, 20, 0.5)}


def test_other_recordings_change_nothing_and_are_never_loaded():
    tracks, loaded = [TAKE, played(TAKE, 1.06), *(take(song(seed)) for seed in range(2, 12))], set()
    found = find_copies([fingerprint(each) for each in tracks], lambda n: loaded.add(n) or tracks[n])
    assert found == copies(*tracks[:2]) != []
    assert loaded == {0, 1}


@pytest.mark.parametrize("notes", [song(1), melody(TUNE, start_s=0.3)], ids=["long", "short"])
def test_other_singings_with_the_very_same_timing_are_not_copies(notes):
    assert copies(*(played(take(notes, seed), noise_cents=0.5, seed=seed) for seed in range(12))) == []


FRAMES = np.arange(3000)
NO_TAKE = {
    "notes": render(song(1)),
    "quick notes": render(melody(song(1, 400).midi, 0.06)),
    "notes with glides": midi_to_hz(ndimage.gaussian_filter1d(hz_to_midi(render(song(1))), 3)),
    "hum": np.full(3000, 100.0),
    "held tone with vibrato": midi_to_hz(60 + 0.3 * np.sin(0.35 * FRAMES)),
    "sweep": midi_to_hz(40 + FRAMES / 100),
}


@pytest.mark.parametrize("noise_cents", [0, 1, 6])
@pytest.mark.parametrize("name", NO_TAKE)
def test_machines_leave_no_take(name, noise_cents):
    assert copies(*(played(NO_TAKE[name], noise_cents=noise_cents, seed=seed) for seed in (0, 1))) == []


@pytest.mark.filterwarnings("error")
def test_tracks_with_next_to_nothing_in_them():
    odd = [np.zeros(0), np.zeros(500), np.array([220.0]), np.array([np.nan, np.inf, -1, 220]), TAKE[100:160]]
    assert copies() == copies(*odd, *odd) == []


def test_the_index_pairs_what_comparing_all_keys_would(monkeypatch):
    monkeypatch.setattr(index, "_AT_A_TIME", 50)
    rng = np.random.default_rng(0)
    shared, ordering = rng.integers(60, size=300), rng.integers(1 << 14, size=300)
    found = [pair for batch in index._sharing_a_key((shared << 14) + ordering) for pair in zip(*batch)]
    assert sorted(found) == [(i, j) for i, j in combinations(range(300), 2) if shared[i] == shared[j]]


def test_masters_and_their_access_copies():
    paths = sorted((CASES / "master-and-access").glob("*/t?.*"))
    found = copies(*(extract_melody(listen(path)[1]).f0_hz for path in paths))
    assert [(each.a, each.b) for each in found] == [(n, n + 6) for n in range(6)]
    assert [each.speed for each in found] == pytest.approx([1] * 6, abs=0.001)
