"""Items: how well spliced tapes are cut, how many whole songs stay whole, and whether the probabilities hold."""

import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from common import Places, places, show
from heard_tapes import pooled_scores, stored
from tapes import (
    FILLERS,
    HALVES,
    SCORED_HALF,
    albums,
    readings,
    sessions,
    solea_cantes,
    solea_compilations,
    strophic_songs,
    track_sessions,
    unbroken_solea_cantes,
)

from tercio.items.found import Found
from tercio.melody import Span
from tercio.results.tables import read_facts
from tercio.steps.items.finding import found_items

DEMO = Path(__file__).parents[1] / "corpus" / "demo"
NEAR_S = 4.0  # a cut is right if it lies so near the time between two true items
PROBABILITIES = (0.1, 0.3, 0.5, 0.7, 0.9, 1.0)
# What the fit has had of each corpus of single songs.
WHOLE_SONGS = {
    "accompanied": "four of the five",
    "makam": "all",
    "singers": "all",
    "makam_records": "half of the singers",
    "carnatic": "half of the singers",
    "dutch_marked": "half of the families",
    **dict.fromkeys(("cantillation", "solea", "hindustani", "makam_sections", "minyo", "exam"), "nothing"),
}


class Tried(NamedTuple):
    truth: list[Span]
    found: Found
    cpu_s: float
    duration_s: float


def tried(where: Places, corpus: str | Path, *, by_verse: bool = False) -> list[Tried]:
    rows = []
    for source, tables, truth in list(stored(where, corpus)):
        began_s = time.process_time()
        found = found_items(source, *tables, by_verse=by_verse)
        rows.append(Tried(truth, found, time.process_time() - began_s, read_facts(tables[0])["duration_s"]))
    return rows


def is_at_joint(time_s: float, before: Span, after: Span) -> bool:
    return before.end_s - NEAR_S <= time_s <= after.start_s + NEAR_S


def tape_scores(tapes: list[Tried]) -> list[object]:
    """The true items; precision, recall and F; and the share of the joints with each filler that were cut."""
    joints, made = Counter[str | None](), Counter[str | None]()
    for truth, found, *_ in tapes:
        for before, after in zip(truth, truth[1:]):
            joints[after.label] += 1
            made[after.label] += any(is_cut and is_at_joint(s, before, after) for s, _, is_cut in found.candidates)
    by_filler = [f"{made[filler]}/{joints[filler]}" if joints[filler] else "" for filler in FILLERS]
    return [sum(len(each.truth) for each in tapes), *pooled_scores(each[:2] for each in tapes).values(), *by_filler]


def calibration(tapes: list[Tried]) -> list[tuple]:
    """For the candidates in each range of probability: how many, their mean, and the share that lie at a joint."""
    probability, is_right = np.array(
        [
            (probability, any(is_at_joint(time_s, *joint) for joint in zip(truth, truth[1:])))
            for truth, found, *_ in tapes
            for time_s, probability, _ in found.candidates
        ]
    ).T
    bins = np.digitize(probability, PROBABILITIES[1:-1])
    return [
        (f"{low} to {high}", int(own.sum()), probability[own].mean(), is_right[own].mean())
        for number, (low, high) in enumerate(zip(PROBABILITIES, PROBABILITIES[1:]))
        if (own := bins == number).any()
    ]


def spliced(where: Places) -> Iterator[tuple[str, str, Path, bool]]:
    """For each set of tapes its name, what the fit has had of it, its folder, and whether it is cut by verse."""
    for half in HALVES:
        yield f"Compilations of solea, {half} half", "nothing", solea_compilations(where, half), False
        yield f"The same by verse, {half} half", "nothing", solea_compilations(where, half), True
        yield f"Cantes of solea by verse, {half} half", "nothing", solea_cantes(where, half), True
        yield f"Cantes with their own guitar, {half} half", "nothing", unbroken_solea_cantes(where, half), True
    yield "Sessions of singers", "the same songs", sessions(where), False
    yield "Readings of cantillation", "nothing", readings(where), False
    yield "Albums of accompanied", "four of the five", albums(where), False
    yield "The demo's tape", "its synthesiser", DEMO, False
    for name in ("makam_records", "carnatic"):
        yield f"Sessions of {name}, pitch alone", "other singers", track_sessions(where, name, SCORED_HALF), False
    yield "Strophic sessions, pitch alone", "other tunes", strophic_songs(where, SCORED_HALF, joined=True), False


def main(where: Places) -> None:
    tapes = {
        (name, had): [each for each in tried(where, folder, by_verse=by_verse) if each.truth]
        for name, had, folder, by_verse in spliced(where)
    }
    header = ["Tapes", "The fit had", "Items", "Precision", "Recall", "F", *(f"Cut at {name}" for name in FILLERS)]
    show(header, [(*names, *tape_scores(own)) for names, own in tapes.items()])

    songs = {(name, fitted): tried(where, name) for name, fitted in WHOLE_SONGS.items()}
    songs["solea, by verse", "nothing"] = tried(where, "solea", by_verse=True)
    songs["strophic verses", "other tunes"] = tried(where, strophic_songs(where, SCORED_HALF, joined=False))
    songs["demo", "its synthesiser"] = [each for each in tried(where, DEMO) if len(each.truth) <= 1]
    uncut = {names: sum(len(each.found.spans) <= 1 for each in own) for names, own in songs.items()}
    show(
        ["Single songs", "The fit had", "Uncut"],
        [(*names, f"{uncut[names]} of {len(songs[names])}") for names in songs],
    )

    every = [each for own in (*tapes.values(), *songs.values()) for each in own]
    show(["Probability of a cut", "Candidates", "Mean", "Share right"], calibration(every))
    costs = [
        (name, f"{60 * sum(t.cpu_s for t in own) / sum(t.duration_s for t in own):.3f}")
        for (name, _), own in tapes.items()
    ]
    show(["Tapes", "CPU seconds a minute, with decoding"], costs)


if __name__ == "__main__":
    main(places(__doc__))
