import numpy as np
import pytest
from helpers import join, melody

from tercio.melody import SAMPLE_RATE_HZ, hz_to_midi, render
from tercio.pitch.final import estimate_final_hz, likely_finals
from tercio.pitch.tonic import has_drone


def test_the_final_is_where_phrases_end_and_not_the_commonest_pitch():
    verse = join(*[melody(np.array([69, 69, 71, 69, 69, 67, 65, 64]) + 0.3, [0.4] * 7 + [0.9])] * 3)
    assert hz_to_midi(estimate_final_hz(render(verse))) == pytest.approx(64.3, abs=0.1)
    assert hz_to_midi(estimate_final_hz(render(join(verse, melody([74], 0.1))))) == pytest.approx(64.3, abs=0.1)


def test_silence_has_no_final_and_one_frame_is_its_own():
    assert estimate_final_hz(np.zeros(9)) is None
    assert estimate_final_hz(np.array([0, 220.0])) == 220


@pytest.mark.parametrize(("highest_hz", "is_drone"), [(600, False), (2000, True)])
def test_ringing_low_strings_are_no_drone(highest_hz, is_drone):
    time_s = np.arange(12 * SAMPLE_RATE_HZ) / SAMPLE_RATE_HZ
    strings = sum(np.sin(2 * np.pi * hz * time_s) for hz in range(110, highest_hz, 110))
    assert has_drone(strings + np.random.default_rng(0).normal(0, 0.3, len(time_s))) == is_drone


def test_a_plain_low_tonic_wins_over_a_close_on_its_upper_fifth():
    line = render(melody([55, 57, 59, 62, 64, 62, 59, 57, 55], [0.8, 0.5, 0.5, 0.8, 0.5, 0.8, 0.5, 0.5, 0.8]))
    is_ornamented = ~np.isin(np.rint(hz_to_midi(line)), [55, 62])
    line *= 2 ** (is_ornamented * np.sin(np.arange(len(line)) / 3) / 12)
    f0_hz = np.concatenate([line, np.zeros(100)] * 4 + [render(melody([62], 1.0))])
    assert hz_to_midi(estimate_final_hz(f0_hz)) == pytest.approx(55, abs=0.15)


def test_the_final_is_never_a_fifth_below_a_close_that_nobody_sings_under():
    """As in a soleá: the close is ornamented, and a note an octave above that fifth is held plainly."""
    line = render(melody([60, 65, 67, 65, 61, 60], [1.2, 1.0, 0.3, 0.6, 0.4, 2.0]))
    line *= 2 ** ((np.rint(hz_to_midi(line)) != 65) * 0.8 * np.sin(np.arange(len(line)) / 3) / 12)
    finals = likely_finals(np.concatenate([line, np.zeros(30)] * 4))
    assert hz_to_midi(finals[0][0]) == pytest.approx(60, abs=0.6)
    assert min(hz_to_midi(hz) for hz, _ in finals) > 59
