import errno
import os

import av
import numpy as np
import pytest

from tercio.errors import InputError, InputWarning
from tercio.formats.audio import decode, decode_at, decode_blocks, native_rate_hz, probe

pytestmark = pytest.mark.filterwarnings("error::tercio.errors.InputWarning")
RATE_HZ = 48_000
TIME_S = np.arange(4 * RATE_HZ) / RATE_HZ
TONE = (0.5 * np.sin(2 * np.pi * 440 * TIME_S) * (TIME_S >= 1)).astype(np.float32)  # begins at 1 s
NOISE = np.random.default_rng(0).uniform(-0.3, 0.3, len(TONE)).astype(np.float32)


def write(path, codec, *tracks, start_s=0, video_s=0, layout="mono", options=None):
    with av.open(str(path), "w", options=options or {}) as output:
        output.metadata["title"] = "the data of a cafe"
        video = output.add_stream("mpeg4", rate=1, width=16, height=16) if video_s else None
        streams = [output.add_stream(codec, rate=RATE_HZ, layout=layout, bit_rate=96_000) for _ in tracks]
        packets = []
        for second in range(video_s):
            picture = av.VideoFrame.from_ndarray(np.zeros((16, 16, 3), dtype=np.uint8))
            picture.pts = second
            packets += video.encode(picture)
        for stream, samples in zip(streams, tracks):
            frame = av.AudioFrame.from_ndarray(samples.T.reshape(1, -1), format="flt", layout=layout)
            frame.sample_rate, frame.pts = RATE_HZ, start_s * RATE_HZ
            packets += [*stream.encode(frame), *stream.encode(None)]
        output.mux(sorted(packets, key=lambda packet: packet.pts * packet.time_base))
    return path


def onset_s(spool):
    return np.argmax(np.abs(spool[:][:, 0]) > 0.2) / 16_000


def changed(path, change):
    path.write_bytes(change(path.read_bytes()))
    return path


def test_tags_need_not_be_unicode(tmp_path):
    path = changed(write(tmp_path / "a.wav", "pcm_s16le", TONE), lambda data: data.replace(b"cafe", b"caf\xe9"))
    assert (probe(path), len(decode(path))) == (4, 64_000)


@pytest.mark.parametrize("name", ["a.mkv", "a.mp4", "a.ts"])
def test_sound_that_starts_late_in_a_video(tmp_path, name):
    path = write(tmp_path / name, "aac", TONE, start_s=70, video_s=80)
    assert onset_s(decode(path)) == pytest.approx(71, abs=0.005)


@pytest.mark.parametrize(("name", "video_s"), [("a.wma", 0), ("a.wmv", 4)])
def test_wma_is_on_time(tmp_path, name, video_s):
    assert onset_s(decode(write(tmp_path / name, "wmav2", TONE, video_s=video_s))) == pytest.approx(1, abs=0.003)


def test_one_pass_gives_every_rate(tmp_path):
    path = write(tmp_path / "a.flac", "flac", np.array([TONE, NOISE]), layout="stereo")
    analysed, played = decode_at(path, [16_000, 24_000])
    assert np.array_equal(analysed[:], decode(path)[:])
    assert np.array_equal(played[:], np.concatenate(list(decode_blocks(path, 24_000))))
    assert (played[:].shape, native_rate_hz(path)) == ((96_000, 2), RATE_HZ)


def test_eight_planar_channels(tmp_path):
    path = write(tmp_path / "a.wv", "wavpack", np.array([0 * TONE] * 7 + [TONE]), layout="7.1")
    assert np.abs(decode(path)[:]).max(axis=0) == pytest.approx([0] * 7 + [0.5], abs=0.02)


WHOLE = {
    "a.wav": "pcm_s24le",
    "adpcm.wav": "adpcm_ima_wav",
    "a.w64": "pcm_s16le",
    "a.aiff": "pcm_s16be",
    "a.caf": "pcm_s16be",
    "a.au": "pcm_s16be",
    "a.flac": "flac",
    "a.mp3": "libmp3lame",
    "a.mka": "flac",
    "a.m4a": "aac",
}


def write_whole(folder, name):
    return write(folder / name, WHOLE[name], NOISE, options={"movflags": "faststart"} if name == "a.m4a" else None)


