"""A tape's items give what the same songs give as loose files, on the tape's own clock."""

import shutil
from pathlib import Path
from xml.etree import ElementTree

import av
import numpy as np
import pandas as pd
import pytest
from helpers import DEMO, TUNE, join, melody, random_line, rules_run, run, sing, table, tercio, write_notes

from tercio.formats.cue import read_cue
from tercio.melody import SAMPLE_RATE_HZ

SLOT_S = 30
CASES = Path(__file__).parent / "cases"


def song(number):
    """A B A. Each melody is sung three times, in three keys."""
    a, b = (random_line(np.random.default_rng([number % 2, line])) for line in range(2))
    notes = join(a, b, a)
    return notes._replace(
        midi=notes.midi + number - 2, duration_s=notes.duration_s.round(2), onset_s=notes.onset_s.round(2)
    )


@pytest.fixture(scope="module")
def both(tmp_path_factory):
    """The results of six songs as loose files, and of the first four on a tape."""
    folder, cells = tmp_path_factory.mktemp("tapes"), [f"singer {n // 2},work {n % 2}" for n in range(6)]
    for name in ("loose", "taped"):
        write_notes(folder / name / "queries" / "q.notes.csv", song(1).take(slice(0, 9)))
    for number in range(6):
        write_notes(folder / "loose" / f"song{number}.notes.csv", song(number))
    (folder / "loose" / "metadata.csv").write_text(
        "recording,singer,work\n" + "".join(f"song{n},{row}\n" for n, row in enumerate(cells))
    )
    for number in (4, 5):
        write_notes(folder / "taped" / f"song{number}.notes.csv", song(number))
    slots = [song(n)._replace(onset_s=song(n).onset_s + SLOT_S * n) for n in range(4)]
    write_notes(folder / "taped" / "side.notes.csv", type(slots[0])(*map(np.concatenate, zip(*slots))))
    rows = [f"{SLOT_S * n},{SLOT_S * n + 20 + n},{cells[n] if n else ',work 0'}\n" for n in range(4)]
    (folder / "taped" / "side.items.csv").write_text("start_s,end_s,singer,work\n" + "".join(rows))
    (folder / "taped" / "metadata.csv").write_text(
        f"recording,singer,work\nside,Singer 0,\nsong4,{cells[4]}\nsong5,{cells[5]}\n"
    )
    for name in ("loose", "taped"):
        run(folder / name, folder / f"{name}-results")
    return folder / "loose-results", folder / "taped-results"


ITEMS = ["side#1", "side#2", "side#3", "side#4", "song4", "song5"]
STARTS_S = dict(zip(ITEMS, [0, 30, 60, 90, 0, 0]))
pytestmark = pytest.mark.slow


def test_the_catalogue(both):
    loose, taped = (table(results, "items") for results in both)
    assert (loose.item.tolist(), set(loose.source)) == (loose.recording.tolist(), {"file"})
    assert (taped.item.tolist(), taped.source.tolist()) == (ITEMS, ["list"] * 4 + ["file"] * 2)
    assert taped.singer.tolist()[:3] == ["Singer 0", "Singer 0", "singer 1"]
    assert taped.tune.tolist() == [1, 2] * 3
    for column in ("work", "final_hz", "tune", "predicted_work"):
        assert taped[column].tolist() == loose[column].tolist(), column


def test_tables_with_times_go_by_item_on_the_tapes_clock(both):
    for name in ("phrases", "structure", "motifs", "motif_seeds", "query_matches"):
        loose, taped = (table(results, name) for results in both)
        if name == "query_matches":  # equal scores may come in any order
            loose, taped = (each.query("score > 0.9").sort_values(["item", "start_s"]) for each in (loose, taped))
        assert len(loose), name
        assert taped.item.tolist() == [ITEMS[int(each[-1])] for each in loose.item], name
        assert np.allclose(taped.start_s - taped.item.map(STARTS_S), loose.start_s, atol=0.002), name
    assert table(both[1], "phrases").label.dropna().tolist()[:4] == ["1A", "1A", "2A", "2A"]
    loose, taped = (table(results, "motif_families") for results in both)
    assert (taped["items"].tolist(), taped.recordings.max() < taped["items"].max()) == (loose.recordings.tolist(), True)


def test_a_hit_names_its_rows_in_the_tapes_notes(both):
    hit = next(table(both[1], "query_matches").query("item == 'side#4'").itertuples())
    notes = pd.read_parquet(next(both[1].glob("recordings/side-*/notes.parquet")))
    assert notes.onset_s[hit.recording_notes[0]] == hit.start_s
    said = tercio("query", both[1], "--span", "side", 90, 94, "--top", 6).stdout
    assert all(name in said for name in ("side#2", "side#4", "song5"))


def test_a_recording_has_the_row_of_its_longest_item(both):
    for name in ("descriptors", "tunes"):
        by_item = table(both[1], f"item_{name}").iloc[[2, 4, 5]].drop(columns="item").reset_index(drop=True)
        pd.testing.assert_frame_equal(table(both[1], name), by_item)
    assert table(both[1], "recordings").final_hz.tolist() == table(both[1], "items").final_hz[[2, 4, 5]].tolist()
    between = table(both[1], "item_similarity").set_index(["measure", "item_a", "item_b"]).distance
    whole = table(both[1], "similarity").set_index(["measure", "recording_a", "recording_b"]).distance
    assert (len(between["melodic"]), len(whole["melodic"])) == (30, 6)
    assert whole["melodic", "side", "song5"] == between["melodic", "side#3", "song5"]


