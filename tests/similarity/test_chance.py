import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import gumbel_r

from tercio.similarity import in_both_orders, related_tunes, weigh_tunes
from tercio.similarity.alignment import _stretched
from tercio.similarity.chance import UNRELATED_MODE, UNRELATED_SCALE, Chance, by_chance, chance_among, probabilities
from tercio.similarity.outlines import Line
from tercio.similarity.pairs import Pairs, mean_by_group
from tercio.similarity.tunes import ALONE, _with_their_neighbours


def all_pairs(matrix):
    ours, theirs = np.triu_indices(len(matrix), 1)
    return in_both_orders(len(matrix), ours, theirs, matrix[ours, theirs])


def strangers(size, seed=0):
    return 100 * np.exp(np.random.default_rng(seed).normal(0, 0.1, (size, size)))


def test_the_closest_pairs_of_unrelated_melodies_are_seldom_tunes():
    found = [weigh_tunes(all_pairs(strangers(90, seed))) for seed in range(5)]
    assert np.mean([each.plain.nearest(1).value < 0.93 for each in found]) > 0.6  # near enough for the linkage
    assert np.mean([each.tune != ALONE for each in found]) < 0.15


def test_a_true_tune_stands_out_among_them():
    costs = strangers(90)
    costs[:3, :3] = 55
    found = weigh_tunes(all_pairs(costs))
    assert np.flatnonzero(found.tune == 0).tolist() == [0, 1, 2]
    assert found.probability[:3].min() > 0.9
    assert found.probability[found.tune == ALONE].max() <= 0.5 <= found.probability[found.tune != ALONE].min()


def test_the_same_evidence_means_more_where_most_have_a_tune():
    unrelated = gumbel_r.ppf(np.linspace(0.01, 0.99, 99), UNRELATED_MODE, UNRELATED_SCALE)
    assert by_chance(unrelated) == pytest.approx(np.linspace(0.99, 0.01, 99))
    asked = np.array([-np.inf, 1.0, 2.3, 50.0])
    among_unrelated, among_tunes = (probabilities(asked, among=each) for each in (unrelated, unrelated + 3))
    assert among_unrelated[2] < 0.5 < among_tunes[2]
    assert (np.diff(among_tunes) > 0).all()
    assert among_tunes[[0, -1]] == pytest.approx([0, 0.99])


def test_the_scale_of_an_exponential_tail_is_recovered():
    counts = np.cumsum(np.random.default_rng(0).exponential(size=(500, 12)), axis=1)[:, 1:]  # less the nearest
    ours, theirs = np.indices(counts.shape).reshape(2, -1)
    assert chance_among(Pairs(500, ours, theirs, counts.ravel() ** 0.08 - 0.02)).scale == pytest.approx(0.08, rel=0.05)


@given(st.integers(0, 9999), st.integers(2, 12))
def test_means_of_listed_pairs_are_those_of_the_whole_matrix(seed, size):
    rng = np.random.default_rng(seed)
    listed = all_pairs(rng.uniform(0.5, 1.2, (size, size)))
    listed = listed.take((listed.ours + listed.theirs) % 3 > 0)
    matrix, groups = np.ones((size, size)), rng.integers(3, size=size) % size
    matrix[listed.ours, listed.theirs] = listed.value
    np.fill_diagonal(matrix, np.nan)
    for own_groups in (np.arange(size), groups):
        for ours, theirs, mean in zip(*mean_by_group(listed, own_groups, groups)[1:]):
            assert mean == pytest.approx(np.nanmean(matrix[own_groups == ours][:, groups == theirs]))


def test_shared_neighbours_equal_their_dense_twin():
    pairs, matrix = all_pairs(strangers(15) / 100), np.full((15, 15), np.inf)
    matrix[pairs.ours, pairs.theirs] = pairs.value
    weights = np.exp((matrix.min(axis=1, keepdims=True) - matrix) / 0.06) + np.eye(15)
    unit = weights / np.linalg.norm(weights, axis=1, keepdims=True)
    expected = matrix * (1 - 0.15 * unit @ unit.T)
    assert _with_their_neighbours(pairs).value == pytest.approx(expected[pairs.ours, pairs.theirs])


def test_related_tunes_and_a_near_miss_worked_by_hand():
    tunes, matrix = np.array([0, 0, 1, 1, 2, 2, ALONE, ALONE]), np.full((8, 8), 1.1)
    matrix[:2, 2:4], matrix[:2, 6:] = 0.95, 0.9
    matrix[0, 1] = matrix[2, 3] = matrix[4, 5] = 0.5
    probability = np.array([*[0.9] * 6, 0.4, 0.1])
    related = related_tunes(all_pairs(matrix), tunes, probability, Chance(0, 0.05))
    assert np.array(related) == pytest.approx(np.array([(0, ALONE, 6, 0.9), (0, 1, 2, 0.95), (1, 0, 0, 0.95)]))


@pytest.mark.parametrize(
    ("factor", "cents", "breath"),
    [(2.0, [1, 1, 2, 2, 3, 3, 4, 4], [0, 70, 0, 0, 0, 0, 0, 100]), (0.5, [2, 4], [70, 100]), (0.01, [3], [100])],
)
def test_a_contour_at_another_pace_keeps_its_breaths(factor, cents, breath):
    line = _stretched(Line(*np.array([[1, 2, 3, 4], [0] * 4, [70, 0, 0, 100]], dtype=np.int16)), factor)
    assert (line.cents.tolist(), line.breath.tolist()) == (cents, breath)
