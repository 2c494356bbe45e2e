"""Which performances a style is learnt from, and which of them must be left out to test each."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tercio.melody import Notes

MOST_TEACHERS = 8000  # their likeness to one another takes 256 MB for each view
_MOST_OF_A_WORK = 50
_LARGEST_SESSION = 200  # an album or tape with more is a whole collection


class Performance(NamedTuple):
    notes: Notes
    tonics_midi: np.ndarray  # the candidates, the likeliest first
    tonic_log_odds: np.ndarray  # of each against the first
    style: str | None = None
    work: str | None = None
    sessions: tuple[str, ...] = ()  # whatever it shares with those that were recorded with it: an album, a date, a tape
    is_written: bool = False  # so that its pitches are those of the notation
    copy_of: int | None = None  # the number of its original, which alone teaches and counts


class Teachers:
    """The catalogued originals. Of too many, an even spread of each work and style."""

    def __init__(self, performances: Sequence[Performance]) -> None:
        self._performances = performances
        catalogued = [number for number, each in enumerate(performances) if each.style and each.copy_of is None]
        self.numbers = _chosen(performances, catalogued)
        self.styles = sorted({str(performances[number].style) for number in self.numbers})
        label_of: dict[str | None, int] = {style: label for label, style in enumerate(self.styles)}
        self.label_of_each = np.array([label_of.get(each.style, -1) for each in performances], dtype=int)
        self.labels = self.label_of_each[self.numbers]

        sizes = Counter(session for number in catalogued for session in set(performances[number].sessions))
        self._sessions = {name for name, size in sizes.items() if size <= _LARGEST_SESSION and size < len(catalogued)}
        self._rows_by_tie = defaultdict(list)
        for row, number in enumerate(self.numbers):
            for tie in self._ties(number):
                self._rows_by_tie[tie].append(row)

    def kin(self, number: int) -> tuple[int, ...]:
        """The rows of the teachers that are of one take, work or session with a performance.

        One without a style is not being tested, and may learn from all.
        """
        ties = self._ties(number) if self._performances[number].style else []
        return tuple(sorted({row for tie in ties for row in self._rows_by_tie.get(tie, ())}))

    def styles_left(self, without: Sequence[int]) -> np.ndarray:
        """Whether each style has a teacher beside those."""
        return np.bincount(np.delete(self.labels, list(without)), minlength=len(self.styles)) > 0

    def _ties(self, number: int) -> list[tuple[str, object]]:
        own = self._performances[number]
        ties: list[tuple[str, object]] = [("take", number if own.copy_of is None else own.copy_of)]
        ties += [("work", own.work)] if own.work else []
        return ties + [("session", name) for name in own.sessions if name in self._sessions]


def _chosen(performances: Sequence[Performance], catalogued: list[int]) -> list[int]:
    """Styles take turns, so that a rare one keeps all its performances."""
    of_work: Counter[str | None] = Counter()
    of_style: Counter[str | None] = Counter()
    turns = []
    for number in np.random.default_rng(0).permutation(catalogued).tolist():
        own = performances[number]
        of_work[own.work] += 1
        if not own.work or of_work[own.work] <= _MOST_OF_A_WORK or not of_style[own.style]:
            of_style[own.style] += 1
            turns.append((of_style[own.style], number))
    return sorted(number for _, number in sorted(turns)[:MOST_TEACHERS])
