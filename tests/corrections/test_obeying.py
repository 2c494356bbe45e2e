"""Every later step obeys. One run takes up a correction of each kind, in a corpus of the demo's pitch tracks."""

import shutil

import numpy as np
import pandas as pd
import pytest
from helpers import DEMO, run, steps_logged, table, write_audio

from tercio.corrections import Correction
from tercio.formats.audio import decode
from tercio.formats.judgements import Judgement, judgements_csv
from tercio.melody import hz_to_midi
from tercio.results.corrections import history
from tercio.steps import Source
from tercio.steps.corrected import load_corrected_f0_hz
from tercio.steps.motifs.judgements import Occurrences
from tercio.workbench.correcting import correct, set_undone

pytestmark = pytest.mark.slow
NAMES = [f"song{song}-voice{voice}" for song, voice in ((1, 1), (1, 2), (2, 3), (2, 4), (6, 3), (6, 4))]
A, B, C, D, E, F = NAMES


def own_table(results, name, kind):
    id_ = table(results, "recordings").set_index("recording").id[name]
    return pd.read_parquet(results / "recordings" / id_ / f"{kind}.parquet")


def whole(name):
    return name, 0, 30


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    """The corpus, and its results before any correction."""
    corpus = tmp_path_factory.mktemp("corrected") / "corpus"
    corpus.mkdir()
    for name in NAMES:
        shutil.copy(DEMO / f"{name}.ref.f0.csv", corpus / f"{name}.f0.csv")
        for kind in ("phrases", "notes"):
            shutil.copy(DEMO / f"{name}.ref.{kind}.csv", corpus)
    shutil.copy(corpus / f"{F}.f0.csv", corpus / "twin.f0.csv")
    metadata = pd.read_csv(DEMO / "metadata.csv").query("recording in @NAMES")[["recording", "singer", "work"]]
    metadata.loc[metadata.recording.isin([B, D]), "work"] = None
    metadata.to_csv(corpus / "metadata.csv", index=False)
    run(corpus, corpus.with_name("before"))
    return corpus, corpus.with_name("before")


@pytest.fixture
def results(found, tmp_path):
    return shutil.copytree(found[1], tmp_path / "results")


def test_one_phrase_is_redone_alone_and_undone_to_the_letter(found, results):
    corpus, before = found
    phrase = table(before, "phrases").query("recording == @A").iloc[1]
    middle_s = round((phrase.start_s + phrase.end_s) / 2, 2)
    correct(results, [Correction("phrase", A, phrase.start_s, middle_s, "X")])
    shutil.rmtree(results / "logs")
    run(corpus, results)
    assert {rule for rule, _ in steps_logged(results)} <= {
        *("find_phrases", "score_recordings", "tabulate_phrases", "list_recordings", "tabulate_metrics"),
        *("derive_templates", "tabulate_templates"),
        *("export_table", "export_layers", "export_files", "build_report"),
    }
    assert [rule for rule, _ in steps_logged(results)].count("find_phrases") == 1
    mine = table(results, "phrases").query("is_corrected")
    assert mine[["recording", "start_s", "end_s"]].values.tolist() == [
        [A, pytest.approx(phrase.start_s, abs=1e-3), middle_s],
        [A, middle_s, phrase.end_s],
    ]
    assert "X" in set(table(results, "structure").query("is_corrected and kind == 'phrase'").label)
    assert "X" in (results / "export" / "recordings" / f"{A}.phrases.csv").read_text()
    scores = table(results, "metrics").query("task == 'phrases' and method == 'repetition'")
    assert set(scores.recording.dropna()) == set(NAMES) - {A}
    assert set(scores.rests_on.dropna()) == {len(NAMES) - 1}
    assert not history(results)["changes"][0]["is_pending"]

    set_undone(results, 1, True)
    run(corpus, results)
    for name in ("phrases", "structure", "metrics"):
        pd.testing.assert_frame_equal(table(results, name), table(before, name))


def test_every_other_kind_holds_also_after_a_renaming(found, results, tmp_path):
    corpus, before = shutil.copytree(found[0], tmp_path / "corpus"), found[1]
    items, note = table(before, "items").set_index("item"), own_table(before, A, "notes").iloc[3]
    assert (items.predicted_work[B], items.predicted_work[D], items.copy_of["twin"]) == ("song 1", "song 2", F)
    assert items.tune[A] == items.tune[B] != items.tune[C] == items.tune[D]
    note_span = note.onset_s, note.onset_s + note.duration_s
    rows = [
        Correction("note", A, *note_span, f"{note.midi + 5:.2f}"),
        Correction("no_singing", B, 0, 5),
        Correction("cut", E, 20, 20.01),
        Correction("tonic", *whole(A), "196"),
        Correction("work", *whole(B), "Nana"),
        Correction("singer", *whole("twin"), "voice 4"),
        Correction("not_work", *whole(D), "song 2"),
        Correction("same_tune", *whole(C), "", *whole(A)),
        Correction("no_copy", *whole("twin"), "", *whole(F)),
    ]
    correct(results, rows)
    for path in corpus.glob(f"{A}.*"):
        path.rename(path.with_name(path.name.replace(A, "first")))
    run(corpus, results)

    items, notes = table(results, "items").set_index("item"), own_table(results, "first", "notes")
    assert notes[notes.is_corrected].midi.round(2).tolist() == [round(note.midi + 5, 2)]
    assert (own_table(results, B, "pitch").f0_hz[:500] == 0).all()
    assert own_table(results, B, "notes").onset_s.min() >= 5
    assert items.loc[[f"{E}#1", f"{E}#2"], ["source", "corrected"]].values.tolist() == [["user", "times"]] * 2
    assert items.loc["first", ["tonic_hz", "tonic_source"]].tolist() == [196, "user"]
    assert items.loc[B, ["work", "corrected"]].tolist() == ["Nana", "work"]
    assert items.predicted_work["first"] == "Nana"  # the confirmed name teaches
    assert pd.isna(items.predicted_work[D])
    assert items.tune[C] == items.tune["first"] != items.tune[D]
    assert table(results, "tunes").query("is_corrected").recording.tolist() == [C]
    assert items.copy_of.isna().all()
    twin = table(results, "singers").set_index("recording").loc["twin"]
    assert (twin.singer, twin.is_corrected, twin.in_accuracy) == ("voice 4", True, False)
    assert "first" not in set(table(results, "metrics").query("task == 'notes'").recording)
    assert not any(change["is_pending"] for change in history(results)["changes"])
    assert "Nothing to do" in run(corpus, results).stdout


