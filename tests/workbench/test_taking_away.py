import shlex

import pytest
from playwright.sync_api import expect
from serving import PATIENCE, barriers, open_view

import tercio
from tercio.cli import main

pytestmark = pytest.mark.slow


def test_the_button_saves_what_its_command_writes(page, browser, results, tmp_path, monkeypatch):
    id_ = tercio.open(results).table("recordings").set_index("recording").id["song1-voice1"]
    open_view(page, f"recording/{id_}/2/9")
    page.locator(".timeline").get_by_role("button", name="Take away").click()
    dialog = page.get_by_role("dialog")
    dialog.get_by_label("Tonic").select_option("G")
    expect(dialog.get_by_role("img")).to_be_visible(**PATIENCE)
    assert dialog.get_by_role("img").evaluate("async (picture) => (await picture.decode(), picture.naturalWidth)") > 500
    for scheme in ("light", "dark"):
        page.emulate_media(color_scheme=scheme)
        assert barriers(page) == []
    if browser.browser_type.name == "firefox":  # Playwright is not told of its downloads
        dialog.get_by_role("button", name="MusicXML").click()
        expect(dialog).to_contain_text("song1-voice1-2.0-9.0.musicxml is with your downloads", **PATIENCE)
        return
    with page.expect_download() as saved:
        dialog.get_by_role("button", name="MusicXML").click()
    assert saved.value.suggested_filename == "song1-voice1-2.0-9.0.musicxml"

    monkeypatch.chdir(tmp_path)
    assert main(shlex.split(dialog.locator("code").inner_text().replace("RESULTS", "results"))[1:]) == 0
    assert (tmp_path / "passage.musicxml").read_bytes() == saved.value.path().read_bytes()
    page.keyboard.press("Escape")
    expect(dialog).to_have_count(0)
    assert page.url.endswith("/2/9")  # the passage is still selected


def test_a_report_without_the_server_says_the_command(browser, results, tmp_path, monkeypatch):
    page = browser.new_page()
    page.goto(f"{(results / 'report' / 'index.html').as_uri()}#/motifs/1")
    page.get_by_role("button", name="Take away").click()
    page.get_by_role("button", name="Numbers, as CSV").click()
    monkeypatch.chdir(tmp_path)
    assert main(shlex.split(page.get_by_role("dialog").locator("code").inner_text())[1:]) == 0
    assert (tmp_path / "motif.csv").read_text(encoding="utf-8-sig").startswith("motif,occurrence,recording")
    page.close()
