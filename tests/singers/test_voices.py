"""Sessions, strangers and groups, on pitch tracks of invented singers who differ in vibrato and register."""

import numpy as np
import pytest
from helpers import uncut
from scipy import signal

from tercio.melody import midi_to_hz
from tercio.results.arrays import Row, load_row, save_rows
from tercio.results.files import write_json
from tercio.results.tables import read_facts, read_table
from tercio.settings import load_settings
from tercio.settings.sections import SingersSettings
from tercio.singers import attributes, grouping
from tercio.singers.grouping import nearest_voices, voice_groups
from tercio.singers.manner import MANNER_CUES, _swings, _wavering, manner_cues
from tercio.singers.sessions import BACKGROUND_BANDS, background, find_sessions
from tercio.singers.strangers import familiarity, familiarity_as_strangers, thresholds
from tercio.singers.voiceprint import voice_points, voiceprint_scores, voiceprints
from tercio.steps import Inputs, Source
from tercio.steps.singers.grouping import group
from tercio.steps.singers.identification import compare_classifiers, identify

HABITS = {"a": (4.5, 0.3, 55), "b": (6.0, 0.9, 60), "c": (7.5, 0.4, 67), "d": (5.0, 1.3, 70), "x": (11.0, 0.1, 50)}


def performance(singer, rng):
    rate_hz, depth, register = HABITS[singer]
    midi = np.repeat(register + rng.integers(-2, 3, 24), 70) + rng.normal(0, 0.03, 1680)
    return midi_to_hz(midi + depth * np.sin(2 * np.pi * rate_hz * np.arange(1680) / 100)) * (np.arange(1680) % 280 > 30)


def prints_of(singers):
    rng = np.random.default_rng(0)
    return [voiceprints(None, performance(singer, rng)) for singer in singers]


def cells(text):
    return np.array([letter.strip() for letter in text])


def partition(names):
    return "".join(str(list(dict.fromkeys(names)).index(name)) for name in names)


def test_wavering_and_swings_of_a_known_vibrato():
    line, middle = 0.5 * np.sin(2 * np.pi * 5 * np.arange(400) / 100), np.arange(100, 300)
    assert _wavering(line, 5)[middle] == pytest.approx(0.5, abs=0.01)
    assert _wavering(line, 12)[middle].max() < 0.02
    length_s, size = _swings(line, middle)
    assert length_s == pytest.approx(0.1)
    assert np.abs(size) == pytest.approx(np.exp(-0.5 * (2 * np.pi * 5 * 0.015) ** 2), abs=0.01)


@pytest.mark.parametrize("f0_hz", [[220, 220], [0, 220, 0, 440, 0], [220] * 500, [50, 2000] * 40])
def test_manner_of_hardly_any_singing_is_finite(f0_hz):
    cues = manner_cues(np.array(f0_hz, dtype=float), np.flatnonzero(f0_hz))
    assert cues.shape == (np.count_nonzero(f0_hz), MANNER_CUES)
    assert np.isfinite(cues).all()


def test_recordings_with_and_without_audio_mix():
    rng, prints = np.random.default_rng(0), prints_of("aabbab")
    for row in (0, 2, 4):
        prints[row] = np.hstack([rng.normal(row == 2, 0.1, (len(prints[row]), 40)), prints[row]])
    assert voiceprint_scores(prints[:4], cells("aabb"), prints[4:]).argmax(axis=1).tolist() == [0, 1]
    assert partition(voice_groups(voice_points(prints)).tolist()) == "001101"


@pytest.mark.parametrize(
    ("clues", "expected", "sources"),
    [
        ({"album": "1122", "year": "5656"}, "0011", {"album"}),
        ({"album": "    ", "year": "5656", "date": "1234"}, "0101", {"year"}),
        ({"year": "5555", "date": "1122"}, "0011", {"date"}),
        ({"year": "5555", "folder": "ffgg"}, "0000", {"year"}),
        ({"folder": "ffgg"}, "0011", {"folder"}),
        ({"folder": "ffff"}, "0110", {"background"}),
        ({"folder": "fghi"}, "0110", {"background"}),
        ({"album": "1 2 ", "year": "5567"}, "0012", {"album", "year"}),
        ({"album": "12  "}, "0110", {"album", "background"}),
    ],
)
def test_a_session_is_named_by_the_best_clue(clues, expected, sources):
    backgrounds = np.array([[0.0], [10], [10.1], [0.1], [13], [30]])
    clues = {name: cells(text + "  ") for name, text in clues.items()}
    found = find_sessions(cells("aaaab "), cells("      "), clues, backgrounds)
    assert (partition(found.name[:4].tolist()), set(found.source[:4]), found.name[5]) == (expected, sources, "")


