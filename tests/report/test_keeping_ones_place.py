"""The address is the state, the timeline does what it says, and a failure says what to do."""

import re
import shutil

import pytest
from helpers import table
from playwright.sync_api import expect
from serving import drag, open_view, point_on_timeline

from tercio.report import data_script


@pytest.fixture
def song(visit, demo_results):
    page = visit(demo_results / "report")
    page.locator("tbody").get_by_role("link", name="song1-voice1").click()
    page.locator("canvas").wait_for()
    return page


def passage(page):
    return [page.get_by_label(f"Passage {end}").input_value() for end in ("from", "to")]


def test_back_brings_back_the_search_the_filter_the_order_and_the_scroll(visit, demo_results):
    page, names = visit(demo_results / "report"), lambda: page.locator("tbody td:first-child")
    page.set_viewport_size({"width": 1000, "height": 400})
    page.get_by_label("Search").fill("song")
    expect(page.get_by_label("singer", exact=True).locator("option").nth(1)).to_have_text("voice 1 (3)")
    page.get_by_label("singer", exact=True).select_option("voice 1")
    page.get_by_role("button", name="work", exact=True).dblclick()
    expected = table(demo_results, "recordings").query("singer == 'voice 1'").recording.tolist()[::-1]
    expect(names()).to_have_text(expected)
    names().last.scroll_into_view_if_needed()
    scrolled_px = page.evaluate("scrollY")
    names().last.get_by_role("link").click()
    expect(page.locator("canvas")).to_be_visible()
    page.go_back()
    expect(names()).to_have_text(expected)
    expect(page.get_by_label("Search")).to_have_value("song")
    page.wait_for_function(f"scrollY > 0 && Math.abs(scrollY - {scrolled_px}) < 120")


def test_show_more_is_remembered_and_a_verse_leads_to_its_tune(visit, demo_results):
    page = visit(demo_results / "report")
    open_view(page, "motifs")
    page.locator("main > .tools").get_by_role("button", name="Show more").click()
    count = min(36, len(table(demo_results, "motif_families")))
    page.get_by_title("Show in the recording").last.click()
    page.locator("[data-fact=tune] a").wait_for()
    tune = page.locator("[data-fact=tune] a").inner_text()
    page.locator("[data-fact=tune] a").click()
    expect(page.locator("article h2")).to_have_text([re.compile(f"{tune}(:|$)")])
    page.go_back()
    page.go_back()
    expect(page.locator("article")).to_have_count(count)
    open_view(page, "tunes")
    page.get_by_label("Search").fill("song2-voice3")
    expect(page.locator("article h2")).to_have_text([re.compile("song 2")])


def test_a_clicked_line_is_selected_and_a_copied_address_has_it(song, demo_results):
    phrase = table(demo_results, "phrases").query("recording == 'song1-voice1'").iloc[1]
    song.mouse.click(*point_on_timeline(song, phrase.start_s + 1, "phrases"))
    assert f"/{round(phrase.start_s, 2):g}/{round(phrase.end_s, 2):g}?" in song.url
    song.get_by_role("button", name="Zoom to it").click()
    song.wait_for_function("location.hash.includes(document.querySelector('canvas').dataset.view.slice(0, 3))")
    song.wait_for_timeout(200)
    selected, view = passage(song), song.locator("canvas").get_attribute("data-view")
    assert phrase.start_s - 1 < float(view.split()[0]) < phrase.start_s
    song.reload()
    expect(song.locator("canvas")).to_have_attribute("data-view", view)
    assert passage(song) == selected
    song.get_by_role("button", name="Clear").click()
    expect(song.get_by_label("Passage from")).to_have_value("")
    assert re.search(r"#/recording/[^/]+\?view=[\d.-]+$", song.url)


def test_times_are_typed_in_either_order_and_as_on_a_clock(song):
    drag(song, point_on_timeline(song, 5), point_on_timeline(song, 10))
    for end, text in (("from", "25"), ("to", "0:30,5")):
        song.get_by_label(f"Passage {end}").fill(text)
        song.keyboard.press("Enter")
    expect(song.get_by_label("Passage to")).to_have_value("0:30.50")
    assert passage(song) == ["0:25.00", "0:30.50"]
    song.get_by_label("Passage from").fill("soon")
    song.keyboard.press("Enter")
    expect(song.get_by_label("Passage from")).to_have_attribute("aria-invalid", "true")
    assert "/25/30.5" in song.url


def test_the_browser_keeps_its_own_keys_and_its_menu(song):
    taken = song.evaluate(
        """() => [{ key: "+", ctrlKey: true }, { key: "ArrowLeft", altKey: true }, { key: "+" }].map((key) =>
            !document.querySelector("canvas").dispatchEvent(new KeyboardEvent("keydown", { ...key, cancelable: true })))
        """
    )
    assert taken == [False, False, True]
    song.mouse.click(*point_on_timeline(song, 20), button="right")
    expect(song.locator("#playing")).to_be_empty()


def test_pausing_keeps_the_place(song):
    song.locator(".letter").first.click()
    song.wait_for_function("!audio.paused && audio.currentTime > 1")
    song.get_by_role("button", name="❚❚ Pause").click()
    paused_s = song.evaluate("audio.paused && audio.currentTime")
    song.get_by_role("button", name="Resume").click()
    assert 1 < paused_s < song.evaluate("audio.currentTime") + 0.1


def test_the_keys_of_compare_work_on_arrival(visit, demo_results):
    page, ids = visit(demo_results / "report"), table(demo_results, "recordings").id
    open_view(page, f"compare/{ids[0]}/2/9/{ids[1]}/2/9")
    page.keyboard.press("x")
    expect(page.locator("#playing")).to_contain_text("song1-voice2")


@pytest.mark.slow
def test_missing_data_are_explained_and_asked_for_again(browser, demo_results, tmp_path):
    report, page = shutil.copytree(demo_results / "report", tmp_path / "report"), browser.new_page()
    (report / "data").rename(tmp_path / "data")
    page.goto(f"{(report / 'index.html').as_uri()}#/motifs")
    expect(page.get_by_role("alert")).to_contain_text("copy it again with data/")
    (tmp_path / "data").rename(report / "data")
    (report / "data" / "motifs.js").rename(tmp_path / "motifs.js")
    page.get_by_role("button", name="Try again").click()
    expect(page.get_by_role("alert")).to_contain_text("data/motifs.js cannot be read")
    (tmp_path / "motifs.js").rename(report / "data" / "motifs.js")
    page.get_by_role("button", name="Try again").click()
    expect(page.locator("article").first).to_be_visible()

    (report / "data" / "stamp.js").write_bytes(data_script("stamp", "0f"))
    expect(page.get_by_text("A run has made newer results")).to_be_visible(timeout=15_000)
    page.close()
