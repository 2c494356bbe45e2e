"""tercio serve in a real browser, whose microphone plays one of the demo's sung queries."""

import pytest
from helpers import DEMO, table, write_audio
from playwright.sync_api import expect, sync_playwright
from serving import CHROMIUM, needs_chromium, served

from tercio.formats.audio import decode

pytestmark = needs_chromium
MARKUP = "<img src=x onerror=console.error(1)>"
PATIENCE = {"timeout": 120_000}  # the first search may have kernels to compile


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    sung = decode(DEMO / "queries" / "song2-sung.opus")[:]
    microphone = write_audio(tmp_path_factory.mktemp("microphone") / "sung.wav", sung, rate_hz=48_000)
    flags = ["--use-fake-ui-for-media-stream", "--use-fake-device-for-media-stream"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=CHROMIUM, args=[*flags, f"--use-file-for-fake-audio-capture={microphone}%noloop"]
        )


@pytest.fixture
def page(browser, results):
    with served(results) as address:
        page, faults = browser.new_page(), []
        page.on("console", lambda said: said.type == "error" and "400" not in said.text and faults.append(said.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("request", lambda request: request.url.startswith((address, "data:")) or faults.append(request.url))
        page.goto(address)
        yield page
        page.close()
    assert faults == []


def first_hit(page):
    return page.locator(".answers article").first


def test_type_drop_and_sing(page):
    page.locator("nav").get_by_text("Search").click()
    page.get_by_label("Notes").fill("E4 H4")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("unknown note 'H4'", **PATIENCE)
    page.get_by_label("Notes").fill("E4 G4 F4 E4 D4 C4")
    page.keyboard.press("Enter")
    expect(page.locator(".answers article")).to_have_count(20, **PATIENCE)

    text = (DEMO / "queries" / "song3-written.notes.csv").read_text()
    dropped = page.evaluate_handle(
        "(text) => { const held = new DataTransfer(); held.items.add(new File([text], 'a.notes.csv')); return held; }",
        text,
    )
    page.dispatch_event(".dropping", "drop", {"dataTransfer": dropped})
    expect(first_hit(page)).to_contain_text("1. song3", **PATIENCE)

    page.get_by_role("button", name="Sing").click()
    page.get_by_role("button", name="Stop and search").wait_for()
    page.wait_for_timeout(500 + len(decode(DEMO / "queries" / "song2-sung.opus")) / 16)
    page.get_by_role("button", name="Stop and search").click()
    expect(first_hit(page)).to_contain_text("1. song2", **PATIENCE)
    first_hit(page).locator(".play").first.click()
    expect(page.locator("#playing")).to_contain_text("song2")
    page.set_viewport_size({"width": 380, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 380


def test_drag_over_the_timeline(page):
    page.locator("tbody").get_by_role("link", name="song1-voice1").click()
    box = page.locator("canvas").bounding_box()
    page.mouse.move(box["x"] + 0.15 * box["width"], box["y"] + 100)
    page.mouse.down()
    page.mouse.move(box["x"] + 0.3 * box["width"], box["y"] + 100, steps=3)
    page.mouse.up()
    expect(first_hit(page)).to_contain_text("1. song1", **PATIENCE)
    assert (
        float(page.get_by_label("Passage to").input_value())
        > float(page.get_by_label("Passage from").input_value()) + 3
    )


def test_judgements_are_saved_at_once_and_stay_text(page, results, browser):
    page.locator("nav").get_by_text("Motifs").click()
    card = page.locator("article").first
    card.get_by_label("Name motif 1").fill(MARKUP)
    card.get_by_label("Accept motif 1").press("Enter")
    expect(card.get_by_label("Accept motif 1")).to_have_attribute("aria-pressed", "true", **PATIENCE)
    expect(card.locator("h3")).to_have_text(f"Motif 1: {MARKUP}")

    page.goto(f"{page.url.partition('#')[0]}#/rating/{table(results, 'recordings').id[0]}")
    reject = page.locator("[data-view=rating]").get_by_title("Reject").first
    reject.click(**PATIENCE)
    expect(reject).to_have_attribute("aria-pressed", "true", **PATIENCE)
    assert [line.split(",")[0] for line in (results / "judgements.csv").read_text().splitlines()[1:]] == [
        "family",
        "match",
    ]

    static = browser.new_page()
    static.goto(f"{(results / 'report' / 'index.html').as_uri()}#/motifs")
    expect(static.locator("article h3").first).to_have_text(f"Motif 1: {MARKUP}")
    expect(static.locator(".verdict")).to_have_text(["accepted"])
    assert (static.locator("img").count(), static.locator(".naming").count()) == (0, 0)
    static.close()
