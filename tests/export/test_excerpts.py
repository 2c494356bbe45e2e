import io
import json
import re
import shutil
import wave
from base64 import b64decode
from xml.etree.ElementTree import fromstring

import av
import numpy as np
import pandas as pd
import pytest
from helpers import DEMO, table
from matplotlib.figure import Figure

import tercio
from tercio.cli import main
from tercio.corrections import Correction
from tercio.errors import InputError, InputWarning, ResultsError
from tercio.excerpts import Look, sound
from tercio.excerpts.staff import Staves
from tercio.formats.audio import decode_blocks, native_rate_hz
from tercio.formats.notes import read_notes
from tercio.jobs.catalogue import CATALOGUE
from tercio.melody import hz_to_midi
from tercio.notation import Line, engrave, musicxml
from tercio.workbench import correcting

SONG, TWIN = "song1-voice1", "song1-voice2"
PASSAGE = ["passage", SONG, "2", "6"]


@pytest.fixture
def corpus(tmp_path):
    """A copy, so that no fault here can harm the demo."""
    return shutil.copytree(DEMO, tmp_path / "corpus")


@pytest.fixture
def results(demo_results, corpus, tmp_path):
    unread = shutil.ignore_patterns("export", "logs", "spectra", "data", "metadata")
    folder = shutil.copytree(demo_results, tmp_path / "results", ignore=unread)
    catalogue = json.loads((folder / CATALOGUE).read_text())
    (folder / CATALOGUE).write_text(json.dumps(catalogue | {"corpus": str(corpus)}))
    return folder


@pytest.fixture
def opened(results):
    return tercio.open(str(results))


def samples_in(data):
    with wave.open(io.BytesIO(data)) as file:
        width, raw = file.getsampwidth(), np.frombuffer(file.readframes(-1), np.uint8)
        whole = np.pad(raw.reshape(-1, width), ((0, 0), (4 - width, 0))).view("<i4")
        return whole.reshape(-1, file.getnchannels()) / 2**31, file.getframerate(), width


def texts_in(svg):
    return " ".join(text.strip() for text in fromstring(svg).itertext())


def test_the_command_writes_every_format_of_a_passage(results, corpus, tmp_path, capsys):
    out = {end: tmp_path / f"x.{end}" for end in "svg pdf wav musicxml mid csv f0.csv html".split()}
    assert main(["export", str(results), *PASSAGE, "--tonic", "A4", "-o", *map(str, out.values())]) == 0
    assert capsys.readouterr().err == ""

    stored = tercio.open(results).table("notes", SONG)
    stored = stored[(stored.onset_s + stored.duration_s / 2).between(2, 6)]
    tonic_midi = hz_to_midi(table(results, "items").set_index("item").tonic_hz[SONG])
    numbers = pd.read_csv(out["csv"])
    assert numbers.cents.tolist() == pytest.approx((100 * (stored.midi - tonic_midi)).tolist(), abs=0.06)
    assert read_notes(out["mid"]).midi == pytest.approx(69 + numbers.cents.to_numpy() / 100, abs=0.02)
    assert read_notes(out["mid"]).onset_s == pytest.approx((stored.onset_s.to_numpy() - 2).clip(0), abs=0.002)
    assert pd.read_csv(out["f0.csv"]).time_s.iloc[[0, -1]].tolist() == [2, 5.99]
    assert np.median(read_notes(out["musicxml"]).midi) == pytest.approx(69 + numbers.cents.median() / 100, abs=1)

    original = corpus / table(results, "recordings").set_index("recording").path[SONG]
    cut, rate_hz, _ = samples_in(out["wav"].read_bytes())
    whole = np.concatenate(list(decode_blocks(original, native_rate_hz(original))))
    assert np.abs(cut - whole[2 * rate_hz : 6 * rate_hz]).max() < 1e-6

    assert float(fromstring(out["svg"].read_bytes()).get("width")[:-2]) == pytest.approx(170 / 25.4 * 72)
    assert "The tonic is written A4" in texts_in(out["svg"].read_bytes())
    assert b"/FontFile2" in out["pdf"].read_bytes() and b"/Type3" not in out["pdf"].read_bytes()
    page = out["html"].read_text()
    assert set(re.findall(r'(?:src|href)="(\w+:)', page)) == {"data:"} and str(tmp_path) not in page
    with av.open(io.BytesIO(b64decode(re.search(r'audio/mpeg;base64,([^"]+)', page)[1]))) as mp3:
        assert sum(frame.samples / frame.rate for frame in mp3.decode()) == pytest.approx(4, abs=0.1)


