import pytest

from tercio.melody import Span
from tercio.metrics.items import item_scores


@pytest.mark.parametrize(("found", "f"), [(Span(0, 70), 1), (Span(0, 69), 0), (Span(20, 120), 0), (Span(10, 110), 1)])
def test_an_item_must_share_70_percent_of_the_joint_time(found, f):
    assert item_scores([Span(0, 100)], [found])["f"] == f


def test_a_missed_cut_loses_both_its_items():
    scores = item_scores([Span(0, 30), Span(30, 60), Span(60, 90)], [Span(0, 60), Span(61, 90)])
    assert scores == pytest.approx({"precision": 1 / 2, "recall": 1 / 3, "f": 0.4})


def test_no_item_counts_twice():
    assert item_scores([Span(0, 30)], [Span(0, 30), Span(1, 30)])["precision"] == 0.5
    assert item_scores([Span(0, 30), Span(1, 30)], [Span(0, 30)])["recall"] == 0.5


def test_empty_lists_have_scores():
    assert set(item_scores([], []).values()) == {1}
    assert set(item_scores([Span(0, 1)], []).values()) == set(item_scores([], [Span(0, 1)]).values()) == {0}