def test_an_odd_background_stays_with_its_work_and_no_audio_tells_nothing():
    backgrounds = np.array([[0.0], [0.1], [50], [80], [np.nan], [20]])
    found = find_sessions(cells("aaaaab"), cells("pqqrsp"), {}, backgrounds)
    assert (partition(found.name[:4].tolist()), found.name[4]) == ("0001", "")


def test_singers_recorded_in_one_room_have_one_session_each():
    rng = np.random.default_rng(0)
    backgrounds = np.array([background(rng.normal(size=160_000).astype(np.float32)) for _ in range(6)])
    assert partition(find_sessions(cells("aaabbb"), cells("pqrpqr"), {}, backgrounds).name.tolist()) == "000111"


def test_the_background_is_the_hiss_and_not_the_tune_or_the_level():
    rng, time_s = np.random.default_rng(0), np.arange(160_000) / 16_000

    def record(pole, tone_hz, gain):
        hiss = signal.lfilter([0.01], [1, -pole], rng.normal(size=len(time_s)))
        return background(gain * (hiss + np.sin(2 * np.pi * tone_hz * time_s) * (time_s % 2 < 1)).astype(np.float32))

    one, same, other = np.cumsum([record(0.9, 300, 1), record(0.9, 700, 0.1), record(-0.5, 300, 1)], axis=1)
    assert 3 * np.std(one - same) < np.std(one - other)
    assert not background(np.zeros(100, dtype=np.float32)).any()


def test_thresholds_worked_by_hand():
    assert familiarity(np.array([[0.2, 0.9, -1], [0, -np.inf, -np.inf]])).tolist() == [pytest.approx(0.8), -np.inf]
    assert thresholds(np.array([8.0, 9]), np.array([1.0, 2, np.nan])) == (5, 5)
    assert thresholds(np.arange(50.5, 151), np.arange(101.0)) == pytest.approx((75.25, 95), abs=0.3)
    assert thresholds(np.array([3.0, 4]), np.array([np.nan])) == (3, 3)


def test_a_stranger_is_never_learnt_from():
    singers = cells("aabbccddee ")

    def classify(training, tested):
        assert not set(singers[training]) & {"", *singers[tested]}
        return np.ones((len(tested), len(set(singers[training]))))

    assert np.isnan(familiarity_as_strangers(classify, singers, folds=2)).tolist() == [False] * 10 + [True]


@pytest.mark.parametrize("whole_up_to", [10_000, 10])
def test_nearest_voices_are_those_of_a_full_sort(monkeypatch, whole_up_to):
    monkeypatch.setattr("tercio.singers.grouping.SEARCHED_WHOLE_UP_TO", whole_up_to)
    points = np.random.default_rng(0).normal(size=(450, 6))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    others, distances = nearest_voices(points, 4)
    assert (others == np.argsort(1 - points @ points.T, axis=1)[:, 1:5]).all()
    assert distances == pytest.approx(np.sort(1 - points @ points.T, axis=1)[:, 1:5])


@pytest.mark.parametrize("most_linked", [3000, 7])
def test_groups_count_from_the_largest_however_many_are_linked(monkeypatch, most_linked):
    monkeypatch.setattr(grouping, "_MOST_LINKED", most_linked)
    assert voice_groups(np.eye(3)[[0] * 4 + [1] * 8 + [2]]).tolist() == [2] * 4 + [1] * 8 + [0]


def archive(folder, singers, **columns):
    items, voices = [], Inputs()
    for row, prints in enumerate(prints_of(singers)):
        metadata = {name: text[row].strip() or None for name, text in columns.items()}
        items.append(Source(f"take{row}", f"id{row}", "", {}, metadata))
        voices[f"id{row}"] = folder / f"{row}.parquet"
        arrays = {"voiceprints": prints, "descriptors": prints[0, : len(attributes.ALL)], "mfcc": np.zeros((0, 13))}
        arrays["background"] = np.full(BACKGROUND_BANDS, np.nan)
        save_rows(voices[f"id{row}"], [("1", Row(arrays, {"is_performed": True, "has_timbre": False}))])
    roster = write_json(folder / "roster.json", {"cuttings": dict.fromkeys(voices, uncut()), "descents": {}})
    return items, roster, voices