@pytest.mark.parametrize(
    ("words", "said", "column"),
    [
        (["motif", "1"], "Motif 1", "occurrence"),
        (["tune", "1"], "the template of", "template_cents"),
        pytest.param(["work", "song 1"], "song 1", "form", marks=pytest.mark.slow),
        (["comparison", SONG, "0", "12", TWIN, "0", "12"], "in the key of A", "mark"),
        (["scale", SONG], "Each stem is a degree", "degree_cents"),
        pytest.param(["scale", "singer", "voice 1"], "95%", "low_cents", marks=pytest.mark.slow),
    ],
)
def test_every_kind_has_a_figure_notes_numbers_and_sound(demo_results, words, said, column):
    excerpt, look = tercio.open(demo_results).named(words), Look(most=2)
    assert said in texts_in(excerpt.render("svg", look))
    assert len(fromstring(excerpt.render("musicxml", look)).findall(".//pitch")) >= 3
    assert pd.read_csv(io.BytesIO(excerpt.render("csv", look)))[column].notna().any()
    assert samples_in(excerpt.render("wav", Look(most=1)))[0].std() > 0.005
    assert excerpt.render("mid", look).startswith(b"MThd") and not excerpt.cautions


@pytest.mark.slow
def test_it_draws_on_given_axes_and_shows_itself_in_a_notebook(demo_results):
    passage, ax = tercio.open(demo_results).passage(SONG, "0:02", 4), Figure().subplots()
    assert passage.plot(ax) is ax and ax.get_xlim() == (2, 4)
    assert np.nanmedian(ax.lines[0].get_ydata()) == np.nanmedian(passage.cents(passage.contour[1]))
    assert re.findall(r"<(\w+) ", passage._repr_html_()) == ["img", "audio"]
    small = Look(width_mm=60, show="notation", caption=False)
    assert passage.render("png", small)[16:20] == int(60 / 25.4 * 600).to_bytes(4, "big")
    assert passage.render("pdf", small) == passage.render("pdf", small)


def test_a_few_notes_are_written_in_the_key_of_their_item(demo_results, caplog):
    opened = tercio.open(demo_results)
    few, whole = (own._key(Look()) for own in (opened.passage(SONG, 2, 3), opened.item(SONG)))
    assert (few.tonic_fifths, few.signature) == (whole.tonic_fifths, 0)
    opened.passage(SONG, 2, 3).render("svg", Look(show="notation"))
    assert not caplog.records  # such as a font that is not installed


def test_a_group_has_the_scale_of_its_page(demo_results):
    pooled = table(demo_results, "pooled_scales").query("column == 'whole_collection'")
    ours = tercio.open(demo_results).scale("whole_collection", "all").table()
    assert ours.degree_cents.tolist() == pytest.approx(pooled.degree_cents.tolist(), abs=0.06)


def test_a_second_version_follows_its_line(demo_results):
    tune = tercio.open(demo_results).tune(1)
    is_first_line = tune.template.line == 1
    tune.template["second_cents"] = (tune.template.cents + 200 * (tune.template.position == 1)).where(is_first_line)
    score = fromstring(tune.render("musicxml", Look()))
    assert [mark.text for mark in score.iter("rehearsal")][:2] == ["A", "A\u2032"]
    assert len(score.findall(".//note[@color]")) == 1


