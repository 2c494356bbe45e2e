"""tercio serve in a real browser, whose microphone plays one of the demo's sung queries."""

import re
from urllib.parse import parse_qs

import pytest
from helpers import DEMO, table, write_audio
from playwright.sync_api import expect
from serving import CHROMIUM, PATIENCE, drag, needs_chromium, open_view, point_on_timeline

from tercio.formats.audio import decode

pytestmark = needs_chromium
MARKUP = "<img src=x onerror=console.error(1)>"


@pytest.fixture(scope="module")
def browser(tmp_path_factory, playwright):
    sung = decode(DEMO / "queries" / "song2-sung.opus")[:]
    microphone = write_audio(tmp_path_factory.mktemp("microphone") / "sung.wav", sung, rate_hz=48_000)
    flags = ["--use-fake-ui-for-media-stream", "--use-fake-device-for-media-stream"]
    flags.append(f"--use-file-for-fake-audio-capture={microphone}%noloop")
    with playwright.chromium.launch(executable_path=CHROMIUM, args=flags) as started:
        yield started


def first_hit(page):
    return page.locator(".answers article").first


def dropped(page, text):
    return page.evaluate_handle(
        "(text) => { const held = new DataTransfer(); held.items.add(new File([text], 'a.notes.csv')); return held; }",
        text,
    )


@pytest.mark.slow
def test_type_drop_and_sing(page):
    page.locator("nav").get_by_text("Search").click()
    page.get_by_label("Notes").fill("E4 H4")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("unknown note 'H4'", **PATIENCE)
    page.get_by_label("Notes").fill("E4 G4 F4 E4 D4 C4")
    page.keyboard.press("Enter")
    expect(page.locator(".answers article")).to_have_count(20, **PATIENCE)

    text = (DEMO / "queries" / "song3-written.notes.csv").read_text()
    page.dispatch_event(".dropping", "drop", {"dataTransfer": dropped(page, text)})
    expect(first_hit(page)).to_contain_text("1. song3", **PATIENCE)
    page.reload()
    expect(first_hit(page)).to_contain_text("1. song3")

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
    drag(page, point_on_timeline(page, 5), point_on_timeline(page, 12))
    expect(first_hit(page)).to_contain_text("1. song1", **PATIENCE)
    assert parse_qs(page.url)["find"] == ["1"]
    first_hit(page).get_by_role("link").click()
    page.go_back()
    expect(page.get_by_label("Passage to")).to_have_value(re.compile(r"0:1[12]\."))
    expect(first_hit(page)).to_contain_text("1. song1", **PATIENCE)


def test_what_cannot_be_searched_for_says_what_to_do(page):
    open_view(page, "search")
    alert = page.get_by_role("alert")
    page.get_by_label("A file to search for").set_input_files({"name": "a.pdf", "mimeType": "", "buffer": b"%PDF"})
    expect(alert).to_contain_text("save the score as MusicXML or MIDI")
    page.evaluate("() => { DataTransferItem.prototype.webkitGetAsEntry = () => ({ isDirectory: true }); }")
    page.dispatch_event(".dropping", "drop", {"dataTransfer": dropped(page, "")})
    expect(alert).to_contain_text("That is a folder. Drop one file")

    asked = "navigator.mediaDevices.getUserMedia = async () =>"
    page.evaluate(f"() => {{ {asked} {{ throw new DOMException('denied', 'NotAllowedError'); }}; }}")
    page.get_by_role("button", name="Sing").click()
    expect(alert).to_contain_text("Allow it, at the icon beside the address")
    page.evaluate(f"() => {{ {asked} new AudioContext().createMediaStreamDestination().stream; }}")
    page.wait_for_timeout(300)  # or it is the rest of a double click
    page.get_by_role("button", name="Sing").press("Enter")
    page.wait_for_timeout(400)
    page.get_by_role("button", name="Stop and search").press("Enter")
    expect(alert).to_contain_text("The take is silent")


def test_judgements_are_saved_at_once_and_stay_text(page, results, browser):
    page.locator("nav").get_by_text("Motifs").click()
    card = page.locator("article").first
    card.get_by_label("Name motif 1", exact=True).fill(MARKUP)
    card.get_by_label("Accept motif 1", exact=True).press("Enter")
    expect(card.get_by_label("Accept motif 1", exact=True)).to_have_attribute("aria-pressed", "true", **PATIENCE)
    expect(card.locator("h2")).to_have_text(f"Motif 1: {MARKUP}")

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
    expect(static.locator("article h2").first).to_have_text(f"Motif 1: {MARKUP}")
    expect(static.locator(".verdict")).to_have_text(["accepted"])
    assert (static.locator("img").count(), static.locator(".naming").count()) == (0, 0)
    static.close()
