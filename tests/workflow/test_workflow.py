"""Whole runs, as a user starts them."""

import shutil
import subprocess
import sys

import numpy as np
import pyarrow.parquet as pq
import pytest
from helpers import (
    DEMO,
    ROOT,
    TUNE,
    assert_same_tables,
    melody,
    rules_run,
    run,
    sing,
    steps_logged,
    table,
    tercio,
    write_audio,
    write_notes,
    write_songs,
)

from tercio.schemas import SCHEMAS

# It has no judgements, copies or written templates, and its songs are unrelated and too few to tell styles apart.
NOT_IN_THE_DEMO = {
    "judgements",
    "copies",
    "written_templates",
    "related_tunes",
    "traits",
    "trait_examples",
    "trait_motifs",
}


def test_the_demo_gives_every_table_and_good_scores(demo_results):
    for name in SCHEMAS:
        path = next(demo_results.glob(f"recordings/*/{name}.parquet"), demo_results / "tables" / f"{name}.parquet")
        saved = pq.read_table(path)
        assert len(saved) > 0 or name in NOT_IN_THE_DEMO, name
        assert saved.schema.names[: len(SCHEMAS[name])] == SCHEMAS[name].names
        assert saved.schema.metadata[b"tercio_format_version"] == b"1"
    scores = table(demo_results, "metrics").query("recording.isna()").set_index(["task", "method", "metric"]).value
    assert scores["melody", "auto", "overall_accuracy"] > 0.9
    assert scores["phrases", "kroher2015", "establishment_f"] > 0.4
    assert scores["phrases", "repetition", "occurrence_f"] > max(0.85, scores["phrases", "kroher2018", "occurrence_f"])
    assert scores["items", "auto", "f"] == 1
    assert scores["queries", "alignment", "map"] > 0.9
    assert scores["singers", "voiceprint", "accuracy"] > 0.8
    assert scores["similarity", "melodic", "nearest_same_work"] == 1
    assert table(demo_results, "motifs").groupby("motif").recording.nunique().max() > 1


def test_matches_overlap_neither_each_other_nor_their_seed(demo_results):
    seeds, matches = table(demo_results, "motif_seeds"), table(demo_results, "motif_matches")
    own = matches.merge(seeds, on=["seed", "recording"], suffixes=("", "_seed"))
    assert (np.minimum(own.end_s, own.end_s_seed) - np.maximum(own.start_s, own.start_s_seed)).max() < 1e-5
    in_time = matches.sort_values("start_s").groupby(["seed", "recording"])
    assert (in_time.start_s.shift(-1) - matches.end_s).min() > -1e-5
    assert matches.groupby("seed").distance.is_monotonic_increasing.all()


@pytest.mark.slow
def test_a_messy_archive_finishes(tmp_path):
    corpus = tmp_path / "it's {a} $(corpus) ñ"
    results, song = corpus / "re sults {0} 'x' $y", sing(melody(TUNE * 2))
    good = ['-rf "a" {b} $c; 歌.1', "é" * 100, "sub/=1+1"]
    for name in good:
        write_audio(corpus / f"{name}.wav", song)
    write_audio(corpus / "silent.wav", 0 * song)
    write_audio(corpus / "tiny.wav", song[9000:9003])
    write_audio(corpus / "bad notes.wav", song)
    for name in ("broken.mp3", "bad notes.notes.csv", "sub/=1+1.ref.phrases.csv", "queries/nonsense.txt"):
        (corpus / name).parent.mkdir(exist_ok=True)
        (corpus / name).write_text("what is this")
    (corpus / "empty.f0.csv").touch()
    before = {path: path.stat().st_mtime_ns for path in corpus.rglob("*.*")}
    said = run(corpus, results).stdout
    statuses = dict.fromkeys(good, "ok") | dict.fromkeys(("silent", "tiny", "empty"), "no_singing")
    assert dict(table(results, "recordings")[["recording", "status"]].values) == statuses | {
        "broken": "failed",
        "bad notes": "failed",
    }
    assert all(
        text in said
        for text in ("Failed: broken: broken.mp3", "bad notes.notes.csv", "was not scored", "unknown note 'what'")
    )
    assert {"silent", "tiny", "empty"}.isdisjoint(table(results, "motifs").recording)
    assert before == {path: path.stat().st_mtime_ns for path in before}
    assert "Nothing to do" in run(corpus, results).stdout