def tables(folder, name):
    return folder / f"{name}.parquet", folder / f"item_{name}.parquet"


def test_a_stranger_is_none_of_these_and_one_session_is_warned_of(tmp_path, monkeypatch):
    monkeypatch.setattr("tercio.singers.published.CLASSIFIERS", ())
    known, settings = "aaaabbbbccccdddd", SingersSettings(**load_settings()["singers"])
    described = archive(tmp_path, known + "bx", singer=known + "  ", Year="112211221122" + "3333  ")
    outcome = identify(*described, settings, *tables(tmp_path, "singers"))
    rows = read_table(tmp_path / "singers.parquet").to_pandas()
    assert "".join(rows.predicted[:17]) == known + "b"
    assert (rows.none_of_these[16:].tolist(), rows.doubtful[16:].tolist()) == ([False, True], [False, True])
    assert rows.in_accuracy.tolist() == [True] * 12 + [False] * 6
    assert read_facts(tmp_path / "singers.parquet")["folds_by"] == {"year": 12}
    assert "Only one album or session is known for d," in outcome.remarks[0]
    compare_classifiers(*described, settings, tmp_path / "scores.parquet")
    scores = read_table(tmp_path / "scores.parquet").to_pandas().set_index(["task", "method", "metric"]).value
    assert scores["singer_folds", "year", "recordings"] == scores["singers", "voiceprint", "recordings"] == 12
    assert scores["singer_doubt", "voiceprint", "singers_with_one_session"] == 1


@pytest.mark.parametrize("method", ["voiceprint", "svm", "knn"])
@pytest.mark.parametrize("work", ["    ", "pppp", "ppqq"])
def test_the_smallest_catalogue_gives_a_table_and_warnings(tmp_path, method, work):
    described = archive(tmp_path, "aabb", singer="aabb", work=work)
    settings = SingersSettings(**load_settings()["singers"] | {"method": method})
    outcome = identify(*described, settings, *tables(tmp_path, "singers"))
    assert "only two singers" in outcome.remarks[-1]
    assert read_table(tmp_path / "singers.parquet").to_pandas().probability.between(0, 1).all()


@pytest.mark.parametrize(("singers", "expected"), [("abcabcabca", [1, 2, 3] * 3 + [1]), ("ab", [None] * 2), ("a", [])])
def test_voices_are_grouped_without_labels(tmp_path, singers, expected):
    group(*archive(tmp_path, singers), *tables(tmp_path, "voices"), tmp_path / "points.parquet")
    rows = read_table(tmp_path / "voices.parquet").to_pylist()
    assert [row["voice"] for row in rows] == expected
    assert all(singers[int(row["nearest"][4:])] == own for row, own in zip(rows, singers) if row["voice"])
    assert len(load_row(tmp_path / "points.parquet").facts["ids"]) == len(expected)


def test_a_duet_is_no_singer_of_its_own(tmp_path):
    described = archive(tmp_path, "aaabbba", singer=[*"aaabbb", "a; b"])
    identify(*described, SingersSettings(**load_settings()["singers"]), *tables(tmp_path, "singers"))
    rows = read_table(tmp_path / "singers.parquet").to_pandas()
    assert (set(rows.predicted), rows.singer[6], rows.in_accuracy[6]) == ({"a", "b"}, "a; b", False)


def test_in_a_large_collection_the_classifiers_not_in_use_are_scored_on_a_sample(tmp_path, monkeypatch):
    monkeypatch.setattr("tercio.singers.published.CLASSIFIERS", ("knn",))
    monkeypatch.setattr("tercio.steps.singers.identification._MOST_COMPARED", 8)
    described = archive(tmp_path, "aaaabbbbccccdddd", singer="aaaabbbbccccdddd")
    compare_classifiers(*described, SingersSettings(**load_settings()["singers"]), tmp_path / "scores.parquet")
    scores = read_table(tmp_path / "scores.parquet").to_pandas().set_index(["task", "method", "metric"]).value
    assert (scores["singers", "voiceprint", "recordings"], scores["singers", "knn all", "recordings"]) == (16, 8)
