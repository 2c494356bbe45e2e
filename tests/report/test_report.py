"""The report in a real browser, opened from disk."""

import shutil

import numpy as np
import pytest
from helpers import DEMO, TUNE, melody, run, sing, table, write_audio
from playwright.sync_api import expect
from serving import barriers, open_view

from tercio.formats.notes import read_notes
from tercio.report import data_script
from tercio.report.spectrogram import HIGHEST_MIDI, ROWS_PER_SEMITONE, spectrogram
from tercio.results.files import write_bytes
from tercio.steps import Inputs, Source
from tercio.steps.collected import Collected
from tercio.steps.report.motifs import motifs

VIEWS = ["collection", "tunes", "motifs", "queries", "singers", "similarity", "metrics", "compare", "review", "about"]
MARKUP = "<img src=x onerror=console.error(1)> & '\""


def go(page, view):
    page.locator("nav").get_by_text(view.title()).click()
    expect(page.locator("main")).to_have_attribute("data-view", view)
    expect(page.locator(".loading")).to_have_count(0)


def test_every_view_works_after_a_move_and_fits_a_phone(visit, demo_results, tmp_path):
    page = visit(shutil.copytree(demo_results / "report", tmp_path / "moved here"))
    page.set_viewport_size({"width": 380, "height": 700})
    for view in reversed(VIEWS):
        go(page, view)
        assert page.locator("main table, main svg, main input").count() > 0
        assert page.evaluate("document.documentElement.scrollWidth") <= 380, view


def test_search_sort_and_filter(visit, demo_results):
    page = visit(demo_results / "report")
    page.get_by_label("Search").fill("SONG2")
    page.get_by_role("button", name="singer", exact=True).dblclick()
    expect(page.locator("tbody td:first-child")).to_have_text(["song2-voice4", "song2-voice3"])
    go(page, "motifs")
    page.get_by_label("singer", exact=True).select_option("voice 3")
    assert all("voice 3" in card.inner_text() for card in page.locator("article").all())
    page.get_by_title("Show in the recording").first.click()
    expect(page.locator("main")).to_have_attribute("data-view", "recording")


def test_a_phrase_plays_from_its_start_to_its_end(visit, demo_results):
    phrase, page = (
        table(demo_results, "phrases").query("recording == 'song1-voice1'").iloc[2],
        visit(demo_results / "report"),
    )
    page.locator("tbody").get_by_role("link", name="song1-voice1").click()
    page.evaluate("audio.addEventListener('playing', () => (window.began = audio.currentTime))")
    page.locator(".letter").nth(2).click()
    page.wait_for_function(f"Number(document.querySelector('canvas').dataset.playhead) > {phrase.start_s + 0.5}")
    page.wait_for_function("audio.paused")
    began_s, ended_s = page.evaluate("[began, audio.currentTime]")
    assert phrase.start_s - 0.05 < began_s < phrase.start_s + 1  # a busy machine tells of both late
    assert phrase.end_s - 0.05 < ended_s < phrase.end_s + 1


def test_the_form_shows_each_stanza_with_its_phrases(visit, demo_results):
    rows, page = table(demo_results, "structure").query("recording == 'song1-voice1'"), visit(demo_results / "report")
    page.locator("tbody").get_by_role("link", name="song1-voice1").click()
    expect(page.locator(".stanza > .play")).to_have_text(["Stanza A", "Stanza A"])
    expect(page.locator(".stanza .letter")).to_have_text(rows.query("kind == 'phrase'").label.tolist())


def test_the_timeline_by_keyboard(visit, demo_results):
    page = visit(demo_results / "report")
    page.locator("tbody").get_by_role("link", name="song1-voice1").press("Enter")
    canvas = page.locator("canvas")
    whole = [float(each) for each in canvas.get_attribute("data-view").split()]
    for key in ("+", "ArrowRight", " "):
        canvas.press(key)
    first_s, last_s = map(float, canvas.get_attribute("data-view").split())
    assert whole[0] < first_s < last_s < first_s + 0.7 * whole[1]
    page.wait_for_function(f"!audio.paused && audio.currentTime > {first_s}")
    canvas.press("Escape")
    assert page.evaluate("audio.paused")


