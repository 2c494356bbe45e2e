"""The same melody by another singer, tunes, suggested works, and the final."""

import zlib

import fit_final
import numpy as np
import pandas as pd
import tune_queries
from common import Places, Run, places, show

from tercio.melody import hz_to_midi
from tercio.metrics.tunes import pair_scores
from tercio.results.arrays import Rows, load_row
from tercio.similarity import Pairs, find_tunes, key_cents, suggest_works, weigh_tunes
from tercio.similarity.shortlist import distinctive, shortlists, sketch
from tercio.similarity.tunes import ALONE, Tunes
from tercio.steps.items.roster import item_id
from tercio.steps.outlines import load_outline

LARGE, SMALL = ("solea", "makam_records", "dutch"), ("exam", "makam", "minyo", "carnatic")
MEASURES = ("melodic", "pitch_deviation", "temporal_deviation", "note", "selected_note")
CUTS = np.arange(0.80, 1.0, 0.02)
PLANTED_ERRORS = 40
DRAWS = {"solea": 20, "exam": 15, "dutch": 15, "makam_records": 3}  # of one performance of each work
MEASURED_ONLY = "solea"
HALVES = ("solea, the half that guided choices", "solea, the other half")
TRIALS = 30  # of templates, for each half and for dutch
CALIBRATION_BINS = 5


