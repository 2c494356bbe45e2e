import numpy as np
import pandas as pd
import pytest
from helpers import join, melody, table, uncut, write_notes
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage

from tercio.corrections import Correction
from tercio.melody import FRAME_S, Notes, frames, hz_to_midi, midi_to_hz, render
from tercio.metrics import note_scores
from tercio.notes import transcribe
from tercio.ornaments import ORNAMENTS, find_fine_notes
from tercio.ornaments.names import find_ornaments
from tercio.ornaments.overlay import rows_under, without_spans
from tercio.results.arrays import save_arrays
from tercio.results.tables import from_columns, write_table
from tercio.settings.sections import NotesSettings, StylesSettings
from tercio.steps import Source
from tercio.steps import notes as notes_step
from tercio.steps.ornaments import fine_notes as fine_notes_step

FIGURES = {
    "grace note": melody([60, 65, 64], [0.5, 0.09, 0.6]),
    "mordent": melody([62, 64, 62], [0.5, 0.1, 0.5]),
    "turn": melody([62, 64, 62, 60, 62], [0.5, 0.12, 0.12, 0.12, 0.5]),
    "oscillation": melody([62, 64, 62, 64, 62, 64, 62], [0.5, *[0.18] * 5, 0.5]),
    "melisma": melody([60, 62, 64, 65, 67, 69, 71], [0.5, *[0.15] * 5, 0.5]),
}
FLORID = join(*[melody([62, 64, 62, 64, 65, 64, 62, 60, 62], [0.3, 0.09, 0.3, 0.3, 0.09, 0.3, 0.3, 0.1, 0.4])] * 4)


def sung(notes):
    """With rounded corners, as a voice has them."""
    midi = hz_to_midi(render(notes))
    weight = ndimage.gaussian_filter1d(np.isfinite(midi) * 1.0, 1.5).clip(min=1e-9)
    return midi_to_hz(ndimage.gaussian_filter1d(np.nan_to_num(midi), 1.5) / weight + 0 * midi)


def fine_of(f0_hz, **options):
    return find_fine_notes(transcribe(f0_hz), f0_hz, **options)


def names(ornaments):
    return [span.label for span in ornaments]


@pytest.mark.parametrize("name", FIGURES)
def test_a_figure_has_its_name_whether_or_not_it_is_written_out(name):
    florid, plain = (fine_of(sung(FIGURES[name]), manner=manner) for manner in ("florid", "plain"))
    assert names(florid.ornaments) == names(plain.ornaments) == [name]
    assert florid.notes.midi == pytest.approx(FIGURES[name].midi, abs=0.3)
    assert florid.ornament == [None, *[name] * (len(florid.ornament) - 2), None]
    assert florid.is_small.tolist() == [each is not None for each in florid.ornament]


@pytest.mark.parametrize("rate_hz", [4.5, 6.0, 9.0])
def test_an_even_vibrato_is_one_note(rate_hz):
    fine = fine_of(midi_to_hz(60 + 0.6 * np.sin(2 * np.pi * rate_hz * np.arange(200) * FRAME_S)), manner="florid")
    assert (names(fine.ornaments), fine.ornament, fine.is_small.tolist()) == (["vibrato"], ["vibrato"], [False])


def test_a_slow_slide_is_a_glide_and_a_plain_leap_is_nothing():
    slide = midi_to_hz(np.interp(np.arange(160), [60, 95], [60, 65]))
    assert fine_of(slide).ornaments == [(pytest.approx(0.6, abs=0.03), pytest.approx(0.95, abs=0.03), "glide")]
    assert fine_of(sung(melody([60, 65, 62], 0.6))).ornaments == []


def test_quick_notes_are_no_melisma_on_syllables_or_in_a_score():
    notes = FIGURES["melisma"]
    assert find_ornaments(notes, sung(notes), np.ones(len(notes.midi), dtype=bool)) == find_ornaments(notes) == []


def test_the_return_of_a_mordent_is_no_second_mordent():
    assert names(find_ornaments(melody([64, 62, 64, 62], [0.5, 0.1, 0.15, 0.5]))) == ["mordent"]


def test_ornaments_by_step_are_written_out_and_plunges_are_not():
    f0_hz = sung(FLORID)
    scores = [note_scores(FLORID, each)["note_50ms_f"] for each in (transcribe(f0_hz), fine_of(f0_hz).notes)]
    assert scores[0] < 0.9 < scores[1]
    shaken = sung(join(*[melody([62, 58.5, 62, 58.5, 62, 58.5, 62], [0.5, *[0.07, 0.11] * 2, 0.07, 0.8])] * 4))
    counts = {manner: len(fine_of(shaken, manner=manner).notes.midi) for manner in ("auto", "plain", "florid")}
    assert counts["auto"] == counts["plain"] < counts["florid"]


def test_each_performance_has_its_own_untempered_scale():
    lines = [melody(key + np.array([0, 1.5, 3.4, 5, 3.4, 1.5] * 4), 0.5) for key in (60.2, 62.7)]
    aimed = join(*lines, rest_s=2.0)
    missed = aimed._replace(midi=aimed.midi + 0.35 * np.isin(np.arange(48), [8, 33]))
    fine = fine_of(sung(missed), manner="florid", cuts_s=[13.0])
    assert fine.notes.midi == pytest.approx(aimed.midi, abs=0.12)
    assert fine.note.tolist() == list(range(48))


