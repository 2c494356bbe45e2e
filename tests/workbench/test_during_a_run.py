"""The server while a run deletes and rewrites the results under it, and while it is sent nonsense."""

import os
import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest
from releases import OFFERS, unpacked

from tercio.workbench.app import Workbench

ROUTES = {route: body for route, body in OFFERS["9519858"]["routes"].items() if body}
JSON_ROUTES = [route for route, body in ROUTES.items() if isinstance(body, dict)]


@pytest.fixture
def results(tmp_path):
    return unpacked("9519858", tmp_path)


@pytest.fixture
def app(results):
    workbench = Workbench(results)
    yield workbench.app
    workbench.loaded.close()


def ask(app, route):
    answer = app.test_client().post(route, **{"json" if route in JSON_ROUTES else "data": ROUTES[route]})
    return answer.status_code, answer.json


def test_an_upload_outlasts_the_reloading_of_the_results(app, results):
    with ThreadPoolExecutor(1) as pool:
        upload, reloads = pool.submit(ask, app, "/api/search_file?name=a.notes.csv"), 0
        while not upload.done():
            os.utime(results / "tables", (reloads := reloads + 1, reloads))
            assert ask(app, "/api/search_passage")[0] == 200
    assert (upload.result()[0], reloads > 1) == (200, True), upload.result()


@pytest.mark.parametrize(
    "gone",
    [
        ["tables/*"],
        ["cache/notes.parquet", "recordings/song2-voice4*/notes.parquet"],
        ["cache/notes.parquet", "tables/recordings.parquet"],
        ["cache/matches/*"],
        ["cache/contours.parquet"],
    ],
    ids=" ".join,
)
def test_answers_stay_the_same_while_files_are_being_made_again(app, results, gone):
    before = [ask(app, route) for route in JSON_ROUTES]
    assert {status for status, _ in before} == {200}
    for pattern in gone:
        assert [path.unlink() for path in results.glob(pattern)]
    assert [ask(app, route) for route in JSON_ROUTES] == before


def test_a_server_started_in_the_middle_of_a_run_says_so_and_recovers(app, results, tmp_path):
    away = {results / name: tmp_path / name.replace("/", "-") for name in ("tables", "cache/matches")}
    for path, place in away.items():
        shutil.move(path, place)
    for route in ("/api/judge", "/api/matches"):
        status, answer = ask(app, route)
        assert (status, "if a run is going" in answer["error"]) == (400, True)
    for path, place in away.items():
        shutil.move(place, path)
    assert [ask(app, route)[0] for route in JSON_ROUTES] == [200] * len(JSON_ROUTES)


def test_any_malformed_body_gets_a_clear_400(app, results):
    before, place = (results / "judgements.csv").read_bytes(), '"recording": "a", "start_s": 1, "end_s": 2'
    bodies = ["[" * 40_000 + "]" * 40_000, '{"a":' * 15_000, "", "{", "null", "9" * 9000, b"\xff\xfe\0", '"text"']
    bodies += ['{"notes": "\\ud800", "recording": "\\ud800", "start_s": 1, "end_s": 2}']
    bodies += ['{"recording": "a", "start_s": NaN, "end_s": 1e999}']
    asked = [(route, body) for route in JSON_ROUTES for body in bodies]
    rating = f'{{"kind": "match", "verdict": "accepted", "seed": {{{place}}}, {place}}}'
    wrong = [rating.replace('"a"', name) for name in ('"\\u0000"', '" "')] + [rating.replace(": 2", ": 1.0001")]
    wrong += [f'{{"kind": "family", {place}, "family": {{"spans_s": [], "size": 0}}}}']
    for route, body in asked + [("/api/judge", body) for body in wrong]:
        answer = app.test_client().post(route, data=body, content_type="application/json")
        assert (answer.status_code, 0 < len(answer.json["error"]) < 200) == (400, True), (route, body[:50])
    assert app.test_client().post("/api/judge", data=rating).status_code == 400  # as another site's form sends it
    assert (results / "judgements.csv").read_bytes() == before


def test_sound_outside_the_report_is_not_served(app, results):
    (sound := results / "cache" / "take.mp3").write_bytes(b"sound")
    (results / "report" / "audio").mkdir(exist_ok=True)
    (results / "report" / "audio" / "link.mp3").symlink_to(sound)
    (results / "report" / "audio" / "own.mp3").write_bytes(b"sound")
    assert app.test_client().get("/audio/own.mp3").data == b"sound"
    for name in ("audio/link.mp3", "../cache/take.mp3", "audio/..%2f..%2fcache/take.mp3", f"%2f{sound}"):
        assert app.test_client().get(f"/{name}", follow_redirects=True).status_code == 404, name
