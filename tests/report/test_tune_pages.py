import pytest
from helpers import table
from playwright.sync_api import expect
from serving import barriers, open_view


def test_a_tunes_page_shows_its_tables_and_plays_from_a_note(visit, demo_results):
    page, forms = visit(demo_results / "report"), table(demo_results, "tune_forms").query("tune == 1")
    forms = forms.sort_values("cost_cents", kind="stable")
    open_view(page, "tunes/1")
    expect(page.locator("h1")).to_have_text("Tunes")
    expect(page.locator(".sung-form")).to_have_text(forms.form.tolist())
    expect(page.locator(".template .held")).to_have_count(len(table(demo_results, "tune_templates").query("tune == 1")))
    page.wait_for_function("document.querySelector('.notation img')?.naturalWidth > 0")

    row = page.locator(".aligned[data-item] > svg").first
    row.click(position={"x": 41, "y": row.bounding_box()["height"] - 10})  # where it last goes back
    notes = table(demo_results, "tune_alignments").query("item == @forms.item.iloc[0]").dropna(subset="position")
    back_s = notes.time_s[notes.position.diff().fillna(-1) < 0].iloc[-1]
    page.wait_for_function("!audio.paused")
    assert back_s - 1 < page.evaluate("audio.currentTime") < back_s + 5

    page.get_by_label("Pool", exact=True).select_option("singer")
    singers = table(demo_results, "items").set_index("item").singer[forms.item]
    expect(page.locator(".aligned:not(.heading)")).to_have_count(singers.nunique(dropna=False))
    assert "pool=singer" in page.url

    page.get_by_role("link", name="All tunes").click()
    page.get_by_label("Open a catalogued work").select_option("song 2")
    expect(page.locator("article h2")).to_have_text("Work: song 2")
    expect(page.locator(".aligned[data-item]")).to_have_count(2)
    open_view(page, "tunes/999")
    expect(page.get_by_role("alert")).to_contain_text("no such tune")


def test_compare_shows_what_only_one_sings_and_switches_into_the_same_line(visit, demo_results):
    page, name = visit(demo_results / "report"), "song1-voice1"  # A A B C, twice
    id_ = table(demo_results, "recordings").set_index("recording").id[name]
    lines = table(demo_results, "phrases").query("recording == @name").reset_index()
    open_view(page, f"compare/{id_}/{lines.start_s[1]}/{lines.end_s[2]}/{id_}/{lines.start_s[0]}/{lines.end_s[3]}")
    expect(page.locator("main")).to_contain_text("Only B sings 1 passage")
    expect(page.locator(".again")).to_have_count(1)
    repeat = page.locator(".again").bounding_box()
    page.mouse.click(repeat["x"] + repeat["width"] / 4, repeat["y"] + 50)
    page.keyboard.press("x")
    expect(page.get_by_label("Comparison", exact=True)).to_have_attribute("data-side", "0")
    assert lines.start_s[1] < page.evaluate("audio.currentTime") < lines.end_s[1]


@pytest.mark.slow
@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_axe_finds_nothing_on_a_tunes_page(visit, demo_results, scheme):
    page = visit(demo_results / "report")
    page.emulate_media(color_scheme=scheme)
    for view in ("tunes/1", "tunes?work=song+2&pool=singer"):
        open_view(page, view)
        assert barriers(page) == [], view
