import numpy as np
import pandas as pd
import pytest
from helpers import melody, run, table, write_notes
from scipy import stats

from tercio.melody import midi_to_hz
from tercio.styles.lines import Line, Repertory, line_of, motif_name
from tercio.styles.motifs import find_motifs
from tercio.styles.scales import find_tuning

SCALE = np.array([0, 2, 3, 5, 7, 8, 10, 12])
PLANTED = (7, 10, 8, 3, 5)


def wandering(rng, count=40):
    return SCALE[np.cumsum(rng.integers(1, 4, count) * rng.choice([-1, 1], count)) % len(SCALE)]


def with_motif(rng):
    return np.concatenate([wandering(rng, 18), [0], PLANTED, [12], wandering(rng, 15)])


def line(semitones):
    start_s = np.arange(len(semitones), dtype=np.float32)
    return Line(100 * np.array(semitones, dtype=np.float32), start_s, start_s + 1, start_s == 0)


def test_a_motif_of_unrelated_songs_is_found_at_the_chance_that_scipy_gives():
    rng = np.random.default_rng(0)
    lines = [with_motif(rng) for _ in range(12)] + [wandering(rng) for _ in range(24)]
    motif, *others = find_motifs(Repertory([*map(line, lines)]), ["a"] * 12 + ["b"] * 24, [None] * 36)
    assert (motif.group, motif.semitones, motif.works, motif.other_works) == ("a", (0, *PLANTED, 12), 12, 24)
    assert (motif.per_minute, motif.elsewhere) == (pytest.approx(1.5), 0)
    assert not any(each.semitones[:4] == PLANTED[:4] or each.group == "b" for each in others)
    assert motif.p == pytest.approx(stats.hypergeom.sf(11, 36, 12, 12))


def test_one_work_counts_once_however_often_it_is_sung():
    rng = np.random.default_rng(1)
    lines = [with_motif(rng) for _ in range(12)] + [wandering(rng) for _ in range(30)]
    repertory, groups = Repertory([*map(line, lines)]), ["a"] * 16 + ["b"] * 26
    assert find_motifs(repertory, groups, [None] * 42)
    assert not find_motifs(repertory, groups, ["one"] * 12 + [None] * 30)


def test_songs_have_no_motifs_for_their_length_alone():
    rng = np.random.default_rng(2)
    lines = [wandering(rng, count) for count in [600] * 30 + [30] * 60]
    assert not find_motifs(Repertory([*map(line, lines)]), ["long"] * 30 + ["short"] * 60, [None] * 90)


def test_runs_and_their_places_are_those_of_a_plain_search():
    rng = np.random.default_rng(3)
    lines = [wandering(rng, 60) % 4 + 12 * (number % 2) for number in range(6)]
    repertory, found = Repertory([*map(line, lines)]), {}
    for number, each in enumerate(lines):
        for at in range(len(each) - 3):
            found.setdefault(tuple((each[at : at + 4] % 12).tolist()), []).append(60 * number + at)
    assert [places.tolist() for places in repertory.places_of(list(found))] == list(found.values())
    batches = repertory.runs(range(4, 5), least_times=3)
    by_shape = (places[shapes == each].tolist() for _, places, shapes in batches for each in {*shapes})
    counted = {repertory.semitones_at(places[0], 4): places for places in by_shape}
    assert counted == {run: places for run, places in found.items() if len(places) >= 3}


def test_a_line_is_above_the_tonic_without_repeats_and_breaks_at_a_breath():
    notes = melody([62, 62, 63.3, 60, 62, 62], 0.5, np.array([0, 0, 0, 0, 1, 0]))
    found = line_of(notes, find_tuning(notes), float(midi_to_hz(62)))
    assert found.cents == pytest.approx([0, 130, -200, 0, 0], abs=2)
    assert (found.end_s.tolist(), found.is_first.tolist()) == ([1, 1.5, 2, 2.5, 4], [True, False, False, False, True])
    assert motif_name((10, 12, 13, 24), octaves=-1) == "♭7, 1 ♭2 1'"


def test_nothing_is_found_without_groups_or_singing():
    assert (
        find_motifs(Repertory([]), [], [])
        == find_motifs(Repertory([line([0, 2])] * 8), ["a", "b"] * 4, [None] * 8)
        == []
    )


@pytest.mark.slow
def test_a_run_lists_the_motif_in_any_key_with_examples_of_it(tmp_path):
    rng, corpus, rows = np.random.default_rng(4), tmp_path / "corpus", []
    for number, style in enumerate(["a"] * 12 + ["b"] * 20 + [None]):
        key = 55 + number % 9
        write_notes(
            corpus / f"{number:02}.notes.csv", melody(key + (wandering if style == "b" else with_motif)(rng), 0.5)
        )
        rows.append({"recording": f"{number:02}", "style": style, "tonic_hz": midi_to_hz(key)})
    pd.DataFrame(rows).to_csv(corpus / "metadata.csv", index=False)
    run(corpus, results := tmp_path / "results", "--only", "styles")
    trait = next(table(results, "traits").query("kind == 'motif'").itertuples())
    assert (trait.group, trait.name, list(trait.cents)) == (
        "a",
        "1 5 ♭7 ♭6 ♭3 4 1'",
        [0, 700, 1000, 800, 300, 500, 1200],
    )
    places = table(results, "trait_motifs").query("name == @trait.name")
    examples = table(results, "trait_examples").query("trait == @trait.trait")
    assert places.is_own.tolist() == [True] * 12 + [False] and set(places.end_s) == {12.5}
    assert examples.item.nunique() == 3 and set(examples.end_s) == {12.5}