@settings(max_examples=40)
@given(
    st.lists(st.tuples(st.sampled_from([0, 50, 60, 61, 62, 64, 67, 80]), st.integers(1, 30)), min_size=1, max_size=14)
)
def test_any_contour_gives_notes_and_ornaments_in_order(pieces):
    midi, lengths = np.array(pieces).T
    f0_hz = np.repeat(midi_to_hz(midi) * (midi > 0), lengths)
    skeleton = transcribe(f0_hz)
    is_fixed = np.arange(len(skeleton.midi)) % 3 == 1
    fine = find_fine_notes(skeleton, f0_hz, manner=("florid", "auto")[len(f0_hz) % 2], is_fixed=is_fixed, cuts_s=[0.7])
    assert np.all(fine.notes.duration_s > 0) and np.all(fine.notes.offset_s[:-1] <= fine.notes.onset_s[1:] + 1e-9)
    assert np.isfinite(fine.notes.midi).all() and np.isin(fine.note, np.arange(len(skeleton.midi))).all()
    assert set(zip(*skeleton.take(is_fixed))) <= set(zip(*fine.notes))
    assert all(one.end_s <= other.start_s for one, other in zip(fine.ornaments, fine.ornaments[1:]))


@given(*[st.sets(st.integers(0, 40), min_size=2, max_size=12)] * 2)
def test_overlays_agree_with_a_count_of_tenths(note_edges, span_edges):
    (onset, offset), (start, end) = (np.reshape(sorted(e)[len(e) % 2 :], (-1, 2)).T for e in (note_edges, span_edges))
    notes = Notes(onset / 10, (offset - onset) / 10, 60.0 + np.arange(len(onset)))
    expected = render(notes, 500)
    for first, last in zip(start, end):
        expected[10 * first : 10 * last] = 0
    assert np.array_equal(render(without_spans(notes, start / 10, end / 10), 500), expected)
    shared = np.minimum(offset, end[:, None]) - np.maximum(onset, start[:, None])
    assert np.array_equal(shared[np.arange(len(start)), rows_under(notes, start / 10, end / 10)], shared.max(axis=1))


def stepped(folder, recording):
    """The tables of the two steps, from the florid song's pitch track."""
    f0_hz, paths = sung(FLORID), [folder / f"{name}.parquet" for name in ("pitch", "notes", "items", "fine", "spans")]
    columns = dict.fromkeys(("confidence", "loudness_db", "onset"), np.full(len(f0_hz), np.nan))
    columns |= {"time_s": np.arange(len(f0_hz)) * FRAME_S, "f0_hz": f0_hz}
    write_table(paths[0], from_columns("pitch", columns), {"duration_s": len(f0_hz) * FRAME_S})
    save_arrays(paths[2], {}, uncut())
    notes_step.find(recording, paths[0], NotesSettings(note_cost_s=0.125, shortest_s=0.06, dip_db=8), paths[1])
    fine_notes_step.find(recording, *paths[:3], StylesSettings.model_construct(fine_notes="florid"), *paths[3:])
    return [pd.read_parquet(path) for path in (paths[1], *paths[3:])]


def test_a_corrected_note_is_one_fine_note_and_a_deleted_one_is_none(tmp_path):
    said = Correction("note", "a", 0.0, 0.69, "61.3"), Correction("no_note", "a", 2.7, 5.0)
    notes, fine, _ = stepped(tmp_path, Source("a", "a", "a", {"f0": tmp_path}, {}, corrections=said))
    assert fine.loc[0, ["onset_s", "duration_s", "midi", "note", "is_corrected"]].tolist() == [0, 0.69, 61.3, 0, True]
    assert fine.is_corrected.sum() == notes.is_corrected.sum() and len(fine) > len(notes)
    assert not render(Notes(*fine[[*Notes._fields]].to_numpy().T))[frames(2.7) : frames(5.0)].any()


def test_given_notes_stay_and_the_ornaments_sung_on_them_are_named(tmp_path):
    write_notes(path := tmp_path / "a.notes.csv", melody([62, 64], 0.69))
    _, fine, spans = stepped(tmp_path, Source("a", "a", "a", {"f0": tmp_path, "notes": path}, {}))
    assert fine[["midi", "note", "ornament"]].values.tolist() == [[62, 0, "mordent"], [64, 1, "mordent"]]
    assert spans.start_s[0] == pytest.approx(0.3, abs=0.03)


def test_a_run_counts_scores_and_exports_what_it_named(demo_results):
    counts, recordings = table(demo_results, "ornaments"), table(demo_results, "recordings").set_index("recording")
    name = "song1-voice1"
    spans = pd.read_parquet(demo_results / "recordings" / recordings.id[name] / "ornament_spans.parquet")
    own = counts[counts.item == name]
    assert own.ornament.tolist() == list(ORNAMENTS)
    assert own["count"].tolist() == [(spans.ornament == each).sum() for each in ORNAMENTS]
    assert own.per_minute.sum() == pytest.approx(60 * len(spans) / recordings.sung_s[name], rel=0.01)
    assert counts.start_s.notna().equals(counts["count"] > 0)
    scores = table(demo_results, "metrics").query("metric == 'note_150ms_f' and recording.isna()").set_index("method")
    assert scores.value["fine_notes"] > 0.85
    exported = demo_results / "export" / "recordings"
    assert len((exported / f"{name}.ornaments.audacity.txt").read_text().splitlines()) == len(spans)
    assert {"note", "ornament"} <= {*pd.read_csv(exported / f"{name}.fine_notes.csv")}
    assert 'name = "fine_notes"' in (exported / f"{name}.TextGrid").read_text()
