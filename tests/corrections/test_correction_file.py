"""corrections.csv, as the server writes it and a user edits it."""

import pytest

from tercio.corrections import Correction
from tercio.errors import InputError
from tercio.formats.corrections import CorrectionFile
from tercio.results.corrections import history, key_of_change, note_taken_up
from tercio.results.editing import rename_recordings
from tercio.workbench.correcting import correct, set_undone

SINGER = Correction("singer", "tape, 1", 0, 60, '=Inés "la Niña"')
TUNE = Correction("same_tune", "b", 0, 30, "", "tape, 1", 0, 60)


def read(folder):
    return CorrectionFile(folder / "corrections.csv")


def test_undoing_adds_a_row_and_loses_none(tmp_path):
    correct(tmp_path, [SINGER, TUNE])
    correct(tmp_path, [Correction("tonic", "b", 0, 30, "196.00")])
    before = (tmp_path / "corrections.csv").read_bytes()
    set_undone(tmp_path, 1, True)
    assert [row.kind for row in read(tmp_path).in_force()] == ["tonic"]
    set_undone(tmp_path, 1, False)
    assert read(tmp_path).in_force()[:2] == [SINGER, TUNE]
    after = (tmp_path / "corrections.csv").read_bytes()
    assert after.startswith(before)
    assert b"'=In" in after  # no formula for a spreadsheet
    with pytest.raises(InputError, match="has no change 7"):
        set_undone(tmp_path, 7, True)


def test_rows_written_by_hand_count_and_bad_ones_are_kept(tmp_path):
    text = "kind;recording;start_s;end_s;value;why\n# mine\nTonic;a;0;9,5;196,5;by ear\n"
    text += "note;a;1;2;high;\nwork;a;0;9;Nana;\n"
    (tmp_path / "corrections.csv").write_text(text)
    file = read(tmp_path)
    assert file.in_force() == [Correction("tonic", "a", 0, 9.5, "196.5"), Correction("work", "a", 0, 9, "Nana")]
    assert "line 4: the value of a note is a MIDI number" in file.problems[0]
    set_undone(tmp_path, 1, True)
    correct(tmp_path, [Correction("cut", "a", 4.5, 4.51)])
    assert [row.kind for row in read(tmp_path).in_force()] == ["work", "cut"]
    saved = (tmp_path / "corrections.csv").read_text()
    assert all(part in saved for part in ("# mine\n", "196,5;by ear", "note;a;1;2;high;", "cut;a;4,500;4,510"))


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (Correction("phrases", "a", 0, 1), "kind cannot be"),
        (Correction("phrase", "a", 2, 1), "a start before its end"),
        (Correction("same_tune", "a", 0, 1), "needs the other performance"),
        (Correction("not_work", "a", 0, 1), "needs the refused name"),
        (Correction("tonic", "a", 0, 1, "nan"), "a frequency in hertz"),
    ],
)
def test_a_change_with_a_bad_row_is_not_saved_at_all(tmp_path, row, cause):
    with pytest.raises(InputError, match=cause):
        correct(tmp_path, [SINGER, row])
    assert not (tmp_path / "corrections.csv").exists()


def test_a_change_is_pending_until_the_results_have_it_and_again_when_it_is_undone(tmp_path):
    def pending():
        return [change["is_pending"] for change in history(tmp_path)["changes"]]

    correct(tmp_path, [SINGER])
    assert pending() == [True]
    note_taken_up(tmp_path, map(key_of_change, read(tmp_path).changes.values()), None)
    correct(tmp_path, [TUNE])
    assert pending() == [False, True]
    for change in (1, 2):
        set_undone(tmp_path, change, True)
    assert pending() == [True, False]


def test_both_names_follow_a_renamed_recording(tmp_path):
    correct(tmp_path, [SINGER, TUNE])
    assert rename_recordings(tmp_path, {"tape, 1": "side A"}) == 2
    assert [(row.recording, row.other_recording) for row in read(tmp_path).in_force()] == [
        ("side A", ""),
        ("b", "side A"),
    ]
