"""Tapes, items and copies in the report. The items are listed, so that nothing here depends on how cuts are found."""

import shutil

import numpy as np
import pandas as pd
import pytest
from helpers import DEMO, run, table
from playwright.sync_api import expect
from serving import open_view

from tercio.melody import FRAME_S
from tercio.report import data_script
from tercio.steps import Inputs
from tercio.steps.collected import Collected
from tercio.steps.report.similarity import nearest_items, similarity

MARKUP = "<img src=x onerror=console.error(1)>"
ON_THE_TAPE = ["song1-voice1", "song2-voice3", "song6-voice3"]
LOOSE = ["song1-voice2", "song2-voice4", "song6-voice4"]


@pytest.fixture(scope="module")
def taped(tmp_path_factory):
    """The results of a tape of three songs, another performance of each, and a reissue of the tape's second."""
    corpus = tmp_path_factory.mktemp("taped") / "corpus"
    (corpus / "queries").mkdir(parents=True)
    shutil.copy(DEMO / "queries" / "song1-written.notes.csv", corpus / "queries")
    for name, source in [*zip(LOOSE, LOOSE), ("reissue", ON_THE_TAPE[1])]:
        shutil.copy(DEMO / f"{source}.ref.f0.csv", corpus / f"{name}.f0.csv")
    shutil.copy(DEMO / "metadata.csv", corpus)
    tracks = [np.pad(pd.read_csv(DEMO / f"{name}.ref.f0.csv").f0_hz, 100) for name in ON_THE_TAPE]
    f0_hz, edges_s = np.concatenate(tracks), FRAME_S * np.cumsum([0, *map(len, tracks)])
    pd.DataFrame({"time_s": FRAME_S * np.arange(len(f0_hz)), "f0_hz": f0_hz}).to_csv(
        corpus / "side.f0.csv", index=False
    )
    cells = {"title": [MARKUP, "Nana", ""], "singer": ["Ana", "Inés", ""], "work": ["song 1", "song 2", ""]}
    cells["id"] = ["a", "b", "c"]  # the pages have an id of their own
    listed = pd.DataFrame({"start_s": edges_s[:-1], "end_s": edges_s[1:] - 0.5} | cells)
    listed.round(2).to_csv(corpus / "side.items.csv", index=False)
    run(corpus, corpus.with_name("results"))
    return corpus.with_name("results")


@pytest.mark.slow
def test_an_item_is_found_and_takes_the_page_to_itself(visit, taped):
    page, items = visit(taped / "report"), table(taped, "items").set_index("item")
    expect(page.locator(".figures")).to_contain_text("5recordings7items1copy")
    page.get_by_label("Search").fill("ines nana")
    page.locator("tbody").get_by_role("link", name="side#2", exact=True).click()
    rows, second = page.locator(".tracks tbody tr"), items.loc["side#2"]
    expect(rows.nth(0)).to_contain_text(f"your list{MARKUP}Ana")
    expect(rows.nth(1)).to_contain_text("reissue")
    expect(rows.nth(2)).to_contain_text(f"suggested: song 6 ({items.work_probability['side#3']:.0%})")
    expect(page.locator("[data-fact=tonic]")).to_contain_text(f"{second.tonic_hz:.1f} Hz")
    labels = table(taped, "phrases").query("item == 'side#2'").label.fillna("·")
    expect(page.locator(".letter")).to_have_text(labels.tolist())
    from_s, to_s = map(float, page.locator("canvas").get_attribute("data-view").split())
    assert second.start_s - 10 < from_s <= second.start_s < second.end_s <= to_s < second.end_s + 10

    page.locator("main").get_by_role("link", name="compare").first.click()
    expect(page.get_by_label("Recording A")).to_have_value("side#2")
    assert f"/{second.start_s:g}/{second.end_s:g}/" in page.url
    id_, start_s = table(taped, "recordings").set_index("recording").id["side"], items.start_s["side#3"]
    open_view(page, f"recording/{id_}/{start_s + 2}/{start_s + 5}")
    expect(page.locator(".tracks [aria-current]")).to_contain_text("Item 3")


