import struct
from fractions import Fraction

import av
import numpy as np
import pytest
from reading import saved, told

from tercio.formats.items import embedded_items, embedded_tags

RATE_HZ = 8000


def chunk(name, body, order="<"):
    return name + struct.pack(f"{order}I", len(body)) + body + bytes(len(body) % 2)


def wave(*more, is_rf64=False):
    """A minute of silence, with further chunks after it."""
    form, sound = chunk(b"fmt ", struct.pack("<HHIIHH", 1, 1, RATE_HZ, RATE_HZ, 1, 8)), b"\x80" * 60 * RATE_HZ
    if is_rf64:
        sizes = chunk(b"ds64", struct.pack("<QQQI", len(sound) + 1000, len(sound), len(sound), 0))
        return b"RF64\xff\xff\xff\xffWAVE" + sizes + form + b"data\xff\xff\xff\xff" + sound + b"".join(more)
    return chunk(b"RIFF", b"WAVE" + form + chunk(b"data", sound) + b"".join(more))


def cues(*markers):
    points, notes = struct.pack("<I", len(markers)), b"adtl"
    for key, (start_s, length_s, label) in enumerate(markers, 1):
        points += struct.pack("<II4sIII", key, 0, b"data", 0, 0, int(start_s * RATE_HZ))
        notes += chunk(b"labl", struct.pack("<I", key) + label.encode("cp1252") + b"\0")
        notes += chunk(b"ltxt", struct.pack("<II4s8x", key, int(length_s * RATE_HZ), b"rgn "))
    return chunk(b"cue ", points) + chunk(b"LIST", notes)


def outline(path):
    (source, items), _ = told(embedded_items, path)
    return source, [(round(a, 2), b and round(b, 2), cells.get("title")) for a, b, cells in items]


@pytest.mark.parametrize(
    ("markers", "items"),
    [
        ([(2, 0, "Soleá"), (30, 0, "Marker 02")], [(2, None, "Soleá"), (30, None, None)]),
        ([(40, 0, ""), (20, 0, ""), (60, 0, "")], [(0, None, None), (20, None, None), (40, 60, None)]),
        (
            [(0, 0, "A"), (25, 0, "End"), (28, 0, "Dropout 3"), (30, 0, "Error de amor")],
            [(0, 25, "A"), (30, None, "Error de amor")],
        ),
        ([(25, 20, "B"), (50, 20, "C"), (30, 0, "nice")], [(25, 45, "B"), (50, 60, "C")]),
        ([(30, 0, "Track 2")], [(0, None, None), (30, None, None)]),
        ([(30, 0, "Marker 1")], []),
        ([(0, 0, "A")], []),
        ([(0, 60, "all")], []),
        ([(10, 0, "Loop start"), (30, 0, "loop end"), (40, 0, "Sync"), (45, 0, "CRC error")], []),
        ([(at, 0, "") for at in range(0, 60, 2)], []),
    ],
)
@pytest.mark.parametrize("is_rf64", [False, True])
def test_which_markers_are_items(tmp_path, markers, items, is_rf64):
    assert outline(saved(tmp_path, "a.wav", wave(cues(*markers), is_rf64=is_rf64))) == ("markers", items)


def test_a_samplers_loop_is_no_item(tmp_path):
    loop = chunk(b"smpl", bytes(36) + struct.pack("<6I", 1, 0, 10 * RATE_HZ, 30 * RATE_HZ, 0, 0))
    assert outline(saved(tmp_path, "a.wav", wave(cues((10, 20, "")), loop)))[1] == []


def test_markers_of_rf64(tmp_path):
    entries = (struct.pack("<IQ16x256sI32x", on, at * RATE_HZ, b"A", 0) for on, at in [(1, 0), (0, 9), (1, 30)])
    path = saved(tmp_path, "a.wav", wave(chunk(b"r64m", b"".join(entries)), is_rf64=True))
    assert outline(path)[1] == [(0, None, "A"), (30, None, "A")]