@pytest.mark.slow
def test_markup_stays_text_and_contours_play_without_audio(visit, browser, tmp_path):
    corpus, results = tmp_path / "corpus", tmp_path / "out"
    write_audio(corpus / f"{MARKUP}.wav", sing(melody(TUNE[:4])))
    (corpus / "broken.wav").write_text("no sound")
    run(corpus, results, "--only", "phrases", "report")
    assert list(results.glob("report/audio/*.mp3"))
    run(corpus, results, "--only", "report", "--set", "report.audio=false")
    assert not [*results.glob("report/audio/*"), *results.glob("report/spectra/*")]
    page = visit(results / "report")
    expect(page.locator("nav a")).to_have_text(["Collection", "Compare", "About"])
    expect(page.locator(".attention")).to_contain_text("broken.wav: cannot be read")
    page.locator("tbody").get_by_role("link", name=MARKUP).click()
    expect(page.locator("h1")).to_have_text(MARKUP)
    page.locator(".letter").first.click()
    expect(page.locator("#playing")).to_contain_text("(contour)")
    if browser.browser_type.name == "chromium":  # without a sound device, Firefox's oscillator has no clock
        page.wait_for_function("Number(document.querySelector('canvas').dataset.playhead) > 0.5")
        expect(page.locator("#playing")).to_be_empty()
    assert page.locator("img").count() == 0


def test_the_spectrogram_is_drawn_and_can_be_switched_off(visit, demo_results):
    page = visit(demo_results / "report")
    page.locator("tbody").get_by_role("link", name="song1-voice1").click()
    page.get_by_label("Spectrogram").uncheck()
    without_it = page.locator("canvas").screenshot()
    page.get_by_label("Spectrogram").check()
    assert any(
        len(page.locator("canvas").screenshot()) > 1.5 * len(without_it) for _ in range(30)
    )  # once it has loaded


def test_a_tone_is_darkest_in_its_own_row_and_column():
    time_s = np.arange(48_000) / 24_000
    levels = spectrogram((0.03 * np.sin(2 * np.pi * 220 * time_s) * (time_s >= 1)).astype(np.float32), 24_000)
    assert HIGHEST_MIDI - (levels[:, 35].argmin() + 0.5) / ROWS_PER_SEMITONE == pytest.approx(57, abs=0.35)
    assert (levels.shape[1], levels[:, :23].min()) == (50, 255)


def test_two_voices_are_played_in_one_key(visit, demo_results):
    rows = table(demo_results, "recordings").set_index("recording").loc[["song1-voice1", "song1-voice2"]]
    page, rates = visit(demo_results / "report"), []
    page.goto(f"{page.url}#/compare/" + "/".join(f"{row.id}/0/{row.duration_s}" for row in rows.itertuples()))
    page.get_by_label("Play both in one key").check()
    for letter in "AB":
        page.get_by_role("button", name=f"Play {letter}").click()
        rates.append(page.evaluate("audio.preservesPitch ? 1 : audio.playbackRate"))
    first_midi = np.array([read_notes(DEMO / f"{name}.ref.notes.csv").midi[0] for name in rows.index])
    apart, heard = (np.diff(first_midi + 12 * np.log2(rate))[0] for rate in (1, np.array(rates)))
    assert abs((heard + 6) % 12 - 6) < 0.4 < abs((apart + 6) % 12 - 6)
    page.keyboard.press("Escape")
    expect(page.get_by_label("Speed")).to_be_enabled()


