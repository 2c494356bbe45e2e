import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import DEMO, table

from tercio.formats.spans import read_spans
from tercio.melody import hz_to_midi
from tercio.steps import Source, templates

TABLES = [f"{of}_{name}" for of in ("tune", "work") for name in ("templates", "alignments", "forms")]


def test_every_note_of_a_tune_has_a_row_in_cents_above_its_tonic(demo_results):
    forms, aligned, written = (table(demo_results, f"tune_{name}") for name in ("forms", "alignments", "templates"))
    assert set(forms.item) == set(table(demo_results, "item_tunes").dropna(subset="tune").item)
    id_ = table(demo_results, "recordings").set_index("recording").id["song1-voice1"]
    notes, own = (
        pd.read_parquet(demo_results / "recordings" / id_ / "notes.parquet"),
        aligned.query("item == 'song1-voice1'"),
    )
    tonic_midi = hz_to_midi(forms.set_index("item").tonic_hz["song1-voice1"])
    assert own.time_s.tolist() == notes.onset_s.tolist()
    assert own.cents.to_numpy() == pytest.approx(100 * (notes.midi.to_numpy() - tonic_midi), abs=0.1)
    both = aligned.dropna(subset="position").merge(written, on=["tune", "position"], validate="many_to_one")
    assert len(both) > 0.85 * len(aligned)
    assert ((both.cents_x - both.cents_y).abs() < 60).mean() > 0.95
    assert (both.line_x == both.line_y).all()


def test_the_form_is_the_one_that_was_sung(demo_results):
    forms = table(demo_results, "work_forms").set_index("item").form
    for name in ("song1-voice1", "song3-voice1", "song5-voice1"):
        labels = [span.label for span in read_spans(DEMO / f"{name}.ref.phrases.csv", "phrase")]
        assert pd.factorize(np.array(forms[name].split()))[0].tolist() == pd.factorize(np.array(labels))[0].tolist()


def test_only_what_a_corrected_phrase_touches_is_aligned_again(demo_results, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows, aligned = table(demo_results, "recordings").set_index("recording"), []
    monkeypatch.setattr(
        templates, "consensus", lambda sung, real=templates.consensus: aligned.append(sung) or real(sung)
    )
    notes = {id_: demo_results / "recordings" / id_ / "notes.parquet" for id_ in rows.id}
    phrases = {id_: demo_results / "cache" / "recordings" / id_ / "phrases.parquet" for id_ in rows.id}

    def tabulate(count=1, **tonics_hz):
        aligned.clear()
        sources = [Source(name, id_, "", {}, {"tonic_hz": tonics_hz.get(name)}) for name, id_ in rows.id.items()]
        given = demo_results / "cache" / "roster.json", demo_results / "tables" / "item_tunes.parquet"
        shards = {f"{at}of{count}": Path("cache", "templates", f"{at}of{count}.parquet") for at in range(1, count + 1)}
        for part, path in shards.items():
            templates.derive(sources, *given, notes, phrases, "", False, part, path)
        templates.tabulate(sources, given[0], shards, *(Path("tables", f"{name}.parquet") for name in TABLES))
        return len(aligned), table(tmp_path, "tune_forms").set_index("item")

    count, first = tabulate()
    assert count >= first.tune.nunique()
    count, forms = tabulate()
    assert (count, forms.equals(first)) == (0, True)
    count, forms = tabulate(**{"song1-voice1": 100.0})
    assert (count, forms.tonic_hz["song1-voice1"]) == (0, pytest.approx(100))

    id_ = rows.id["song1-voice1"]
    lines = pd.read_parquet(phrases[id_])
    lines.loc[0, ["end_s", "is_corrected"]] = lines.end_s[0] - 1, True
    phrases[id_] = tmp_path / "phrases.parquet"
    lines.to_parquet(phrases[id_])
    assert tabulate()[0] == 1

    shutil.copy(phrases[id_], "cache/earlier_templates/1of1.parquet")  # as good as damaged
    count, whole = tabulate()
    assert count >= first.tune.nunique()
    assert tabulate(count=3)[1].equals(whole)
