import struct

import av
import numpy as np
import pytest
from reading import CASES, saved, told

from tercio.errors import InputError
from tercio.formats import ffmpeg, joins
from tercio.formats.audio import decode, probe


def tone(folder, ending, codec, pitch_hz, rate_hz=48_000, layout="mono", tracks=1, **options):
    """The bytes of a file of two seconds."""
    path = folder / f"{pitch_hz}.{ending}"
    wave = (9000 * np.sin(2 * np.pi * pitch_hz * np.arange(2 * rate_hz) / rate_hz)).astype(np.int16)
    with av.open(str(path), "w", options=options) as output:
        packets = []
        for stream in [output.add_stream(codec, rate=rate_hz, layout=layout, bit_rate=96_000) for _ in range(tracks)]:
            frame = av.AudioFrame.from_ndarray(wave[None], format="s16", layout="mono")
            frame.sample_rate, frame.pts = rate_hz, 0
            packets += [*stream.encode(frame), *stream.encode(None)]
        output.mux(sorted(packets, key=lambda packet: packet.pts))
    return path.read_bytes()


def pitches_hz(path):
    """Of the middle second of every two."""
    spool, said = told(decode, path)
    starts = range(8000, len(spool) - 16_000, 32_000)
    return [int(np.abs(np.fft.rfft(spool[at : at + 16_000][:, 0])).argmax()) for at in starts], said


CODECS = {
    **dict.fromkeys(("wav", "w64"), "pcm_s16le"),
    **dict.fromkeys(("aiff", "au", "caf"), "pcm_s16be"),
    **dict.fromkeys(("m4a", "flv"), "aac"),
    **dict.fromkeys(("mka", "oga"), "flac"),
    **{"wma": "wmav2", "wv": "wavpack", "tta": "tta", "avi": "mp2"},
}


@pytest.mark.parametrize("ending", CODECS)
def test_files_joined_end_to_end(tmp_path, monkeypatch, ending):
    monkeypatch.setattr(joins, "_BLOCK_BYTES", 5000)
    first, second = (
        tone(tmp_path, ending, CODECS[ending], 440),
        tone(tmp_path, ending, CODECS[ending], 660, 32_000, "stereo"),
    )
    assert pitches_hz(tmp_path / f"440.{ending}") == ([440], "")
    heard, said = pitches_hz(path := saved(tmp_path, f"a.{ending}", first + second + first))
    assert heard == [440, 660, 440]
    assert ("3 files or streams joined" in said, "damaged" in said) == (ending != "oga", False)
    assert probe(path) == pytest.approx(6, abs=0.3)


@pytest.mark.parametrize(
    ("ending", "codec", "options"), [("ts", "aac", {}), ("ts", "mp2", {"mpegts_start_pid": "768"}), ("vob", "ac3", {})]
)
def test_a_stream_that_takes_over_from_another(tmp_path, ending, codec, options):
    first, second = tone(tmp_path, ending, "mp2", 440), tone(tmp_path, ending, codec, 660, **options)
    assert pitches_hz(saved(tmp_path, f"a.{ending}", first + second))[0] == [440, 660]


@pytest.mark.parametrize(("ending", "codec"), [("ts", "mp2"), ("vob", "mp2"), ("ogg", "libopus")])
def test_tracks_that_run_together_are_no_chain(tmp_path, ending, codec):
    assert len(joins.links(saved(tmp_path, f"a.{ending}", tone(tmp_path, ending, codec, 440, tracks=2)))) == 1


@pytest.mark.parametrize("name", ["channels.ogg", "opus.opus", "rate.ogg"])
def test_chained_ogg(name):
    spool, said = told(decode, CASES / "chained-ogg" / name)
    assert (len(spool) / 16_000, said) == (pytest.approx(8.4, abs=0.05), "")


def test_a_damaged_link_costs_only_itself(tmp_path):
    whole = tone(tmp_path, "wav", "pcm_s16le", 440)
    heard, said = pitches_hz(saved(tmp_path, "a.wav", whole + whole[: len(whole) // 4]))
    assert (heard, "its part from 2.0 s on is cut off or damaged: 1.5 s are missing" in said) == ([440], True)
    heard, said = pitches_hz(saved(tmp_path, "a.wav", whole + whole[:20]))
    assert (heard, "part 2 of the 2 that are joined in it is left out" in said) == ([440], True)


def test_a_tag_in_front_of_a_wave(tmp_path):
    data = b"ID3\3\0\0\0\0\0\x10" + bytes(16) + tone(tmp_path, "wav", "pcm_s16le", 440)
    assert pitches_hz(saved(tmp_path, "a.wav", data)) == ([440], "")


def headers(size):
    """For sound of 8 bits at 1,000 Hz."""
    form, guid = struct.pack("<HHIIHH", 1, 1, 1000, 1000, 1, 8), bytes.fromhex("f3acd3118cd100c04f8edb8a")
    wave = b"WAVEfmt \x10\0\0\0" + form + b"data"
    wide = struct.pack("<IQQQI", 28, size + 72, size, size, 0)
    common = struct.pack(">IHIHHQ", 18, 1, size, 8, 16392, 1000 << 54)
    return {
        "a.wav": b"RIFF" + struct.pack("<I", size + 36) + wave + struct.pack("<I", size),
        "piped.wav": b"RIFF\xff\xff\xff\xff" + wave + b"\xff" * 4,
        "stale.wav": b"RIFF" + struct.pack("<I", 1036) + wave + struct.pack("<I", 1000),
        "a.rf64": b"RF64\xff\xff\xff\xffWAVEds64" + wide + wave[4:] + b"\xff" * 4,
        "a.w64": bytes.fromhex("726966662e91cf11a5d628db04c10000")
        + struct.pack(
            "<Q16s16sQ16s16sQ", size + 104, b"wave" + guid, b"fmt " + guid, 40, form, b"data" + guid, size + 24
        ),
        "a.au": b".snd" + struct.pack(">5I", 24, size, 2, 1000, 1),
        "a.caf": b"caff\0\1\0\0desc"
        + struct.pack(">Qd4s5I4sQI", 32, 1000, b"lpcm", 0, 1, 1, 1, 8, b"data", size + 4, 0),
        "a.aiff": b"FORM"
        + struct.pack(">I", size + 46)
        + b"AIFFCOMM"
        + common
        + b"SSND"
        + struct.pack(">IQ", size + 8, 0),
    }


@pytest.mark.parametrize("name", headers(0))
def test_too_long_a_recording_is_refused_before_it_is_decoded(tmp_path, monkeypatch, name):
    def lasting(hours):
        header = headers(hours * 3_600_000)[name]
        with (tmp_path / name).open("wb") as file:
            file.write(header + b"\x90" * 2000)
            file.truncate(len(header) + hours * 3_600_000)  # a hole, which takes no room
        return tmp_path / name

    assert probe(lasting(23)) == pytest.approx(23 * 3600, abs=1)
    monkeypatch.setattr(ffmpeg, "frames_of", None)
    for read in (probe, decode):
        with pytest.raises(InputError, match="longer than the limit of 24 hours"):
            read(lasting(25))
