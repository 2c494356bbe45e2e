import os
import shutil
from pathlib import Path

from helpers import tercio

from tercio.cli.check import check, examine

CASES = Path(__file__).parents[1] / "formats" / "cases"
NOTES = "onset_s,duration_s,midi\n0,1,60\n1,1,62\n"


def test_an_ascii_locale():
    plain = os.environ | {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    said = tercio("check", CASES / "ascii-locale", env=plain).stdout
    assert "metadata.csv: line 3: 'canci\\xf3n' matches no recording" in said


def test_the_limits_of_a_run_apply(tmp_path, capsys):
    shutil.copytree(CASES / "long-audio-query", tmp_path / "c")
    shutil.copy(CASES / "notes-in-milliseconds" / "song.notes.csv", tmp_path / "c")
    assert check(tmp_path / "c", {}) == 1
    said = capsys.readouterr().out
    assert "queries/long.opus: a query may last 300 s at most" in said
    assert "song.notes.csv: its notes are too long" in said


def test_warnings_are_folded_and_unused_files_counted(tmp_path, capsys):
    (tmp_path / "cover.jpg").touch()
    for name in "abcde":
        (tmp_path / f"{name}.notes.csv").write_text(NOTES)
        (tmp_path / f"{name}.ref.phrases.txt").write_text("0.5\t20\tA\n")
    assert check(tmp_path, {}) == 0
    lines = capsys.readouterr().out.splitlines()
    assert (lines[0], len(lines)) == ("Files not used: 1 .jpg", 5)
    assert "beyond the recording's 2.0 s; its times were read as seconds (and 4 more like it" in lines[1]
    check(tmp_path, {}, list_all=True)
    assert capsys.readouterr().out.count("beyond the recording's") == 5


def test_a_file_that_the_machine_cannot_give_is_named(tmp_path):
    _, problem, _ = examine(str(tmp_path / "gone.csv"), "f0", [], {}, None)
    assert problem.startswith("gone.csv: met a fault of Tercio or its environment (FileNotFoundError")
