"""Each export, read by somebody else's library."""

import codecs
import csv
import os
from pathlib import Path
from xml.etree import ElementTree

import jams
import mido
import numpy as np
import pandas as pd
import pympi
import pytest
from helpers import run, table, write_songs
from praatio import textgrid

from tercio.formats import writers
from tercio.melody import Span
from tercio.results.tables import from_rows, write_table
from tercio.settings.sections import ExportSettings
from tercio.steps import Inputs, Source
from tercio.steps.collected import Collected
from tercio.steps.export.tables import matches_as_csv

NAME = "song1-voice1"


@pytest.fixture(scope="module")
def expected(demo_results):
    notes = pd.read_parquet(next(demo_results.glob(f"recordings/{NAME}-*/notes.parquet")))
    layers = {
        name: table(demo_results, name).query("recording == @NAME")[["start_s", "end_s"]].values
        for name in ("phrases", "motifs")
    }
    for kind, rows in table(demo_results, "structure").query("recording == @NAME and kind != 'phrase'").groupby("kind"):
        layers[f"{kind}s"] = rows[["start_s", "end_s"]].values
    return layers | {"notes": np.c_[notes.onset_s, notes.onset_s + notes.duration_s], "midi": notes.midi.to_numpy()}


def by_praatio(stem, layer):
    grid = textgrid.openTextgrid(f"{stem}.TextGrid", includeEmptyIntervals=False)
    return [entry[:2] for tier in grid.tiers if tier.name.startswith(layer) for entry in tier.entries]


def by_pympi(stem, layer):
    document = pympi.Eaf(f"{stem}.eaf")
    tiers = [tier for tier in document.get_tier_names() if tier.startswith(layer)]
    return [(a / 1000, b / 1000) for tier in tiers for a, b, _ in document.get_annotation_data_for_tier(tier)]


def by_jams(stem, layer):
    (annotation,) = [
        each for each in jams.load(f"{stem}.jams", validate=True).annotations if each.sandbox.name == layer
    ]
    return annotation.to_interval_values()[0].tolist()


def as_audacity(stem, layer):
    return pd.read_csv(f"{stem}.{layer}.audacity.txt", sep="\t", header=None)[[0, 1]].values.tolist()


def as_sonic_visualiser(stem, layer):
    root = ElementTree.parse(f"{stem}.{layer}.svl")
    frames = [(int(point.get("frame")), int(point.get("duration"))) for point in root.iter("point")]
    return (np.cumsum(frames, axis=1) / int(root.find("data/model").get("sampleRate"))).tolist()


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("layer", ["stanzas", "phrases", "parts", "motifs", "notes"])
@pytest.mark.parametrize("read", [by_praatio, by_pympi, by_jams, as_audacity, as_sonic_visualiser])
def test_layers(demo_results, expected, read, layer):
    found = read(demo_results / "export" / "recordings" / NAME, layer)
    assert np.sort(found, axis=0) == pytest.approx(np.sort(expected[layer], axis=0), abs=1e-3)


def test_a_sonic_visualiser_layer_has_the_rate_of_its_recording(demo_results):
    root = ElementTree.parse(demo_results / "export" / "recordings" / f"{NAME}.phrases.svl")
    assert root.find("data/model").get("sampleRate") == "48000"  # as all Opus


def test_midi(demo_results, expected):
    now_s, bend, found = 0, 0, []
    for message in mido.MidiFile(demo_results / "export" / "recordings" / f"{NAME}.mid"):
        now_s, bend = now_s + message.time, getattr(message, "pitch", bend)
        found += [(now_s, message.note + bend / 4096)] if message.type == "note_on" else []
    assert np.array(found) == pytest.approx(np.c_[expected["notes"][:, 0], expected["midi"]], abs=1e-3)


def test_every_table_is_exported_whole(demo_results):
    for path in demo_results.glob("tables/*.parquet"):
        assert pd.read_csv(demo_results / "export" / f"{path.stem}.csv").shape == pd.read_parquet(path).shape


@pytest.mark.slow
def test_csv_keeps_accents_and_runs_no_formula(tmp_path):
    corpus = write_songs(tmp_path / "corpus", [0])
    (corpus / "metadata.csv").write_text('recording,singer,work,@note\nsong000,Niña,"=HYPERLINK(""x"")",-1+2\n')
    run(corpus, tmp_path / "out", "--only", "pitch", "export")
    data = (tmp_path / "out" / "export" / "recordings.csv").read_bytes()
    (row,) = csv.DictReader(data.decode("utf-8-sig").splitlines())
    assert data.startswith(codecs.BOM_UTF8)
    assert (row["singer"], row["work"], row["'@note"]) == ("Niña", '\'=HYPERLINK("x")', "'-1+2")


def test_matches_that_outgrow_a_spreadsheet_are_exported_only_when_asked_for(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("tercio.steps.export.tables._SPREADSHEET_ROWS", 2)
    source, copy = Path("tables", "motif_matches.parquet"), Path("export", "motif_matches.csv")

    def export(rows, setting):
        write_table(source, from_rows("motif_matches", [(0, 1, "a", 0.0, 2.0, 1.0, 1.0, 1, 0, "a")] * rows))
        return matches_as_csv(source, ExportSettings(matches_csv=setting), Path("receipt.json"))

    assert (export(2, "auto").files, len(pd.read_csv(copy))) == ([copy], 2)
    os.utime(copy, (0, 0))
    assert ("export.matches_csv=always" in export(3, "auto").remarks[0], copy.exists()) == (True, False)
    assert (export(3, "always").remarks, len(pd.read_csv(copy))) == ([], 3)


def test_layers_that_are_read_in_blocks_are_whole(tmp_path, monkeypatch):
    monkeypatch.setattr("tercio.steps.collected._LEAST_BLOCK", 2)
    rows, tables = [(n, "abcde"[n % 4], 20.0 - n, 22.0 - n, 0, False, "", False) for n in range(12)], Inputs()
    tables["motifs"] = write_table(tmp_path / "motifs.parquet", from_rows("motifs", rows))
    items = [Source(name, name, "", {}, {}) for name in "abcde"]
    collected = Collected(items, tables, Inputs(), Inputs())
    for item in [*items, items[0]]:
        assert collected.layers(item) == {"motifs": [(*r[2:4], str(r[0])) for r in rows[::-1] if r[1] == item.name]}


def test_markup_in_a_label_stays_text():
    spans = [Span(0, 1, label := """<many /> & "a" 'ñ'""")]
    assert ElementTree.fromstring(writers.elan({"motifs": spans})).findtext(".//ANNOTATION_VALUE") == label
    assert ElementTree.fromstring(writers.sonic_visualiser("motifs", spans)).find(".//point").get("label") == label
