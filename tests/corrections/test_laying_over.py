"""What corrections make of spans, contours and tunes."""

import json
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tercio.corrections import Correction
from tercio.corrections.contour import following_notes, said_to_be_sung, without_deleted
from tercio.corrections.levels import around_phrases
from tercio.corrections.spans import Piece, corrected_items, corrected_notes, corrected_phrases
from tercio.corrections.tunes import corrected_tunes
from tercio.melody import Notes, hz_to_midi, midi_to_hz

CASES = json.loads(Path(__file__).with_name("cases.json").read_text())
BY_LAYER = {"items": corrected_items, "phrases": corrected_phrases, "notes": corrected_notes}


def said(kind, start_s, end_s, value="", *other_s):
    return Correction(kind, "a", start_s, end_s, value, "a" * bool(other_s), *other_s)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["about"])
def test_the_cases_that_the_pages_share(case):
    after = BY_LAYER[case["layer"]]([Piece(*each) for each in case["before"]], [said(*row) for row in case["rows"]])
    assert [list(piece[:3]) for piece in after] == case["after"]
    assert all(piece.is_users for piece in after if list(piece[:3]) not in case["before"])


@given(st.lists(st.tuples(st.sampled_from(["phrase", "no_phrase"]), st.integers(0, 30), st.integers(1, 9))))
def test_each_second_belongs_to_the_last_that_was_said_of_it(acts):
    rows = [said(kind, start, start + length, str(turn)) for turn, (kind, start, length) in enumerate(acts)]
    expected = dict.fromkeys(range(20), "found")
    for row in rows:
        expected |= dict.fromkeys(range(row.start_s, row.end_s), row.value if row.kind == "phrase" else None)
    after = corrected_phrases([Piece(0, 20, "found")], rows)
    assert all(a.end_s <= b.start_s for a, b in pairwise(after))
    seconds = {second: piece.value for piece in after for second in range(piece.start_s, piece.end_s)}
    assert seconds == {second: value for second, value in expected.items() if value}


def test_the_levels_stay_nested_and_a_phrase_left_alone_loses_its_letter():
    levels = {
        "part": [Piece(0, 2, "a"), Piece(2, 4, "b"), Piece(5, 7, "a"), Piece(7, 9, "b")],
        "phrase": [Piece(0, 4, "A"), Piece(5, 9, "A")],
        "stanza": [Piece(0, 9, None)],
    }
    fitted = around_phrases(levels, [Piece(0, 4, "A"), Piece(5.5, 7, "B", is_users=True)])
    assert {kind: [piece[:3] for piece in pieces] for kind, pieces in fitted.items()} == {
        "part": [(0, 2, "a"), (2, 4, None), (5.5, 7, "a")],
        "phrase": [(0, 4, None), (5.5, 7, "B")],
        "stanza": [(0, 7, None)],
    }


def test_the_contour_moves_to_a_corrected_note_with_its_vibrato():
    vibrato = 0.3 * np.sin(np.arange(100) * np.pi / 10)
    f0_hz = np.r_[midi_to_hz(60 + vibrato), midi_to_hz(72 + vibrato), np.zeros(100)]
    followed = following_notes(f0_hz, Notes(np.arange(3.0), np.ones(3), np.array([60.2, 60, 64])))
    assert hz_to_midi(followed) == pytest.approx(np.r_[60 + vibrato, 60 + vibrato, np.full(100, 64)], abs=1e-6)


def test_a_deleted_note_is_silent_unless_another_took_its_place():
    kept = without_deleted(np.full(300, 220.0), [said("no_note", 0, 2)], Notes(*np.array([[1.0], [0.5], [57]])))
    assert (kept > 0).tolist() == [False] * 100 + [True] * 50 + [False] * 50 + [True] * 100


def test_the_last_word_on_singing_holds():
    is_singing, is_not = said_to_be_sung(5, [said("singing", 0, 0.04), said("no_singing", 0.02, 0.03)])
    assert (np.flatnonzero(is_singing).tolist(), np.flatnonzero(is_not).tolist()) == ([0, 1, 3], [2])


@pytest.mark.parametrize(
    ("named", "moves", "expected"),
    [
        ("......", [], [0, 0, 0, 1, 1, -1]),
        ("......", [(5, 3, True)], [0, 0, 0, 1, 1, 1]),
        ("......", [(0, 3, True)], [0, 1, 1, 0, 0, -1]),
        ("......", [(0, 1, False), (0, 2, False)], [-1, 0, 0, 1, 1, -1]),
        ("......", [(3, 4, False), (3, 4, True)], [0, 0, 0, 1, 1, -1]),
        ("x..x..", [], [0, 0, 0, 0, 0, -1]),
        ("xxy..y", [], [0, 0, 1, 2, 2, 1]),
        ("xy....", [], [0, -1, 0, 1, 1, -1]),
        ("xy....", [(1, 0, True)], [0, 0, 0, 1, 1, -1]),
    ],
)
def test_tunes_keep_what_was_joined_or_parted(named, moves, expected):
    names = [None if letter == "." else letter for letter in named]
    assert corrected_tunes(np.array([0, 0, 0, 1, 1, -1]), names, moves).tolist() == expected
