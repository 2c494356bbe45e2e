"""Judgements of families that share a span, are renumbered or merge, from the server to the labels of the exports."""

from pathlib import Path

import pytest

from tercio.formats.judgements import read_judgements
from tercio.melody import Span
from tercio.results.tables import from_rows, read_table, write_table
from tercio.steps import noting_warnings
from tercio.steps.export.tables import table_as_csv
from tercio.steps.motifs.judgements import JudgedLabels, tabulate
from tercio.workbench.app import Workbench

HEADER = "kind,recording,start_s,end_s,verdict,name\n"
SHARED = ("a", 10.0, 14.0)
# The representative comes first. The last two families are alike in everything.
WIDE = [("b", 1.0, 5.0), SHARED, ("c", 21.0, 25.0)]
PAIR = [SHARED, ("d", 31.0, 35.0)]
OTHER_PAIR = [SHARED, ("d", 41.0, 45.0)]
FAMILIES = [WIDE, PAIR, OTHER_PAIR, [SHARED], [SHARED]]


def find(families):
    """As a run would, numbering them in this order."""
    rows = [
        (motif, *place, 0, not at, place[0], False)
        for motif, own in enumerate(families, 1)
        for at, place in enumerate(own)
    ]
    write_table(Path("tables/motifs.parquet"), from_rows("motifs", sorted(rows)))


