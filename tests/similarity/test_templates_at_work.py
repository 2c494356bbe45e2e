import json

import numpy as np
import pytest
from helpers import join, melody, random_line, rules_run, run, table, tercio, write_notes

from tercio.corrections.tunes import tune_names
from tercio.formats.notes import parse_notes
from tercio.queries import build_archive, search_tune
from tercio.similarity import alignment_cents, in_both_orders, outline, weigh_tunes
from tercio.similarity.gathering import Membership, Yardstick, claimed, taken_in
from tercio.similarity.tunes import ALONE
from tercio.templates import performance, written_template
from tercio.workbench.app import Workbench

LINES = [random_line(np.random.default_rng([11, n])) for n in range(80)]


def version(song, seed, form=(0, 1, 2, 3)):
    """Its lines in another key and tempo, out of tune and out of time."""
    rng = np.random.default_rng([song, seed])
    key, tempo = rng.uniform(-5, 5), rng.uniform(0.8, 1.3)
    lines = (LINES[4 * song + line] for line in form)
    return join(
        *(
            melody(it.midi + key + rng.normal(0, 0.2, 9), it.duration_s * tempo * rng.uniform(0.8, 1.2, 9))
            for it in lines
        )
    )


def written(song):
    return join(*LINES[4 * song : 4 * song + 4])


def weighed(songs, is_aligned):
    sung = [version(song, seed) for seed, song in enumerate(songs)]
    outlines = [outline(each) for each in sung]
    ours, theirs = np.array([pair for pair in zip(*np.triu_indices(len(songs), 1)) if is_aligned(*pair)]).T
    costs = np.array([alignment_cents(outlines[a], outlines[b]) for a, b in zip(ours, theirs)])
    found = weigh_tunes(in_both_orders(len(songs), ours, theirs, costs))
    yardstick = Yardstick(found.usual_cents, found.evidence, found.chance)
    return Membership(found.tune, found.probability), found.plain, yardstick, sung, outlines


def test_a_template_takes_in_one_that_was_aligned_with_few_of_its_tune():
    songs = [*[0] * 16, *range(1, 9)]
    found, distances, yardstick, sung, outlines = weighed(songs, lambda a, b: a != 0 or b == 1 or b > 15)
    assert found.tune.tolist() == [ALONE, *[0] * 15, *[ALONE] * 8]
    taken = taken_in(found, distances, yardstick, sung.__getitem__, outlines.__getitem__)
    assert taken.tune.tolist() == [*[0] * 16, *[ALONE] * 8]
    assert taken.probability[0] > 0.9


def test_a_written_template_joins_a_split_tune_and_an_unsung_one_takes_nothing():
    songs = [0, 0, 0, 0, 1, 2, 2, *range(3, 12)]
    found, _, yardstick, _, outlines = weighed(songs, lambda a, b: not a < 2 <= b < 4)
    assert found.tune[:7].tolist() == [0, 0, 1, 1, ALONE, 2, 2]
    costs = [np.array([alignment_cents(outline(written(song)), each) for each in outlines]) for song in (15, 0, 1)]
    joined, template = claimed(found, costs, yardstick)
    assert joined.tune.tolist() == [0, 0, 0, 0, ALONE, 1, 1, *[ALONE] * 9]
    assert template.tolist() == [1, 1, 1, 1, 2, *[-1] * 11]


def test_the_column_and_the_corrections_have_the_last_word_on_names():
    claims = ["Polo", "Polo", "Polo", "Caña", "Caña", "Debla"]
    tunes = np.array([0, 0, ALONE, 1, 1, ALONE])
    names = tune_names(tunes, [None, None, None, "Mine", None, None], claims, [(2, 0, False)])
    assert names == ["Polo", "Polo", None, "Mine", "Mine", "Debla"]


def test_a_tune_is_found_inside_a_tape_in_another_form():
    before, sung = join(*(version(song, 0) for song in range(1, 5))), version(0, 1, (0, 1, 1, 3))
    tape = join(before, sung, *(version(song, 0) for song in range(5, 9)), rest_s=3)
    archive = build_archive([version(9, 0), tape, version(0, 2)])
    (whole, _), (inside, form), (other, _) = search_tune(written_template(performance(written(0))), archive, count=3)
    assert (whole.recording, inside.recording, form) == (2, 1, "A B B D")
    start_s = tape.onset_s[len(before.midi)]
    assert (inside.start_s, inside.end_s) == pytest.approx((start_s, start_s + sung.offset_s[-1]), abs=1.5)
    assert inside.score > 0.5 > other.score


def test_an_empty_archive_has_no_hits():
    assert search_tune(written_template(performance(written(0))), build_archive([])) == []


def test_a_slash_ends_a_typed_line():
    notes, _ = parse_notes("/ 60 62 / / 64:1/2 /")
    assert (notes.midi.tolist(), notes.rest_s.tolist()) == ([60, 62, 64], [0, 0.5, 0])


@pytest.mark.slow
def test_written_templates_name_tunes_and_tunes_are_queries(tmp_path):
    corpus, results = tmp_path / "corpus", tmp_path / "results"
    (corpus / "templates").mkdir(parents=True)
    for name, song in zip("abcdefgh", [0, 0, 0, 1, 1, 2, 3, 4]):
        write_notes(corpus / f"{name}.notes.csv", version(song, ord(name)))
    write_notes(corpus / "tape.notes.csv", join(*(version(song, 9) for song in (5, 6, 7, 0, 8, 9, 10))))
    typed = " / ".join(" ".join(f"{m:.0f}:{480 * d:.0f}" for _, d, m in zip(*line)) for line in LINES[:4])
    (corpus / "templates" / "Caña.txt").write_text(typed)
    (corpus / "templates" / "broken.txt").write_text("60 60")
    write_notes(corpus / "templates" / "unsung.notes.csv", written(15))
    (corpus / "metadata.csv").write_text("recording,tune\ntape,A tape\na,Caña\n")
    options = "--only", "similarity", "--set", "items.cut=none"
    said = run(corpus, results, *options)
    assert "Failed: templates/broken" in said.stdout + said.stderr
    assert "name no performance: unsung" in said.stdout + said.stderr
    tunes = table(results, "tunes")
    assert tunes.tune.fillna(0).tolist() == [1, 1, 1, 2, 2, 0, 0, 0, 0]
    assert tunes.tune_name.fillna("").tolist() == [*["Caña"] * 3, *[""] * 5, "A tape"]

    def found(*arguments):
        return json.loads(tercio("query", results, *arguments, "--top", 4, "--format", "json").stdout)

    by_number = found("--tune", 1)
    assert {hit["item"]: hit["tune"] for hit in by_number} == {"a": 1, "b": 1, "c": 1, "tape": None}
    assert found("--tune", "Caña", "--others")[0].items() >= {"item": "tape", "form": "A B C D"}.items()
    assert "numbered from 1 to 2" in tercio("query", results, "--tune", 3, check=False).stderr

    workbench = Workbench(results)
    client = workbench.app.test_client()
    assert client.post("/api/search_tune", json={"tune": 1}).json["hits"][0]["item"] == "tape"
    assert "the nearest is 'Caña'" in client.post("/api/search_tune", json={"tune": "Cana"}).json["error"]
    workbench.loaded.close()

    (corpus / "templates" / "Caña.txt").unlink()
    (corpus / "a.phrases.csv").write_text("start_s,end_s,label\n0,3,A\n")
    assert not {"compare_performances", "tabulate_similarity", "gather_tunes"} & set(
        rules_run(corpus, results, *options)
    )
    assert set(table(results, "written_templates").name) == {"unsung"}
