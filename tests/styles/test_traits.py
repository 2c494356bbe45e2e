import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tercio.melody import Notes, midi_to_hz
from tercio.results.arrays import Row, save_rows
from tercio.results.tables import from_rows, write_table
from tercio.steps import Inputs, Source
from tercio.steps.items.stretches import UNCUT, Cutting, Stretch
from tercio.steps.scales import items, pools, telling, traits
from tercio.styles.scales import find_tuning
from tercio.styles.traits import chance_of_so_many, clearest, contrast, false_discovery_rates


def test_the_tail_and_the_adjustment_are_scipys():
    random = np.random.default_rng(0)
    among = random.integers(2, 3000, 300)
    drawn, marked = random.integers(1, among), random.integers(1, among)
    hits = np.minimum(drawn * marked // among + random.integers(1, 9, 300), np.minimum(drawn, marked))
    p = chance_of_so_many(hits, drawn, marked, among)
    assert p == pytest.approx(stats.hypergeom.sf(hits - 1, among, marked, drawn), rel=1e-6)
    assert false_discovery_rates(np.append(p, np.nan))[:-1] == pytest.approx(stats.false_discovery_control(p))


def test_a_work_counts_once_however_often_it_was_recorded():
    values, groups = np.array([[1.0]] * 20 + [[0.0]] * 22), ["a"] * 22 + ["b"] * 20
    assert contrast(values, groups, [None] * 42).telling() == [(0, 0), (1, 0)]
    found = contrast(values, groups, ["hit"] * 20 + [None] * 22)
    assert (found.works[0, 0], found.mean[0, 0], found.telling()) == (3, pytest.approx(1 / 3), [])
    assert found.p[0, 0] == pytest.approx(2 * 3 / 23)  # that the one such work is among these three


def test_chance_alone_gives_no_traits():
    random = np.random.default_rng(1)
    values = random.normal(size=(120, 300)) * (random.random((120, 300)) < np.linspace(0.02, 1, 300))
    values[random.random(values.shape) < 0.1] = np.nan
    found = contrast(values, [str(each) for each in random.integers(15, size=120)], [None] * 120)
    assert np.nanmean(found.p < 0.05) < 0.05
    assert not found.telling()


@pytest.mark.parametrize("groups", [[], [None] * 6, ["a"] * 6, [*"aabbbb"]])
def test_too_few_works_are_not_tested(groups):
    assert np.isnan(contrast(np.arange(len(groups), dtype=float)[:, None], groups, [None] * len(groups)).p).all()


def test_examples_are_of_different_works_and_not_the_extreme():
    values = np.array([9, 5, 5, 4, 3, 0, np.nan, 2])
    assert clearest(values, [None, "x", "x", *[None] * 5], is_more=True) == [1, 3, 4]


def test_two_styles_are_told_apart_by_third_path_and_cadence(tmp_path):
    tunes = {"falling": [700, 700, 500, 350, 200, 0], "rising": [0, 0, 200, 300, 500, 700]}
    sources, tunings = [], Inputs()
    for number, style in enumerate([*tunes] * 12):
        sources.append(Source(f"song{number}", f"id{number}", "", {}, {"style": style, "village": "Utrera"}))
        tuning = find_tuning(Notes(np.arange(6.0), np.ones(6), 60 + np.array(tunes[style]) / 100))
        tunings[f"id{number}"] = tmp_path / f"{number}"
        save_rows(tmp_path / f"{number}", [("1", Row(items.as_arrays(tuning), {}))])
    cutting = Cutting([Stretch("1", 0, 6, UNCUT, None, {})], {}, [])._asdict()
    (roster := tmp_path / "roster").write_text(
        json.dumps({"cuttings": dict.fromkeys(tunings, cutting), "descents": {}})
    )
    styles = pd.DataFrame({"item": [each.name for each in sources], "tonic_hz": float(midi_to_hz(60)), "mode": 1})
    styles.to_parquet(tmp_path / "styles")
    names = "styles scales paths cadences pooled_scales pooled_paths traits trait_examples part".split()
    styles, scales, paths, cadences, pooled, pooled_paths, table, examples, part = (tmp_path / name for name in names)

    items.tabulate(sources, roster, styles, tunings, scales, paths, cadences)
    counts = [(each.name, each.name, "turn", number, 2.0 * number, 1.0, 2.0) for number, each in enumerate(sources)]
    ornaments = write_table(tmp_path / "ornaments", from_rows("ornaments", counts))
    rates, members = tmp_path / "pooled_ornaments", tmp_path / "pooled_items"
    pools.tabulate(sources, roster, styles, scales, paths, ornaments, pooled, pooled_paths, rates, members)
    telling.find(sources, roster, scales, paths, cadences, part)
    traits.tabulate({"scales": part}, table, examples)

    assert set(pd.read_parquet(pooled)["column"]) == {"style", "village", "found_mode", "whole_collection"}
    turns = pd.read_parquet(rates).set_index("group").loc["falling"]
    interval = stats.ttest_1samp(range(0, 48, 4), 0).confidence_interval()
    assert (turns["count"], turns.per_minute, turns["item"]) == (132, 22, "song10")
    assert (turns.per_minute_low, turns.per_minute_high) == pytest.approx(interval, abs=0.001)
    assert list(pd.read_parquet(members).query("group == 'rising'")["item"]) == [each.name for each in sources[1::2]]
    own = pd.read_parquet(table).query("group == 'falling'").set_index("name")
    assert own.value["descent from opening to close"] - own.elsewhere["descent from opening to close"] > 1200
    assert own.value["cadences on the tonic (−35 to 35 cents)"] == 1
    third = own.loc["time on the neutral third (315 to 385 cents)"]
    assert (third.value, third.elsewhere, third.works) == (pytest.approx(1 / 6, abs=1e-3), 0, 12)
    heard = pd.read_parquet(examples).query("trait == @third.trait")
    assert (list(heard["item"]), set(heard.start_s), set(heard.end_s)) == (["song0", "song2", "song4"], {2}, {5})
