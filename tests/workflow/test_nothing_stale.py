"""A result is that of today's files, settings and code, or the run says that it is not."""

import shutil
import subprocess
import sys

import pytest
from helpers import ROOT, assert_same_tables, run, table, with_library, write_songs

from tercio.settings import saved_settings

STAGES = ("--only", "phrases")
NAIVE = ("--set", "phrases.method=naive")
# Stands in for somebody who replaces a file just as a job opens it, and puts it right soon after.
MEDDLER = """
import pathlib, sys
def meddle(event, about):
    if event == "open" and "tercio.steps.pitch" in sys.modules and steps and str(about[0]).endswith(steps[0][0]):
        pathlib.Path({path!r}).write_text(steps.pop(0)[1])
steps = [("song000.notes.csv", "onset_s,duration_s,midi\\n0,1,40\\n"), (".part", {text!r})]
sys.addaudithook(meddle)
"""


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("archive")
    run(write_songs(folder / "corpus", range(2)), folder / "results", *STAGES)
    return folder


@pytest.mark.slow
def test_a_file_that_is_replaced_under_a_job_is_done_again(finished, tmp_path):
    corpus, results = shutil.copytree(finished / "corpus", tmp_path / "corpus"), tmp_path / "results"
    right = (path := corpus / "song000.notes.csv").read_text()
    meddled = with_library(tmp_path, "sitecustomize", MEDDLER.format(path=str(path), text=right))
    said = run(corpus, results, *STAGES, "--cores", 1, **meddled).stdout
    assert ("song000.notes.csv: changed during the run" in said, path.read_text()) == (True, right)
    run(corpus, results, *STAGES)
    assert_same_tables(results, finished / "results")


@pytest.mark.slow
@pytest.mark.parametrize("habit", ["lost metadata", "touch"])
def test_a_changed_setting_is_applied_whatever_snakemake_remembers(finished, tmp_path, habit):
    corpus, results = finished / "corpus", shutil.copytree(finished / "results", tmp_path / "results")
    if habit == "touch":
        run(corpus, results, *STAGES, *NAIVE, "--", "--touch")
        assert saved_settings(results).phrases.method == "repetition"
    else:
        shutil.rmtree(results / ".snakemake" / "metadata")
        assert "Nothing to do" in run(corpus, results, *STAGES).stdout
    run(corpus, results, *STAGES, *NAIVE)
    assert (set(table(results, "structure").level), saved_settings(results).phrases.method) == ({1}, "naive")


@pytest.mark.parametrize(
    ("file", "old", "new", "is_redone"),
    [
        ("results/tables.py", "[np.array(table[name]", "[2 * np.array(table[name]", True),
        ("schemas.py", "pa.float64()", "pa.float32()", True),
        ("settings/sections.py", "_within(0.001, 5)", "_within(0.001, 6)", True),
        ("corpus/listing.py", '"tercio-results.json"', '"other.json"', False),
        ("jobs/arguments.py", "paths[0]", "paths[-1]", True),
        ("settings/sections.py", "_within(1, 256)", "_within(1, 128)", False),
        ("results/tables.py", '"""Numeric columns', '"""Columns of numbers', False),
    ],
)
def test_the_digest_of_a_step_covers_all_the_code_that_it_runs(tmp_path, file, old, new, is_redone):
    shutil.copytree(ROOT / "src", tmp_path, dirs_exist_ok=True, ignore=shutil.ignore_patterns("__pycache__"))
    program = "from tercio.workflow.code import code_of; print(code_of('notes.find'))"
    before = subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path)
    source = (path := tmp_path / "tercio" / file).read_text()
    assert old in source
    path.write_text(source.replace(old, new))
    assert (subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path) != before) == is_redone
