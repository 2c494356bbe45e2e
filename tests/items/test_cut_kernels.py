"""The fast parts of the search for cuts, each against a slow and obvious twin."""

from functools import cache
from itertools import product

import numpy as np
import pytest

from tercio.items import sound
from tercio.items.chain import LENGTHS_S, Odds, cut_probabilities, length_odds
from tercio.items.matches import REACH
from tercio.items.returns import HOP_POINTS, find_returns, warped_distances
from tercio.items.tape import FRAMES_A_ROW, sums_between
from tercio.melody import FRAME_SAMPLES, SAMPLE_RATE_HZ, midi_to_hz


@pytest.mark.parametrize("seed", range(8))
def test_probabilities_are_those_of_listing_every_way_to_cut(seed):
    rng = np.random.default_rng(seed)
    before_s = np.cumsum(rng.choice([3, 12, 60, 200], 9) * rng.uniform(0.5, 1.5, 9))
    odds = Odds(rng.normal(0, 2, 8), rng.normal(0, 2, len(LENGTHS_S)), rng.normal(5, 3))
    ways = np.array(list(product([False, True], repeat=8)))
    scores = [
        odds.gaps[way].sum() + length_odds(np.diff(before_s[[*way, True]], prepend=0), odds.lengths).sum()
        if way.any()
        else odds.whole
        for way in ways
    ]
    np.testing.assert_allclose(cut_probabilities(before_s, odds), np.exp(scores) @ ways / np.exp(scores).sum())


def test_sure_cuts_on_a_long_tape_do_not_overflow():
    odds = Odds(np.tile([-30.0, -30, 30], 1000)[:-1], np.zeros(len(LENGTHS_S)), 0.0)
    np.testing.assert_allclose(cut_probabilities(np.arange(1, 3001) * 10.0, odds), odds.gaps > 0, atol=1e-6)


def test_warped_distances_are_those_of_the_recurrence():
    rng = np.random.default_rng(0)
    passages, contour = rng.uniform(50, 70, (2, 6)).astype(np.float32), rng.uniform(50, 70, 15).astype(np.float32)

    @cache
    def best(row, point, at, may_rest):
        if at < 0:
            return np.inf
        cost = min(abs((passages[row, point] - contour[at] + 6) % 12 - 6), 3)
        before = [(at - 1, True), (at - 2, True), *[(at, False)] * may_rest]
        return cost + (min(best(row, point - 1, *each) for each in before) if point else 0)

    slow = [[best(row, 5, at, True) / 6 for at in range(15)] for row in range(2)]
    np.testing.assert_allclose(warped_distances(passages, contour), slow, atol=1e-4)


def test_a_passage_is_found_where_it_comes_back_an_octave_higher():
    points = np.random.default_rng(0).uniform(55, 65, 300 * HOP_POINTS)
    points[200 * HOP_POINTS : 204 * HOP_POINTS] = points[130 * HOP_POINTS : 134 * HOP_POINTS] + 12
    distance = find_returns(midi_to_hz(np.repeat(points, 16))).distance
    assert (distance[130].argmin() - REACH, distance[200].argmin() - REACH) == (70, -70)


def test_sums_between_are_those_of_slices():
    rng = np.random.default_rng(0)
    values, (first, last) = rng.normal(size=(30, 2)), np.sort(rng.integers(0, 35, (2, 50)), axis=0)
    np.testing.assert_allclose(
        sums_between(values, first, last), [values[a:b].sum(axis=0) for a, b in zip(first, last)], atol=1e-12
    )


def test_the_sound_does_not_depend_on_the_blocks_that_it_is_read_in(monkeypatch):
    samples = np.random.default_rng(0).normal(size=(1003 * FRAME_SAMPLES, 2)).astype(np.float32)
    whole = sound.measure_sound(samples, np.zeros(1003), np.array([0.5, -0.5]))
    monkeypatch.setattr(sound, "_ROWS_A_BLOCK", 7)
    for at_once, in_blocks in zip(whole, sound.measure_sound(samples, np.zeros(1003), np.array([0.5, -0.5]))):
        np.testing.assert_allclose(in_blocks, at_once, atol=1e-3)


def test_the_chroma_holds_the_backing_and_not_the_voice():
    time_s = np.arange(SAMPLE_RATE_HZ) / SAMPLE_RATE_HZ
    voice_hz, backing_hz = midi_to_hz([57, 60])
    samples = sum(np.sin(2 * np.pi * hz * time_s) for hz in (voice_hz, 2 * voice_hz, backing_hz))
    chroma = sound.measure_sound(samples[:, None].astype(np.float32), np.full(100, voice_hz), np.ones(1)).chroma
    assert np.flatnonzero(chroma[50 // FRAMES_A_ROW]).tolist() == [0]  # C