def encoded(path, codec, tags=None, chapters=()):
    with av.open(str(path), "w") as output:
        output.metadata.update(tags or {})
        if chapters:
            output.set_chapters(
                [
                    {"id": a + 1, "start": a, "end": b, "time_base": Fraction(1), "metadata": {"title": title}}
                    for a, b, title in chapters
                ]
            )
        stream = output.add_stream(codec, rate=RATE_HZ, layout="mono")
        frame = av.AudioFrame.from_ndarray(np.zeros((1, 10 * RATE_HZ), np.int16), format="s16", layout="mono")
        frame.sample_rate, frame.pts = RATE_HZ, 0
        output.mux([*stream.encode(frame), *stream.encode(None)])
    return path


def test_markers_of_aiff(tmp_path):
    data = encoded(tmp_path / "a.aiff", "pcm_s16be").read_bytes()
    marks = struct.pack(">HHIB3sHIB2sx", 2, 1, 0, 3, b"Uno", 2, 4 * RATE_HZ, 2, b"Ay")
    path = saved(tmp_path, "a.aiff", chunk(b"FORM", data[8:] + chunk(b"MARK", marks, ">"), ">"))
    assert outline(path) == ("markers", [(0, None, "Uno"), (4, None, "Ay")])


@pytest.mark.parametrize(
    ("name", "codec"), [("a.m4a", "aac"), ("a.mka", "flac"), ("a.mp3", "libmp3lame"), ("a.opus", "libopus")]
)
@pytest.mark.skipif(not hasattr(av.container.Container, "chapters"), reason="needs PyAV 16")
def test_chapters_and_tags(tmp_path, name, codec):
    tags = {"artist": "Niña", "title": "Track 01", "album": "Cantes", "date": "1954-03-17", "genre": "Other"}
    path = encoded(tmp_path / name, codec, tags, [(0, 4, "Soleá"), (4, 10, "Chapter 2")])
    assert outline(path) == ("chapters", [(0, 4, "Soleá"), (4, pytest.approx(10, abs=0.2), None)])
    assert embedded_tags(path) == {"singer": "Niña", "album": "Cantes", "year": "1954"}
    assert outline(encoded(tmp_path / name, codec, chapters=[(0, 10, "All")]))[1] == []


def test_the_cue_sheets_of_flac(tmp_path):
    sheet = 'FILE "x" WAVE\r\nTRACK 01 AUDIO\r\nTITLE "A"\r\nINDEX 01 00:00:00\r\nTRACK 02 AUDIO\r\nINDEX 01 00:05:00'
    assert outline(encoded(tmp_path / "a.flac", "flac", {"CUESHEET": sheet}))[1] == [(0, None, "A"), (5, None, None)]
    block = bytes(395) + b"\3"
    for number, first_s, indexes in [(1, 0, {1: 0}), (2, 4, {0: 0, 1: 1}), (255, 10, {})]:
        block += struct.pack(">QB26xB", first_s * RATE_HZ, number, len(indexes))
        block += b"".join(struct.pack(">QB3x", at_s * RATE_HZ, index) for index, at_s in indexes.items())
    data = encoded(tmp_path / "a.flac", "flac").read_bytes()
    path = saved(tmp_path, "a.flac", data[:42] + b"\5" + len(block).to_bytes(3) + block + data[42:])
    assert outline(path) == ("chapters", [(0, 4, None), (5, 10, None)])


@pytest.mark.parametrize(
    ("artist", "title", "cells"),
    [
        ("Niña;Luz", "Voice of the river", {"singer": "Niña; Luz", "title": "Voice of the river"}),
        ("Various Artists", "ZOOM0012", {}),
        ("<Unknown Artist>", "New Recording 3", {}),
        ("Artista desconocido", "03 Pista 3", {}),
        ("TASCAM DR-05", "1492", {"title": "1492"}),
    ],
)
def test_tags_that_say_nothing(tmp_path, artist, title, cells):
    info = b"INFO" + chunk(b"IART", artist.encode("cp1252") + b"\0") + chunk(b"INAM", title.encode() + b"\0")
    assert embedded_tags(saved(tmp_path, "a.wav", wave(chunk(b"LIST", info)))) == cells
