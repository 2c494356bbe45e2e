"""The server's answers, and the judgements that it keeps."""

import csv
import io
import subprocess
from pathlib import Path

import pytest
from helpers import DEMO, ROOT, run, table, tercio

from tercio.formats.judgements import Judgement, judgements_csv, read_judgements
from tercio.metrics.retrieval import rated_precision
from tercio.motifs.places import same_place
from tercio.steps.motifs.listening import Place, Rankings
from tercio.workbench.app import Workbench

NAME = '=cmd|"<b>cadencia</b>", ñ'


def place_of(row):
    return {"recording": row.recording, "start_s": row.start_s, "end_s": row.end_s}


def test_only_our_own_pages_are_answered(client):
    assert client.get("/", headers={"Host": "127.0.0.1:9000", "Origin": "http://127.0.0.1:9000"}).status_code == 200
    for headers in (
        {"Host": "localhost.example"},
        {"Origin": "http://example.org"},
        {"Origin": "http://localhost:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "script"},
    ):
        assert client.get("/data/collection.js", headers=headers).status_code == 403, headers
        assert client.post("/api/search_notes", json={"notes": "60 62 64"}, headers=headers).status_code == 403


def test_nothing_outside_the_report_is_served(client, results):
    (results / "report" / "link.yaml").symlink_to(results / "settings.yaml")
    for name in ("../settings.yaml", "%2e%2e/settings.yaml", "link.yaml", "data", "a%00", "../__init__.py", "a" * 999):
        assert client.get(f"/{name}").status_code == 404, name
    assert (
        client.get(f"/audio/{next(results.glob('report/audio/*')).name}", headers={"Range": "bytes=0-9"}).status_code
        == 206
    )


def test_bad_input_gets_a_clear_message(client, monkeypatch):
    place = {"recording": "song1-voice1", "start_s": 1, "end_s": 5}
    for address, options, text in (
        ("search_notes", {"json": {"notes": "60 what"}}, "unknown note 'what'"),
        ("search_notes", {"json": {"notes": "60"}}, "too short"),
        ("search_notes", {"json": [1]}, "the request"),
        ("search_notes", {"json": {"notes": "60 " * 50_000}}, "beyond the limit"),
        ("search_passage", {"json": place | {"recording": "nobody"}}, "no recording"),
        ("search_passage", {"json": place | {"end_s": "soon"}}, "end_s"),
        ("search_file?name=../../a.wav", {"data": b"no sound"}, "a.wav: "),
        ("judge", {"json": place | {"kind": "song"}}, "kind must be"),
        ("judge", {"json": place | {"kind": "match", "verdict": "accepted"}}, "seed"),
        ("judge", {"json": place | {"kind": "family", "end_s": 900, "name": "x"}}, "no motif"),
    ):
        answer = client.post(f"/api/{address}", **options)
        assert (answer.status_code in (400, 413), text in answer.json["error"]) == (True, True), answer.json
    monkeypatch.setattr("tercio.workbench.app.LARGEST_DOCUMENT_BYTES", 10)
    assert client.post("/api/search_file?name=a.wav", data=bytes(11)).status_code == 413


def test_an_upload_gives_the_hits_of_the_same_query_in_the_corpus(client, results):
    path = DEMO / "queries" / "song1-written.notes.csv"
    hits = client.post(f"/api/search_file?name={path.name}", data=path.read_bytes()).json["hits"]
    expected = table(results, "query_matches").query("query == 'song1-written'").iloc[0]
    assert (hits[0]["recording"], hits[0]["start_s"]) == (expected.recording, expected.start_s)


def test_judgements_survive_a_spreadsheet(tmp_path):
    names = [NAME, "'=already", "-1", "plain 'quoted'"]
    written = [Judgement("family", "=a/b", 1.5, 2.5, "accepted", name, others={"who": "me"}) for name in names]
    (tmp_path / "j.csv").write_bytes(data := judgements_csv(written))
    assert [each[:7] + each[9:] for each in read_judgements(tmp_path / "j.csv")] == [e[:7] + e[9:] for e in written]
    assert not any(cell.startswith(("=", "-")) for row in csv.reader(io.StringIO(data.decode())) for cell in row)
    (tmp_path / "j.csv").write_text("Kind;Recording;start_s;end_s;verdict\nFamily;a;1,5;2,5;Rejected\n", "utf-16")
    assert read_judgements(tmp_path / "j.csv")[0][:5] == ("family", "a", 1.5, 2.5, "rejected")


def test_a_file_that_cannot_be_read_is_not_written_over(client, results):
    (results / "judgements.csv").write_text(text := "kind,recording,from,to\nfamily,a,1,9\n")
    answer = client.post(
        "/api/judge", json=place_of(table(results, "motifs").iloc[0]) | {"kind": "family", "name": "x"}
    )
    assert "judgements.csv: found no header" in answer.json["error"]
    assert (results / "judgements.csv").read_text() == text


def test_a_place_is_found_again_when_its_ends_have_moved():
    spans_s = [(0, 4), (3.2, 6.1), (3, 12)]
    assert [same_place(spans_s, 3, 6), same_place(spans_s, 20, 22), same_place([], 0, 1)] == [1, None, None]


def test_average_precision_of_ratings_worked_by_hand():
    assert [rated_precision([True, False, True]), rated_precision([False])] == pytest.approx([(1 + 2 / 3) / 2, 0])


def test_the_rankings_of_the_listening_test_are_those_of_the_table(demo_results):
    rankings = Rankings(demo_results / "cache" / "contours.parquet", demo_results.glob("cache/matches/*"))
    seed = table(demo_results, "motif_seeds").iloc[-1]
    best = table(demo_results, "motif_matches").query("seed == @seed.seed").nsmallest(10, "refined_rank")
    ranked = rankings.best_by_cost(Place(**place_of(seed)))
    assert ranked["absolute"] == list(map(tuple, best[["recording", "start_s", "end_s"]].values))


@pytest.mark.slow
def test_judgements_outlive_renumbering_and_reach_the_exports_and_the_metrics(client, results):
    motifs, seed = table(results, "motifs"), table(results, "motif_seeds").iloc[0]
    first, other = motifs.iloc[0], motifs[motifs.motif == 1].iloc[-1]
    client.post("/api/judge", json=place_of(other) | {"kind": "family", "name": "at first"})
    client.post("/api/judge", json=place_of(first) | {"kind": "family", "name": NAME})
    client.post("/api/judge", json=place_of(first) | {"kind": "occurrence", "verdict": "accepted"})
    matches = table(results, "motif_matches").query("seed == 0").nsmallest(2, "refined_rank")
    for match, verdict in zip(matches.itertuples(), ("rejected", "accepted")):
        client.post("/api/judge", json=place_of(match) | {"kind": "match", "verdict": verdict, "seed": place_of(seed)})
    kept = (results / "judgements.csv").read_bytes()
    run(DEMO, results, "--set", "motifs.tolerance=1.05")
    judged, motifs = table(results, "judgements"), table(results, "motifs")
    assert judged.kind.tolist() == ["family", "occurrence", "match", "match"]
    assert len(judged[:1].merge(motifs, on=["motif", "recording", "start_s", "end_s"])) == 1
    labels = (results / "export" / "recordings" / f"{first.recording}.motifs.audacity.txt").read_text()
    assert f"\t{judged.motif[0]:.0f} {NAME} (accepted)\n" in labels
    assert "cadencia" in (results / "report" / "data" / "judgements.js").read_text()
    scores = table(results, "metrics").query("task == 'motif_listening'").set_index(["method", "metric"]).value
    assert (scores["absolute", "map"], scores["absolute", "seeds"]) == (0.5, 1)
    run(DEMO, results, "--", "--delete-all-output")
    assert (results / "judgements.csv").read_bytes() == kept


def test_older_results_can_be_searched(tmp_path):
    subprocess.run(["tar", "-xJf", ROOT / "tests" / "released" / "results-4ce3239.tar.xz"], cwd=tmp_path, check=True)
    client = Workbench(Path(tmp_path, "results")).app.test_client()
    hits = client.post("/api/search_passage", json={"recording": "song2-voice4", "start_s": 2, "end_s": 9}).json["hits"]
    assert "song2-voice3" in {hit["recording"] for hit in hits}
    assert "no motif search" in client.post("/api/seeds", json=hits[0]).json["error"]


def test_serving_needs_a_report(tmp_path):
    done = tercio("serve", tmp_path, check=False)
    assert (done.returncode, "has no report" in done.stderr) == (2, True)