def test_a_comparison_shows_what_only_one_sings(demo_results):
    opened = tercio.open(demo_results)
    lines = opened.item(SONG).phrases
    short, long = (opened.passage(SONG, 0, lines[last].end_s) for last in (1, 3))
    rows = opened.comparison(short, long).table()
    assert set(rows.mark[rows.onset_s < lines[1].end_s]) == {"shared"}
    assert (rows.mark[rows.onset_s > lines[1].end_s] != "shared").mean() > 0.8


def test_corrections_hold_before_the_results_are_updated(opened, results):
    before = opened.passage(SONG, 2, 6)
    (first_s, second_s), (first_end_s, second_end_s) = before.notes.onset_s[1:3], before.notes.offset_s[1:3]
    rows = [
        Correction("note", SONG, first_s, first_end_s, "81"),
        Correction("no_note", SONG, second_s, second_end_s),
        Correction("phrase", SONG, 2, 6, "Z"),
        Correction("tonic", SONG, 2, 6, "440"),
        Correction("singer", SONG, 2, 6, "=$a$ <script>"),
    ]
    correcting.correct(results, rows)
    after = opened.passage(SONG, 2, 6)
    notes, (time_s, midi) = after.table(), after.contour
    assert len(notes) == len(before.notes.midi) - 1 and set(notes.phrase) == {"Z"}
    assert notes.loc[1, ["cents", "is_corrected"]].tolist() == [1200, True]
    assert np.nanmedian(midi[(first_s < time_s) & (time_s < first_end_s)]) == pytest.approx(81, abs=0.1)
    assert np.isnan(midi[(second_s + 0.01 < time_s) & (time_s < second_end_s - 0.01)]).all()
    assert 1200 in after.lines()[0].cents
    page = after.render("html", Look(sound=False)).decode()
    assert "=$a$ &lt;script&gt;" in page and "<script" not in page and "<audio" not in page
    assert "=$a$ <script>" in texts_in(after.render("svg", Look(show="contour")))

    correcting.set_undone(results, 1, True)
    assert opened.passage(SONG, 2, 6).table().equals(before.table())
    correcting.correct(results, [Correction("cut", SONG, 20, 21)])
    assert "(cut) show here only once you have updated" in opened.item(SONG).cautions[0]


@pytest.mark.slow
def test_a_performance_that_was_taken_out_leaves_its_tune(opened, results):
    one, other, *rest = opened.tune(1).items
    places = [(each.recording, each.start_s, each.end_s) for each in (one, other)]
    correcting.correct(results, [Correction("other_tune", *places[0], "", *places[1])])
    assert set(opened.tune(1).forms["item"]) == {each.name for each in (other, *rest)}


def test_what_was_rejected_is_left_out(opened, results):
    rows = opened.motif(1).table()
    places = [f"{row.recording},{row.start_s},{row.end_s}" for row in rows.itertuples()]
    header = "kind,recording,start_s,end_s,verdict,name\n"
    (results / "judgements.csv").write_text(f"{header}occurrence,{places[1]},rejected,\nfamily,{places[0]},,caída\n")
    motif = opened.motif(1)
    assert motif.title == "Motif 1 · caída"
    assert sorted(motif.table().start_s) == sorted(rows.start_s.drop(1))
    (results / "judgements.csv").write_text(f"{header}family,{places[0]},rejected,\n")
    with pytest.raises(InputError, match="you have rejected motif 1"):
        opened.motif(1)


def test_a_name_is_no_formula_in_a_spreadsheet(opened, results):
    first = opened.motif(1).passages[0]
    correcting.correct(results, [Correction("singer", first.recording, first.start_s, first.end_s, "=1+1")])
    assert pd.read_csv(io.BytesIO(opened.motif(1).render("csv", Look()))).singer[0] == "'=1+1"


