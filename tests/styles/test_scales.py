import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tercio.errors import InputError
from tercio.formats.scala import scala_file
from tercio.melody import FRAME_S, Notes, midi_to_hz, render
from tercio.steps.scales.scala import export
from tercio.styles.courses import find_cadences, find_path
from tercio.styles.intervals import degree_name, name_within
from tercio.styles.pools import decades, pool_paths, pool_scales
from tercio.styles.scales import find_scale, find_tuning, on_scale

DEGREES = np.array([0, 140, 345, 500, 715, 860, 1040])
TONIC_MIDI = 55.3
TONIC_HZ = float(midi_to_hz(TONIC_MIDI))


def melody(cents, duration_s=0.5, rests_after=()):
    cents = np.asarray(cents, dtype=float)
    onset_s = duration_s * np.arange(len(cents)) + np.cumsum(np.isin(np.arange(len(cents)) - 1, rests_after))
    return Notes(onset_s, np.full(len(cents), duration_s), TONIC_MIDI + cents / 100)


def sung(drift_cents):
    """Up and down the scale for a minute, with a vibrato of half a semitone."""
    f0_hz = render(melody(np.tile([*DEGREES, 1200, *DEGREES[:0:-1]], 9)))
    time_s = FRAME_S * np.arange(len(f0_hz))
    return f0_hz * 2 ** ((50 * np.sin(2 * np.pi * 5.5 * time_s) + drift_cents * time_s / time_s[-1]) / 1200)


@pytest.mark.parametrize("drift_cents", [0, -90, 150])
def test_degrees_are_found_through_vibrato_and_drift(drift_cents):
    scale = find_scale(sung(drift_cents), tonic_hz=TONIC_HZ)
    assert scale.degree_cents == pytest.approx(DEGREES, abs=5)
    assert scale.share == pytest.approx(np.full(7, 1 / 7), abs=0.03)
    assert scale.spread_cents.max() < 10


def test_of_two_degrees_that_drift_past_the_tonic_the_closing_one_is_it():
    notes = melody([*[0, 100, 100, 400, 500, 700, 500, 400] * 12, 0])
    sinking = notes._replace(midi=notes.midi - np.linspace(0, 1.1, len(notes.midi)))
    assert find_scale(sinking, tonic_hz=TONIC_HZ).degree_cents == pytest.approx([0, 100, 400, 500, 700], abs=5)


def test_a_pitch_is_put_on_the_scale_as_it_then_lay():
    tuning = find_tuning(sung(-90))
    late = on_scale(tuning, np.array([56.0]), np.array([TONIC_MIDI + 2.9]))
    assert late == pytest.approx(TONIC_MIDI + 3.45 - 0.8, abs=0.06)


def test_a_degree_may_be_higher_on_the_way_up():
    scale = find_scale(melody([0, 355, 500, 335] * 3 + [0]), tonic_hz=TONIC_HZ)
    assert scale.degree_cents == pytest.approx([0, 345, 500], abs=1)
    assert (scale.rising_cents[1], scale.falling_cents[1]) == pytest.approx((355, 335))
    assert scale.rising_share == pytest.approx([0, 0.5, 1])


def test_written_notes_keep_their_semitones_and_a_rare_one_its_place():
    notes = melody([0, 200, 400, 500, 700, 500, 500, 200] * 6 + [600, 0])
    scale = find_scale(notes._replace(midi=(notes.midi - 0.3).round()))
    assert scale.degree_cents == pytest.approx([0, 200, 400, 500, 600, 700], abs=1e-6)


def test_a_tonic_that_is_never_sung_is_kept():
    assert find_scale(melody([300, 500, 700, 300]), tonic_hz=TONIC_HZ).degree_cents == pytest.approx([300, 500, 700])


@pytest.mark.parametrize("f0_hz", [[], [0, 0, 0], [0, 220, 0]])
def test_where_nothing_is_held_there_is_no_scale_path_or_cadence(f0_hz):
    tuning = find_tuning(np.array(f0_hz, dtype=float))
    assert len(find_scale(np.array(f0_hz, dtype=float)).share) == 0
    assert len(find_path(tuning, 60).cents) == len(find_cadences(tuning).stay) == 0


def test_path_and_cadences():
    tuning = find_tuning(melody([1200, 1200, 700, 700, 500, 700, 345, 140, 0, 0], rests_after=[5]))
    assert find_path(tuning, TONIC_MIDI).cents == pytest.approx([1200, 1200, 700, 700, 500, 700, 345, 140, 0, 0])
    cadences = find_cadences(tuning)
    assert tuning.midi[cadences.stay] == pytest.approx([TONIC_MIDI + 7, TONIC_MIDI])
    assert cadences.step_cents == pytest.approx([200, -140])
    assert (list(cadences.start_s), list(cadences.end_s)) == ([0, 4], [3, 6])


