"""The server's routes and the report's addresses keep answering, on the results of the release that offered them."""

import csv
import json

import pytest
from helpers import table
from playwright.sync_api import expect
from releases import OFFERS, unpacked
from serving import served

HIT_FIELDS = {"rank", "recording", "start_s", "end_s", "score", "transposition", "query_notes", "recording_notes"}
pytestmark = pytest.mark.parametrize("release", [release for release, offer in OFFERS.items() if "routes" in offer])


@pytest.fixture
def results(release, tmp_path):
    return unpacked(release, tmp_path)


def rows_in(results):
    with (results / "judgements.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_routes(release, client):
    for route, body in OFFERS[release]["routes"].items():
        sent = {"data" if isinstance(body, str) else "json": body}
        answer = client.get(route) if body is None else client.post(route, **sent)
        assert (answer.status_code, bool(answer.data if body is None else answer.json)) == (200, True), route
        if "search" in route:
            assert answer.json["hits"][0].keys() >= HIT_FIELDS, route


def test_old_judgements_are_served_as_that_release_placed_them(client, results):
    script = client.get("/data/judgements.js").text
    rows, old = json.loads(script[script.index(",") + 1 : script.rindex(")")]), table(results, "judgements")
    expected = json.loads(old.to_json(orient="records"))
    assert len(expected) == len(rows_in(results)) > 0
    assert [{name: row[name] for name in old} for row in rows] == expected


def test_a_judgement_in_the_released_form_replaces_one_and_keeps_the_rest(release, client, results):
    body, before = OFFERS[release]["routes"]["/api/judge"], rows_in(results)
    rows = client.post("/api/judge", json=body).json
    assert [(row["name"], row["verdict"]) for row in rows if row["kind"] == "family" and row["motif"] == 1] == [
        (body["name"], body["verdict"])
    ]
    after = [{title: row[title] for title in before[0]} for row in rows_in(results)]
    expected = [before[0] | {"name": body["name"], "verdict": body["verdict"]}, *before[1:]]
    assert sorted(after, key=str) == sorted(expected, key=str)


@pytest.mark.slow
def test_addresses(release, results, browser):
    with served(results) as server:
        page, faults = browser.new_page(), []
        page.on("console", lambda said: said.type == "error" and faults.append(said.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        for address, heading in OFFERS[release]["addresses"].items():
            page.goto("about:blank")
            page.goto(server + address)
            expect(page.locator("h1"), address).to_have_text(heading, timeout=120_000)
            expect(page.locator(".loading"), address).to_have_count(0, timeout=120_000)
            assert (page.get_by_role("alert").all_inner_texts(), faults) == ([], []), address
