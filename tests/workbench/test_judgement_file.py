"""judgements.csv is the user's file: a change touches its own cells, and a bad row costs only itself."""

import csv
import io
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tercio.errors import InputError, InputWarning
from tercio.formats.judgements import Judgement, JudgementFile, read_judgements
from tercio.formats.sheet import Sheet, as_read
from tercio.results.editing import edit, rename_recordings

HEADER = "kind,recording,start_s,end_s,verdict,name\n"
KEPT = (
    'Heard with Ana; a 12" disc\r\n\r\n'
    "note;Kind;Recording;start_s;end_s;verdict;name;seed_recording;seed_start_s;seed_end_s;note;name\r\n"
    'first;family;{a};1,5;2,5;accepted;"می\u200cخوانم";;;;second;mine\r\n'
    "# a remark\r\n"
    ';match;{b};0:01;0:02;Rejected;;{a};3;4;"two\nlines"\r\n'
    "\r\n"
    ";family;{a};1;2;reject;typo\r\n"
    ";phrase;c; 1 ;2;;cafe\u0301\xa0;;;;a;;beyond the header"
)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
def test_renaming_swaps_names_and_changes_nothing_else(tmp_path, encoding):
    (path := tmp_path / "judgements.csv").write_bytes(KEPT.format(a="soleá", b="b").encode(encoding))
    assert rename_recordings(tmp_path, {"solea\u0301": "b", "b": "soleá", "c": "c", "absent": "d"}) == 3
    assert path.read_bytes() == KEPT.format(a="b", b="soleá").encode(encoding)


def test_any_name_can_be_given_and_taken_back(tmp_path):
    (path := tmp_path / "judgements.csv").write_text(text := f"{HEADER}family,a,1,2,,x\n")
    for name in ("=1+1", 'disc 1, "live"/01', "two\nlines", "-a"):
        assert rename_recordings(tmp_path, {"a": name}) == 1
        assert read_judgements(path)[0].recording == name
        assert (rename_recordings(tmp_path, {name: "a"}), path.read_text()) == (1, text)


def test_renaming_without_a_file_does_nothing(tmp_path):
    assert (rename_recordings(tmp_path, {"a": "b"}), list(tmp_path.iterdir())) == (0, [])


@pytest.mark.parametrize(
    ("content", "name"),
    [(b"PK\3\4\0\0\xff", "b"), (b"family,a,1,2\n", "b"), (f"{HEADER}family,a,1,2".encode(), "\udce9")],
)
def test_what_cannot_be_rewritten_is_left_alone(tmp_path, content, name, recwarn):
    (path := tmp_path / "judgements.csv").write_bytes(content)
    with pytest.raises(InputError, match=r"judgements\.csv: "):
        rename_recordings(tmp_path, {"a": name})
    assert path.read_bytes() == content


def test_renaming_waits_for_the_servers_lock(tmp_path, monkeypatch):
    (tmp_path / "judgements.csv").write_text(f"{HEADER}family,a,1,2\n")
    (tmp_path / "cache").mkdir()
    holding = "import fcntl; fcntl.lockf(f := open('cache/judgements.lock', 'w'), fcntl.LOCK_EX); print(); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    monkeypatch.setattr("tercio.results.editing._PATIENCE_S", 0)
    with subprocess.Popen([sys.executable, "-uc", holding], cwd=tmp_path, **pipes) as other:
        other.stdout.readline()
        with pytest.raises(InputError, match="is writing"):
            rename_recordings(tmp_path, {"a": "b"})
        other.communicate(b"\n")
    assert rename_recordings(tmp_path, {"a": "b"}) == 1


def test_a_link_and_the_permissions_are_kept(tmp_path):
    (elsewhere := tmp_path / "mine.csv").write_text(f"{HEADER}family,a,1,2\n")
    elsewhere.chmod(0o660)
    (tmp_path / "judgements.csv").symlink_to(elsewhere)
    rename_recordings(tmp_path, {"a": "b"})
    assert (read_judgements(elsewhere)[0].recording, elsewhere.stat().st_mode & 0o777) == ("b", 0o660)


def test_a_file_in_a_guessed_encoding_is_kept_beside_its_successor(tmp_path):
    (path := tmp_path / "judgements.csv").write_bytes(old := f"{HEADER}family,a,1,2,,caída\n".encode("cp1252"))
    with pytest.warns(InputWarning, match="not UTF-8"):
        rename_recordings(tmp_path, {"a": "б"})
    assert path.read_text("utf-8-sig") == f"{HEADER}family,б,1,2,,caída\n"
    assert [each.read_bytes() for each in tmp_path.glob("judgements.before-utf8.*.csv")] == [old]


def test_a_spreadsheet_that_saves_during_a_change_wins(tmp_path):
    (path := tmp_path / "judgements.csv").write_text(HEADER)

    def change(file):
        file.add(Judgement("family", "a", 1, 2, "accepted"))
        path.write_text(f"{HEADER}family,b,1,2,,typed\n")

    with pytest.raises(InputError, match="another program"):
        edit(tmp_path / "judgements.csv", JudgementFile, change)
    assert [each.name for each in read_judgements(path)] == ["typed"]


@pytest.mark.parametrize(
    "bad",
    [
        "family,b,1,2,reject,x",
        "famly,b,1,2",
        "family,b,1o,2",
        "family,b,2,1",
        "family,,1,2",
        "match,b,1,2,accepted",
        "family,b,1,2,,slow, then fast",
        'family,b,1,2,,"never closed',
        "ask Ana about these",
    ],
)
@pytest.mark.parametrize("position", range(3))
def test_a_bad_row_costs_only_itself_and_survives_a_save(tmp_path, bad, position):
    lines = ["family,a,1,2,accepted,one", 'family,a,3,4,rejected,the 12"']
    lines.insert(position, bad)
    (path := tmp_path / "judgements.csv").write_text("A note\n" + HEADER + "\n".join(lines))
    edit(
        tmp_path / "judgements.csv",
        JudgementFile,
        lambda file: file.add(Judgement("family", "c", 5, 6, name=", new", family_spans_s="5-6 of 1")),
    )
    file = JudgementFile(path)
    assert [each.name for each in file.judgements.values()] == ["one", 'the 12"', ", new"]
    assert [problem.startswith(f"judgements.csv: line {position + 3}") for problem in file.problems] == [True]
    assert f"\n{bad}\n" in path.read_text().replace("slow,,", "slow,")  # the new column goes before a surplus cell


@given(
    st.lists(st.lists(st.text('ab ,;\t"\n\u200c=', max_size=5), min_size=3, max_size=3), min_size=1, max_size=4),
    st.text('ab ,;\t"\n\u200d', max_size=5),
    st.sampled_from(",;\t|"),
)
def test_a_sheet_agrees_with_the_csv_module(rows, new, separator):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows([["one", "two", "three"], *rows])
    sheet = Sheet(text.getvalue(), ["one", "two"], needed=2, row_words=())
    assert sheet.text() == text.getvalue()
    sheet.set(sheet.rows[0], {"two": new})
    rows[0][1] = new
    expected = [list(map(as_read, row)) for row in rows]
    _, *read = csv.reader(io.StringIO(sheet.text()), delimiter=separator)
    assert [row.cells() for row in sheet.rows] == [list(map(as_read, row)) for row in read] == expected