class Mined:
    """A corpus's results, in the order of its alignments."""

    def __init__(self, run: Run) -> None:
        arrays, facts = load_row(run.results / "cache" / "melodic.parquet")
        self.run, self.ids, self.outlines = run, facts["ids"], Rows(run.results / "cache" / "outlines.parquet")
        self.costs = Pairs(len(self.ids), arrays["ours"], arrays["theirs"], arrays["cents"])
        self.distances = self.costs._replace(value=arrays["distance"])
        items, id_of = run.table("items"), run.table("recordings").set_index("recording").id
        keys = (items.groupby("recording").cumcount() + 1).astype(str)
        self.rows = items.set_axis(list(map(item_id, items.recording.map(id_of), keys))).loc[self.ids]
        self.works = [None if pd.isna(work) else work for work in self.rows.work]
        labels = pd.factorize(self.rows.work)[0]
        self.same_work = self.costs.take(
            (labels[self.costs.ours] == labels[self.costs.theirs]) & (labels[self.costs.ours] >= 0)
        )

    def pair_f(self, cut: float) -> float:
        tunes = find_tunes(self.costs, same_tune=cut)[1]
        known = [(work, None if tune == ALONE else tune) for work, tune in zip(self.works, tunes) if work]
        return pair_scores(*zip(*known))["pair_f"]

    def halves(self) -> np.ndarray:
        """0 or 1 for each performance, by the name of its work."""
        return np.array([zlib.crc32(str(work).encode()) % 2 for work in self.works])

    def on_half(self, half: int) -> tuple[float, float, float]:
        """MAP, pair F and works found for the performances of half the works, in the whole collection."""
        rows, is_ours = self.run.table("item_tunes").set_index("item").loc[self.rows["item"]], self.halves() == half
        scores = self.run.table("metrics").query("method == 'melodic' and metric == 'map_other_singer'")
        tunes, works = rows.tune.to_numpy(), rows.work.to_numpy(dtype=str)
        is_pair = is_ours[:, None] & ~np.eye(len(rows), dtype=bool)
        found, true = (is_pair & (each[:, None] == each) for each in (tunes, works))
        return (
            scores[scores.recording.isin(rows.recording[is_ours])].value.mean(),
            2 * (found & true).sum() / (found.sum() + true.sum()),
            (rows.predicted_work == rows.work)[true.any(axis=1)].mean(),
        )

    def one_of_each(self, seed: int) -> Tunes:
        """The tunes of a collection in which no two performances are of one work."""
        order = np.random.default_rng(seed).permutation(len(self.works))
        kept = np.sort([*{self.works[at]: at for at in order if self.works[at]}.values()])
        pairs = self.costs.take(np.isin(self.costs.ours, kept) & np.isin(self.costs.theirs, kept))
        return weigh_tunes(Pairs(len(kept), *np.searchsorted(kept, pairs[1:3]), pairs.value))

    def membership_error(self) -> float:
        """The mean gap between a member's probability and the share of its tune's others that are of its work."""
        rows = self.run.table("item_tunes").dropna(subset=["tune", "work"])
        alike, others = (rows.groupby(by).tune.transform("size") - 1 for by in (["tune", "work"], "tune"))
        gaps = (alike / others - rows.tune_probability).groupby(rows.tune_probability * CALIBRATION_BINS // 1).sum()
        return float(gaps.abs().sum() / len(rows))

    def trials(self) -> tune_queries.Trials:
        cents = np.zeros((len(self.ids), len(self.ids)))
        cents[self.costs.ours, self.costs.theirs] = self.costs.value
        return tune_queries.Trials(self.run, list(self.rows["item"]), self.works, cents)

    def shortlist_recall(self) -> float:
        """The share of pairs of one work in which either is on the other's shortlist of a tenth of the corpus."""
        rows = distinctive(np.array([sketch(load_outline(self.outlines, id_)) for id_ in self.ids]))
        listed = np.zeros((len(rows), len(rows)), dtype=bool)
        np.put_along_axis(listed, shortlists(rows, len(rows) // 10), True, axis=1)
        return float((listed | listed.T)[self.same_work.ours, self.same_work.theirs].mean())

    def errors_found(self) -> float:
        """One at a time, a recording whose work has other performances is given the label of another work."""
        rng, found = np.random.default_rng(0), []
        for own in rng.choice(np.unique(self.same_work.ours), PLANTED_ERRORS):
            works = list(self.works)
            works[own] = rng.choice(sorted({work for work in works if work} - {works[own]}))
            found.append(suggest_works(self.distances, works)[own].is_suspect)
        return float(np.mean(found))

    def finals_agree(self) -> float:
        """The share of pairs of one work whose finals are one pitch class, once both are in one key."""
        outlines, cents = [load_outline(self.outlines, id_) for id_ in self.ids], 100 * hz_to_midi(self.rows.final_hz)
        off = np.array(
            [cents[b] - cents[a] - key_cents(outlines[a], outlines[b]) for a, b in zip(*self.same_work[1:3])]
        )
        return float(np.mean(np.abs((off + 600) % 1200 - 600) <= 50))


def unrelated(mined: dict[str, Mined]) -> None:
    """How often unrelated melodies get a tune, and the law of their evidence for ``similarity/chance.py``."""
    drawn = {name: [mined[name].one_of_each(seed) for seed in range(count)] for name, count in DRAWS.items()}
    shares = [[np.mean(each.tune != ALONE) for each in draws] for draws in drawn.values()]
    show(
        ["One performance of each work", *drawn],
        [
            ("Performances", *(len(draws[0].tune) for draws in drawn.values())),
            ("Share that get a tune", *map(np.mean, shares)),
            ("In the worst draw", *map(np.max, shares)),
        ],
    )
    evidence = np.concatenate([each.evidence for name in drawn if name != MEASURED_ONLY for each in drawn[name]])
    levels = np.array([0.5, 0.9])  # the law is fitted to the upper half, where tunes are decided
    scale, mode = np.polyfit(-np.log(-np.log(levels)), np.quantile(evidence, levels), 1)
    print(f"UNRELATED_MODE = {mode:.2f}\nUNRELATED_SCALE = {scale:.2f}\n")


def templates(mined: dict[str, Mined]) -> None:
    def ranks(trials: tune_queries.Trials, findable: list[int]) -> list[list[float]]:
        return list(map(trials.reciprocal_ranks, np.random.default_rng(0).permutation(findable)[:TRIALS].tolist()))

    solea, dutch, halves = mined["solea"].trials(), mined["dutch"].trials(), mined["solea"].halves()
    by_half = {
        title: ranks(solea, [own for own in solea.findable() if halves[own] == half])
        for half, title in enumerate(HALVES)
    }
    tune_queries.report(by_half | {"dutch": ranks(dutch, dutch.findable())})


def mine(where: Places) -> dict[str, Mined]:
    return {name: Mined(where.run(name, "phrases similarity metrics")) for name in (*LARGE, *SMALL)}


def tunes_and_works(mined: dict[str, Mined]) -> None:
    def cell(run: Run, measure: str) -> str:
        return " / ".join(
            f"{run.metric('similarity', measure, key):.3f}" for key in ("map_other_singer", "nearest_same_work")
        )

    show(["MAP / nearest", *mined], [(m, *(cell(each.run, m) for each in mined.values())) for m in MEASURES])

    by_cut = np.array([[each.pair_f(cut) for cut in CUTS] for each in mined.values()])
    others_choice = (by_cut.sum(axis=0) - by_cut).argmax(axis=1)
    named = {"Pair F": "pair_f", "Suggested works that are right": "work_precision", "Works found": "work_recall"}
    named["Calibration error"] = "calibration_error"
    show(
        ["Tunes", *mined],
        [
            ("The cut that the other corpora choose", *CUTS[others_choice]),
            ("Pair F at that cut", *by_cut[np.arange(len(mined)), others_choice]),
            *(
                (title, *(each.run.metric("tunes", "melodic", key) for each in mined.values()))
                for title, key in named.items()
            ),
            ("Calibration error of memberships", *(each.membership_error() for each in mined.values())),
            (
                "Suspects in the catalogue as it is",
                *(each.run.table("tunes").is_suspect.sum() for each in mined.values()),
            ),
        ],
    )
    by_half = [mined["solea"].on_half(half) for half in range(len(HALVES))]
    show(["", *HALVES], zip(("MAP", "Pair F", "Works found"), *by_half))
    checks = {
        "Planted cataloguing errors found": Mined.errors_found,
        "Pairs of one work on the shortlist": Mined.shortlist_recall,
    }
    checks["Pairs of one work whose finals agree"] = Mined.finals_agree
    show(["Share", *LARGE], [(title, *(check(mined[name]) for name in LARGE)) for title, check in checks.items()])


def main(where: Places) -> None:
    mined = mine(where)
    tunes_and_works(mined)
    unrelated(mined)
    templates(mined)
    fit_final.main(where)


if __name__ == "__main__":
    main(places(__doc__))
