"""Correcting in a real browser, and updating the results from there."""

import re
import shutil

import pandas as pd
import pytest
from helpers import DEMO, run, table
from playwright.sync_api import expect
from serving import PATIENCE, barriers, drag, open_view, point_on_timeline, served

from tercio.formats.corrections import CorrectionFile

SONG = "song1-voice1"


def saved(page, results, count):
    """The kind and value of each row in force, once there are that many changes."""
    expect(page.locator(".update")).to_have_text(f"Update results ({count})" if count else "Update results")
    return CorrectionFile(results / "corrections.csv").in_force()


def open_recording(page, results, name, rest=""):
    open_view(page, f"recording/{table(results, 'recordings').set_index('recording').id[name]}{rest}")


def test_a_phrase_is_dragged_split_relettered_joined_and_undone(page, results):
    first, second = (row for _, row in table(results, "phrases").query("recording == @SONG")[:2].iterrows())
    open_recording(page, results, SONG)
    letters = page.locator(".letter").all_inner_texts()
    page.mouse.click(*point_on_timeline(page, first.start_s + 2, "phrases"))
    drag(page, point_on_timeline(page, first.end_s, "phrases"), point_on_timeline(page, first.end_s - 0.7, "phrases"))
    assert saved(page, results, 1)[-1].end_s == pytest.approx(first.end_s - 0.7, abs=0.1)
    page.get_by_role("button", name="Split at").dblclick()
    assert saved(page, results, 2)[-1].start_s == pytest.approx(first.start_s + 2, abs=0.1)
    page.get_by_label("Letter").fill(second.label)
    page.keyboard.press("Enter")
    assert saved(page, results, 3)[-1][4:8] == (second.label, SONG, *map(pytest.approx, (second.start_s, second.end_s)))
    expect(page.locator(".letter")).to_have_text([second.label, "·", *letters[1:]])
    page.locator("canvas").press("j")
    saved(page, results, 4)
    expect(page.locator(".letter")).to_have_text([second.label, *letters[1:]])
    for left in (3, 2, 1, 0):
        page.keyboard.press("Control+z")
        saved(page, results, left)
    expect(page.locator(".letter")).to_have_text(letters)
    open_view(page, "corrections")
    page.get_by_label("Redo change 1").click()
    assert [row.kind for row in saved(page, results, 1)] == ["no_phrase", "phrase"]


def test_notes_the_tonic_singing_items_and_tunes(page, results):
    open_recording(page, results, SONG)
    for key in ("n", "ArrowUp"):
        page.locator("canvas").press(key)
    id_ = table(results, "recordings").set_index("recording").id[SONG]
    midi = pd.read_parquet(results / "recordings" / id_ / "notes.parquet").midi[0]
    assert float(saved(page, results, 1)[0].value) == pytest.approx(midi + 1, abs=0.01)
    page.locator("canvas").press("Delete")
    saved(page, results, 2)
    page.get_by_label("The tonic").fill("G3")
    page.keyboard.press("Enter")
    expect(page.locator("[data-fact=tonic]")).to_contain_text("196.0 Hz, yours")
    open_recording(page, results, SONG, "/3/6")
    page.get_by_role("button", name="not singing").click()
    page.get_by_label(f"Take out {SONG}").click()
    expect(page.locator("[data-fact=tune]")).to_contain_text("you took it out")
    open_recording(page, results, "tape", "/item/1")
    page.get_by_role("button", name="Join with the next").click()
    expect(page.get_by_text("You have changed the items")).to_be_visible()
    kinds = dict.fromkeys(row.kind for row in saved(page, results, 6))
    assert list(kinds) == ["note", "no_note", "tonic", "no_singing", "other_tune", "no_cut"]


