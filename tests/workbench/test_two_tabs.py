"""Judging in a real browser, from two tabs and a text editor at once."""

import pytest
from helpers import table
from playwright.sync_api import expect
from releases import unpacked
from serving import PATIENCE, served

from tercio.formats.judgements import read_judgements

NAME = "می\u200cخوانم"


@pytest.fixture
def results(tmp_path):
    return unpacked("9519858", tmp_path)


@pytest.fixture
def open_tab(browser, results):
    faults = []
    with served(results) as address:

        def opened():
            page = browser.new_page()
            page.on("pageerror", lambda error: faults.append(str(error)))
            page.goto(f"{address}#/motifs")
            page.locator("article").first.wait_for(**PATIENCE)
            return page

        yield opened
    assert faults == []


@pytest.mark.slow
def test_two_tabs_a_typo_and_a_merger(open_tab, results):
    one, other = open_tab(), open_tab()
    one.get_by_label("Name motif 4", exact=True).fill(NAME)
    one.keyboard.press("Enter")
    expect(one.locator("h2").nth(3)).to_have_text(f"Motif 4: {NAME}", **PATIENCE)
    other.get_by_label("Accept motif 4", exact=True).click()
    expect(other.get_by_label("Name motif 4", exact=True)).to_have_value(NAME, **PATIENCE)
    path = results / "judgements.csv"
    assert read_judgements(path)[-1][4:6] == ("accepted", NAME)

    place = table(results, "motifs").query("motif == 1 and not is_representative").iloc[-1]
    with path.open("a") as file:
        file.write(f"family,x,1,2,reject\nfamily,{place.recording},{place.start_s},{place.end_s},rejected,opening\n")
    page = open_tab()
    expect(page.get_by_role("alert")).to_contain_text(["2 judgements are now merged in motif 1", "line 9: verdict"])
    expect(page.locator("h2").first).to_have_text('Motif 1: caída, "por soleá" + opening')
    page.get_by_label("Reject motif 1", exact=True).last.click()
    page.get_by_label("Name motif 1", exact=True).last.fill("")
    page.keyboard.press("Enter")
    expect(page.get_by_label("Name motif 1", exact=True)).to_have_count(1, **PATIENCE)
    expect(page.get_by_label("Accept motif 1", exact=True)).to_have_attribute("aria-pressed", "true")
    assert path.read_text().endswith("\nfamily,x,1,2,reject\n")