def test_rejected_motifs_are_neither_counted_nor_exported(found, results):
    motifs = table(results, "motifs").query("not is_copy")
    counts = table(results, "motif_families").set_index("motif").occurrences
    occurrences, judged = Occurrences(results / "tables" / "motifs.parquet"), []
    for kind, motif in (("occurrence", 1), ("family", 2)):
        row = motifs[motifs.motif == motif].iloc[-1].to_dict()
        place = row["recording"], row["start_s"], row["end_s"]
        judged.append(Judgement(kind, *place, "rejected", family_spans_s=occurrences.family_spans(row)))
    (results / "judgements.csv").write_bytes(judgements_csv(judged))
    run(found[0], results)
    families = table(results, "motif_families").set_index("motif")
    assert families.occurrences.tolist() == [counts[1] - 1, 0, *counts[2:]]
    assert families.query("is_corrected").index.tolist() == [1, 2]
    exported = pd.read_csv(results / "export" / "motifs.csv").query("not is_copy")
    assert exported.motif.value_counts().to_dict() == families.occurrences[families.occurrences > 0].to_dict()
    assert 2 not in set(pd.read_csv(results / "export" / "motif_families.csv").motif)
    assert not any("rejected" in path.read_text() for path in results.glob("export/recordings/*.motifs.audacity.txt"))


def test_the_corpus_can_say_the_same(found, results, tmp_path):
    corpus = shutil.copytree(found[0], tmp_path / "corpus")
    (corpus / f"{A}.phrases.csv").write_text("start_s,end_s,label\n1,9,mine\n10,20,mine\n")
    metadata = pd.read_csv(corpus / "metadata.csv")
    metadata.assign(tune=metadata.recording.map({A: "x", B: "y", C: "x"})).to_csv(corpus / "metadata.csv", index=False)
    written = own_table(results, E, "notes")[["onset_s", "duration_s", "midi"]]
    written.assign(midi=written.midi[::-1].to_numpy()).to_csv(corpus / f"{E}.notes.csv", index=False)
    run(corpus, results)
    phrases = table(results, "phrases").query("recording == @A")
    assert phrases[["end_s", "label", "is_corrected"]].values.tolist() == [[9, "mine", True], [20, "mine", True]]
    tunes = table(results, "tunes").set_index("recording").tune
    assert tunes[A] == tunes[C] == tunes[D] != tunes[B]

    def shared_with_its_song(folder):
        rows = table(folder, "motifs")
        return len(set(rows[rows.recording == E].motif) & set(rows[rows.recording == F].motif))

    assert shared_with_its_song(results) < shared_with_its_song(found[1]) / 2  # its notes are now sung backwards


def test_a_corrected_note_reaches_the_contour_of_the_motifs(found):
    results = found[1]
    id_, note = table(results, "recordings").set_index("recording").id[A], own_table(results, A, "notes").iloc[3]
    said = (Correction("note", A, note.onset_s, note.onset_s + note.duration_s, "80"),)
    f0_hz = load_corrected_f0_hz(
        Source(A, id_, "", {}, {}, corrections=said), results / "recordings" / id_ / "pitch.parquet"
    )
    own = slice(round(100 * note.onset_s), round(100 * (note.onset_s + note.duration_s)))
    assert np.median(hz_to_midi(f0_hz[own])) == pytest.approx(80, abs=0.01)
    assert (f0_hz[own.stop :] == own_table(results, A, "pitch").f0_hz[own.stop :]).all()


def test_a_stretch_that_was_taken_for_speech_gets_its_notes(tmp_path):
    corpus, results = tmp_path / "corpus", tmp_path / "results"
    write_audio(corpus / "a.wav", decode(DEMO / "tape.opus")[19 * 16_000 : 32 * 16_000])  # a remark, and then a line
    run(corpus, results, "--only", "notes")
    before = own_table(results, "a", "notes")
    assert before.onset_s.min() > 5
    correct(results, [Correction("singing", "a", 0, 4)])
    run(corpus, results, "--only", "notes")
    after = own_table(results, "a", "notes")
    assert after.query("onset_s < 4").duration_s.sum() > 1
    assert after.query("onset_s > 4").midi.tolist() == pytest.approx(before.midi.tolist(), abs=0.1)
    assert own_table(results, "a", "segments").is_corrected.tolist()[:2] == [True, False]


def test_a_file_that_cannot_be_read_stops_the_run_before_anything_is_undone(found, results):
    (results / "corrections.csv").write_text("not,a,header\n")
    done = run(found[0], results, check=False)
    assert (done.returncode, "corrections.csv: found no header" in done.stderr) == (2, True)
