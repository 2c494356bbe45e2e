import numpy as np
import pytest
from helpers import melody
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

from tercio.metrics.styles import style_scores
from tercio.styles import modes, ridge, teachers
from tercio.styles.evidence import Evidence, fit_weights
from tercio.styles.histograms import Histogram, register_histograms, scale_histograms
from tercio.styles.identification import Verdict, identify_styles
from tercio.styles.teachers import Performance, Teachers

SCALES = {
    "rast": [0, 2, 3.5, 5, 7, 9, 10.5, 12],
    "hicaz": [0, 1, 4, 5, 7, 8, 10, 12],
    "nihavent": [0, 2, 3, 5, 7, 8, 10, 12],
    "whole tones": [0, 2, 4, 6, 8, 10, 12, 14],
}
CATALOGUED = ["rast", "hicaz", "nihavent"]


def sung(scale, seed, **cells):
    """A walk up and down a scale that ends on its tonic, in a key of its own."""
    rng = np.random.default_rng([seed, list(SCALES).index(scale)])
    steps = np.abs((np.cumsum(rng.choice([-2, -1, 1, 2], 150)) + 7) % 14 - 7)
    tonic_midi = rng.uniform(50, 65)
    notes = melody(tonic_midi + np.array(SCALES[scale])[[*steps, 2, 1, 0]] + rng.normal(0, 0.1, 153))
    return Performance(notes, np.array([tonic_midi]), np.zeros(1), **cells)


def with_a_wrong_final(performance):
    return performance._replace(tonics_midi=np.add(performance.tonics_midi, [5, 0]), tonic_log_odds=np.array([0, -1.0]))


@pytest.fixture(scope="module")
def catalogue():
    return [sung(style, seed, style=style) for style in CATALOGUED for seed in range(8)]


def test_the_uncatalogued_are_named_with_their_tonic_or_called_strangers(catalogue):
    others = [sung("rast", 20), with_a_wrong_final(sung("hicaz", 21)), with_a_wrong_final(sung("whole tones", 22))]
    plain, mistaken, stranger = identify_styles([*catalogue, *others])[-3:]
    assert (plain.style, plain.tonic, plain.none_of_these, plain.is_tested) == ("rast", 0, False, False)
    assert (mistaken.style, mistaken.tonic) == ("hicaz", 1)
    assert min(plain.probability, mistaken.probability) > 0.8
    assert (stranger.none_of_these, stranger.tonic) == (True, 0)
    assert stranger.probability < 0.5


def test_a_wrong_label_is_a_suspect_and_a_wrong_final_is_not(catalogue):
    odd = [sung("hicaz", 20, style="rast"), with_a_wrong_final(sung("rast", 21, style="rast"))]
    verdicts = identify_styles([*catalogue, *odd])
    assert [number for number, each in enumerate(verdicts) if each.is_suspect] == [len(catalogue)]
    assert [(each.style, each.tonic) for each in verdicts[-2:]] == [("hicaz", 0), ("rast", 1)]


@pytest.mark.parametrize("tie", [{"work": "one"}, {"sessions": ("album one",)}, {"copy_of": 24}])
def test_no_work_session_or_take_teaches_its_own_test(catalogue, tie):
    first, second = (sung("whole tones", seed, style="whole tones") for seed in (0, 1))
    assert identify_styles([*catalogue, first, second])[-1].style == "whole tones"
    first = first if "copy_of" in tie else first._replace(**tie)
    for verdict in identify_styles([*catalogue, first, second._replace(**tie)])[-2:]:
        assert verdict.style != "whole tones"
        assert not verdict.is_tested
        assert not verdict.is_suspect


def test_one_album_for_the_whole_catalogue_keeps_nothing_apart(catalogue):
    assert all(each.is_tested for each in identify_styles([each._replace(sessions=("all",)) for each in catalogue]))


def test_too_few_labels_give_no_verdict_and_two_give_no_test(catalogue):
    assert identify_styles([]) == []
    assert identify_styles(catalogue[:8]) == [Verdict()] * 8
    verdicts = identify_styles([catalogue[0], catalogue[8], sung("hicaz", 20)])
    assert verdicts[:2] == [Verdict()] * 2
    assert verdicts[2].style == "hicaz"


