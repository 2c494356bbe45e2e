"""No note or rest of a melody is dropped or added without a warning."""

import pytest
from reading import CASES, saved, told

from tercio.formats.notes import read_notes
from tercio.formats.spans import read_spans

COMMON_TIME = "<attributes><time><beats>4</beats><beat-type>4</beat-type></time></attributes>"
BACK = "<backup><duration>4</duration></backup>"


def note(step, length=4, voice=1, more=""):
    pitch = f"<pitch><step>{step}</step><octave>4</octave></pitch>" if step else "<rest/>"
    return f"<note>{pitch}<duration>{length}</duration>{f'<voice>{voice}</voice>' if voice else ''}{more}</note>"


def score(*parts, name="Voice"):
    """A bar that is None is left out."""
    names = f'<part-list><score-part id="0"><part-name>{name}</part-name></score-part></part-list>'
    bars = [
        "".join(
            f'<measure number="{n}">{COMMON_TIME}{bar}</measure>' for n, bar in enumerate(part, 1) if bar is not None
        )
        for part in parts
    ]
    body = "".join(f'<part id="{n}">{own}</part>' for n, own in enumerate(bars))
    return f"<score-partwise>{names}{body}</score-partwise>"


def heard(folder, content, name="a.musicxml"):
    notes, said = told(read_notes, saved(folder, name, content))
    return dict(zip(notes.onset_s.round(3).tolist(), notes.midi.tolist())), said


@pytest.mark.parametrize("name", ["empty-bar", "zero-rest"])
def test_a_bar_of_rest(name):
    notes, said = told(read_notes, CASES / "musicxml-empty-bar" / f"{name}.musicxml")
    assert (notes.onset_s[4], notes.offset_s[-1], said) == (4, 6, "")


LONG_REST = "<attributes><measure-style><multiple-rest>2</multiple-rest></measure-style></attributes>"
SIMILE = '<attributes><measure-style><measure-repeat type="start">1</measure-repeat></measure-style></attributes>'
PIANO = [note("A")] * 3
TWO = note("C") + BACK + note("G", voice=2)


@pytest.mark.parametrize(
    ("parts", "melody", "remark"),
    [
        ([[note("C"), "", note("D")]], {0: 60, 4: 62}, ""),
        ([[note("C"), '<note><rest measure="yes"/></note>', note("D")]], {0: 60, 4: 62}, ""),
        ([[note("C"), None, note("D")], PIANO], {0: 60, 4: 62}, ""),
        ([[note("C", 1), note("D")], PIANO], {0: 60, 2: 62}, ""),
        ([[note("C", 1), note("D")]], {0: 60, 0.5: 62}, ""),
        ([[LONG_REST + note(""), None, note("D")]], {4: 62}, ""),
        ([[note("C", 1) + note("", 0, more="<type>half</type>") + note("D", 1)]], {0: 60, 1.5: 62}, ""),
        ([[note("C"), note("D")], [note("A", 6), note("A")]], {0: 60, 3: 62}, "rests were added"),
        ([[TWO, note("") + BACK + note("G", voice=2), note("D")]], {0: 60, 4: 62}, "further voices were left out: 2"),
        ([[TWO, note("G", voice=2), note("D")]], {0: 60, 4: 62}, "further voices were left out: 2"),
        ([[note("", 4, 0) + BACK + note("G", 4, 0), note("D", 4, 0)]], {2: 62}, "further voices"),
        ([[note("C"), note("D", voice=2)]], {0: 60, 2: 62}, ""),
        ([[note("C", 1) + note("D", 1, more="<staff>2</staff>") + note("E", 2)]], {0: 60, 0.5: 62, 1: 64}, ""),
        ([[note("C", more="<cue/>"), note("D")]], {2: 62}, "cue notes were left out"),
        ([[note("C"), "<note><unpitched/><duration>4</duration></note>"]], {0: 60}, "without a pitch"),
        ([[note("C", more='<tie type="start"/>'), note("C")]], {0: 60}, "never closed"),
        ([[note("C"), SIMILE]], {0: 60}, "sign to repeat"),
        ([[note("C") + '<barline><repeat direction="backward"/></barline>']], {0: 60}, "repeats"),
    ],
)
def test_musicxml(tmp_path, parts, melody, remark):
    notes, said = heard(tmp_path, score(*parts))
    assert (notes, remark in said, bool(said)) == (melody, True, bool(remark))