def test_the_exported_track_lists_can_be_read_again(both):
    folder = both[1] / "export" / "recordings"
    tracks = read_cue(folder / "side.cue", duration_s=120)
    assert [(each.start_s, each.end_s) for each in tracks] == [
        (0, 20),
        (30, 51),
        (60, 82),
        (90, pytest.approx(113, abs=15)),
    ]
    assert tracks[2].metadata["singer"] == "singer 1"
    assert pd.read_csv(folder / "side.items.csv").start_s.tolist() == [0, 30, 60, 90]
    assert 'name = "items"' in (folder / "side.TextGrid").read_text()
    assert not (folder / "song4.cue").exists()


def test_a_cue_sheet_and_tags_are_metadata_and_elan_finds_the_sound(tmp_path):
    (corpus := tmp_path / "corpus").mkdir()
    samples = np.tile(sing(melody(TUNE)), 2)
    with av.open(corpus / "disc.flac", "w") as file:
        file.metadata.update(artist="Ana", album="Cantes", date="1931")
        stream = file.add_stream("flac", rate=SAMPLE_RATE_HZ, layout="mono")
        frame = av.AudioFrame.from_ndarray(samples[None], format="fltp", layout="mono")
        frame.sample_rate = SAMPLE_RATE_HZ
        file.mux([*stream.encode(frame), *stream.encode(None)])
    (corpus / "metadata.csv").write_text("recording,album\ndisc,Ours\n")
    (corpus / "disc.cue").write_text(
        'FILE "disc.flac" WAVE\nTRACK 01 AUDIO\nTITLE "Una"\nINDEX 01 00:00:00\n'
        'TRACK 02 AUDIO\nTITLE "Otra"\nPERFORMER "Eva"\nINDEX 01 00:03:45\n'
    )
    run(corpus, results := tmp_path / "out", "--only", "items", "export")
    columns = ["item", "start_s", "source", "title", "singer", "album", "year"]
    assert table(results, "items")[columns].values.tolist() == [
        ["disc#1", 0, "cue", "Una", "Ana", "Ours", "1931"],
        ["disc#2", 3.6, "cue", "Otra", "Eva", "Ours", "1931"],
    ]
    assert table(results, "recordings")[["singer", "album"]].values.tolist() == [["Ana", "Ours"]]
    document = ElementTree.parse(eaf := results / "export" / "recordings" / "disc.eaf")
    assert (eaf.parent / document.find("HEADER/MEDIA_DESCRIPTOR").get("RELATIVE_MEDIA_URL")).samefile(
        corpus / "disc.flac"
    )
    assert {"items", "activity"} <= {tier.get("TIER_ID") for tier in document.iterfind("TIER")}
    assert "track_pitch" not in rules_run(corpus, results, "--only", "items", "--set", "items.cut=none")
    assert table(results, "items").item.tolist() == ["disc"]


def test_copies_are_no_tests_of_each_other(tmp_path):
    said = run(CASES / "master-and-access", tmp_path, "--only", "singers", "metrics").stdout
    copies = table(tmp_path, "copies")
    assert sorted(zip(copies.recording_a, copies.recording_b)) == [
        (f"access/t{n}", f"masters/t{n}") for n in range(1, 7)
    ]
    assert ("is a copy of" in said, table(tmp_path, "singers").in_accuracy.sum() <= 6) == (True, True)
    assert table(tmp_path, "metrics").query("method == 'voiceprint' and metric == 'accuracy'").value.item() <= 0.5


def test_a_copy_counts_once_and_is_lent_its_originals_metadata(tmp_path):
    (corpus := tmp_path / "corpus").mkdir()
    for name in ("song1-voice1", "song1-voice2", "song2-voice3"):
        shutil.copy(DEMO / f"{name}.ref.f0.csv", corpus / f"{name}.f0.csv")
    (corpus / "metadata.csv").write_text("recording,singer,work,year\nsong2-voice3,Ana,Dos,1930\n")
    stages = ("--only", "motifs", "similarity")
    run(corpus, results := tmp_path / "out", *stages)
    families, tunes = table(results, "motif_families"), table(results, "tunes").tune.fillna(0).tolist()
    track = pd.read_csv(corpus / "song2-voice3.f0.csv")
    (track * [1 / 1.05, 1.05]).to_csv(corpus / "z-reissue.f0.csv", index=False)
    run(corpus, results, *stages)
    assert table(results, "copies").speed.tolist() == [pytest.approx(1.05, abs=0.005)]
    pd.testing.assert_frame_equal(table(results, "motif_families"), families)
    assert table(results, "tunes").tune.fillna(0).tolist() == [*tunes, 0]
    copy = table(results, "items").iloc[-1]
    assert (copy.copy_of, copy.predicted_singer, copy.predicted_work) == ("song2-voice3", "Ana", "Dos")
    assert (pd.isna(copy.singer), "year: 1930" in copy.copies_suggest) == (True, True)
    motifs = table(results, "motifs")
    ours, theirs = (motifs[motifs.item == name] for name in ("z-reissue", "song2-voice3"))
    assert (len(ours) > 0, ours.is_copy.all()) == (True, True)
    assert np.allclose(1.05 * ours.start_s, theirs.start_s, atol=0.1)
