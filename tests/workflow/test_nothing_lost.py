"""Work outlives a recording's absence, and follows it to a new name."""

import shutil

import pytest
from helpers import TUNE, assert_same_tables, melody, rules_run, run, sing, table, tercio, write_audio, write_songs

STAGES = ("--only", "phrases", "export", "report")
OWN_WORK = {"track_pitch", "transcribe_notes", "find_items", "find_phrases", "encode_clips"}
JUDGED = "kind,recording,start_s,end_s,verdict\noccurrence,{},1.0,2.0,accepted\noccurrence,{},3.0,4.0,rejected\n"


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("archive")
    write_songs(folder / "corpus", range(2))
    write_audio(folder / "corpus" / "disk" / "sung.wav", sing(melody(TUNE * 2)))
    run(folder / "corpus", folder / "results", *STAGES)
    return folder


@pytest.fixture
def archive(finished, tmp_path):
    return [shutil.copytree(finished / name, tmp_path / name) for name in ("corpus", "results")]


def files_of(results, word):
    return {path for path in results.rglob(f"*{word}*") if "data" not in path.parts}


@pytest.mark.slow
def test_an_absent_recording_keeps_its_work_until_it_is_pruned(archive, finished, tmp_path):
    corpus, results = archive
    before = files_of(results, "sung")
    assert {"audio", "spectra", "recordings"} <= {path.parent.name for path in before}
    (corpus / "disk").rename(tmp_path / "away")
    (corpus / "disk").symlink_to(tmp_path / "unmounted")
    assert "Absent, and left out of the tables: disk/sung" in run(corpus, results, *STAGES).stdout
    assert table(results, "recordings").recording.tolist() == ["song000", "song001"]
    assert files_of(results, "sung") == before

    shutil.copytree(results, tmp_path / "pruned")
    assert "disk/sung\nWould delete" in tercio("prune", tmp_path / "pruned", "--dry-run").stdout
    assert len(files_of(tmp_path / "pruned", "sung")) == len(before)
    tercio("prune", tmp_path / "pruned")
    assert not files_of(tmp_path / "pruned", "sung")
    assert rules_run(corpus, tmp_path / "pruned", *STAGES) == []

    (tmp_path / "away").rename(tmp_path / "unmounted")
    assert "the work of 0 absent" in tercio("prune", results).stdout
    assert OWN_WORK.isdisjoint(rules_run(corpus, results, *STAGES))
    assert_same_tables(results, finished / "results")


@pytest.mark.slow
def test_a_corpus_that_has_vanished_is_refused(archive, finished):
    corpus, results = archive
    shutil.rmtree(corpus)
    corpus.mkdir()
    done = run(corpus, results, check=False)
    assert (done.returncode, "is its disk away?" in done.stderr) == (2, True)
    assert_same_tables(results, finished / "results")


@pytest.mark.slow
def test_work_and_judgements_follow_recordings_that_are_moved_or_swapped(archive, tmp_path):
    corpus, results = archive
    (results / "judgements.csv").write_text(JUDGED.format("disk/sung", "song000"))
    (corpus / "disk" / "sung.wav").rename(corpus / "Cante.WAV")
    for old, new in (("song000", "aside"), ("song001", "song000"), ("aside", "song001")):
        (corpus / f"{old}.notes.csv").rename(corpus / f"{new}.notes.csv")
    assert OWN_WORK.isdisjoint(rules_run(corpus, results, *STAGES))
    assert (results / "judgements.csv").read_text() == JUDGED.format("Cante", "song001")
    assert not files_of(results, "sung")
    run(corpus, tmp_path / "cold", *STAGES)
    assert_same_tables(results, tmp_path / "cold")
    assert len(files_of(results / "report", "cante")) == len(files_of(tmp_path / "cold" / "report", "cante")) > 0
    assert "Nothing to do" in run(corpus, results, *STAGES).stdout


@pytest.mark.slow
def test_a_file_that_is_spoilt_for_one_run_gets_its_work_back(archive, finished):
    corpus, results = archive
    sound = (path := corpus / "disk" / "sung.wav").read_bytes()
    path.write_bytes(b"only the start of a download")
    run(corpus, results, *STAGES)
    assert "ok" not in set(table(results, "recordings").query("recording == 'disk/sung'").status)
    path.write_bytes(sound)
    assert OWN_WORK.isdisjoint(rules_run(corpus, results, *STAGES))
    assert_same_tables(results, finished / "results")