@pytest.mark.parametrize(("staff", "midi"), [(1, 48), (2, 60)])
def test_a_transposition_moves_its_own_staff(tmp_path, staff, midi):
    shift = f'<attributes><transpose number="{staff}"><chromatic>-12</chromatic></transpose></attributes>'
    bar = shift + note("C", more="<lyric/>") + BACK + note("G", more="<staff>2</staff>")
    assert heard(tmp_path, score([bar]))[0] == {0: midi}


def mark(unit, count, more=""):
    metronome = f"<metronome><beat-unit>{unit}</beat-unit><per-minute>{count}</per-minute></metronome>"
    return f"<direction><direction-type>{metronome}</direction-type>{more}</direction>"


@pytest.mark.parametrize(
    ("direction", "second_bar_s"),
    [
        (mark("breve", 30), 1),
        (mark("32nd", 480), 4),
        (mark("quarter", "c. 60"), 4),
        (mark("quarter", 60, "<offset>2</offset>"), 3),
        (mark("quarter", 60, '<offset sound="yes">2</offset><sound tempo="60"/>'), 3),
        (mark("quarter", 60, '<offset>2</offset><sound tempo="60"/>'), 4),
        ('<sound tempo="60"><offset>2</offset></sound>', 3),
    ],
)
def test_tempo(tmp_path, direction, second_bar_s):
    assert heard(tmp_path, score([direction + note("C"), note("D")]))[0] == {0: 60, second_bar_s: 62}


@pytest.mark.parametrize("encoding", ["Shift_JIS", "EUC-JP", "GB2312", "Big5", "EUC-KR", "UTF-16"])
def test_encodings(tmp_path, encoding):
    text = f'<?xml version="1.0" encoding="{encoding}"?>' + score([note("G")], [note("C")], name="歌")
    notes, said = heard(tmp_path, text.encode(encoding))
    assert (notes, "'歌 (part 1)'" in said) == ({0: 67}, True)


@pytest.mark.parametrize(
    ("text", "melody", "remark"),
    [
        ("!!!OTL: Müller\n**kern\n!süß\n4c\n*-", {0: 60}, ""),
        ('**kern\n*I"Sänger\n4c\n*-', {0: 60}, "line 2 is not UTF-8"),
        ("**kern\t**kern\n*\t*Ivox\n1C\t1c\n=2\t=2\n1C\t.\n=3\t=3\n1C\t1d\n*-\t*-", {0: 60, 4: 62}, "a rest was added"),
        ("**kern\n1c\n=2\n=3\n1d\n*-", {0: 60, 2: 62}, "line 4: the bar above is empty"),
        ("**kern\n4c\n4\n4d\n*-", {0: 60, 1: 62}, "without a pitch"),
        ("**kern\n*>[A,B,A]\n4c\n*-", {0: 60}, "repeats"),
        ("**kern\n*>[A,AB,B]\n4c\n*-", {0: 60}, ""),
        ("**kern\n4c\n=:|!\n*-", {0: 60}, "repeats"),
    ],
)
def test_kern(tmp_path, text, melody, remark):
    notes, said = heard(tmp_path, text.encode("latin-1"), "a.krn")
    assert (notes, remark in said, bool(said)) == (melody, True, bool(remark))


C, D, END = b"\0\x90\x3c\x40\x60\x80\x3c\0", b"\0\x90\x3e\x40\x60\x80\x3e\0", b"\0\xff\x2f\0"


@pytest.mark.parametrize(
    ("track", "stated", "melody", "remark"),
    [
        (C + D + END, len(C), {0: 60, 0.5: 62}, ""),
        (C + END + D + END, None, {0: 60}, "goes on after the mark of its end"),
        (C[:4] + b"\x60" + D[1:] + END, None, {0: 60, 0.5: 62}, "1 notes have no end"),
        (b"\0\xff\x03\x05Voice\0\x99\x3c\x40\x60\x89\x3c\0" + END, None, {}, "on channel 10"),
    ],
)
def test_midi(tmp_path, track, stated, melody, remark):
    data = b"MThd\0\0\0\6\0\0\0\1\0\x60MTrk" + (stated or len(track)).to_bytes(4) + track
    notes, said = heard(tmp_path, data, "a.mid")
    assert (notes, remark in said, bool(said)) == (melody, True, bool(remark))


def test_elan_takes_the_offset_of_its_own_recording():
    spans, _ = told(read_spans, CASES / "elan-second-media" / "song.ref.phrases.eaf")
    assert spans == [(0.5, 2.1, "A"), (2.1, 3.7, "B")]
