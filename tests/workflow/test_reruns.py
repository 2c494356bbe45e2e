"""A run redoes only what a change affects, and a dry run says what that is."""

import json
import os
import shutil
from collections import Counter

import pyarrow.parquet as pq
import pytest
from helpers import (
    ROOT,
    TUNE,
    assert_same_tables,
    melody,
    rules_in,
    rules_run,
    run,
    sing,
    snakemake,
    table,
    tercio,
    write_audio,
    write_notes,
    write_songs,
)

from tercio.results.arrays import load_row, save_arrays

SUMMARIES = {
    "score_listening",
    "tabulate_metrics",
    "export_table",
    "export_matches",
    "export_layers",
    "export_files",
    "export_scales",
    "build_report",
}
FAMILIES = {"grow_matches", "cluster_links", "group_families", "place_judgements", "count_families"}
TRAITS = {"compare_scales", "find_telling_motifs", "tabulate_traits"}
SEARCH = {"search_collection", "check_search", "tabulate_matches", *FAMILIES}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("archive")
    corpus = write_songs(folder / "corpus", range(3))
    write_audio(corpus / "sung.wav", sing(melody(TUNE * 2)))
    write_notes(corpus / "queries" / "first.notes.csv", melody(TUNE))
    (corpus / "metadata.csv").write_text("recording,singer,place,tonic_hz\nsung,Ana,Jerez,220\n")
    run(corpus, folder / "results")
    return folder


@pytest.fixture
def archive(finished, tmp_path):
    """A small corpus and its finished results, both moved to a new place."""
    return shutil.copytree(finished / "corpus", tmp_path / "corpus"), shutil.copytree(
        finished / "results", tmp_path / "results"
    )


def planned(archive, *arguments, **options):
    return rules_in(snakemake(*archive, "-n", *arguments, **options))


def test_touching_copying_or_moving_recomputes_nothing(archive):
    corpus, results = archive
    for path in [*corpus.rglob("*.*"), *results.glob("recordings/*/pitch.parquet")]:
        path.touch()
    assert rules_run(corpus, results) == []


@pytest.mark.slow
def test_replaced_content_is_noticed_whatever_its_date(archive):
    path = archive[0] / "sung.wav"
    assert planned(archive) == []
    before = path.stat()
    write_audio(path, sing(melody(TUNE[::-1] * 2)))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert path.stat().st_size == before.st_size
    counts = Counter(planned(archive))
    assert (counts["track_pitch"], counts["find_phrases"]) == (1, 1)


def test_a_changed_setting_is_named_and_reruns_what_reads_it(archive):
    said = snakemake(*archive, "-n", config=["motifs={matches: 3}"])
    assert set(rules_in(said)) - SUMMARIES == SEARCH
    assert "before: 'motifs.matches=200' now: 'motifs.matches=3'" in said


@pytest.mark.slow
def test_a_search_setting_there_and_back(archive, finished):
    assert set(rules_run(*archive, "--only", "motifs", "--set", "motifs.matches=3")) == SEARCH
    assert table(archive[1], "motif_matches")["rank"].max() == 3
    assert set(rules_run(*archive)) - SUMMARIES == SEARCH
    assert_same_tables(archive[1], finished / "results")


@pytest.mark.slow
def test_a_new_query_or_corrected_notes_redo_only_what_stands_on_them(archive):
    corpus, results = archive
    (corpus / "queries" / "second.txt").write_text("C4 E4 D4 G4")
    assert rules_run(*archive, "--only", "queries", "motifs", "phrases") == ["search_queries", "tabulate_queries"]
    (corpus / "sung.notes.csv").write_text("onset_s,duration_s,midi\n0,1,57\n1,1,69\n")
    rerun = rules_run(*archive, "--only", "singers", "motifs")
    assert ("track_pitch" in rerun, rerun.count("find_seeds")) == (False, 1)  # the contour follows the notes
    assert table(results, "descriptors").set_index("recording").highest_pitch_midi["sung"] == 69


@pytest.mark.slow
@pytest.mark.parametrize(
    ("old", "new", "rules"),
    [
        ("Jerez", "Utrera", set()),
        ("Ana", "Eva", {"count_families", "identify_singers", "compare_classifiers", "compare_ornaments", *TRAITS}),
        ("220", "230", {*SEARCH, "tabulate_templates", "identify_styles", "tabulate_scales", *TRAITS}),
    ],
)
def test_a_metadata_cell_reruns_what_reads_it(archive, old, new, rules):
    path = archive[0] / "metadata.csv"
    path.write_text(path.read_text().replace(old, new))
    assert set(planned(archive)) - SUMMARIES == rules | {"list_recordings", "list_items", "pool_scales"}