@pytest.mark.slow
def test_later_stages_are_not_needed(opened, results):
    stored, degrees = opened.tune(1), opened.scale(SONG).table().degree_cents.tolist()
    for pattern in ("tables/tune_*", "tables/scales.*", "recordings/*/fine_notes.*"):
        for path in results.glob(pattern):
            path.unlink()
    assert opened.tune(1).template.cents.tolist() == pytest.approx(stored.template.cents.tolist(), abs=25)
    assert opened.scale(SONG).table().degree_cents.tolist() == pytest.approx(degrees, abs=10)

    for path in [*results.glob("tables/*.parquet"), *results.glob("recordings/*/notes.*")]:
        if path.stem != "recordings":
            path.unlink()
    assert "The line is the sung pitch." in texts_in(opened.item(SONG).render("svg", Look()))
    with pytest.raises(InputError, match="they come with the stage notes"):
        opened.item(SONG).render("musicxml", Look())
    with pytest.raises(ResultsError, match="--only motifs"):
        opened.motif(1)


def test_nothing_of_the_corpus_or_the_results_is_written_over(opened, results, corpus, tmp_path):
    passage, linked = opened.passage(SONG, 2, 3), tmp_path / "elsewhere.csv"
    (corpus / "metadata.csv").rename(linked)
    (corpus / "metadata.csv").symlink_to(linked)
    (tmp_path / "link").symlink_to(corpus)
    before = linked.read_bytes()
    for path in (corpus / "metadata.csv", corpus / "new" / "x.csv", tmp_path / "link" / "x.csv", linked):
        with pytest.raises(InputError, match="lies in the corpus"):
            passage.save(path)
    for name in ("corrections.csv", "judgements.csv", "report/index.html", "tables/x.csv"):
        with pytest.raises(InputError, match="part of the results"):
            passage.save(results / name)
    moved = corpus.rename(tmp_path / "moved")
    (moved / "song.notes.csv").write_text("mine")
    with pytest.raises(InputError, match="lies in the corpus"):
        opened.passage(SONG, 2, 3).save(moved / "song.notes.csv")
    assert linked.read_bytes() == before and passage.save(results / "mine.csv").is_file()


def test_either_of_corpus_and_results_may_lie_in_the_other(results, corpus):
    inner = results.rename(corpus / "results")
    assert tercio.open(inner).passage(SONG, 2, 3).save(inner / "mine.csv").is_file()
    inner.rename(results)
    inner = corpus.rename(results / "corpus")
    (results / CATALOGUE).write_text(json.dumps(json.loads((results / CATALOGUE).read_text()) | {"corpus": str(inner)}))
    with pytest.raises(InputError, match="lies in the corpus"):
        tercio.open(results).passage(SONG, 2, 3).save(inner / "metadata.csv")


def test_a_passage_through_several_items_says_whose_tonic_it_has(demo_results):
    opened = tercio.open(demo_results)
    assert "several items" in opened.passage("tape", 0, np.inf).cautions[0]
    assert not opened.item("tape#2").cautions


@pytest.mark.slow
def test_without_the_original_the_sound_says_where_it_is_from(opened, results, corpus, tmp_path):
    original = corpus / table(results, "recordings").set_index("recording").path[SONG]
    original.write_bytes(b"another take")
    with pytest.warns(InputWarning, match="has changed since the run.*report's small copy"):
        opened.passage(SONG, 2, 3).save(tmp_path / "x.wav")
    original.unlink()
    shutil.rmtree(results / "report")
    with pytest.raises(InputError, match="no longer in the corpus"):
        opened.passage(SONG, 2, 3).save(tmp_path / "x.wav")