@pytest.fixture
def client(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    find(FAMILIES)
    return Workbench(tmp_path).app.test_client()


def post(client, place, kind="family", **fields):
    body = dict(zip(("recording", "start_s", "end_s"), place), kind=kind) | fields
    return client.post("/api/judge", json=body).json


def judge(client, motif, place=None, **fields):
    """As the page that shows FAMILIES does."""
    own = FAMILIES[motif - 1]
    family = {"spans_s": [each[1:] for each in own], "size": len(own)}
    return post(client, place or own[0], "occurrence" if place else "family", motif=motif, family=family, **fields)


def said(rows):
    return sorted((row["motif"], row["name"] or "", row["verdict"] or "") for row in rows if row["kind"])


def run():
    """The label of each family at the shared place, and the warnings."""
    with noting_warnings(cautions := []):
        tabulate(Path("tables/motifs.parquet"), table := Path("tables/judgements.parquet"))
    table_as_csv(table, None, Path("export/judgements.csv"))
    labels = JudgedLabels(read_table(table).to_pylist())
    return [labels.of(SHARED[0], Span(*SHARED[1:], str(motif))).label for motif in range(1, 6)], cautions


def test_a_save_changes_only_its_own_field(client):
    judge(client, 1, name="from one tab")
    assert said(judge(client, 1, verdict="accepted")) == [(1, "from one tab", "accepted")]
    path = Path("judgements.csv")
    path.write_bytes(typed := path.read_bytes().replace(b"from one tab", b"typed"))
    judge(client, 1, verdict="rejected")
    assert path.read_bytes() == typed.replace(b"accepted", b"rejected")
    assert said(judge(client, 1, name="")) == [(1, "", "rejected")]
    assert judge(client, 1, verdict="") == []


def test_a_family_judged_at_another_of_its_places_keeps_its_one_row(client):
    Path("judgements.csv").write_text(text := f"{HEADER}family,c,21,25,,x\n")
    judge(client, 1, verdict="accepted")
    assert Path("judgements.csv").read_text() == text.replace(",,x", ",accepted,x")


def test_the_released_form_sets_both_fields_or_clears_both(client):
    post(client, WIDE[0], name="x", verdict="accepted")
    assert said(post(client, WIDE[0], name="", verdict="rejected")) == [(1, "", "rejected")]
    assert said(post(client, SHARED, name="pair", verdict="")) == [(1, "", "rejected"), (2, "pair", "")]
    assert said(post(client, WIDE[0])) == [(2, "pair", "")]


def test_a_save_keeps_all_else_in_the_file(client):
    text = "Heard in May\nnote;kind;recording;start_s;end_s;verdict;note\nx;family;b;1,0;5,0;;y\n;family;b;1;5;reject\n"
    (path := Path("judgements.csv")).write_text(text)
    judge(client, 1, verdict="accepted")
    assert path.read_text() == text.replace(";;y", ";accepted;y")
    judge(client, 1, verdict="")
    judge(client, 1, WIDE[2], verdict="rejected")
    assert path.read_text() == f"{text};occurrence;c;21,000;25,000;rejected;\n"


@pytest.mark.parametrize("name", ["می\u200cخوانم", "ශ්\u200dරී", "അവന്\u200d", "\u200fשיר", "\ue050 clef"])
def test_a_name_keeps_the_letters_that_do_not_print(client, name):
    judge(client, 1, name=f"\0{name}\n\u202e")
    assert run()[0][0] == f"1 {name}"


@pytest.mark.parametrize("old_file", ["", HEADER])
def test_families_that_share_a_span_are_judged_apart(client, old_file):
    Path("judgements.csv").write_text(old_file)
    for motif in range(1, 6):
        judge(client, motif, name=f"n{motif}")
    judge(client, 3, verdict="rejected")
    judge(client, 2, SHARED, verdict="accepted")
    assert run() == (["1 n1", "2 n2 (accepted)", "3 n3 (rejected)", "4 n4", "5 n5"], [])

    moved = [[(name, start_s + 0.2, end_s) for name, start_s, end_s in own] for own in FAMILIES]
    find([moved[3], [*moved[2], ("e", 50.0, 54.0)], moved[4], moved[1], moved[0]])
    assert said(judge(client, 2, verdict="rejected")) == [  # from a page that still has the old numbers
        (1, "n4", ""),
        (2, "n3", "rejected"),
        (3, "n5", ""),
        (4, "", "accepted"),
        (4, "n2", "rejected"),
        (5, "n1", ""),
    ]
    assert "reload" in judge(client, 4, verdict="accepted")["error"]


def test_old_rows_mean_what_they_meant(client):
    Path("judgements.csv").write_text(f"{HEADER}family,a,10,14,,first\noccurrence,a,10,14,rejected,\n")
    assert run() == (["1 first (rejected)", *(f"{motif} (rejected)" for motif in range(2, 6))], [])
    judge(client, 2, SHARED, verdict="accepted")
    judge(client, 4, SHARED, verdict="")
    assert run() == (["1 first (rejected)", "2 (accepted)", "3 (rejected)", "4", "5 (rejected)"], [])


def test_merged_families_keep_every_name_and_verdict_until_the_user_settles_it(client):
    judge(client, 1, name="cadence", verdict="accepted")
    judge(client, 2, name="opening", verdict="rejected")
    find([[*WIDE, PAIR[1]]])
    labels, (caution,) = run()
    assert labels[0] == "1 merged: cadence (accepted) + opening (rejected)"
    assert all(words in caution for words in ("motif 1", "cadence (accepted)", "opening (rejected)"))

    assert said(post(client, WIDE[0], name="close")) == [(1, "close", "accepted"), (1, "opening", "rejected")]
    assert "changed elsewhere" in post(client, WIDE[0], name="", was={"name": "cadence"})["error"]
    post(client, WIDE[0], was={"name": "opening", "verdict": "rejected"})
    assert run() == (["1 close (accepted)", "2", "3", "4", "5"], [])


def test_merged_occurrences_are_both_in_the_label(client):
    Path("judgements.csv").write_text(f"{HEADER}occurrence,a,10,13,accepted,\noccurrence,a,11,14,rejected,\n")
    find([WIDE])
    labels, cautions = run()
    assert (labels[0], len(cautions)) == ("1 merged: (accepted) + (rejected)", 1)


def test_a_typo_is_named_and_costs_only_its_row(client):
    Path("judgements.csv").write_text(f"{HEADER}family,d,31,35,reject,x\nfamily,b,1,5,accepted,good\n")
    labels, (caution,) = run()
    assert labels[:2] == ["1 good (accepted)", "2"]
    assert caution.startswith("judgements.csv: line 2: verdict must be")
    assert "line 2: verdict must be" in client.get("/data/judgements.js").text


@pytest.mark.parametrize("damage", [b"PK\3\4\0\0", b"family,b,1,5\n"])
def test_the_exports_keep_their_judgements_while_the_file_is_unreadable(client, damage):
    judge(client, 3, name="=x", verdict="rejected")
    judge(client, 5, SHARED, verdict="accepted")
    before, _ = run()
    Path("judgements.csv").write_bytes(damage)
    for _ in range(2):
        labels, (caution,) = run()
        assert (labels, "the last export are used" in caution) == (before, True)
    assert "judgements.csv" in judge(client, 1, name="x")["error"]
    assert Path("judgements.csv").read_bytes() == damage


def test_a_rating_is_changed_in_place_and_follows_the_times_of_today(client):
    seed = {"recording": "b", "start_s": 1, "end_s": 3}
    post(client, ("a", 5, 7), "match", verdict="accepted", seed=seed)
    post(client, ("a", 5.1, 7.1), "match", verdict="rejected", seed=seed)
    assert [each[1:5] for each in read_judgements(Path("judgements.csv"))] == [("a", 5.1, 7.1, "rejected")]


def test_a_family_that_has_shrunk_keeps_its_judgement_from_a_neighbour_of_its_old_size(client):
    judge(client, 2, name="mine")
    find([[("a", 10.0, 15.0), ("e", 31.0, 36.0)], [SHARED]])
    assert run()[0][:2] == ["1", "2 mine"]
