import re
import tomllib
import unicodedata

import pytest
import yaml
from helpers import DEMO, ROOT, tercio

from tercio.corpus import scan
from tercio.errors import InputWarning, SettingsError
from tercio.settings import load_settings
from tercio.workflow.survey import checked_settings


def folder_with(root, *names):
    for name in names:
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).touch()
    return root


def listed(root):
    return {each.name: sorted(each.files) for each in scan(root).recordings}


def test_names_and_side_files(tmp_path):
    decomposed = unicodedata.normalize("NFD", "niña")
    folder_with(
        tmp_path,
        "a.1.WAV",
        "A.1.F0.csv",
        "a.1.wav.ref.phrases.txt",
        f"{decomposed}.mp3",
        "niña.mid",
        "deep/x.notes.csv",
    )
    folder_with(tmp_path, "._a.1.WAV", ".hidden/b.wav", "cover.jpg", "booklet.pdf", "queries/q.txt")
    assert listed(tmp_path) == {"a.1": ["audio", "f0", "ref.phrases"], "deep/x": ["notes"], "niña": ["audio", "notes"]}
    assert [query.name for query in scan(tmp_path).queries] == ["q"]


def test_saragas_layout(tmp_path):
    endings = ("mp3.mp3", "pitch.txt", "ctonic.txt", "mphrases-manual.txt", "multitrack-violin.mp3", "json")
    assert listed(folder_with(tmp_path, *(f"Song/Song.{ending}" for ending in endings))) == {
        "Song/Song": ["audio", "f0", "ref.motifs", "tonic"]
    }


def test_files_that_differ_in_case_or_extension_all_count(tmp_path):
    with pytest.warns(InputWarning, match="share a name"):
        recordings = scan(
            folder_with(tmp_path, "a.wav", "a.mp3", "A.wav", "歌.wav", "{$x}.wav", "caf\udce9.wav")
        ).recordings
    assert [each.name for each in recordings] == ["A", "a.mp3", "a.wav", "caf\\xe9", "{$x}", "歌"]
    assert len({each.id for each in recordings if re.fullmatch("[a-z0-9][a-z0-9-]+", each.id)}) == 6


def test_links_are_followed_once(tmp_path):
    root = folder_with(tmp_path, "corpus/real/a.wav", "outside/b.wav") / "corpus"
    for name, target in (("again", "real"), ("real/loop", ".."), ("more", "../outside"), ("gone.wav", "nowhere")):
        (root / name).symlink_to(target)
    with pytest.warns(InputWarning, match="gone.wav: is a link that leads nowhere"):
        assert list(listed(root)) == ["more/b", "real/a"]


def test_layers_of_settings(tmp_path):
    (tmp_path / "tercio.yaml").write_text(
        "Preset: Carnatic\nMotifs:\n\twindow_s: 2,5\n\tseeds: 9\nreport:\n", encoding="utf-16"
    )
    motifs = load_settings(tmp_path, {"motifs.seeds": 4})["motifs"]
    assert [motifs[key] for key in ("matches", "flatness", "window_s", "seeds")] == [200, "thesis", 2.5, 4]


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("motif.window", 2, "'motif.window'; the nearest is 'motifs.window_s'"),
        ("pitch.method", "melodya", "pitch.method .* the nearest is 'melodia'"),
        ("motifs.matches", 0, "motifs.matches cannot be 0"),
        ("motifs.window_s", float("nan"), "motifs.window_s cannot be nan"),
        ("phrases.duration_s", [5, 2], "low below high"),
        ("phrases.duration_s", 3, r"\[low, high\] or auto"),
        ("preset", "flamenko", "the nearest is 'flamenco'"),
    ],
)
def test_bad_settings_are_refused(key, value, message):
    with pytest.raises(SettingsError, match=message):
        load_settings(None, {key: value})


@pytest.mark.parametrize(("preset", "is_default"), [("carnatic", False), ("flamenco", False), ("folk", True)])
def test_only_a_measured_preset_changes_anything(preset, is_default):
    assert (load_settings(None, {"preset": preset}) | {"preset": None} == load_settings()) == is_default


def test_the_carnatic_preset_takes_melodia_where_it_is_installed(tmp_path, monkeypatch):
    assert load_settings(None, {"preset": "carnatic"})["pitch"]["method"] == "melodia"
    monkeypatch.setattr("importlib.util.find_spec", lambda _: None)
    with pytest.warns(InputWarning, match="preset carnatic: its Melodia needs essentia"):
        assert checked_settings(tmp_path, {"preset": "carnatic"})["pitch"]["method"] == "auto"
    with pytest.raises(SettingsError, match="needs essentia"):
        checked_settings(tmp_path, {"preset": "carnatic", "pitch.method": "melodia"})


def test_config_prints_the_defaults():
    assert yaml.safe_load(tercio("config").stdout) == load_settings()


def test_conda_environment_keeps_in_step():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert (
        yaml.safe_load((ROOT / "envs" / "tercio.yaml").read_text())["dependencies"][-1]["pip"]
        == project["dependencies"]
    )


def test_the_committed_demo_is_small_and_clean():
    assert sum(path.stat().st_size for path in DEMO.rglob("*.*")) < 3e6
    assert "0 problems, 0 warnings" in tercio("check", DEMO).stdout


def test_check_reports_everything_at_once(tmp_path):
    folder_with(tmp_path, "sub/empty.wav", "orphan.ref.phrases.csv")
    (tmp_path / "a.f0.csv").write_text("time_s,f0_hz\n0,x\n")
    (tmp_path / "metadata.csv").write_text("recording\nmissing\n")
    before, done = sorted(tmp_path.rglob("*")), tercio("check", tmp_path, check=False)
    assert (done.returncode, sorted(tmp_path.rglob("*"))) == (1, before)
    for text in ("sub/empty.wav: ", "orphan.ref.phrases.csv: matches no", "a.f0.csv: line 2", "'missing' matches no"):
        assert text in done.stdout
