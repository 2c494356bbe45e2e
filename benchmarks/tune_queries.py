"""How well a tune's template finds a performance that it was made without, alone and inside a tape."""

import numpy as np
from common import Run, show

from tercio.melody import Notes
from tercio.queries import Hit, build_archive, search, search_tune
from tercio.steps.note_index import index_in
from tercio.templates import consensus, performance, written_template

FEWEST_PERFORMANCES = 3  # of a work: one to find, and two for the template
MOST_STRANGERS = 60
WITNESSES = 4  # as in steps/tune_queries.py
GAP_S = 3.0  # between the performances of a tape
WAYS = (
    "The most typical performance, as a phrase",
    "The most typical performance, as a tune",
    "The template alone",
    "The template with four members, as `--tune` does",
    "The same, with all spliced into one uncut tape",
)


class Trials:
    """Of a corpus's catalogued works. ``cents`` has the alignment costs between the items ``names``."""

    def __init__(self, run: Run, names: list[str], works: list[str | None], cents: np.ndarray) -> None:
        index, ends_s = index_in(run.results), run.table("phrases").groupby("item").end_s.agg(list)
        self.notes = [index.notes_of(index.items.index(name)) for name in names]
        self.sung = [performance(notes, ends_s.get(name, [])) for name, notes in zip(names, self.notes)]
        self.works, self.cents = np.array(works), cents

    def findable(self) -> list[int]:
        return [
            own for own, work in enumerate(self.works) if work and (self.works == work).sum() >= FEWEST_PERFORMANCES
        ]

    def reciprocal_ranks(self, own: int) -> list[float]:
        """Of one performance among those of other works, for each of ``WAYS``."""
        rng, is_work = np.random.default_rng(own), self.works == self.works[own]
        others = np.setdiff1d(np.flatnonzero(is_work), [own])
        others = others[np.argsort(self.cents[np.ix_(others, others)].sum(axis=1), kind="stable")]
        hidden = rng.permutation([own, *rng.permutation(np.flatnonzero(~is_work))[:MOST_STRANGERS]]).tolist()
        melodies, witnesses = [self.notes[at] for at in hidden], [self.notes[at] for at in others[:WITNESSES]]
        template, typical = consensus([self.sung[at] for at in others]).template, others[0]
        archive, wanted = build_archive(melodies), hidden.index(own)

        def with_members(entries: list[Notes]) -> list[Hit]:
            members = range(len(entries), len(entries) + len(witnesses))
            found = search_tune(template, build_archive(entries + witnesses), members=members, but=members)
            return [each.hit for each in found]

        rankings = [
            search(self.notes[typical], archive, count=400),
            [each.hit for each in search_tune(written_template(self.sung[typical]), archive)],
            [each.hit for each in search_tune(template, archive)],
            with_members(melodies),
        ]
        found = [[hit.recording for hit in hits] for hits in rankings]
        starts_s = np.cumsum([0, *(each.offset_s[-1] + GAP_S for each in melodies)])
        moved = (each._replace(onset_s=each.onset_s + start_s) for each, start_s in zip(melodies, starts_s))
        in_tape = with_members([Notes(*map(np.concatenate, zip(*moved)))])
        found.append([int(np.searchsorted(starts_s, (hit.start_s + hit.end_s) / 2)) - 1 for hit in in_tape])
        return [1 / (list(dict.fromkeys(each)).index(wanted) + 1) if wanted in each else 0.0 for each in found]


def report(ranks: dict[str, list[list[float]]]) -> None:
    """From the reciprocal ranks of some trials, by the title of their column."""
    means = [np.mean(each, axis=0) for each in ranks.values()]
    show(["Mean reciprocal rank", *ranks], [("Performances sought", *map(len, ranks.values())), *zip(WAYS, *means)])