@pytest.mark.parametrize("count", [0, 1])
@pytest.mark.slow
def test_an_empty_corpus_or_one_recording(tmp_path, count):
    (tmp_path / "corpus").mkdir()
    stages = ["--only", "phrases", "singers", "similarity", "report"] if count else []
    said = run(write_songs(tmp_path / "corpus", range(count)), tmp_path / "out", *stages).stdout
    assert "too few labels" in said
    assert (len(table(tmp_path / "out", "recordings")), len(table(tmp_path / "out", "phrases"))) == (count, 3 * count)


def test_bad_commands_exit_with_2(tmp_path):
    (tmp_path / "mine" / "tables").mkdir(parents=True)
    for arguments, text in (
        ((tmp_path / "missing", tmp_path / "out"), "does not exist"),
        ((DEMO, tmp_path / "out", "--set", "motifs.matchs=3"), "motifs.matches"),
        ((tmp_path, tmp_path), "into the corpus"),
        ((DEMO, tmp_path / "mine"), "did not write"),
    ):
        done = run(*arguments, check=False)
        assert (done.returncode, text in done.stderr, "Traceback" in done.stderr) == (2, True, False)
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
def test_experiments_and_the_mantel_test_change_only_the_metrics(tmp_path):
    corpus, names = tmp_path / "corpus", ["song1-voice1", "song2-voice3", "song2-voice4"]
    corpus.mkdir()
    for name in names:
        shutil.copy(DEMO / f"{name}.opus", corpus)
    stages = ("--only", "phrases", "chroma", "similarity", "metrics")
    run(corpus, tmp_path / "out", *stages)
    phrases = (tmp_path / "out" / "tables" / "phrases.parquet").read_bytes()
    for path in (path for name in names for path in DEMO.glob(f"{name}.ref.*")):
        shutil.copy(path, corpus)
    (corpus / "ratings.csv").write_text(f",{','.join(names)}\n{names[0]},0,9,8\n{names[1]},9,0,1\n{names[2]},8,1,0\n")
    rerun = rules_run(
        corpus,
        tmp_path / "out",
        *stages,
        "--set",
        "metrics.experiments=[cross_validation,distances,glass_ceiling,chroma_sweep]",
    )
    metrics = table(tmp_path / "out", "metrics")
    assert {"cross_validation", "glass_ceiling", "chroma_sweep", "mantel"} < set(metrics.task)
    assert "kroher2018 shape" in set(metrics.method)
    assert metrics.query("task == 'mantel' and method == 'melodic' and metric == 'r'").value.item() > 0.9
    assert set(rerun) == {"score_recordings", "list_recordings", "tabulate_metrics"}
    assert (tmp_path / "out" / "tables" / "phrases.parquet").read_bytes() == phrases


@pytest.mark.slow
def test_snakemake_in_a_clone_gives_the_same_tables_on_one_core(tmp_path):
    corpus = write_songs(tmp_path / "corpus", range(4))
    write_notes(corpus / "queries" / "q.notes.csv", melody(TUNE))
    command = [sys.executable, "-m", "snakemake", "motifs", "queries", "-s", ROOT / "Snakefile", "--cores", "1"]
    command += ["--config", "corpus=corpus", "results=plain", "motifs={matches: 5}"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    assert "Nothing to be done" in subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stderr
    run(corpus, tmp_path / "launched", "--only", "motifs", "queries", "--set", "motifs.matches=5")
    assert_same_tables(tmp_path / "plain", tmp_path / "launched")
    assert table(tmp_path / "plain", "motif_matches")["rank"].max() == 5
    assert not (tmp_path / "plain" / "tables" / "phrases.parquet").exists()


@pytest.mark.slow
def test_the_demo_depends_on_its_seed_alone(tmp_path):
    for name, seed in (("a", 1), ("b", 1), ("c", 2)):
        tercio("demo", tmp_path / name, "--recordings", 1, "--minutes", 0.1, "--seed", seed)
    a, b, c = ((tmp_path / name / "song1-voice1.flac").read_bytes() for name in "abc")
    assert a == b != c
    assert tercio("demo", tmp_path / "a", check=False).returncode == 2


@pytest.mark.slurm
def test_slurm_gives_the_same_tables(demo_results, tmp_path):
    tercio("run", DEMO, "-o", tmp_path / "out", "--slurm")
    assert_same_tables(demo_results, tmp_path / "out")
    submitted = subprocess.check_output(["squeue", "--noheader", "--states=COMPLETED"], text=True).splitlines()
    assert 0 < len(submitted) < len(steps_logged(tmp_path / "out")) / 2  # the recordings' steps go in shelves
