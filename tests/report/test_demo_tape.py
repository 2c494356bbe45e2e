import pandas as pd

from tercio.demo import write_demo
from tercio.formats.audio import decode
from tercio.melody import SAMPLE_RATE_HZ


def test_only_a_demo_of_twelve_has_a_tape_and_its_answers_are_in_no_metadata(tmp_path, monkeypatch):
    monkeypatch.setattr("tercio.demo.archive._write_recording", lambda *_: None)  # they take most of the time
    for count in (11, 12):
        write_demo(tmp_path / str(count), recordings=count)
        assert len(pd.read_csv(tmp_path / str(count) / "metadata.csv")) == count
    assert not list(tmp_path.glob("11/tape*"))
    items, samples = pd.read_csv(tmp_path / "12" / "tape.ref.items.csv"), decode(tmp_path / "12" / "tape.flac")[:]
    assert (items.singer.nunique(), items.work.nunique()) == (3, 3)

    def level(start_s):
        return samples[int(start_s * SAMPLE_RATE_HZ) :][: SAMPLE_RATE_HZ // 4].std()

    for item in items.itertuples():
        assert min(level(item.start_s), level(item.end_s - 0.25)) > 10 * level(item.end_s + 0.25)
