"""The server's routes for correcting, on the results of a release that knew no corrections."""

import pytest
from releases import unpacked

ROW = {"kind": "work", "recording": "song2-voice3", "start_s": 0, "end_s": 9, "value": " Nana\n\u202eblanca "}


@pytest.fixture
def results(tmp_path):
    return unpacked("9519858", tmp_path)


def test_a_correction_is_saved_shown_and_undone(client, results):
    (change,) = client.post("/api/correct", json={"rows": [ROW]}).json["changes"]
    assert (change["rows"][0]["value"], change["is_pending"]) == ("Nana blanca", True)
    assert "Nana blanca" in client.get("/data/corrections.js").text
    assert "Nana blanca" in (results / "report" / "data" / "corrections.js").read_text()
    assert client.post("/api/undo", json={"change": 1}).json["changes"][0]["is_undone"]
    assert client.post("/api/state", json={}).json["is_running"] is False


@pytest.mark.parametrize(
    ("route", "body", "cause"),
    [
        ("correct", {"rows": []}, "rows"),
        ("correct", {"rows": [ROW | {"end_s": 0.0001}]}, "a start before its end"),
        ("correct", {"rows": [ROW | {"kind": "undo"}]}, "kind cannot be"),
        ("undo", {"change": 3}, "has no change 3"),
        ("update", {}, "run: tercio run CORPUS"),
    ],
)
def test_what_cannot_be_done_says_why_and_writes_nothing(client, results, route, body, cause):
    answer = client.post(f"/api/{route}", json=body)
    assert (answer.status_code, cause in answer.json["error"]) == (400, True)
    assert not (results / "corrections.csv").exists()