@pytest.mark.parametrize("name", WHOLE)
def test_only_a_file_that_is_cut_off_is_called_so(tmp_path, name):
    path = write_whole(tmp_path, name)
    assert len(decode(path)) == pytest.approx(64_000, abs=1000)
    with pytest.warns(InputWarning, match=rf"{name}: is cut off or damaged: (1\.9|2\.[012]) s are missing"):
        decode(changed(path, lambda data: data[: len(data) // 2]))


def test_a_guessed_length_is_no_promise(tmp_path):
    path = write(tmp_path / "a.aac", "aac", NOISE * (TIME_S > 3))
    assert (len(decode(path)) / 16_000, probe(path)) == pytest.approx((4, 4), abs=0.05)
    assert len(decode(write(tmp_path / "a.mkv", "aac", NOISE, video_s=30))) >= 64_000


@pytest.mark.parametrize("tail", [b"LISTB\0\0\0INFO" + bytes(190), b"APETAGEX" + NOISE[:9000].tobytes()], ids=len)
@pytest.mark.parametrize("name", ["a.mp3", "a.wav"])
def test_a_tag_at_the_end_is_no_damage(tmp_path, name, tail):
    assert len(decode(changed(write_whole(tmp_path, name), lambda data: data + tail))) >= 64_000


def test_ogg_that_is_cut_off(tmp_path):
    path = write(tmp_path / "a.opus", "libopus", NOISE)
    assert len(decode(path)) == 64_000
    with pytest.warns(InputWarning, match="is cut off after"):
        decode(changed(path, lambda data: data[: len(data) * 6 // 10]))


@pytest.mark.parametrize("name", ["a.mp3", "a.flac"])
def test_damage_within_is_measured(tmp_path, name):
    def blank_a_quarter(data):
        quarter = len(data) // 4
        return data[:quarter] + bytes(quarter) + data[2 * quarter :]

    with pytest.warns(InputWarning, match=r"(0\.9|1\.[0-4])\d? s"):
        decode(changed(write_whole(tmp_path, name), blank_a_quarter))


def test_sound_beyond_a_stale_header_is_read(tmp_path):
    def state_one_second(data):
        at = data.rindex(b"data", 0, 200) + 4
        return data[:at] + (3 * RATE_HZ).to_bytes(4, "little") + data[at + 4 :]

    with pytest.warns(InputWarning, match=r"holds 3\.0 s more than its header states"):
        assert len(decode(changed(write_whole(tmp_path, "a.wav"), state_one_second))) == 64_000


def test_a_silent_track_is_passed_over_unless_it_is_chosen(tmp_path):
    path = write(tmp_path / "a.mkv", "flac", NOISE * 1e-4, TONE, NOISE)
    with pytest.warns(InputWarning, match="track 1 is silent, track 2 was used"):
        assert onset_s(decode(path)) == pytest.approx(1, abs=0.003)
    assert np.abs(decode(path, track=1)[:]).max() < 1e-3
    with pytest.warns(InputWarning, match="has no sound track 2"):
        assert len(decode(write_whole(tmp_path, "a.wav"), track=2)) == 64_000


def test_a_damaged_clock_makes_no_hours_of_silence(tmp_path):
    def many_frames_a_packet(data):
        return data[:40] + (20_000).to_bytes(4) + data[44:]

    path = changed(write(tmp_path / "a.caf", "pcm_s16be", NOISE[:4000]), many_frames_a_packet)
    with pytest.warns(InputWarning) as said:
        assert len(decode(path)) < 610 * 16_000
    assert "time stamps that leap" in str(said[-1].message)


def test_an_absurd_rate_is_refused(tmp_path):
    path = changed(write_whole(tmp_path, "a.wav"), lambda data: data[:24] + (3).to_bytes(4, "little") + data[28:])
    with pytest.raises(InputError, match="sample rate of 3 Hz"):
        decode(path)


@pytest.mark.parametrize("read", [decode, probe, native_rate_hz])
@pytest.mark.parametrize(
    ("fault", "kind"),
    [
        (TypeError("unexpected keyword"), TypeError),
        (MemoryError(), MemoryError),
        (av.error.OSError(errno.EMFILE, os.strerror(errno.EMFILE)), OSError),
    ],
)
def test_our_faults_are_not_the_files(tmp_path, monkeypatch, read, fault, kind):
    def fail(*_, **__):
        raise fault

    with pytest.raises(FileNotFoundError):
        read(tmp_path / "a.wav")
    (tmp_path / "a.wav").write_bytes(b"RIFF")
    with pytest.raises(InputError, match=r"a\.wav: cannot be read"):
        read(tmp_path / "a.wav")
    monkeypatch.setattr(av, "open", fail)
    with pytest.raises(kind):
        read(tmp_path / "a.wav")