def test_names():
    assert [degree_name(cents) for cents in (-20, 340, 386, 545, 1160)] == [
        *("tonic", "neutral third", "major third", "high fourth", "low tonic")
    ]
    assert name_within(319, 295, 343) == "minor or neutral third"
    assert name_within(319, 316, 322) == name_within(300, 200, 400) == name_within(319, np.nan, np.nan) == "minor third"


THIRDS = [330.0, 340, 345, 355, 300]
ITEMS = pd.DataFrame(
    {"item": [*"abcde"], "style": "x", "Year": ["1921", "c. 1929", "1930", None, "1922"], "copy_of": [None] * 4 + ["a"]}
)
SCALES = pd.DataFrame(
    [(item, cents) for item, third in zip(ITEMS["item"], THIRDS) for cents in (0, third)],
    columns=["item", "degree_cents"],
).assign(
    **dict.fromkeys(("share", "spread_cents", "rising_share", "cadence_share", "start_s", "end_s"), 0.5),
    recording=lambda rows: rows["item"],
    rising_cents=lambda rows: rows.degree_cents + 4,
    falling_cents=lambda rows: rows.degree_cents - 6,
)


def test_a_pool_has_students_interval_over_the_performances_that_are_no_copies():
    third = pool_scales(SCALES, ITEMS, "style").iloc[1]
    interval = stats.ttest_1samp(THIRDS[:4], 0).confidence_interval()
    assert (third.degree_cents, third.low_cents, third.high_cents) == pytest.approx((342.5, *interval))
    assert (third["name"], third.performances, third.sung_in, third.rise_cents) == ("neutral third", 4, 4, 10)
    path = pool_paths(pd.DataFrame({"item": ITEMS["item"], "part": 1, "cents": THIRDS}), ITEMS, "style").iloc[0]
    assert (path.cents, path.low_cents, path.high_cents) == pytest.approx((342.5, *interval))


def test_decades_come_from_the_year_and_one_performance_has_no_interval():
    assert list(decades(ITEMS).fillna("")) == ["1920s", "1920s", "1930s", "", "1920s"]
    pooled = pool_scales(SCALES, ITEMS, "decade")
    assert list(pooled.degree_cents.round()) == [0, 335, 0, 345]
    assert list(pooled.low_cents.isna()) == [False, False, True, True]
    with pytest.raises(InputError, match="no column 'village'"):
        pool_scales(SCALES, ITEMS, "village")


def test_a_scala_file_has_one_line_of_description_and_ends_at_the_octave():
    lines = scala_file("! Uşşak\nx", [0, 702, -30, 146.26]).decode("ascii").splitlines()
    assert [line.strip() for line in lines if line[0] != "!"] == ["Ussak x", "4", "146.3", "702.0", "1170.0", "2/1"]


def test_scala_files_keep_to_their_folder_and_apart(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    groups = ["../../up", "Rast", "rast", "راست", "x" * 300]
    pd.DataFrame({"column": "../style", "group": groups, "degree_cents": 350.0}).to_parquet("pooled")
    SCALES.to_parquet("scales")
    for count in (10, 5):
        export(tmp_path / "scales", tmp_path / "pooled", tmp_path / "out" / "files.csv")
        assert len({path.name.lower() for path in tmp_path.glob("out/*/*.scl")}) == count
        pd.read_parquet("pooled")[:0].to_parquet("pooled")


def test_the_demo_has_scales_and_their_files(demo_results):
    scales = pd.read_parquet(demo_results / "tables/scales.parquet")
    items = pd.read_parquet(demo_results / "tables/items.parquet").set_index("item")
    assert set(scales["item"]) == set(items.index[items.sung_s > 0])
    assert np.allclose(scales.groupby("item").share.sum(), 1, atol=0.01)
    for name in ("scales", "paths", "cadences"):
        rows = pd.read_parquet(demo_results / f"tables/{name}.parquet").set_index("item")
        own = items.loc[rows.index]
        assert ((rows.start_s >= own.start_s - 0.05) & (rows.end_s <= own.end_s + 0.05)).all()
    listed = pd.read_csv(demo_results / "export/scales/files.csv")
    assert {"item", "singer", "work", "whole_collection"} <= set(listed["column"])
    assert all((demo_results / "export/scales" / name).read_text().endswith("2/1\n") for name in listed.file)
