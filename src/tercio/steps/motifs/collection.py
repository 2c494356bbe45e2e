"""The items that are searched, numbered in the order of their contours."""

from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from pathlib import Path

import numpy as np

from tercio.motifs import Contour
from tercio.motifs.keys import Key
from tercio.motifs.matches import MATCH, Seed, Tile, plan_tiles, query_forms
from tercio.results.arrays import Arrays, Rows
from tercio.results.files import key_of
from tercio.settings.sections import MotifsSettings
from tercio.steps import Source
from tercio.steps.motifs.seeds import windowing_of
from tercio.steps.motifs.transposition import Transposer, tonic_cents

MATCH_FIELDS = MATCH.names or ()


class Collection:
    def __init__(self, recordings: list[Source], contours: Path, settings: MotifsSettings) -> None:
        self.settings, self.windowing = settings, windowing_of(settings)
        self._stored = stored = Rows(contours)
        self.ids, sources = list(stored.facts), {each.id: each for each in recordings}
        self.tonics_cents = [tonic_cents(sources[facts["owner"]], facts, settings) for facts in stored.facts.values()]
        # Each changes with anything that could change the matches in its item.
        self.versions = [
            key_of(id_, stored.facts[id_]["digest"], tonic) for id_, tonic in zip(self.ids, self.tonics_cents)
        ]
        self.seed_counts = [facts["seeds"] for facts in stored.facts.values()]
        self.line = lru_cache(256)(lambda number: Contour(**stored.arrays(self.ids[number], *Contour._fields)))
        self._shifts_cents = lru_cache(64)(lambda own: self._transposer.shifts_cents(self.key(own)))

    def key(self, number: int) -> Key:
        return Key(self._stored.arrays(self.ids[number], "profile")["profile"].astype(float), self.tonics_cents[number])

    @cached_property
    def _transposer(self) -> Transposer:
        return Transposer([self.key(number) for number in range(len(self.ids))], self.settings)

    def shift_cents(self, ours: int, theirs: int) -> int:
        return int(self._shifts_cents(ours)[theirs])

    def seeds(self, own: int) -> list[Seed]:
        pairs = self._stored.arrays(self.ids[own], "begin", "end")
        spans = zip(pairs["begin"].ravel().tolist(), pairs["end"].ravel().tolist())
        return [Seed(query_forms(self.line(own), begin, self.windowing), own, begin, end) for begin, end in spans]

    def tiles(self, targets: Sequence[int]) -> list[tuple[float, Callable[[], Tile]]]:
        samples = [facts["samples"] for facts in self._stored.facts.values()]
        return plan_tiles(targets, samples, self.line, self.windowing)


def as_matches(columns: Arrays) -> np.ndarray:
    matches = np.empty(len(columns["seed"]), MATCH)
    for name in MATCH_FIELDS:
        matches[name] = columns[name]
    return matches
