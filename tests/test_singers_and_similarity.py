import numpy as np
import pytest
import twins
from helpers import TUNE, join, melody, random_line
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from tercio.dtw.whole import mean_gap, warp_path
from tercio.melody import midi_to_hz, render
from tercio.similarity import mantel_test, melodic_distance, neighbour_joining, newick, thesis_deviations
from tercio.similarity.measures import tune
from tercio.singers.descriptors import describe
from tercio.singers.identification import Labels, assign_folds, has_enough_labels, predict
from tercio.singers.published import descriptor_votes, gmm_votes
from tercio.singers.vibrato import vibrato, without_drift
from tercio.singers.voiceprint import voiceprint_scores


@pytest.mark.parametrize("rate_hz", [4.0, 5.3, 6.6, 8.0])
@pytest.mark.parametrize("depth_cents", [15, 60, 180])
def test_vibrato_of_a_known_tone(rate_hz, depth_cents):
    time_s = np.arange(300) / 100
    rates_hz, depths_cents = vibrato(
        midi_to_hz(60 + 0.3 * time_s + depth_cents / 100 * np.sin(2 * np.pi * rate_hz * time_s))
    )
    assert np.nanmean(rates_hz) == pytest.approx(rate_hz, abs=0.2)
    assert np.nanmean(depths_cents) == pytest.approx(depth_cents, rel=0.1)
    assert np.mean(np.isnan(rates_hz)) < 0.25


def test_drift_is_removed_as_scipys_filter_would():
    cents = 6000 + np.cumsum(np.random.default_rng(0).normal(0, 20, 700))
    expected = signal.sosfiltfilt(
        signal.butter(4, 2, "highpass", fs=100, output="sos"), cents, padtype="even", padlen=699
    )
    assert without_drift(cents) == pytest.approx(expected, abs=1e-6)


def test_plain_steps_have_no_vibrato():
    assert np.isnan(vibrato(render(melody(TUNE, 0.7)))[0]).all()


def test_descriptors_worked_by_hand():
    notes = melody([60, 64, 62], [1.0, 2.0, 3.0], np.array([0, 2.0, 0]))
    values = describe(render(notes, 1000) * 2 ** (20 / 1200), notes, np.array([-10.0, -40, -70]), None)
    expected = {
        "ornamentation_cents": 20,
        "silence_ratio": 0.4,
        "longest_phrase_s": 3,
        "pitch_range_semitones": 4,
        "highest_pitch_midi": 64,
        "onset_rate_hz": 3 / 8,
        "mean_velocity": 63.5,
        "duration_std_s": np.sqrt(2 / 3),
        "vibrato_ratio": 0,
    }
    assert {name: values[name] for name in expected} == pytest.approx(expected)
    bare = describe(None, notes, np.full(3, np.nan), None)
    assert np.isnan([bare["mfcc_1"], bare["vibrato_ratio"], bare["mean_velocity"]]).all()
    assert bare["lowest_pitch_midi"] == 60


def labels_of(singers, albums=None, works=None):
    return Labels(*(np.array([c.strip() for c in text or " " * len(singers)]) for text in (singers, albums, works)))


def test_folds_keep_an_album_or_work_together():
    folds = assign_folds(labels_of("aaaabbbb ", "1122zzzz ", "wxyzppqq "), 10)
    assert (folds[:8:2] == folds[1:8:2]).all()
    assert (len(set(folds[:8])), folds[8]) == (4, -1)
    assert not has_enough_labels(labels_of("aab ").singer)


@pytest.mark.parametrize("method", ["voiceprint", "gmm", "svm", "knn", "ann"])
def test_three_recordings_a_singer_are_enough(method):
    labels, rng = labels_of("aaabbbccc "), np.random.default_rng(0)
    frames = [rng.normal(3 * np.eye(3)[who], 1, (100, 3)) for who in [0, 0, 0, 1, 1, 1, 2, 2, 2, 1]]
    means = np.array([each.mean(axis=0) for each in frames])

    def classify(training, tested):
        assert not set(training) & set(tested)
        if method in ("voiceprint", "gmm"):
            scores = voiceprint_scores if method == "voiceprint" else gmm_votes
            return scores([frames[i] for i in training], labels.singer[training], [frames[i] for i in tested])
        return descriptor_votes(means[training], labels.singer[training], means[tested], classifier=method)

    found = predict(classify, labels)
    assert "".join(found.singer) == "aaabbbcccb"
    assert 0.6 < found.probability.mean() < 0.99


def test_a_classifier_that_guesses_gets_low_probabilities():
    rng = np.random.default_rng(0)
    found = predict(lambda training, tested: rng.normal(0, 50, (len(tested), 4)), labels_of("abcd" * 30))
    assert found.probability.mean() < 0.4


@given(st.integers(0, 999), st.integers(1, 20))
def test_whole_sequence_dtw_equals_its_twin(seed, length):
    first, second = np.random.default_rng(seed).normal(0, 1, (2, length))
    total, path = warp_path(first, second[::2], 2, np.inf)
    assert total == pytest.approx(twins.dtw(first, second[::2], 99))
    assert total == pytest.approx(np.sum((first[path[:, 0]] - second[::2][path[:, 1]]) ** 2))
    assert mean_gap(first, second, 0.5, 1.0, 0.0, 0) == pytest.approx(
        np.minimum(np.abs(first - second - 0.5), 1).mean()
    )


def test_thesis_deviations_worked_by_hand():
    # The path is (0,0) (1,0) (2,1) (2,2); on the unit square it is 0, 1/2, 1/2 and 0 from the diagonal.
    assert thesis_deviations(np.array([0.0, 0, 4]), np.array([0.0, 4, 5])) == (0.125, 0.25)


def test_melodic_distance_ignores_key_and_tempo():
    song, other = (join(*(random_line(np.random.default_rng([n, k])) for k in range(3)), rest_s=0) for n in (0, 1))
    assert melodic_distance(tune(song), tune(melody(song.midi - 7.4, song.duration_s * 1.7))) < 0.01
    assert melodic_distance(tune(song), tune(other)) > 0.6


def test_mantel():
    points = np.random.default_rng(0).normal(size=(2, 12, 1))
    first, unrelated = np.abs(points - points.transpose(0, 2, 1))
    assert mantel_test(first, 3 * first + 1, permutations=99) == pytest.approx((1, 0.01))
    r, p = mantel_test(first, unrelated, permutations=99)
    assert r == pytest.approx(np.corrcoef(*(each[np.triu_indices(12, 1)] for each in (first, unrelated)))[0, 1])
    assert p > 0.05


def test_neighbour_joining_recovers_an_additive_tree():
    # a and b hang 1 and 4 from one node, c and d hang 2 and 5 from another, and the nodes are 1 apart.
    distances = np.array([[0, 5, 4, 7], [5, 0, 7, 10], [4, 7, 0, 7], [7, 10, 7, 0]])
    assert newick(neighbour_joining(distances), ["a", "b's", "c", "d"]) == "((('a':1,'b''s':4):1,'d':5):1,'c':1);\n"
