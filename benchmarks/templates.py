"""Templates: experts' motifs on them, known melodies and forms recovered, and the time for a large tune."""

import time
from itertools import combinations

import numpy as np
import pandas as pd
from common import Places, places, show
from rapidfuzz.distance import LCSseq
from variants import SCALE, invent_lines, sing_variant

from tercio.formats.spans import read_spans
from tercio.melody import Notes, letters
from tercio.phrases import find_phrases
from tercio.templates import Performance, consensus, form, performance

MELODIES = 30
SEED = 2  # the costs were chosen on melodies of seed 1
SLACK_S = 0.001
PARTS = ("marked", "variants", "versions", "speed")


def as_found(notes: Notes) -> Performance:
    return performance(notes, [line.end_s for line in find_phrases(notes)])


def marked(where: Places) -> None:
    """A mark is aligned if half of its notes are. Two lie together if they share half of the larger one's positions."""
    corpus, run = where.corpus("dutch_marked"), where.run("dutch_marked", "similarity")
    works = run.table("recordings").set_index("recording").work
    marks = [
        (name, *span)
        for name in works.index
        if (path := corpus / f"{name}.ref.motifs.csv").exists()
        for span in read_spans(path, "motif")
    ]
    unseen = sorted(set(works))[1::2]
    rows = []
    for of, title in (("work", "catalogued families"), ("tune", "tunes as found")):
        notes = dict(tuple(run.table(f"{of}_alignments").groupby("recording")))
        for families, which in ((set(works), "all 13"), (unseen, "the 6 unseen")):
            rows.append((title, which, *_together([mark for mark in marks if works[mark[0]] in families], notes, of)))
    show(("Templates of", "Families", "Marks", "Aligned", "Pairs on one template", "On the same notes"), rows)


def _together(marks: list[tuple], notes: dict[str, pd.DataFrame], of: str) -> tuple[int, float, int, float]:
    placed: dict[tuple, list[tuple[str, set]]] = {}
    for name, start_s, end_s, label in (mark for mark in marks if mark[0] in notes):
        own = notes[name][notes[name].time_s.between(start_s - SLACK_S, end_s - SLACK_S)]
        if own.position.notna().mean() >= 0.5:
            placed.setdefault((own[of].iloc[0], label), []).append((name, set(own.position.dropna())))
    agree = [
        2 * len(ours & theirs) >= max(len(ours), len(theirs))
        for singings in placed.values()
        for (first, ours), (second, theirs) in combinations(singings, 2)
        if first != second
    ]
    return len(marks), sum(map(len, placed.values())) / len(marks), len(agree), float(np.mean(agree))


def variants(_: Places) -> None:
    """Notes are matched by the longest common subsequence of their semitones above the true tonic."""
    rows = []
    for count in (5, 12, 40):
        common = true_notes = our_notes = right_forms = 0
        for number in range(MELODIES):
            rng = np.random.default_rng([SEED, count, number])
            lines = invent_lines(rng)
            notes, orders, tonics = zip(*(sing_variant(rng, lines) for _ in range(count)))
            sung = [as_found(each) for each in notes]
            template, alignments, _versions = consensus(sung)
            tonic_cents = np.median([100 * tonic - each.key_cents for tonic, each in zip(tonics, alignments)])
            ours = np.round((template.cents - tonic_cents) / 100).astype(int).tolist()
            true = np.concatenate([SCALE[line.degrees] for line in lines]).tolist()
            common += LCSseq.similarity([*map(str, ours)], [*map(str, true)])
            true_notes, our_notes = true_notes + len(true), our_notes + len(ours)
            forms = [form(own, template, aligned) for own, aligned in zip(sung, alignments)]
            right_forms += sum(own == " ".join(map(letters, order)) for own, order in zip(forms, orders))
        rows.append((count, common / true_notes, common / our_notes, right_forms / (MELODIES * count)))
    show(("Performances", "True notes recovered", "Template's notes that are true", "Forms right"), rows)


def versions(_: Places) -> None:
    """A third of 21 singers raise three neighbouring notes of the second line by a degree."""
    found = unfounded = 0
    for number in range(MELODIES):
        rng = np.random.default_rng([SEED, number])
        usual = invent_lines(rng)[:3]
        degrees = usual[1].degrees.copy()
        degrees[2:5] += 1
        other = [usual[0], usual[1]._replace(degrees=degrees), usual[2]]
        made = consensus([as_found(sing_variant(rng, usual if singer % 3 else other)[0]) for singer in range(21)])
        lines = set(made.template.line[np.isfinite(made.versions.second_cents)].tolist())
        found, unfounded = found + (1 in lines), unfounded + len(lines - {1})
    show(("Melodies", "Second version found", "Versions claimed in other lines"), [(MELODIES, found, unfounded)])


def speed(_: Places) -> None:
    rng = np.random.default_rng(SEED)
    lines = invent_lines(rng) + invent_lines(rng)
    sung = [performance(sing_variant(rng, lines)[0]) for _ in range(3200)]
    consensus(sung[:3])  # compiles
    rows = []
    for count in (200, 800, 3200):
        began_s = time.process_time()
        template, alignments, _versions = consensus(sung[:count])
        for own, aligned in zip(sung, alignments):
            form(own, template, aligned)
        rows.append((count, round(np.mean([len(each.breath) for each in sung[:count]])), time.process_time() - began_s))
    show(("Performances", "Notes in each", "CPU seconds"), rows)


def main(where: Places, parts: tuple[str, ...] | list[str] = PARTS) -> None:
    for part in (marked, variants, versions, speed):
        if part.__name__ in parts:
            part(where)


if __name__ == "__main__":
    chosen = places(__doc__, PARTS)
    main(chosen, chosen.parts)
