import json

import numpy as np
import pytest
from helpers import join, melody, random_line, run, table, write_notes
from hypothesis import given
from hypothesis import strategies as st
from scipy.cluster.hierarchy import fcluster, linkage

from tercio.melody import render
from tercio.metrics.tunes import pair_scores, suggestion_scores
from tercio.similarity import alignment_cents, find_tunes, in_both_orders, key_cents, outline, suggest_works
from tercio.similarity.alignment import NOTE_COSTS, mean_cost, screening_cents
from tercio.similarity.outlines import Line
from tercio.similarity.shortlist import distinctive, nearly_nearest, shortlists, sketch
from tercio.similarity.tunes import ALONE, _average_linkage, _with_their_tunes, distance_to_tune

LINES = [random_line(np.random.default_rng([7, n])) for n in range(60)]
SONG, OTHER = join(*LINES[:4]), join(*LINES[4:8])


def version(song, seed):
    """Four lines in another key and tempo, out of tune and out of time."""
    rng = np.random.default_rng([song, seed])
    key, tempo = rng.uniform(-6, 6), rng.uniform(0.7, 1.4)
    return join(
        *(
            melody(line.midi + key + rng.normal(0, 0.3, 9), line.duration_s * tempo * rng.uniform(0.8, 1.2, 9))
            for line in LINES[4 * song : 4 * song + 4]
        )
    )


def all_pairs(matrix):
    ours, theirs = np.triu_indices(len(matrix), 1)
    return in_both_orders(len(matrix), ours, theirs, np.asarray(matrix, dtype=float)[ours, theirs])


def step_cost(ours, theirs, costs, item, last, now):
    """From the pairing of the item before, which is -1 for left out and None at the start, to this item's."""

    def cut(line, at):
        return costs.mid_phrase * (100 - line.breath[at - 1]) // 100 if 0 < at < len(line.cents) else 0

    leaving = 0 if last in (None, -1) else cut(theirs, last + 1)
    if item == len(ours.cents):
        return 0 if last == len(theirs.cents) - 1 else costs.jump + leaving
    if now == -1:
        return costs.left_out + (0 if last in (None, -1) else leaving + cut(ours, item))
    ways = [costs.jump + leaving + cut(ours, item) + cut(theirs, now)]
    if last != -1 and 0 <= (move := now - (-1 if last is None else last)) <= 2:
        ways.append(costs.stretch * (move != 1))
    off = abs(theirs.cents[now] - ours.cents[item])
    miss = min(max(off - costs.free, 0), costs.octave + abs(off - 1200), costs.wrong_pitch)
    return min(ways) + miss + costs.rhythm * min(abs(ours.length[item] - theirs.length[now]), 100) // 100


@given(st.integers(0, 9999), st.integers(1, 14), st.integers(1, 20))
def test_the_alignment_is_the_cheapest(seed, count, size):
    rng, costs = np.random.default_rng(seed), NOTE_COSTS._replace(jump=60, mid_phrase=50, left_out=90)
    choices = [6000, 6070, 6400, 7230], [-80, 0, 40], [0, 50, 100]
    ours, theirs = (Line(*(rng.choice(each, n).astype(np.int16) for each in choices)) for n in (count, size))
    plain, best = [Line(*(row.tolist() for row in each)) for each in (ours, theirs)], {None: 0}
    for item in range(count + 1):
        best = {
            now: min(total + step_cost(*plain, costs, item, last, now) for last, total in best.items())
            for now in range(-1, size)
        }
    assert count * mean_cost(ours, theirs, 0, costs) == pytest.approx(best[0])


def test_the_cost_of_the_longest_lines_does_not_overflow():
    low, high = (Line(*np.full((4000, 3), [cents, 0, 0], dtype=np.int16).T.copy()) for cents in (100, 12_700))
    assert mean_cost(low, high, -3000, NOTE_COSTS) == NOTE_COSTS.left_out + NOTE_COSTS.jump / 4000
    assert mean_cost(low, low, 100, NOTE_COSTS) == 100 - NOTE_COSTS.free


