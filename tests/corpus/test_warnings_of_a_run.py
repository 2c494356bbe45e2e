import shutil
from pathlib import Path

import pytest
from helpers import run, table

CASES = Path(__file__).parents[1] / "formats" / "cases"


@pytest.mark.slow
def test_every_warning_is_kept_and_a_setting_chooses_the_track(tmp_path):
    corpus, results = tmp_path / "corpus", tmp_path / "results"
    shutil.copytree(CASES / "silent-first-track", corpus)
    shutil.copy(CASES / "notes-in-milliseconds" / "song.notes.csv", corpus)
    (corpus / "cover.jpg").touch()
    (corpus / "tercio.yaml").write_text("pitch: {method: swift-f0, estimate_tonic: never}")
    for disc in "abc":
        (corpus / disc).mkdir()
        shutil.copy(CASES / "notes-refused" / "with-rest.notes.csv", corpus / disc)

    said = run(corpus, results, "--only", "pitch").stdout
    kept = (results / "warnings.txt").read_text().splitlines()
    assert [line.partition(":")[0] for line in sorted(kept)] == [
        *(f"{d}/with-rest.notes.csv" for d in "abc"),
        "camera.mp4",
    ]
    for text in ("(and 2 more like it", f"All 4 warnings: {results}", "Files not used: 1 .jpg", "not milliseconds"):
        assert text in said
    assert table(results, "recordings").set_index("recording")["sung_s"]["camera"] > 3

    run(corpus, results, "--only", "pitch", "--set", "sound_track=1")
    assert table(results, "recordings").set_index("recording")["status"]["camera"] == "no_singing"
    assert "camera" not in (results / "warnings.txt").read_text()
