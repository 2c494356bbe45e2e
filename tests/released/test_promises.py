"""What was released keeps working. Each JSON file lists what one commit offered, and each archive holds its results.

In a list of parameters, ``=`` marks one with a default, and those after ``*`` are given by name.
A route has the body that is posted to it, or null for a page. An address has the heading that it shows.
"""

import inspect
import json
import pkgutil
import shutil
import subprocess
import sys

import pyarrow.parquet as pq
import pytest
from helpers import DEMO, ROOT, run, table, tercio
from releases import OFFERS, unpacked

from tercio.cli import main
from tercio.schemas import SCHEMAS
from tercio.settings import load_settings

each_release = pytest.mark.parametrize("offer", OFFERS.values(), ids=OFFERS)


@each_release
def test_python_names_take_their_parameters(offer):
    for name, parameters in offer["names"].items():
        value = pkgutil.resolve_name(":".join(name.rsplit(".", 1)))
        if parameters is None:
            continue
        signature = inspect.signature(getattr(value, "py_func", value))
        in_order = [word.rstrip("=") for word in parameters.partition("*")[0].split()]
        words = parameters.replace("*", "").split()
        assert list(signature.bind_partial(*in_order).arguments) == in_order, name
        signature.bind(**dict.fromkeys(word.rstrip("=") for word in words))
        signature.bind(**dict.fromkeys(word for word in words if not word.endswith("=")))


@each_release
def test_the_docs_list_every_public_name(offer):
    page = (ROOT / "docs" / "python.md").read_text()
    assert [name for name in offer["names"] if f"`{name.rpartition('.')[2]}`" not in page] == []


@each_release
def test_flags(offer, capsys):
    for command, flags in offer["flags"].items():
        with pytest.raises(SystemExit):
            main([command, "--help"])
        assert set(flags.split()) <= {word.strip("[],") for word in capsys.readouterr().out.split()}, command


@each_release
def test_settings_and_their_choices(offer):
    for key, choices in offer["settings"].items():
        section, _, name = key.rpartition(".")
        default = (load_settings()[section] if section else load_settings())[name]
        for value in set(choices.split()) - {"sklearn-extra"} or [default]:  # that one needs a library of its own
            load_settings(None, {key: value})


@each_release
def test_rule_names(offer, tmp_path):
    command = [sys.executable, "-m", "snakemake", "--list-rules", "-s", ROOT / "Snakefile"]
    listing = subprocess.check_output(command, cwd=tmp_path, text=True)
    assert set(offer["rules"]) <= {line.partition(" ")[0] for line in listing.splitlines()}


@each_release
def test_columns(offer):
    for name, columns in offer["columns"].items():
        assert set(columns.split()) <= set(SCHEMAS[name].names), name


@pytest.fixture(params=OFFERS)
def old_results(request, tmp_path):
    return unpacked(request.param, tmp_path)


def test_query_answers_from_old_results(old_results):
    said = tercio("query", old_results, "--span", "song2-voice4", 2, 9, "--format", "json").stdout
    hits = json.loads(said)
    assert (hits[0]["recording"], hits[0]["score"] > 0.9) == ("song2-voice4", True)
    assert "song2-voice3" in {hit["recording"] for hit in hits}


@pytest.mark.slow
def test_a_run_over_old_results_loses_no_table_column_or_judgement(old_results, tmp_path):
    corpus = tmp_path / "demo"
    (corpus / "queries").mkdir(parents=True)
    for name in ("song2-voice3.opus", "song2-voice4.opus", "song2-voice3.ref.phrases.csv", "metadata.csv"):
        shutil.copy(DEMO / name, corpus)
    shutil.copy(DEMO / "queries" / "song1-written.notes.csv", corpus / "queries")
    paths = [*old_results.glob("tables/*.parquet"), *old_results.glob("recordings/*/*.parquet")]
    before = {path: pq.read_table(path) for path in paths}
    assert len(before) >= 20
    judged = {path: path.read_bytes() for path in old_results.glob("judgements.csv")}
    run(corpus, old_results, "--cores", 1, "--set", "report.audio=false")
    for path, old in before.items():
        new = pq.read_table(path)
        assert set(old.schema) <= set(new.schema), path
        assert len(new) or not len(old), path
    assert set(table(old_results, "recordings").status) == {"ok"}
    for path, content in judged.items():
        old, new = before[old_results / "tables" / "judgements.parquet"].to_pandas(), table(old_results, "judgements")
        said = ["kind", "recording", "verdict", "name", "seed_recording"]
        assert path.read_bytes() == content
        assert new[said].equals(old[said])
        assert new.motif.notna().equals(old.motif.notna())
        labels = "".join(each.read_text() for each in old_results.glob("export/recordings/*.motifs.audacity.txt"))
        named = old.dropna(subset="name")
        assert [name in labels for name in named.name] == (named.verdict != "rejected").tolist()
        assert "cut short" in (old_results / "export" / "judgements.csv").read_text()  # rejected, and not lost