@pytest.mark.slow
def test_comparing_switches_at_the_same_place_and_can_loop_and_slow_down(visit, demo_results):
    page = visit(demo_results / "report")
    go(page, "motifs")
    for occurrence in (0, 1):
        page.locator("article").first.get_by_title("Compare with another").nth(occurrence).click()
    expect(page.locator("main")).to_have_attribute("data-view", "compare")
    start_a, end_a, start_b, end_b = (float(page.url.split("/")[at]) for at in (-5, -4, -2, -1))
    page.get_by_label("Speed").select_option("0.5")
    page.get_by_role("button", name="Play A").click()
    page.wait_for_function(f"audio.currentTime > {(start_a + end_a) / 2}")
    page.keyboard.press("x")
    expect(page.get_by_label("Comparison")).to_have_attribute("data-side", "1")
    assert start_b + 0.25 * (end_b - start_b) < page.evaluate("audio.currentTime") < end_b
    assert page.evaluate("[audio.playbackRate, audio.preservesPitch]") == [0.5, True]
    page.get_by_label("Loop").check()
    page.wait_for_function(f"audio.currentTime < {start_b + 0.2 * (end_b - start_b)} && !audio.paused")


def test_every_family_can_be_reached(visit, demo_results):
    page, last = visit(demo_results / "report"), table(demo_results, "motifs").iloc[-1]
    page.goto(f"{page.url}#/motifs/{last.motif}")
    expect(page.locator("article h2")).to_have_text([f"Motif {last.motif}"])
    expect(page.locator("article .contour.first")).to_have_count(1)


def test_families_whose_places_are_in_later_files_are_shown_and_filtered(visit, demo_results, tmp_path, monkeypatch):
    monkeypatch.setattr("tercio.steps.report.motifs._FAMILIES_IN_A_FILE", 2)
    report, tables = shutil.copytree(demo_results / "report", tmp_path / "report"), Inputs()
    tables |= {path.stem: path for path in demo_results.glob("tables/*.parquet")}
    items = [Source(row.recording, row.id, "", {}, {}) for row in table(demo_results, "recordings").itertuples()]

    def write_data(name, value):
        write_bytes(report / "data" / f"{name}.js", data_script(name, value))

    write_data("motifs", motifs(Collected(items, tables, Inputs(), Inputs()), write_data))
    page, rows = visit(report), table(demo_results, "motifs")
    last = rows[rows.motif == rows.motif.max()]
    go(page, "motifs")
    page.get_by_label("recording", exact=True).select_option(name := last.recording.iloc[0])
    expect(page.locator("article")).to_have_count(min(rows[rows.recording == name].motif.nunique(), 18))
    open_view(page, f"motifs/{last.motif.iloc[0]}")
    expect(page.locator("article li")).to_have_count(len(last))


def test_a_cell_of_the_distances_opens_its_pair(visit, demo_results):
    page = visit(demo_results / "report")
    go(page, "similarity")
    page.locator(".distances rect").nth(3).click()
    expect(page.get_by_role("button", name="Play B")).to_be_visible()


def test_every_figure_is_explained_and_the_method_in_use_comes_first(visit, demo_results):
    page, scores = visit(demo_results / "report"), table(demo_results, "metrics").query("recording.isna()")
    go(page, "metrics")
    expect(page.locator("[data-task] > h2 + .note")).to_have_count(scores.task.nunique())
    assert all(page.locator(".glossary dd").all_inner_texts())
    rests_on = scores.query("task == 'phrases'").rests_on.max()
    expect(page.locator("[data-task=phrases] tbody tr").first.locator("td").last).to_have_text(f"{rests_on:.0f}")
    for task in ("phrases", "singers", "similarity"):
        expect(page.locator(f"[data-task={task}] tbody tr").first).to_contain_text("(in use)")


@pytest.mark.slow
@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_axe_finds_nothing_on_any_page(visit, browser, demo_results, scheme):
    if (browser.browser_type.name, scheme) == ("firefox", "dark"):
        pytest.skip("Playwright cannot set the colour scheme of Debian's Firefox")
    page, ids = visit(demo_results / "report"), table(demo_results, "recordings").set_index("recording").id
    page.emulate_media(color_scheme=scheme)
    pair = "/".join(f"{id_}/2/9" for id_ in ids[:2])
    for view in [*VIEWS, f"recording/{ids.iloc[0]}", f"recording/{ids['tape']}/item/2", f"compare/{pair}"]:
        open_view(page, view)
        assert barriers(page) == [], view
    red = int(page.evaluate("getComputedStyle(document.body).backgroundColor.match(/\\d+/)[0]"))
    assert (red < 128) == (scheme == "dark")
