"""Which catalogued work a performance is, if any, by a vote of its catalogued neighbours.

A neighbour at distance d has ``exp(steepness * (even - d))`` votes for its work, and "none of them" has one.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tercio.similarity.pairs import Pairs

_VOTERS = 20
_FOLDS = 5
_USUAL = np.array([np.log(30.0), 0.87])  # log steepness and even distance, before any label is seen
_SPREAD = np.array([0.5, 0.05])  # how far a collection is expected to be from those
_MISCATALOGUED_SHARE = 0.02  # so that a few wrong labels do not make every probability timid
_SUSPECT_PROBABILITY = 0.9


class Suggestion(NamedTuple):
    work: str | None = None
    probability: float | None = None
    is_suspect: bool = False  # it is catalogued as one work, and is very likely another


def suggest_works(distances: Pairs, works: Sequence[str | None]) -> list[Suggestion]:
    """For each performance the likeliest work, unless "none" is likelier. Its own label plays no part in that."""
    names = sorted({work for work in works if work})
    numbers = {name: number for number, name in enumerate(names)}
    labels = np.array([numbers[work] if work else -1 for work in works], dtype=int)
    voters = distances.take(labels[distances.theirs] >= 0).nearest(_VOTERS)
    starts, folds = np.searchsorted(voters.ours, np.arange(len(works) + 1)), np.arange(len(works)) % _FOLDS
    fitted = [_calibrate(distances, np.where(folds == fold, -1, labels)) for fold in range(_FOLDS)]
    suggestions = []
    for own, work in enumerate(works):
        near = slice(starts[own], starts[own + 1])
        votes = np.bincount(labels[voters.theirs[near]], _votes(voters.value[near], fitted[folds[own]]), minlength=1)
        if votes.max() <= 1:
            suggestions.append(Suggestion())
            continue
        best, probability = names[votes.argmax()], float((1 - _MISCATALOGUED_SHARE) * votes.max() / (1 + votes.sum()))
        is_suspect = bool(work) and work != best and probability >= _SUSPECT_PROBABILITY
        suggestions.append(Suggestion(best, probability, is_suspect))
    return suggestions


def _votes(distance: np.ndarray, parameters: np.ndarray) -> np.ndarray:
    log_steepness, even = parameters
    return np.asarray(np.exp(np.exp(log_steepness) * (even - distance)))


def _calibrate(distances: Pairs, labels: np.ndarray) -> np.ndarray:
    """The parameters under which the labels best predict one another. For a work's only performance, none is right."""
    from scipy.optimize import minimize

    voters = distances.take((labels[distances.ours] >= 0) & (labels[distances.theirs] >= 0)).nearest(_VOTERS)
    if not len(voters.ours):
        return _USUAL
    known, agrees = np.flatnonzero(labels >= 0), labels[voters.ours] == labels[voters.theirs]
    is_only = np.bincount(labels[known])[labels[known]] == 1

    def surprise(deviations: np.ndarray) -> float:
        votes = _votes(voters.value, _USUAL + _SPREAD * deviations)
        right, cast = (np.bincount(voters.ours, each, len(labels))[known] for each in (votes * agrees, votes))
        likelihood = (1 - _MISCATALOGUED_SHARE) * (right + is_only) / (1 + cast) + _MISCATALOGUED_SHARE / _VOTERS
        return float(deviations @ deviations / 2 - np.log(likelihood).sum())

    return np.asarray(_USUAL + _SPREAD * minimize(surprise, np.zeros(2), bounds=[(-4, 4)] * 2).x)