@pytest.mark.parametrize("width", [2, 3])
def test_a_master_is_cut_sample_for_sample(tmp_path, width):
    raw = np.random.default_rng(0).bytes(4 * 96_000 * 2 * width)
    with wave.open(str(tmp_path / "master.wav"), "wb") as file:
        file.setparams((2, width, 96_000, 0, "NONE", ""))
        file.writeframes(raw)
    cut = sound.as_wav(sound._decoded(tmp_path / "master.wav", None, 1.25, 3.5))
    assert samples_in(cut)[1:] == (96_000, width)
    assert cut[44:] == raw[120_000 * 2 * width : 336_000 * 2 * width]


def test_a_tone_has_the_pitch_and_the_rests():
    samples, rate_hz, _ = sound.tone(np.repeat([69, np.nan], 100), "")
    assert np.abs(np.fft.rfft(samples[:rate_hz, 0])).argmax() == 440 and not samples[rate_hz + 200 :].any()


def test_the_figure_has_all_that_the_engraver_drew():
    line = Line([0, 130, 400, 0, 700, 0], [0.3, 0.3, 0.05, 3, 0.3, 0.15], [0, 0.4, 0, 2, 0, 0], label="A")
    svg = engrave(musicxml([line]))
    staves, picture = Staves(svg), fromstring(svg).find("{*}svg")
    drawn = [element for element in picture.iter() if not element.tag.endswith(("}g", "}svg", "}text", "}tspan"))]
    assert sum(map(len, [*staves.fills.values(), *staves.strokes.values()])) == len(drawn)
    assert sorted(text for _, text, _, _ in staves.texts) == ["+30", "A"]
    corners = np.concatenate([path.vertices for path in staves.fills["black"]])
    assert (corners > 0).all() and (corners < (staves.width, staves.height)).all()


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("passage song1-voice9 1 2", "the nearest is 'song1-voice"),
        (f"passage {SONG} 5 2", "not from 5.0 to 2.0"),
        (f"passage {SONG} nan 2", "not from nan"),
        (f"passage {SONG} 9:00 9:10", "ends at"),
        (f"passage {SONG} one 2", "as seconds or minutes:seconds"),
        (f"passage {SONG}", "give RECORDING START END"),
        ("motif first", "by its number"),
        ("tune 999", "there is no tune 999"),
        ("scale colour red", "no column 'colour'"),
        ("scale singer nobody", "no item has the singer"),
        ("song 1", "export one of"),
        ("tune 1 --tonic H", "such as E4"),
        ("tune 1 --width-mm 5", "mm wide"),
        ("tune 1 -o x.docx", "ending says what to write"),
        ("tune 1 -o x.f0.csv", "has no pitch track"),
    ],
)
def test_a_mistake_is_explained_and_nothing_is_written(demo_results, tmp_path, monkeypatch, capsys, words, said):
    monkeypatch.chdir(tmp_path)
    assert main(["export", str(demo_results), *words.split(), "-o", "x.csv"]) == 2
    assert said in capsys.readouterr().err and not list(tmp_path.iterdir())


def test_python_explains_its_mistakes_too(demo_results, tmp_path):
    with pytest.raises(ResultsError, match="not a results folder"):
        tercio.open(tmp_path)
    with pytest.raises(InputError, match="the nearest is 'items'"):
        tercio.open(demo_results).table("itmes")
    with pytest.raises(InputError, match="there is no choice 'colour'"):
        tercio.open(demo_results).item(SONG).save(tmp_path / "x.svg", colour="red")


def test_the_server_gives_what_the_command_writes(client, opened):
    answer = client.post("/api/export", json={"words": PASSAGE, "format": "musicxml", "tonic": "G"})
    assert answer.data == opened.named(PASSAGE).render("musicxml", Look(tonic="G"))
    assert json.loads(answer.headers["Tercio-Export"]) == {"name": f"{SONG}-2.0-6.0.musicxml", "warnings": []}
    refused = client.post("/api/export", json={"words": PASSAGE, "format": "exe"})
    assert refused.status_code == 400 and "the format is one of" in refused.json["error"]