@pytest.mark.parametrize(
    ("sung", "most"),
    [
        (SONG, 0),
        (SONG._replace(onset_s=1.6 * SONG.onset_s, duration_s=1.6 * SONG.duration_s, midi=SONG.midi - 7.4), 0.2),
        (join(LINES[0], *LINES[:4]), 0.3),
        (join(LINES[0], *LINES[2:4]), 0.4),
        (join(*LINES[2:4], *LINES[:2]), 0.4),
        (join(*LINES[20:24], SONG), 0.6),
    ],
    ids=["itself", "key and tempo", "repeated line", "omitted line", "lines moved", "long introduction"],
)
def test_a_variant_costs_a_fraction_of_another_song(sung, most):
    assert alignment_cents(outline(SONG), outline(sung)) <= most * alignment_cents(outline(SONG), outline(OTHER))


def test_the_end_of_a_long_performance_counts():
    opening = [random_line(np.random.default_rng([8, n])) for n in range(50)]
    first, second = (outline(join(*opening, *ending)) for ending in (LINES[:25], LINES[25:50]))
    assert alignment_cents(first, second) > 15


def test_the_key_is_found_without_the_first_line():
    model, sung = outline(SONG), outline(join(*(each._replace(midi=each.midi + 5) for each in LINES[1:4])))
    assert key_cents(model, sung) == 500


def test_a_tracked_stray_is_dropped_and_a_written_leap_is_kept():
    song = melody([60, 62, 64, 62, 50, 62, 64, 62, 60])
    f0_hz = render(song)
    tracked, written = outline(song, f0_hz * (1 + 0.005 * np.sin(np.arange(len(f0_hz))))), outline(song, f0_hz)
    assert min(tracked.contour.cents.min(), tracked.notes.cents.min()) > 5900
    assert written.contour.cents.min() == written.notes.cents.min() == 5000


def test_one_short_note_has_an_outline():
    lone = outline(melody([60], 0.001), np.zeros(5))
    assert np.isfinite(sketch(lone)).all()
    assert alignment_cents(lone, outline(SONG, render(SONG))) > 50


def test_versions_are_shortlisted_and_form_tunes():
    songs = [0, 1, 1, 1, 2, 2, *range(3, 12)]
    outlines = [outline(version(song, seed)) for seed, song in enumerate(songs)]
    assert set(shortlists(distinctive(np.array(list(map(sketch, outlines)))), 2)[1]) == {2, 3}
    tunes = find_tunes(all_pairs([[alignment_cents(a, b) for a in outlines] for b in outlines]))[1]
    assert tunes.tolist() == [ALONE, 0, 0, 0, 1, 1, *[ALONE] * 9]


def test_the_index_finds_what_comparing_all_rows_finds(monkeypatch):
    rng = np.random.default_rng(0)
    sketches = rng.normal(size=(60, 1, 40))[rng.integers(60, size=600)] + rng.normal(0, 0.7, (600, 1, 40))
    rows = distinctive(sketches)
    exact = shortlists(rows, 8)
    assert exact[550].tolist() == np.argsort(-(rows @ rows[550]), kind="stable")[1:9].tolist()
    monkeypatch.setattr("tercio.similarity.shortlist.SEARCHED_WHOLE_UP_TO", 599)
    assert np.mean([np.isin(ours, theirs) for ours, theirs in zip(exact, shortlists(rows, 8))]) > 0.95
    assert not (nearly_nearest(np.zeros((30, 4)), 5) == np.arange(30)[:, None]).any()


def test_a_screening_finds_a_long_performance_in_another_order_and_key():
    lines = [random_line(np.random.default_rng([9, n])) for n in range(160)]
    again = join(*lines[20:40], *lines[:20])
    others = [again._replace(midi=again.midi + 3), *(join(*lines[first : first + 40]) for first in (40, 80, 120))]
    same, *strangers = screening_cents(outline(join(*lines[:40])), map(outline, others))
    assert same < 0.8 * min(strangers)


@given(st.integers(0, 9999), st.integers(2, 40), st.floats(0.1, 1))
def test_the_linkage_of_listed_pairs_equals_scipys_on_the_whole_matrix(seed, size, listed_share):
    rng, (ours, theirs) = np.random.default_rng(seed), np.triu_indices(size, 1)
    values, is_listed = rng.uniform(0.4, 1.4, len(ours)), rng.random(len(ours)) < listed_share
    groups = _average_linkage(in_both_orders(size, ours[is_listed], theirs[is_listed], values[is_listed]), 0.9)
    expected = fcluster(linkage(np.where(is_listed, values, 1.0), "average"), 0.9, "distance")
    assert np.array_equal(groups[:, None] == groups, expected[:, None] == expected)


