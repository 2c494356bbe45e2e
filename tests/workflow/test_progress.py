from pathlib import Path

import numpy as np

from tercio.cli import command
from tercio.formats import audio
from tercio.jobs.status import reporting, reports
from tercio.pitch.frames import BLOCK_SAMPLES, blocks
from tercio.progress import COMPILING_NOTICE, Progress, listening, set_compiling
from tercio.steps import SCRATCH_VARIABLE, Source, sound

SONG = Path(__file__).parents[2] / "corpus" / "demo" / "song1-voice1.opus"


def item(name):
    return Source(name, name, name, {"audio": SONG}, {})


def test_the_console_can_see_how_far_a_job_has_read(tmp_path, monkeypatch):
    monkeypatch.setenv(SCRATCH_VARIABLE, str(tmp_path))
    with reporting("pitch.track", "a"):
        signal = sound.Followed(np.zeros(4 * BLOCK_SAMPLES, dtype=np.int8), 0.2, 0.6)
        shares = [reports()["pitch.track", "a"].share_done for _ in blocks(signal)]
        assert np.allclose(shares, [0.2, 0.3, 0.4, 0.5], atol=0.03)
        set_compiling(True)
        assert reports() == {("pitch.track", "a"): Progress(shares[-1], True)}
    assert not reports()


def test_a_recording_larger_than_the_usual_room_is_decoded_once_with_progress(tmp_path, monkeypatch):
    expected, said = audio.decode_at(SONG, [16_000, 24_000]), []
    monkeypatch.setenv(SCRATCH_VARIABLE, str(tmp_path))
    monkeypatch.setattr(sound, "_KEPT_BYTES", 1)
    monkeypatch.setattr(sound, "_KEPT_LONG_RECORDINGS", 1)
    monkeypatch.setattr(sound, "_SMALLEST_FOLLOWED_BYTES", 0)
    sound.decode_and_keep(item("old"))
    with listening(said.append):
        sound.decode_and_keep(item("new"), 0.5)
    assert len(said) > 2
    assert said[-1].share_done == 0.5
    assert not list(tmp_path.glob("old*"))
    assert np.array_equal(sound.channels_of(item("old"))[:], expected[0][:])
    monkeypatch.setattr(sound, "decode_at", None)
    for rate_hz, spool in zip((16_000, 24_000), expected):
        assert np.array_equal(sound.channels_of(item("new"), rate_hz)[:], spool[:])


def test_a_query_at_a_terminal_says_once_that_it_compiles(monkeypatch, capsys):
    def query(*_):
        for is_compiling in (True, False, True):
            set_compiling(is_compiling)
        return 0

    monkeypatch.setattr("tercio.cli.query.query", query)
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    assert command.main(["query", "results", "--notes", "60 62"]) == 0
    assert capsys.readouterr().err == COMPILING_NOTICE + "\n"
