"""Pages that must stay true and readable with many singers and items, and with a user's own columns."""

import json
import shutil

import numpy as np
import pytest
from playwright.sync_api import expect
from serving import open_view

from tercio.report import data_script
from tercio.similarity.tree import neighbour_joining

COUNT, SINGERS = 240, 60


@pytest.fixture(scope="module")
def report(demo_results, tmp_path_factory):
    folder = shutil.copytree(demo_results / "report", tmp_path_factory.mktemp("many") / "report")
    collection = json.loads((folder / "data" / "collection.js").read_text().partition(",")[2][:-3])
    names, singers = [f"verse{at}" for at in range(COUNT)], [f"singer {at % SINGERS}" for at in range(COUNT)]
    rows = [
        collection["recordings"][0] | {"recording": name, "id": name, "singer": singer, "form": "soleá"}
        for name, singer in zip(names, singers)
    ]
    sure = {"probability": 0.99, "none_of_these": False, "session": None, "in_accuracy": True}
    predictions = [
        sure | {"recording": name, "singer": singer, "predicted": singers[at - (at < 3)], "doubtful": at == 5}
        for at, (name, singer) in enumerate(zip(names, singers))
    ]
    distances = np.abs(np.subtract.outer(*[np.arange(COUNT) ** 0.5] * 2))
    data = {
        "collection": collection
        | {"recordings": rows, "forms": ["A A"] * COUNT, "items": [], "tunes": {}, "findings": {}},
        "singers": {"predictions": predictions, "vibrato": [[name, 5, 30] for name in names], "voices": []}
        | {"folds_by": {"album": COUNT}, "trust": {"named": 1}, "cautions": []},
        "similarity": {
            "names": names,
            "joins": neighbour_joining(distances),
            "measures": {"melodic": distances.tolist()},
        },
    }
    for name, value in data.items():
        (folder / "data" / f"{name}.js").write_bytes(data_script(name, value))
    return folder


def test_a_users_column_form_stands_beside_ours(visit, report):
    page = visit(report)
    cells = dict(
        zip(page.locator("th").all_inner_texts(), page.locator("tbody tr").first.locator("td").all_inner_texts())
    )
    assert (cells["form"], cells["form, as found"]) == ("soleá", "A A")
    expect(page.locator("tbody tr")).to_have_count(100)


def test_no_two_singers_share_a_mark_and_a_doubt_has_its_reason(visit, report):
    page = visit(report)
    open_view(page, "singers")
    marks = page.locator(".key path").evaluate_all("(all) => all.map((mark) => mark.outerHTML)")
    assert len(set(marks)) == len(marks) == 8
    expect(page.locator(".key").last).to_have_text(f"everybody else ({COUNT - 7 * COUNT // SINGERS})")
    page.get_by_label("Singer to mark").select_option("singer 59")
    expect(page.locator(".key").first).to_have_text("singer 59")
    mistakes = page.get_by_label("What is taken for what").locator("tbody tr")
    expect(mistakes.first.locator("td")).to_have_text(["singer 2", "3 of 4", "singer 1 (1)"])
    expect(page.locator("tr", has_text="doubtful")).to_contain_text("0.99doubtful: a singer who is not catalogued")


def test_the_distances_of_many_are_read_through_a_window(visit, report):
    page = visit(report)
    open_view(page, "similarity")
    expect(page.locator(".distances .named")).to_have_count(24)
    page.get_by_label("Go to").fill("verse120")
    page.keyboard.press("Enter")
    expect(page.locator(".distances .named").nth(12)).to_contain_text("verse120 · singer 0")
