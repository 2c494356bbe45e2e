import random

import pytest
from reading import saved, told

from tercio.corpus import scan
from tercio.formats.spelling import name_key, singers_in, with_one_spelling


@pytest.mark.parametrize(
    ("cell", "singers"),
    [
        (None, []),
        (" ; ", []),
        ("Ana;Luz ; ANA", ["Ana", "Luz"]),
        ("Ana & Luz / Sol feat. Mar|Paz\nRío", ["Ana", "Luz", "Sol", "Mar", "Paz", "Río"]),
        ("Pavón, Pastora; Ortega y Gasset", ["Pavón, Pastora", "Ortega y Gasset"]),
        ("Ana (voice; drum) + Ram s/o Dev", ["Ana (voice; drum)", "Ram s/o Dev"]),
    ],
)
def test_singers_in_a_cell(cell, singers):
    assert singers_in(cell) == singers


@pytest.mark.parametrize(
    "pair",
    [
        "Álamo=ALAMO",
        "M. S. Rao=M.S.  Rao",
        "Işık=IŞIK",
        "İnci=inci",
        "Søren=Soren",
        "Νίκος=ΝΙΚΟΣ",
        "Пётр=петр",
        "שָׂרָה=שרה",
    ],
)
def test_one_name(pair):
    assert len(set(map(name_key, pair.split("=")))) == 1


@pytest.mark.parametrize("pair", ["Май=Маи", "かき=がき", "कला=काल", "कुल=कल", "มา=ม้า", "Psalm 1 12=Psalm 11 2", "C#=C"])
def test_two_names(pair):
    assert len(set(map(name_key, pair.split("=")))) == 2


def test_the_commonest_spelling_wins_in_any_order():
    cells = ["VOZ ALAMO", "Voz Álamo", "Voz Álamo", "voz brezo", "Voz Brezo", "Voz  Brezo ;Voz Alamo", None]
    right = ["Voz Álamo"] * 3 + ["Voz Brezo"] * 2 + ["Voz Brezo; Voz Álamo", None]
    for seed in range(5):
        order = random.Random(seed).sample(range(7), 7)
        rows, said = told(with_one_spelling, [{"singer": cells[at], "album": cells[at]} for at in order])
        assert rows == [{"singer": right[at], "album": cells[at]} for at in order]
        assert "the singer 'Voz Álamo' also stands for 'VOZ ALAMO', 'Voz Alamo'" in said
        assert told(with_one_spelling, rows) == (rows, "")


def test_a_comma_separates_only_singers_who_are_known():
    cells = ["Ana", "Luz", "Ana, Luz", "luz y Ana", "Ana, María", "Ana y Gasset"]
    rows, said = told(with_one_spelling, [{"singer": cell} for cell in cells])
    assert [row["singer"] for row in rows[2:]] == ["Ana; Luz", "Luz; Ana", "Ana, María", "Ana y Gasset"]
    assert "'Ana, Luz' was read as several singers" in said


def test_queries_take_the_spelling_of_the_recordings(tmp_path):
    for name in ("a.wav", "queries/p.wav", "queries/q.wav"):
        saved(tmp_path, name, "RIFF")
    saved(tmp_path, "metadata.csv", "recording,work\na,Soleá; de Alcalá\n")
    saved(tmp_path, "queries/metadata.csv", "recording,work\np,solea; de alcala\nq,solea; de alcala\n")
    corpus, said = told(scan, tmp_path)
    assert {each.metadata["work"] for each in corpus.recordings + corpus.queries} == {"Soleá; de Alcalá"}
    assert said.startswith("queries/metadata.csv: the work")
