import warnings
from pathlib import Path

import pytest

from tercio.cli.check import check
from tercio.corpus import scan
from tercio.errors import InputError
from tercio.formats.audio import probe
from tercio.formats.notes import read_notes

CASES = Path(__file__).parents[1] / "formats" / "cases"
POINTER = (CASES / "empty-or-pointer" / "pointer.wav").read_bytes()


def listed(root, *names, content=b"RIFF"):
    for name in names:
        (root / name).parent.mkdir(exist_ok=True)
        (root / name).write_bytes(content)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return [each.name for each in scan(root).recordings], "\n".join(str(each.message) for each in caught)


def test_a_servers_own_folders_are_passed_over(tmp_path):
    folders = [
        "#recycle",
        "@Recycle",
        "@Recently-Snapshot",
        "#snapshot",
        "~snapshot",
        "lost+found",
        "@eaDir",
        "RECYCLER",
    ]
    folders += ["Network Trash Folder", "@GMT-2020.01.02-03.04.05", ".stversions"]
    assert listed(tmp_path, *(f"{folder}/a.wav" for folder in folders), "._a.wav.icloud") == ([], "")


def test_names_that_only_look_like_leftovers(tmp_path):
    names = ["#1 hits/a", "Conflict", "Song (Conflict)", "recycle/a", "side.part", "snapshot/a", "tmp/a"]
    assert listed(tmp_path, *(f"{name}.wav" for name in names)) == (names, "")


@pytest.mark.parametrize(
    ("name", "remark"),
    [
        *((f"a.wav.{end}", "not finished") for end in ("part", "crdownload", "partial", "filepart", "!sync", "tmp")),
        ("a.wav.download/a.wav", "not finished"),
        (".syncthing.a.wav.tmp", "not finished"),
        ("a.sync-conflict-20240101-120000-ABCDEFG.wav", "conflict"),
        ("a (Ana's conflicted copy 2024-01-01).wav", "conflict"),
        ("a (copia en conflicto de Ana 2024-01-01).wav", "conflict"),
        ("a_conflict-20240101-120000.wav", "conflict"),
        ("a_PC_Jan-01-120000-2024_Conflict.wav", "conflict"),
        ("tapes (Case Conflict)/a.wav", "conflict"),
        *((f"a.wav.{end}", "a.wav: is not on this disk") for end in ("nextcloud", "owncloud", "rslsa", "cloud")),
        ("x/.a.wav.icloud", "x/a.wav: is not on this disk"),
    ],
)
def test_a_leftover_is_named_and_not_mined(tmp_path, name, remark):
    recordings, said = listed(tmp_path, name)
    assert (recordings, remark in said) == ([], True)


def test_what_git_has_not_fetched_is_named(tmp_path):
    (tmp_path / "a.wav").symlink_to(".git/annex/objects/Xx/SHA256E-s1--0.wav")
    _, said = listed(tmp_path, "b.dat", content=POINTER)
    assert "git annex get" in said
    assert "b.dat: is a Git LFS pointer" in said


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.mp3", bytes(5000), "only zeros"),
        ("a.flac", b"/annex/objects/SHA256E-s1--0.flac\n", "git-annex pointer"),
        ("a.mp3", b"<!DOCTYPE html><html>Not found</html>", "web page"),
        ("a.mid", POINTER, "Git LFS pointer"),
        ("a.notes.csv", POINTER, "Git LFS pointer"),
        ("a.notes.csv", bytes(5000), "only zeros"),
    ],
    ids=lambda value: value[:12],
)
def test_a_placeholder_is_called_one(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=cause):
        (probe if name.endswith(("mp3", "flac")) else read_notes)(tmp_path / name)


def test_the_reported_cases(capsys):
    assert (check(CASES / "empty-or-pointer", {}), check(CASES / "icloud-placeholder", {})) == (1, 0)
    said = capsys.readouterr().out
    assert all(text in said for text in ("empty.wav: is empty", "pointer.wav: is a Git LFS", "t2.flac: is not on"))