def test_a_rare_style_keeps_its_teachers_where_there_are_too_many(catalogue, monkeypatch):
    monkeypatch.setattr(teachers, "MOST_TEACHERS", 10)
    assert np.bincount(Teachers(catalogue[:18]).labels).tolist() == [4, 2, 4]
    assert [each.style for each in identify_styles(catalogue[:18])] == [each.style for each in catalogue[:18]]


@pytest.mark.parametrize("without", [[], [3], [0, 7, 8, 29]])
def test_forgetting_teachers_is_fitting_without_them(without, monkeypatch):
    monkeypatch.setattr(ridge, "_ROWS_AT_ONCE", 7)
    rng = np.random.default_rng(0)
    points, labels = rng.normal(size=(34, 5)).astype(np.float32), rng.integers(3, size=30)
    fitted = ridge.Ridge(({"only": Histogram(row)} for row in points[:30]), labels, 3, ridge=0.05)
    scores = fitted.scores(fitted.likeness({"only": Histogram(row)} for row in points[30:]), without=without)

    apart, kept = cdist(points, points[:30], "sqeuclidean"), np.delete(np.arange(30), without)
    likeness = np.exp(-0.7 * apart / apart[:30].mean())[:, kept]
    refitted = np.linalg.solve(likeness[kept] + 0.05 * np.eye(len(kept)), np.eye(3)[labels[kept]])
    assert scores == pytest.approx(likeness[30:] @ refitted, abs=1e-3)


def test_the_weights_are_those_that_a_search_without_gradients_finds():
    rng, usual = np.random.default_rng(0), np.array([3.0, 12.0, 0.8])
    tests = [Evidence(rng.random((1 + n % 3, 4, 3)), np.arange(4) != 3 * (n % 2) - 1) for n in range(20)]
    labels = np.array([each.cues[0, :2, 0].argmax() for each in tests])

    def surprise(weights):
        right = np.array([each.chances(weights)[:, label].sum() for each, label in zip(tests, labels)])
        return np.sum(((weights - usual) / [4, 2, 0.15]) ** 2) / 2 - np.log(0.98 * right + 0.02 / 4).sum()

    assert fit_weights(tests, labels, usual) == pytest.approx(minimize(surprise, usual, method="Powell").x, abs=0.01)


@pytest.mark.parametrize("histograms", [scale_histograms, register_histograms])
@pytest.mark.parametrize("pitches", [[60], [60, 60], [60, 62, 63.5, 20, 120, 62, 60]])
def test_histograms_do_not_depend_on_the_key(histograms, pitches):
    low, high = (histograms(melody(np.array(pitches) + shift), 60 + shift) for shift in (0, 3.25))
    for name in low:
        assert low[name].values == pytest.approx(high[name].values, abs=1e-6)


@pytest.mark.parametrize("most_linked", [3000, 12])
def test_modes_follow_the_scale_and_are_numbered_by_size(most_linked, monkeypatch):
    monkeypatch.setattr(modes, "_MOST_LINKED", most_linked)
    performances = [sung(scale, seed) for scale, count in (("hicaz", 7), ("rast", 9)) for seed in range(count)]
    performances += [sung("whole tones", 0), sung("whole tones", 0, copy_of=16), sung("rast", 0, copy_of=7)]
    assert modes.find_modes(performances).tolist() == [1] * 7 + [0] * 9 + [modes.ALONE] * 2 + [0]


def test_scores_of_a_case_worked_out_by_hand():
    assert style_scores(["a", "a", "a", "b"], ["a", "a", None, "b"], [0.9, 0.9, 0.3, 0.9]) == pytest.approx(
        {
            "accuracy": 3 / 4,
            "accuracy_by_style": 5 / 6,
            "commonest_style": 3 / 4,
            "calibration_error": (0.3 + 0.3) / 4,
            "styles_tested": 2,
        }
    )
