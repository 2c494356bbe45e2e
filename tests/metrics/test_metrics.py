import numpy as np
import pytest
from helpers import melody
from mir_eval import pattern

from tercio.melody import Span
from tercio.metrics import (
    boundary_scores,
    melody_scores,
    note_scores,
    pattern_scores,
    ranking_scores,
    span_scores,
    start_scores,
    vocal_scores,
)
from tercio.metrics.motifs import link_scores
from tercio.results.tables import from_rows, write_table
from tercio.steps.metrics.collection import _similarity

MARKED = [Span(0, 4, "A"), Span(5, 9, "B"), Span(10, 14, "A"), Span(15, 19, "B"), Span(20, 24, "A"), Span(30, 34, "C")]
FOUND = [Span(0, 4, "x"), Span(10, 12, "x"), Span(40, 44, None)]


def test_establishment_and_occurrence():
    scores = pattern_scores(MARKED, FOUND)
    assert (scores["establishment_precision"], scores["establishment_recall"]) == (1, 0.5)
    assert (scores["occurrence_precision"], scores["occurrence_recall"], scores["occurrence_f"]) == (0.75, 0.5, 0.6)


def test_strict_scores_count_a_missed_pattern_as_zero():
    scores = pattern_scores(MARKED, FOUND)
    assert (scores["strict_precision"], scores["strict_recall"]) == (0.75, 0.25)
    assert pattern_scores(MARKED, [*FOUND, Span(50, 51, "y"), Span(52, 53, "y")])["strict_precision"] == 0.375


@pytest.mark.filterwarnings("ignore")
def test_pattern_scores_equal_those_of_mir_eval():
    def spans(rng):
        starts, ends = np.arange(10) * 12 + rng.integers(0, 3, 10), np.arange(10) * 12 + rng.integers(8, 12, 10)
        return list(map(Span, starts.tolist(), ends.tolist(), rng.choice(list("ABC"), 10).tolist()))

    def as_notes(spans):  # one note a second makes shared notes equal to shared time
        groups = [[span for span in spans if span.label == label] for label in "ABC"]
        return [[[(t, 60) for t in range(*span[:2])] for span in group] for group in groups if len(group) > 1]

    for rng in map(np.random.default_rng, range(60)):
        marked, found = spans(rng), spans(rng)
        scores = pattern_scores(marked, found)
        for kind, theirs in (("establishment", pattern.establishment_FPR), ("occurrence", pattern.occurrence_FPR)):
            ours = [scores[f"{kind}_{name}"] for name in ("f", "precision", "recall")]
            assert ours == pytest.approx(theirs(as_notes(marked), as_notes(found)))


def test_start_scores():
    scores = start_scores([Span(0, 4), Span(4, 8)], [Span(0, 2), Span(2, 4.2), Span(4.2, 8)], tolerance_s=0.1)
    assert scores == pytest.approx({"start_100ms_precision": 1 / 3, "start_100ms_recall": 0.5, "start_100ms_f": 0.4})


def test_span_f():
    assert span_scores(MARKED, FOUND) == pytest.approx({"span_precision": 0.5, "span_recall": 0.2, "span_f": 2 / 7})


def test_starts_are_not_matched_with_ends():
    scores = boundary_scores([Span(0, 4), Span(8, 12)], [Span(4, 8), Span(8.2, 13)])
    assert (scores["phrase_f"], scores["true_to_guess_s"]) == (0.25, 2.5)


@pytest.mark.parametrize("score", [pattern_scores, span_scores, boundary_scores, start_scores])
def test_empty_input_has_a_score(score):
    assert set(score(MARKED, []).values()) == set(score([], MARKED).values()) == {0}
    assert set(score([], []).values()) == {1}


def test_ranking_counts_what_was_not_retrieved():
    assert ranking_scores([True, False, True], 4) == pytest.approx(
        {"p_at_5": 0.4, "p_at_10": 0.2, "map": (1 + 2 / 3) / 4}
    )


def test_transcription_scores():
    assert melody_scores(np.array([220.0, 220, 0, 0]), np.array([220.0, 440, 220]))["overall_accuracy"] == 0.5
    assert vocal_scores([Span(0, 2)], [Span(1, 2)], 4)["accuracy"] == 0.75
    late = melody([60, 61], start_s=0.1)
    assert note_scores(melody([60, 62]), late)["note_50ms_f"] == 0
    assert note_scores(melody([60, 62]), late, onset_tolerance_s=0.15)["note_150ms_f"] == 0.5


def test_links():
    scores = link_scores([{"a", "b"}, {"a", "c"}, {"a", "c", "d"}], {"a": "one", "b": "one", "c": "two"})
    assert {name: list(values.values()) for name, values in scores.items()} == {"a": [3, 1, 0], "b": [1, 1, 1]}


def test_an_uncatalogued_neighbour_is_neither_a_hit_nor_a_miss(tmp_path):
    works, apart = {"a": "x", "b": "x", "c": "y"}, {"a?": 0.1, "b?": 0.1, "ab": 0.5, "ac": 0.9, "bc": 0.9}
    rows = [("melodic", *pair[::way], distance) for pair, distance in apart.items() for way in (1, -1)]
    write_table(path := tmp_path / "item_similarity.parquet", from_rows("item_similarity", rows))
    scores = [value for *_, values in _similarity(works, {}, {"item_similarity": path}) for value in values.values()]
    assert scores == [1, 1, 1, 1]
    assert link_scores([{"a", "?"}, {"a", "?"}, {"a", "b"}], works)["a"]["strongest_link_same_work"] == 1
