import datetime
from xml.etree import ElementTree

import openpyxl
import pytest
from reading import saved, told

from tercio.cli.check import check
from tercio.corpus import scan
from tercio.errors import InputError
from tercio.formats import writers
from tercio.formats.items import Listed, read_cue, read_items
from tercio.formats.spans import read_spans
from tercio.melody import Span

SPANS = [Span(1.5, 200, "Soleá"), Span(210, 400.5, None)]
POINTS = [Listed(0, None, {"title": "Soleá"}), Listed(200.5, None, {"title": "12 coplas"})]
SHEET = """REM GENRE Flamenco
REM DATE 1954
PERFORMER "Ana"
TITLE "Cantes"
FILE "C:\\rips\\tape.wav" WAVE
  TRACK 01 AUDIO
    TITLE "La "Niña""
    INDEX 01 00:00:00
  TRACK 02 AUDIO
    TITLE "Track 02"
    PERFORMER "Luz"
    INDEX 00 01:00:00
    INDEX 01 01:02:15
"""
TWO_FILES = SHEET.replace("    INDEX 01 01:02:15", 'FILE "b side.wav" WAVE\n    INDEX 01 00:00:00')


def test_a_table_with_metadata(tmp_path):
    text = "Tape 3\n\nNo;End;Start;Title;Performer;tonic;accompanied;source;work\n#2;;3:20,5;B;;low;;;\n"
    path = saved(tmp_path, "a.items.csv", text + "#1;3:10;0:00;A;Ana;220,5;no;reel;W\n;;;Side B\n")
    items, said = told(read_items, path)
    first = {"No": "#1", "title": "A", "singer": "Ana", "tonic_hz": 220.5, "accompanied": False, "work": "W"}
    assert items == [(0, 190, first | {"metadata_source": "reel"}), (200.5, None, {"No": "#2", "title": "B"})]
    assert "rows without a time were left out: 1, the first in line 6" in said
    assert "line 4: " in said


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.txt", writers.audacity(SPANS)),
        ("a.TextGrid", writers.textgrid({"notes": SPANS[:1], "items": SPANS}, 500)),
        ("a.eaf", writers.elan({"words": SPANS[:1], "Tracks": SPANS})),
        ("a.jams", writers.jams("a", {"items": SPANS}, None, 500)),
        ("a.svl", writers.sonic_visualiser("items", SPANS)),
        ("a.csv", "start_s,duration_s,label\n1.5,198.5,Soleá\n210,190.5,\n"),
        ("a.lab", "1.5 200 Soleá\n210 400.5\n"),
        ("list.txt", "0:01.5 - 3:20 Soleá\n3:30-6:40.5\n"),
    ],
    ids=lambda value: value[:10],
)
def test_a_layer_of_any_program(tmp_path, name, content):
    expected = [(1.5, 200, {"title": "Soleá"}), (210, 400.5, {})]
    assert told(read_items, saved(tmp_path, name, content), duration_s=500) == (expected, "")


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.txt", "0\t0\tSoleá\n200.5\t200.5\t12 coplas\n"),
        ("a.txt", "0:00 Soleá\n3:20.5 - 12 coplas\n"),
        ("a.csv", '0.0,"Soleá"\n200.5,12 coplas\n'),
        ("a.csv", "title,start\nSoleá,0\n12 coplas,200.5\n"),
        (
            "a.TextGrid",
            '"ooTextFile" "TextGrid" 0 300 <exists> 1 "TextTier" "x" 0 300 2 0 "Soleá" 200.5 "12 coplas"',
        ),
        (
            "a.svl",
            '<sv><model sampleRate="10" dimensions="1" dataset="0"/><dataset id="0"><point frame="0" label="Soleá"/>'
            '<point frame="2005" label="12 coplas"/></dataset></sv>',
        ),
    ],
)
def test_points_start_items(tmp_path, name, content):
    assert told(read_items, saved(tmp_path, name, content)) == (POINTS, "")


def test_points_among_regions_are_no_durations(tmp_path):
    items = read_items(saved(tmp_path, "a.txt", "5\t5\tA\n20\t20\tB\n30\t40\tC\n"))
    assert [item[:2] for item in items] == [(5, None), (20, None), (30, 40)]


def test_minutes_that_a_spreadsheet_took_for_hours(tmp_path):
    book = openpyxl.Workbook()
    for cell in ("start", datetime.time(0, 0), datetime.time(3, 20), datetime.timedelta(hours=25, minutes=10)):
        book.active.append([cell, "title"])
    book.save(tmp_path / "a.xlsx")
    items, said = told(read_items, tmp_path / "a.xlsx", duration_s=1800)
    assert [item.start_s for item in items] == pytest.approx([0, 200, 1510])
    assert "read as minutes:seconds" in said


