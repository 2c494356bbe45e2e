"""Lines that are sung in two established ways."""

from typing import NamedTuple

import numpy as np

from tercio.templates.alignment import IN_TUNE_CENTS, ORNAMENT_WEIGHT
from tercio.templates.lines import evenly
from tercio.templates.model import Template
from tercio.templates.voting import ITSELF, SLOTS, Votes

_FEWEST_SINGERS = 3
_LEAST_SHARE = 0.2  # of those who sing the line
_FEWEST_TELLING = 2  # notes on which each side agrees within itself, and differs from the other
_AGREEING = 0.65  # of a side
_SHUFFLES = 49
_MOST_TRIED = 30
_ROUNDS = 2
_UNSUNG = -1e5  # as a pitch, since to leave a note out or to add one tells as much as to change it


class Versions(NamedTuple):
    first_cents: np.ndarray  # for each position, of the version that is sung more often
    second_cents: np.ndarray  # NaN in a line that has one version
    of_turn: np.ndarray  # 1 or 2


def versions(template: Template, votes: Votes) -> Versions:
    """The two versions of each line that has them, and which one each turn sings."""
    unknown = np.full(len(template.cents), np.nan)
    found = Versions(template.cents.copy(), unknown, np.ones(votes.turn.max(initial=-1) + 1, dtype=int))
    if len(np.unique(votes.performance)) < 2 * _FEWEST_SINGERS:
        return found
    votes = votes.take((votes.slot % SLOTS == ITSELF) | (votes.weight >= ORNAMENT_WEIGHT))
    for line, start in enumerate(template.line_starts.tolist()):
        own, notes = votes.take(template.line[votes.slot // SLOTS] == line), template.line == line
        turns, firsts, rows = np.unique(own.turn, return_index=True, return_inverse=True)
        sung = np.full((len(turns), SLOTS * notes.sum()), _UNSUNG)
        sung[rows, own.slot - SLOTS * start] = own.cents
        is_second, surprise = _split(sung, own.performance[firsts])
        if is_second is None:
            continue
        first, second = (_on_positions(_usual(sung[side]), template.cents[notes]) for side in (~is_second, is_second))
        is_another = (~_is_near(first, second)).sum() >= _FEWEST_TELLING
        if is_another and _beats_chance(surprise, sung, own.performance[firsts]):
            found.first_cents[notes], found.second_cents[notes] = first, second
            found.of_turn[turns[is_second]] = 2
    return found


def _split(sung: np.ndarray, singers: np.ndarray) -> tuple[np.ndarray | None, float]:
    """Which rows sing the likeliest second version, if any, and its surprise. Some rows are tried as its model."""
    best, most_surprise = None, 0.0
    fewest = max(_FEWEST_SINGERS, _LEAST_SHARE * len(set(singers.tolist())))
    for model in sung[evenly(len(sung), _MOST_TRIED)]:
        first, second = _usual(sung), model
        for _ in range(_ROUNDS):
            is_second = _is_near(sung, second).sum(axis=1) > _is_near(sung, first).sum(axis=1)
            if min(len(set(singers[side].tolist())) for side in (is_second, ~is_second)) < fewest:
                break
            first, second = _usual(sung[~is_second]), _usual(sung[is_second])
        else:
            if (surprise := _surprise(sung, is_second, first, second)) > most_surprise:
                best, most_surprise = is_second, surprise
    return best if best is None or 2 * best.sum() <= len(best) else ~best, most_surprise


def _beats_chance(surprise: float, sung: np.ndarray, singers: np.ndarray) -> bool:
    """Whether no split is as clean once what is sung at each note is dealt out afresh among the singings."""
    rng, rows = np.random.default_rng(0), np.indices((len(sung), sung.shape[1] // SLOTS))[0]
    dealt = (np.take_along_axis(sung, rng.permuted(rows, axis=0).repeat(SLOTS, axis=1), 0) for _ in range(_SHUFFLES))
    return all(_split(each, singers)[1] < surprise for each in dealt)


def _on_positions(slots: np.ndarray, otherwise: np.ndarray) -> np.ndarray:
    """A pitch for each of the template's notes: one for one if a version has as many, and else where it has them."""
    is_sung = slots != _UNSUNG
    if is_sung.sum() == len(otherwise):
        return np.asarray(slots[is_sung])
    return np.where(is_sung[ITSELF::SLOTS], slots[ITSELF::SLOTS], otherwise)


def _surprise(sung: np.ndarray, is_second: np.ndarray, first: np.ndarray, second: np.ndarray) -> float:
    """How unlikely it is that the telling notes would side together if each were chosen alone. Any one note
    splits the singers, so the first counts for nothing."""
    agreeing = np.minimum(
        _is_near(sung[~is_second], first).mean(axis=0), _is_near(sung[is_second], second).mean(axis=0)
    )
    is_telling = (np.abs(first - second) > IN_TUNE_CENTS) & (agreeing >= _AGREEING)
    if is_telling.sum() < _FEWEST_TELLING:
        return 0.0
    gains = len(sung) * (_entropy(is_second.mean()) - _entropy(agreeing[is_telling]) / 2)
    return float(gains.sum() - gains.max())


def _entropy(share: np.ndarray) -> np.ndarray:
    share = np.clip(share, 1e-9, 1 - 1e-9)
    return np.asarray(-share * np.log(share) - (1 - share) * np.log(1 - share))


def _is_near(sung: np.ndarray, cents: np.ndarray) -> np.ndarray:
    return np.asarray(np.abs(sung - cents) <= IN_TUNE_CENTS)


def _usual(sung: np.ndarray) -> np.ndarray:
    """The median of each column, or unsung where most leave it out."""
    unsung = (sung == _UNSUNG).sum(axis=0)
    middle = np.where(2 * unsung > len(sung), 0, (unsung + len(sung)) // 2)
    return np.asarray(np.sort(sung, axis=0)[middle, np.arange(sung.shape[1])])