@pytest.mark.slow
def test_the_other_pages_go_by_item_and_count_a_take_once(visit, taped):
    page, motifs = visit(taped / "report"), table(taped, "motifs")
    open_view(page, f"tunes/{table(taped, 'items').set_index('item').tune['reissue']:.0f}")
    expect(page.locator("article .note").first).to_contain_text("2 performances")
    expect(page.locator(".members li")).to_have_count(3)
    expect(page.locator(".members li").last).to_contain_text("copy of")
    expect(page.locator(".aligned[data-item]")).to_have_count(2)

    open_view(page, "motifs")
    page.get_by_label("singer", exact=True).select_option("Ana")
    expect(page.locator("main").get_by_role("status")).to_have_text(
        f"{motifs[motifs.item == 'side#1'].motif.nunique()} of them"
    )
    family = motifs[motifs.motif == motifs[motifs.is_copy].motif.iloc[0]]
    open_view(page, f"motifs/{family.motif.iloc[0]}")
    assert sorted(page.locator("article li a").all_inner_texts()) == sorted(family.item)
    expect(page.locator("article .contour")).to_have_count(min(len(family[~family.is_copy]), 16))
    expect(page.locator("article li").last).to_contain_text("copy")

    open_view(page, "queries")
    expect(page.locator("article", has_text="side#1").first).to_contain_text("Ana · song 1")
    open_view(page, "similarity")
    expect(page.locator(".tree a")).to_have_count(6)
    open_view(page, "singers")
    expect(page.locator("table").last.get_by_role("link", name="side#3").first).to_be_visible()


@pytest.mark.slow
def test_the_distances_shown_are_those_of_the_table(taped):
    tables, copies = Inputs(), set(table(taped, "items").dropna(subset="copy_of").item)
    tables["item_similarity"] = taped / "tables" / "item_similarity.parquet"
    collected, pairs = Collected([], tables, Inputs(), Inputs()), table(taped, "item_similarity")
    pairs = pairs[(pairs.measure == "melodic") & ~pairs.item_b.isin(copies)].sort_values(["distance", "item_b"])
    nearest = {name: [other for other, _ in own] for name, own in nearest_items(collected, copies).items()}
    assert nearest == {name: own.item_b.tolist()[:5] for name, own in pairs.groupby("item_a")}

    names = sorted(nearest.keys() - copies)
    square = pairs.pivot(index="item_a", columns="item_b", values="distance").loc[names, names].fillna(0).to_numpy()
    assert similarity(collected, names, copies, 100)["measures"]["melodic"] == pytest.approx(square, abs=1e-4)
    closest = [pair["distance"] for pair in similarity(collected, names, copies, 2)["closest"]]
    assert closest == sorted(square[np.triu_indices(len(names), 1)])


def test_a_track_list_says_how_sure_it_is(visit, demo_results, tmp_path):
    report, id_ = shutil.copytree(demo_results / "report", tmp_path / "report"), table(demo_results, "recordings").id[0]
    common = {"source": "found", "copies": [], "neighbours": [], "singer_probability": 0.9}
    items = [
        {"item": "song1-voice1#1", "start_s": 0, "end_s": 20, "cut_probability": 1, "singer_is_doubtful": True},
        {"item": "song1-voice1#2", "start_s": 20, "end_s": 40, "cut_probability": 0.6, "singer": "Ana"},
    ]
    items[1] |= {"predicted_singer": "Inés", "predicted_work": "Nana", "work_probability": 0.31}
    cuts = [
        {"time_s": 20, "probability": 0.6, "is_cut": True, "item": "song1-voice1#2"},
        {"time_s": 12, "probability": 0.4, "is_cut": False, "item": "song1-voice1#1"},
    ]
    (report / "data" / "collection.js").write_text(
        (report / "data" / "collection.js").read_text().replace('"items":[', '"items":[[0,"#1",0,20],[0,"#2",20,40],')
    )
    data = {"step_s": 0.02, "cents": [], "notes": [], "reference_notes": [], "layers": {}, "metrics": []}
    data |= {"items": [common | item for item in items], "doubtful_cuts": cuts}
    (report / "data" / "recordings" / f"{id_}.js").write_bytes(data_script(f"recordings/{id_}", data))
    page = visit(report)
    page.set_viewport_size({"width": 380, "height": 700})
    open_view(page, f"recording/{id_}")
    first, second = (page.locator(".tracks tbody tr").nth(row).locator("td:nth-child(n+3)") for row in range(2))
    expect(first).to_have_text(["100%", "like none of the known voices", ""])
    expect(second).to_have_text(["60%, doubtful", "Ana sounds like Inés (90%)", "suggested: Nana (31%)"])
    expect(page.locator(".doubts li").last).to_contain_text("Not cut")
    page.locator(".doubts button").last.click()
    expect(page.locator("#playing")).to_contain_text("0:07.0 to 0:17.0")
    assert page.evaluate("document.documentElement.scrollWidth") <= 380