@pytest.mark.parametrize(("size", "cents", "tune"), [(0, 0, 0), (1, 0, ALONE), (2, 100, ALONE), (2, 40, 0), (60, 0, 0)])
def test_small_or_uniform_collections(size, cents, tune):
    distances, tunes = find_tunes(all_pairs(np.full((size, size), cents)))
    assert tunes.tolist() == [tune] * size
    assert np.isnan(distance_to_tune(distances, tunes)).tolist() == [tune == ALONE] * size
    assert suggest_works(distances, [None] * size) == [(None, None, False)] * size


def test_a_tune_with_more_performances_than_the_strangers_that_are_counted_stays_whole():
    songs = np.arange(180) // 60
    costs = np.where(songs[:, None] == songs, 58, 100) + np.random.default_rng(0).normal(0, 5, (180, 180))
    assert find_tunes(all_pairs(costs))[1].tolist() == songs.tolist()


def test_a_pair_is_drawn_towards_its_tunes_worked_by_hand():
    ours, theirs, values = np.array([0, 0, 1, 0, 3]), np.array([1, 2, 2, 3, 4]), np.array([0, 0.6, 0.9, 1.3, 1.2])
    drawn = _with_their_tunes(in_both_orders(5, ours, theirs, values), np.array([0, 0, 0, 1, 2]))
    within, across = (0 + 0.6 + 0.9) / 3, (1.3 + 1 + 1) / 3  # two pairs of the second were not aligned
    expected = in_both_orders(5, ours, theirs, np.sqrt(values * [within, within, within, across, 1.2]))
    assert drawn.value == pytest.approx(expected.value)


def test_a_hub_is_not_everybodys_neighbour():
    costs = np.full((12, 12), 100.0)
    costs[0, :], costs[1, 2] = 75, 80
    distances = find_tunes(all_pairs(costs))[0].nearest(1)
    assert distances.theirs[1:3].tolist() == [2, 1]


def test_works_are_suggested_out_of_fold_and_errors_pointed_out():
    truth = np.array([*"aaaabbbbcccc", "d"])
    noise = np.random.default_rng(0).normal(0, 0.03, (13, 13))
    distances = all_pairs(np.where(truth[:, None] == truth, 0.6, 1.1) + noise)
    works = [None, *truth[1:12], None]
    clean, wrong = suggest_works(distances, works), suggest_works(distances, [*works[:5], "c", *works[6:]])
    assert [each.work for each in clean] == [*truth[:12], None]
    assert wrong[5][:2] == clean[5][:2]
    assert [np.flatnonzero([each.is_suspect for each in found]).tolist() for found in (clean, wrong)] == [[], [5]]


def test_scores_worked_by_hand():
    assert pair_scores("aaabb", [1, 1, None, 1, None]) == {
        "pair_precision": 1 / 3,
        "pair_recall": 1 / 4,
        "pair_f": 2 / 7,
    }
    assert suggestion_scores("aabbc", ["a", "b", "b", None, None], [0.9, 0.9, 0.5, None, None]) == pytest.approx(
        {"work_precision": 2 / 3, "work_recall": 2 / 4, "calibration_error": (0.8 + 0.5) / 3}
    )


@pytest.mark.slow
def test_the_table_and_the_page_from_a_shortlist(tmp_path):
    corpus, results = tmp_path / "corpus", tmp_path / "results"
    corpus.mkdir()
    for name, song in zip("abcde", [0, 0, 0, 1, 2]):
        write_notes(corpus / f"{name}.notes.csv", version(song, ord(name)))
    (corpus / "f.f0.csv").write_text("time_s,f0_hz\n0,0\n0.01,0\n")
    (corpus / "metadata.csv").write_text("recording,work\na,Polo\nb,Polo\nd,Caña\n")
    limits = "similarity.all_pairs_up_to=2", "similarity.neighbours=2"
    run(corpus, results, "--only", "similarity", "report", "--set", *limits)
    tunes = table(results, "tunes")
    assert tunes.tune.fillna(0).tolist() == [1, 1, 1, 0, 0, 0]
    assert (tunes.tune_probability > 0.9).tolist() == [True] * 3 + [False] * 3
    assert tunes.predicted_work.fillna("").tolist() == ["Polo"] * 3 + [""] * 3
    (shown,) = json.loads((results / "report" / "data" / "tunes.js").read_text().partition(",")[2][:-3])
    assert shown["performances"][0]["recording"] == tunes.recording[tunes.distance_to_tune.idxmin()]
    assert [each["form"] for each in shown["performances"]] == ["A B C D"] * 3
