"""The workflow as somebody who knows Snakemake would use it."""

import os
import shutil
import subprocess
import sys
from collections import Counter

import pytest
from helpers import ROOT, rules_in, run, snakemake, table, write_songs

from tercio.workflow.slurm import status_command

OWN_RULE = """
rule count_phrases:
    default_target: True
    input:
        rules.{prefix}phrases.input.phrases,
    output:
        "count.txt",
    params:
        noun=config["noun"],
    run:
        import pyarrow.parquet as pq
        Path(output[0]).write_text(f"{{pq.read_metadata(input[0]).num_rows}} {{params.noun}}")
"""
OPENINGS = {
    "": f'include: "{ROOT}/Snakefile"\n',
    "tercio_": f'module tercio:\n    snakefile: "{ROOT}/Snakefile"\n    config: config\n'
    "use rule * from tercio as tercio_*\n",
}


@pytest.fixture(scope="module")
def phrased(tmp_path_factory):
    folder = tmp_path_factory.mktemp("phrased")
    run(write_songs(folder / "corpus", range(2)), folder / "results", "--only", "phrases")
    return folder


@pytest.fixture
def archive(phrased, tmp_path):
    return shutil.copytree(phrased / "corpus", tmp_path / "corpus"), shutil.copytree(
        phrased / "results", tmp_path / "results"
    )


@pytest.mark.slow
def test_a_file_as_the_target_builds_just_that(phrased, tmp_path):
    corpus, results = phrased / "corpus", tmp_path / "out"
    notes = f"recordings/{table(phrased / 'results', 'recordings').id[0]}/notes.parquet"
    assert rules_in(snakemake(corpus, results, notes)) == ["track_pitch", "transcribe_notes"]
    for spelling in ("out/tables/phrases.parquet", results / "tables" / "phrases.parquet"):
        planned = Counter(rules_in(snakemake(corpus, results, "-n", spelling)))
        assert (planned["track_pitch"], planned["find_phrases"], planned["list_recordings"]) == (1, 2, 0)


def test_a_dry_run_is_shown_and_changes_nothing(phrased, tmp_path):
    done = run(phrased / "corpus", tmp_path, "--", "-np", "--forcerun", "pitch")
    said = done.stdout + done.stderr
    assert ("phrases.find" in said, "tables/motifs.parquet" in said, "Ran " in said) == (True, True, False)
    assert not list(tmp_path.rglob("*.parquet"))


@pytest.mark.slow
def test_snakemakes_views_show_the_tables(archive, tmp_path):
    for flag in ("--summary", "--filegraph"):
        assert "tables/phrases.parquet" in snakemake(*archive, "phrases", flag)
    snakemake(*archive, "phrases", "--report", tmp_path / "report.html")
    assert "find_phrases" in (tmp_path / "report.html").read_text()
    snakemake(*archive, "--delete-all-output")
    assert not list(archive[1].rglob("*.parquet"))


@pytest.mark.slow
@pytest.mark.parametrize("prefix", OPENINGS, ids=["include", "module"])
def test_a_rule_of_ones_own_follows_the_tables(archive, tmp_path, prefix):
    (tmp_path / "own.smk").write_text(OPENINGS[prefix] + OWN_RULE.format(prefix=prefix))
    write_songs(archive[0], [2])
    snakemake(*archive, snakefile=tmp_path / "own.smk", config=["noun=lines"])
    assert (archive[1] / "count.txt").read_text() == "9 lines"
    assert "Nothing to be done" in snakemake(*archive, snakefile=tmp_path / "own.smk", config=["noun=lines"])


def test_an_unknown_key_is_refused_when_no_other_rule_could_own_it(archive):
    assert "unknown setting 'noun'" in snakemake(*archive, "-n", config=["noun=lines"], check=False)


def test_the_docs_hold_the_graph_of_the_rules():
    script = ROOT / "docs" / "rule_graph.py"
    assert (
        subprocess.check_output([sys.executable, script], text=True) in (ROOT / "docs" / "development.md").read_text()
    )


def test_imports_point_downward():
    subprocess.run(
        [sys.executable, "-c", "from importlinter.cli import lint_imports_command as c; c()", "--no-cache"],
        cwd=ROOT,
        check=True,
    )


@pytest.mark.parametrize(("status", "expected"), [(0, "sacct"), (1, "squeue")])
def test_slurms_accounting_is_used_where_it_answers(tmp_path, monkeypatch, status, expected):
    (tmp_path / "sacct").write_text(f"#!/bin/sh\nexit {status}\n")
    (tmp_path / "sacct").chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    assert status_command() == expected
