import pandas as pd
import pytest
from playwright.sync_api import expect
from serving import barriers, open_view


def degrees(results, column, group):
    pooled = pd.read_parquet(results / "tables/pooled_scales.parquet")
    return pooled[(pooled["column"] == column) & (pooled.group == group)]


def first_figures(page, column):
    cells = page.get_by_role("group", name="Degrees", exact=True).locator(f"td:nth-child({column})").all_inner_texts()
    return [float(cell.split()[0].replace("−", "-")) for cell in cells if cell != "–"]


def test_from_the_styles_to_one_and_to_two(visit, demo_results):
    page = visit(demo_results / "report")
    open_view(page, "styles")
    page.get_by_role("group", name="Groups").get_by_role("link", name="dorian").click()
    expect(page.get_by_role("heading", name="What sets it apart")).to_be_visible()
    assert first_figures(page, 2) == pytest.approx(
        list(degrees(demo_results, "style", "dorian").degree_cents), abs=0.51
    )

    page.get_by_role("link", name="Compare with another").click()
    page.get_by_label("Group B").select_option("phrygian")
    expect(page.get_by_role("link", name="phrygian")).to_be_visible()
    assert first_figures(page, 3) == pytest.approx(
        list(degrees(demo_results, "style", "phrygian").degree_cents), abs=0.51
    )
    assert page.url.endswith("#/groups?column=style&a=dorian&b=phrygian")

    open_view(page, "group?column=style&name=__proto__")
    expect(page.locator("main")).to_contain_text("no scale for it")


def test_an_item_of_a_tape_shows_its_own_scale_and_leads_to_its_singer(visit, demo_results):
    page = visit(demo_results / "report")
    id_ = pd.read_parquet(demo_results / "tables/recordings.parquet").set_index("recording").id["tape"]
    open_view(page, f"recording/{id_}/item/2")
    own = pd.read_parquet(demo_results / "tables/scales.parquet").query("item == 'tape#2'")
    assert first_figures(page, 2) == pytest.approx(list(own.degree_cents), abs=0.51)

    open_view(page, "collection")
    page.get_by_role("link", name="song1-voice1", exact=True).last.click()
    page.get_by_role("link", name="about this singer").click()
    expect(page.get_by_role("heading", name="Ornaments")).to_be_visible()
    expect(page.get_by_role("heading", level=1)).to_have_text("Voice 1", ignore_case=True)


@pytest.mark.slow
@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_the_pages_of_styles_have_no_barriers(visit, demo_results, scheme):
    page = visit(demo_results / "report")
    page.emulate_media(color_scheme=scheme)
    for address in ("styles", "group?column=style&name=dorian", "groups?column=singer"):
        open_view(page, address)
        assert barriers(page) == [], address
