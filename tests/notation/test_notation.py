from concurrent.futures import ThreadPoolExecutor
from xml.etree.ElementTree import fromstring

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tercio.errors import InputError
from tercio.formats.notes import read_notes
from tercio.melody import Notes, Span
from tercio.notation import Line, engrave, lines_of, musicxml

PHRYGIAN = [700, 500, 300, 100, 0]


def written(lines, **options):
    return fromstring(musicxml(lines, **options))


def names(score):
    signs = {"1": "#", "-1": "b", None: ""}
    return " ".join(p.findtext("step") + signs[p.findtext("alter")] + p.findtext("octave") for p in score.iter("pitch"))


@pytest.mark.parametrize(
    ("cents", "tonic", "expected", "signature"),
    [
        (PHRYGIAN, "auto", "B4 A4 G4 F4 E4", 0),
        (PHRYGIAN, "A3", "E4 D4 C4 Bb3 A3", -1),
        (PHRYGIAN, "f#", "C#5 B4 A4 G4 F#4", 2),
        ([0, 700], "E4", "E4 B4", 0),
        (PHRYGIAN, 61, "G#4 F#4 E4 D4 C#4", 3),
        ([0, 100, 400, 500, 300, 100, -100], "E4", "E4 F4 G#4 A4 G4 F4 D#4", 0),
        ([0, 200, 400, 500, 1100], "auto", "C4 D4 E4 F4 B4", 0),
        ([0, 200, 400, 500, 1100], "Eb4", "Eb4 F4 G4 Ab4 D5", -3),
        ([0, 200, 400, 500, 1100], "C#4", "C#4 D#4 E#4 F#4 B#4", 7),
    ],
)
def test_the_tonic_is_written_where_it_is_asked_for(cents, tonic, expected, signature):
    score = written([Line(cents)], tonic=tonic)
    assert (names(score), int(score.findtext(".//fifths"))) == (expected, signature)


def test_a_neutral_degree_keeps_one_name():
    score = written([Line([0, 145, 300, 156, 140, 300, 500, 0])], tonic="E4")
    assert names(score) == "E4 F4 G4 F4 F4 G4 A4 E4"
    assert [words.text for words in score.iter("words")] == ["+45", "+56", "+40"]


def test_an_accidental_holds_for_its_system():
    score = written([Line([0, 100, 300, 400, 400, 300, 300, 400]), Line([400, 100, 300, 300])], tonic="E4")
    signs = [[note.findtext("accidental") for note in bar.iter("note")] for bar in score.iter("measure")]
    assert signs == [[None, None, None, "sharp", None, "natural", None, "sharp"], ["sharp", None, "natural", None]]


def test_lengths_become_a_few_values_with_breaths_rests_and_small_notes():
    duration_s = [0.3, 0.05, 0.15, 0.3, 0.62, 0.3, 0.2, 1.2, 3.0]
    rest_s = [0, 0, 0, 0.4, 0, 1.5, 0.1, 0, 2.0]
    notes = list(written([Line(np.zeros(9), duration_s, rest_s)]).iter("note"))
    assert [note.findtext("type") for note in notes] == (
        "eighth 16th 16th eighth quarter eighth quarter eighth half half".split()
    )
    found = {
        tag: [at for at, note in enumerate(notes) if note.find(f".//{tag}") is not None]
        for tag in ("grace", "breath-mark", "rest", "fermata")
    }
    assert found == {"grace": [1], "breath-mark": [3], "rest": [6], "fermata": [9]}


def test_cents_stand_above_steady_notes_that_are_well_off():
    line = Line([135, 310, 470, 530], [0.5, 0.5, 0.5, 0.15])
    assert [words.text for words in written([line]).iter("words")] == ["+35", "−30"]
    assert not list(written([line], shows_cents=False).iter("words"))


def test_phrases_are_lines_and_other_notes_part_at_pauses():
    notes = Notes(np.array([0, 1, 2, 3, 4, 5, 7, 8, 9, 11.0]), np.full(10, 0.9), np.arange(60.0, 70))
    lines = lines_of(notes, 60, [Span(0, 2, "A"), Span(2, 3, None)])
    assert [(line.label, line.cents.tolist()) for line in lines] == [
        ("A", [0, 100]),
        ("", [200]),
        ("", [300, 400, 500]),
        ("", [600, 700, 800, 900]),  # one stray note is no line
    ]


def test_a_long_line_is_broken_at_its_breath():
    score = written([Line(np.zeros(40), np.full(40, 0.3), 0.4 * (np.arange(40) == 16))])
    assert [len(bar.findall("note")) for bar in score.iter("measure")] == [17, 23]


NOTE = st.tuples(st.integers(-1200, 1900), st.floats(0.11, 3), st.sampled_from([0, 0, 0, 0.1, 0.5, 2]))


@settings(max_examples=10)
@given(st.lists(st.lists(NOTE, min_size=1, max_size=60), min_size=1, max_size=3), st.integers(48, 72))
def test_any_melody_reads_back_and_fits_the_page(tmp_path_factory, lines, tonic):
    path = tmp_path_factory.getbasetemp() / "written.musicxml"
    path.write_text(text := musicxml([Line(*zip(*notes)) for notes in lines], tonic=tonic), encoding="utf-8")
    sung = [tonic + cents / 100 for notes in lines for cents, *_ in notes]
    assert read_notes(path).midi.tolist() == pytest.approx(sung, abs=0.65)
    assert float(fromstring(engrave(text)).get("width").removesuffix("px")) < 1100


def test_the_picture_stands_alone_and_text_stays_text():
    text = musicxml([Line(PHRYGIAN, label="<script>&\x00</script>"), Line(PHRYGIAN, label="B")], title="<&>")
    with ThreadPoolExecutor(1) as server:
        svg = server.submit(engrave, text).result()
    picture = fromstring(svg)
    assert svg == engrave(text)
    assert "<script>& </script>" in "".join(picture.itertext())
    assert "<script" not in svg and "@font-face" not in svg
    drawn = {f"#{element.get('id')}" for element in picture.iter()}
    signs = [use.get("href") for use in picture.findall(".//{*}use")]
    assert len(signs) == 12 and set(signs) <= drawn  # two clefs, and ten heads


@pytest.mark.parametrize(
    ("lines", "tonic", "message"),
    [
        ([], "auto", "no notes"),
        ([Line([0])], "H", "such as E4"),
        ([Line([0, np.nan])], "auto", "needs a pitch"),
        ([Line([0, 100], [1.0])], "auto", "needs 2 values"),
    ],
)
def test_what_cannot_be_written_is_refused(lines, tonic, message):
    with pytest.raises(InputError, match=message):
        musicxml(lines, tonic=tonic)
