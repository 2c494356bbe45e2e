"""Lines that are sung in two established ways."""

from typing import NamedTuple

import numpy as np

from tercio.templates.alignment import IN_TUNE_CENTS
from tercio.templates.lines import evenly
from tercio.templates.model import Template
from tercio.templates.voting import Votes

_FEWEST_SINGERS = 3
_LEAST_SHARE = 0.2  # of those who sing the line
_FEWEST_TELLING = 2  # notes on which each side agrees within itself, and differs from the other
_AGREEING = 0.75  # of a side
_SURPRISE = 3.0  # the logarithm of the odds against a split as clean, after allowing for how many were tried
_MOST_TRIED = 30


class Versions(NamedTuple):
    first_cents: np.ndarray  # for each position, of the version that is sung more often
    second_cents: np.ndarray  # NaN in a line that has one version
    of_turn: np.ndarray  # 1 or 2


def versions(template: Template, votes: Votes) -> Versions:
    """The two versions of each line that has them, and which one each turn sings."""
    own = votes.on_template()
    found = Versions(
        template.cents.copy(), np.full(len(template.cents), np.nan), np.ones(votes.turn.max(initial=-1) + 1, int)
    )
    if len(np.unique(own.performance)) < 2 * _FEWEST_SINGERS:
        return found
    for line, start in enumerate(template.line_starts.tolist()):
        in_line, notes = own.take(template.line[own.slot] == line), template.line == line
        turns, firsts, rows = np.unique(in_line.turn, return_index=True, return_inverse=True)
        sung = np.full((len(turns), notes.sum()), np.nan)
        sung[rows, in_line.slot - start] = in_line.cents
        if (is_second := _split(sung, template.cents[notes], in_line.performance[firsts])) is not None:
            found.first_cents[notes] = _usual(sung[~is_second], template.cents[notes])
            found.second_cents[notes] = _usual(sung[is_second], template.cents[notes])
            found.of_turn[turns[is_second]] = 2
    return found


def _split(sung: np.ndarray, consensus: np.ndarray, singers: np.ndarray) -> np.ndarray | None:
    """Which rows sing a second version, if there is one. Each of some rows is tried as its model."""
    best, most_surprise = None, _SURPRISE + 2 * np.log(sung.shape[1])
    fewest = max(_FEWEST_SINGERS, _LEAST_SHARE * len(set(singers.tolist())))
    for model in sung[evenly(len(sung), _MOST_TRIED)]:
        first, second = consensus, np.where(np.isnan(model), consensus, model)
        for _ in range(2):
            is_second = _is_near(sung, second).sum(axis=1) > _is_near(sung, first).sum(axis=1)
            first, second = _usual(sung[~is_second], consensus), _usual(sung[is_second], consensus)
        are_enough = min(len(set(singers[side].tolist())) for side in (is_second, ~is_second)) >= fewest
        if are_enough and (surprise := _surprise(sung, is_second, first, second)) > most_surprise:
            best, most_surprise = is_second, surprise
    return None if best is None else best if 2 * best.sum() <= len(best) else ~best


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


def _usual(sung: np.ndarray, otherwise: np.ndarray) -> np.ndarray:
    """The median of each column, where anybody sings it."""
    counts = np.isfinite(sung).sum(axis=0)
    if not len(sung):
        return otherwise
    return np.where(counts > 0, np.sort(sung, axis=0)[counts // 2, np.arange(sung.shape[1])], otherwise)