@pytest.mark.slow
def test_an_edited_algorithm_or_a_new_library_is_redone_and_a_comment_is_not(archive, tmp_path):
    clone = tmp_path / "clone"
    for name in ("src", "rules", "config", "profiles", "envs"):
        shutil.copytree(ROOT / name, clone / name, ignore=shutil.ignore_patterns("__pycache__"))
    options = {
        "snakefile": shutil.copy(ROOT / "Snakefile", clone),
        "env": os.environ | {"PYTHONPATH": str(clone / "src")},
    }
    path = clone / "src" / "tercio" / "phrases" / "kroher2018.py"
    path.write_text("# A comment\n" + path.read_text().replace('"""', '""" '))
    assert planned(archive, **options) == []
    path.write_text(path.read_text() + "EDITED = True\n")
    assert set(planned(archive, **options)) - SUMMARIES == {
        "find_phrases",
        "tabulate_phrases",
        "derive_templates",
        "tabulate_templates",
        "list_recordings",
    }
    shutil.copy(ROOT / path.relative_to(clone), path)
    (clone / "src" / "scikit_learn-99.dist-info").mkdir()
    (clone / "src" / "scikit_learn-99.dist-info" / "METADATA").write_text("Name: scikit-learn\nVersion: 99\n")
    said = snakemake(*archive, "-n", **options)
    assert ("scikit-learn 99" in said, "identify_singers" in rules_in(said), "track_pitch" in rules_in(said)) == (
        True,
        True,
        False,
    )


@pytest.mark.slow
def test_what_depends_on_a_rebuilt_file_follows_it(archive):
    notes = next(archive[1].glob("recordings/sung-*/notes.parquet"))
    snakemake(*archive, notes, config=["notes={shortest_s: 1}"])
    assert len(pq.read_table(notes)) < len(TUNE)
    counts = Counter(planned(archive, "tables/phrases.parquet", config=["notes={shortest_s: 1}"]))
    assert (counts["transcribe_notes"], counts["find_phrases"]) == (3, 4)


@pytest.mark.slow
def test_forcing_recomputes(archive, finished):
    corpus, results = archive
    for path in results.glob("cache/recordings/*/earlier_matches-*.parquet"):  # what a search would carry on from
        arrays, facts = load_row(path)
        save_arrays(path, arrays | {"distance": arrays["distance"] + 1}, facts)
    flags = ("--forcerun", "search_collection", "--set-threads", "search_collection=2", "--printshellcmds")
    assert set(rules_run(corpus, results, "--only", "motifs", "--", *flags)) >= {
        "search_collection",
        "tabulate_matches",
    }
    assert "--threads 2" in (results / "logs" / "snakemake.log").read_text()
    assert_same_tables(results, finished / "results")
    assert planned(archive, "--forceall").count("track_pitch") == 4


@pytest.mark.slow
@pytest.mark.parametrize("search", ["exact", "indexed"])
def test_adding_and_removing_give_the_tables_of_a_cold_run(tmp_path, search):
    corpus, results = write_songs(tmp_path / "corpus", range(1, 9)), tmp_path / "results"
    options = ("--only", "motifs", "similarity", "--set", "motifs.matches=10", f"motifs.search={search}")
    cold = rules_run(corpus, results, *options)
    about = json.loads((results / "search.json").read_text())
    assert (about["method"], about.get("recall", 1) > 0.8) == (search, True)
    shutil.copytree(results / "tables", tmp_path / "cold" / "tables")
    write_songs(corpus, [0])
    again = rules_run(corpus, results, *options)
    assert (cold.count("track_pitch"), again.count("track_pitch")) == (8, 1)
    assert (cold.count("index_windows"), again.count("index_windows")) == ((2, 1) if search == "indexed" else (0, 0))
    run(corpus, tmp_path / "cold with one more", *options)
    assert_same_tables(results, tmp_path / "cold with one more")
    (corpus / "song000.notes.csv").unlink()
    run(corpus, results, *options)
    assert_same_tables(results, tmp_path / "cold")
    tercio("prune", results)
    assert not list(results.rglob("*song000*"))
    if search == "indexed":
        assert "search_collection" in rules_run(corpus, results, *options[:-1])
        assert json.loads((results / "search.json").read_text()) == {"method": "exact"}