def test_overlaps_and_overruns_are_named(tmp_path):
    path = saved(tmp_path, "a.csv", "start_s,end_s\n0,30\n20,40\n20,50\n50,90\n100,110\n")
    items, said = told(read_items, path, duration_s=60)
    assert [item[:2] for item in items] == [(0, 20), (20, 40), (50, 60)]
    assert all(words in said for words in ("overlap", "start together", "runs to 90.0 s", "start after"))


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.csv", "start_s,end_s\n5,2\n", "line 2: an item needs a start"),
        ("a.csv", "start_s,end_s\n0,1\n,2\n", "line 3: an item needs a start"),
        ("a.csv", "start_s;title\n0,5;A\n1.210;B\n", "line 3: the point in 1.210 is ambiguous"),
        ("a.csv", "title,singer\nA,B\n", "no column named start_s"),
        ("a.csv", "start_s\n700\n", "after the recording's 600.0 s"),
        ("a.cue", "words", "lists no track"),
        ("a.cue", SHEET.replace("01:02:15", "01:72:15"), "line 13: '01:72:15' is not a time"),
        ("a.cue", SHEET.replace("    INDEX 01 00:00:00\n", ""), "line 6: the track has no INDEX 01"),
        ("a.cue", TWO_FILES, "not known which is meant"),
    ],
)
def test_clear_errors(tmp_path, name, content, cause):
    with pytest.raises(InputError, match=f"^{name}: .*{cause}"):
        (read_cue if name == "a.cue" else read_items)(saved(tmp_path, name, content), duration_s=600)


def test_a_cue_sheet(tmp_path):
    shared = {"genre": "Flamenco", "year": "1954", "album": "Cantes"}
    first = (0, 60, shared | {"singer": "Ana", "title": 'La "Niña"'})
    assert read_cue(saved(tmp_path, "a.cue", SHEET)) == [first, (62.2, None, shared | {"singer": "Luz"})]
    path = saved(tmp_path, "a.cue", TWO_FILES)
    assert read_cue(path, audio_name="x/TAPE.flac") == [first]
    assert read_cue(path, audio_name="b side.f0.csv") == [(0, None, shared | {"singer": "Luz"})]


@pytest.mark.parametrize(
    ("title", "page"),
    [
        ("Canción à él", "cp1252"),
        ("Ой, да не вечер", "cp1251"),
        ("江差追分のうた", "cp932"),
        ("茉莉花", "gbk"),
        ("Ωδή", "utf-16"),
    ],
)
def test_old_code_pages(tmp_path, title, page):
    items, _ = told(read_cue, saved(tmp_path, "a.cue", SHEET.replace('La "Niña"', title).encode(page)))
    assert items[0].metadata["title"] == title


def test_a_written_sheet_is_read_back(tmp_path):
    cells = {"title": 'Say "ay"', "singer": "Ana; Luz", "year": "1930", "album": "Año"}
    tracks = [Listed(10.0 * at + 2, 10.0 * at + 8, cells) for at in range(700)]
    assert read_cue(saved(tmp_path, "a.cue", writers.cue_sheet("a.wav", tracks, title="Año"))) == tracks
    sheet = writers.cue_sheet("a\n.wav", [Listed(0, None, {"title": 'a"\nTRACK 02 AUDIO'})], title="")
    assert read_cue(saved(tmp_path, "a.cue", sheet)) == [(0, None, {"title": 'a" TRACK 02 AUDIO'})]


def test_which_recording_a_list_belongs_to(tmp_path):
    files = dict.fromkeys(["tape.flac", "b side.mp3", "c.wav", "d.wav", "e.wav", "x/tape.f0.csv"], "RIFF")
    files |= {"album.cue": TWO_FILES, "C.WAV.CUE": SHEET, "d.cue": SHEET, "d.items.TextGrid": "", "e.ref.items.csv": ""}
    for name, content in (files | {"x/other.cue": SHEET, "y/lost.cue": SHEET}).items():
        saved(tmp_path, name, content or "start_s")
    corpus, said = told(scan, tmp_path)
    assert {each.name: list(each.files.items())[1:] for each in corpus.recordings} == {
        "tape": [("cue", "album.cue")],
        "b side": [("cue", "album.cue")],
        "c": [("cue", "C.WAV.CUE")],
        "d": [("items", "d.items.TextGrid")],
        "e": [("ref.items", "e.ref.items.csv")],
        "x/tape": [("cue", "x/other.cue")],
    }
    assert [line.partition(":")[0] for line in said.splitlines()] == ["d.cue", "y/lost.cue"]


def test_check_reads_the_lists(tmp_path, capsys):
    for name in "ab":
        saved(tmp_path, f"{name}.notes.csv", "onset_s,duration_s,midi\n0,1,60\n1,1,62\n")
    saved(tmp_path, "a.cue", SHEET)
    saved(tmp_path, "b.items.csv", "start_s,end_s\n5,2\n")
    assert check(tmp_path, {}) == 1
    said = capsys.readouterr().out
    assert "Warning: a.cue: items that start after" in said
    assert "Problem: b.items.csv: line 2" in said


def test_elan_links_its_recording(tmp_path):
    document = writers.elan({"phrases": SPANS}, media=("file:///a/R&B.WAV", "../R&B.WAV"))
    link = {"MEDIA_URL": "file:///a/R&B.WAV", "MIME_TYPE": "audio/x-wav", "RELATIVE_MEDIA_URL": "../R&B.WAV"}
    assert ElementTree.fromstring(document).find("HEADER/MEDIA_DESCRIPTOR").attrib == link
    assert read_spans(saved(tmp_path, "a.eaf", document))[0] == SPANS[0]