def test_review_by_keyboard_and_many_at_a_time(page, results):
    open_view(page, "review")
    rows = page.locator("tbody tr")
    count, questions = rows.count(), rows.locator("td:nth-child(3)").all_inner_texts()
    page.keyboard.press(" ")
    expect(page.locator("#playing")).to_contain_text("tape")
    for key in "yn":
        page.keyboard.press(key)
    yes, no = saved(page, results, 2)
    assert (questions[0], questions[1]) == tuple(
        next(text for text in questions[at:] if f"{row.kind.removeprefix('not_')} {row.value}?" in text)
        for at, row in enumerate((yes, no))
    )
    assert (yes.kind.startswith("not_"), no.kind.startswith("not_")) == (False, True)
    page.get_by_label("Select all").check()
    page.get_by_role("button", name="Yes to the selected").click()
    assert len(saved(page, results, 3)) == count
    page.get_by_role("button", name="Undo").click()
    expect(rows).to_have_count(count - 2)


def test_saving_moves_no_button_and_a_failure_is_not_called_saved(page, results):
    open_view(page, "motifs")
    accept = page.locator("article").first.locator(".occurrences").get_by_title("Accept")
    places = [each.bounding_box() for each in accept.all()[:3]]
    for at, box in enumerate(places):
        page.mouse.click(box["x"] + 5, box["y"] + 5, click_count=2)
        expect(accept.nth(at)).to_have_attribute("aria-pressed", "true", **PATIENCE)
    expect(page.locator("#saved")).to_contain_text("Saved")
    assert [each.bounding_box() for each in accept.all()[:3]] == places
    assert (results / "judgements.csv").read_text().count("accepted") == 3

    (results / "judgements.csv").write_text("no,header\n")
    name = page.get_by_label("Name motif 1", exact=True)
    name.fill("cadence")
    name.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("Not saved: judgements.csv: found no header")
    expect(name).to_have_attribute("aria-invalid", "true")
    expect(page.locator("#saved")).to_be_empty()


@pytest.mark.slow
def test_axe_finds_nothing_on_the_pages_that_correct(page, results):
    ids = table(results, "recordings").set_index("recording").id
    open_recording(page, results, "tape", "/item/2")
    page.get_by_role("button", name="Split at").click()
    saved(page, results, 1)
    assert barriers(page) == []
    for view in ("review", "corrections", "tunes", "motifs", "search?notes=60 62 64 65 64", f"rating/{ids[SONG]}"):
        open_view(page, view.replace(" ", "+"))
        assert barriers(page) == [], view


@pytest.mark.slow
def test_a_page_that_failed_while_the_server_was_away_loads_when_it_is_back(browser, results):
    page = browser.new_page()
    with served(results) as address:
        page.goto(address)
        page.locator("h1").wait_for()
    page.locator("nav").get_by_text("Tunes").click()
    expect(page.get_by_role("alert")).to_contain_text("The server does not answer")
    with served(results, port=re.search(r":(\d+)/", address)[1]):
        page.get_by_role("button", name="Try again").click()
        expect(page.locator("article").first).to_be_visible()
    page.close()


@pytest.mark.slow
def test_updating_follows_in_this_tab_and_is_noticed_in_another(browser, tmp_path):
    corpus, results = tmp_path / "corpus", tmp_path / "results"
    corpus.mkdir()
    shutil.copy(DEMO / f"{SONG}.ref.f0.csv", corpus / "a.f0.csv")
    run(corpus, results, "--only", "phrases", "report", "--set", "phrases.duration_s=[3, 9]")
    settings = (results / "settings.yaml").read_text()
    with served(results) as address:
        page, other = browser.new_page(), browser.new_page()
        for each in (other, page):
            each.goto(address)
            each.locator("h1").wait_for()
        open_recording(page, results, "a", "/item/1")
        for key in "is":
            page.locator("canvas").press(key)
        saved(page, results, 1)
        page.locator(".update").click()
        expect(page.get_by_label("Update")).to_be_visible()
        expect(page.locator(".tracks tbody tr")).to_have_count(2, **PATIENCE)
        saved(page, results, 0)
        other.get_by_role("button", name="Show them").click(**PATIENCE)
        expect(other.locator(".figures")).to_contain_text("2items")
        assert (results / "settings.yaml").read_text() == settings
        assert not (results / "tables" / "motifs.parquet").exists()

        corpus.rename(tmp_path / "elsewhere")
        page.locator(".update").click()
        expect(page.get_by_role("alert")).to_contain_text("Your changes are saved; run: tercio run")
        for each in (other, page):
            each.close()
