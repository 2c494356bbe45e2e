"""Tunes as a user has joined and parted them."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Sequence

import numpy as np

ALONE = -1  # as in similarity.tunes

Move = tuple[int, int, bool]  # a performance, another, and whether the first is of the same tune as the other


def corrected_tunes(found: np.ndarray, named: Sequence[str | None], moves: Iterable[Move]) -> np.ndarray:
    """Each performance's tune: from 0 for the largest, or ``ALONE``.

    Those with one name are one tune, and those with different names are not. One without a name goes with the most
    of those that it was found with. Then each move takes its first performance to the other's tune, or out of it.
    """
    names_in: dict[int, Counter[str]] = defaultdict(Counter)
    for tune, name in zip(found.tolist(), named):
        if name and tune != ALONE:
            names_in[tune][name] += 1

    groups: list[Hashable] = []
    for own, (tune, name) in enumerate(zip(found.tolist(), named)):
        commonest = min(names_in[tune].items(), key=lambda each: (-each[1], each[0]), default=(None, 0))[0]
        groups.append(name or commonest or (("alone", own) if tune == ALONE else tune))
    for turn, (own, other, is_same) in enumerate(moves):
        if is_same:
            groups[own] = groups[other]
        elif own != other and groups[own] == groups[other]:
            groups[own] = ("parted", turn)

    ranked = [group for group, size in Counter(groups).most_common() if size > 1]  # ties in order of arrival
    numbers = {group: number for number, group in enumerate(ranked)}
    return np.array([numbers.get(group, ALONE) for group in groups], dtype=int)
