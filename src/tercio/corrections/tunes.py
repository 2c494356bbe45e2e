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


def tune_names(
    tunes: np.ndarray, named: Sequence[str | None], claims: Sequence[str | None], moves: Iterable[Move]
) -> list[str | None]:
    """The name of each performance's tune, after ``corrected_tunes``: its name there, or else a template's.

    ``claims`` has the template that took each. A name goes to the one tune, or lone performance, that has most of its
    bearers. Those that were moved bear none, and a template's name does not go with one that has a name of its own.
    """
    groups = [(tune, own if tune == ALONE else 0) for own, tune in enumerate(tunes.tolist())]
    moved = {own for own, other, is_same in moves if is_same or groups[own] != groups[other]}
    name_of: dict[tuple[int, int], str] = {}
    for names in (named, [None if name else claim for name, claim in zip(named, claims)]):
        bearers = Counter((groups[own], name) for own, name in enumerate(names) if name and own not in moved)
        given = set(name_of.values())
        for (group, name), _ in bearers.most_common():
            if group not in name_of and name not in given:
                name_of[group] = name
                given.add(name)
    return [name_of.get(group) for group in groups]
