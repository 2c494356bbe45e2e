"""Fit the weights of tercio.items.chain: those under which the true cuts of some tapes are most probable."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.linalg import solve_triangular
from scipy.optimize import minimize

from tercio.items.chain import LENGTHS_S, Model, whole_cues
from tercio.items.stretches import LEAST_SUNG_S

LENGTH_STIFFNESS = 0.5  # draws the odds of neighbouring lengths to each other
FIRST_ODDS = -5.0  # of a cut in any gap, before the fit
MOST_ITEM_ODDS = 30.0  # keeps the optimiser's wilder steps within floating point


class Example(NamedTuple):
    """A tape. Its places are its start, its gaps and its end."""

    cues: pd.DataFrame  # a row for each gap
    before_s: np.ndarray  # the seconds sung before each gap, and in all
    is_cut: np.ndarray  # for each gap
    weight: float = 1.0


class Ways:
    """Every item that a tape could hold. The tapes of a fit are short, so all pairs of places can be kept."""

    def __init__(self, before_s: np.ndarray, is_cut: np.ndarray) -> None:
        place_s = np.append(0, before_s)
        sung_s = place_s - place_s[:, None]
        sung_s[0, -1] = 0  # the whole tape has odds of its own
        self.start, self.end = np.nonzero(sung_s >= LEAST_SUNG_S)
        self.shares = _shares_of_lengths(sung_s[self.start, self.end])
        true_s = np.diff(place_s[np.concatenate([[True], is_cut, [True]])])
        true_lengths = _shares_of_lengths(true_s).sum(axis=0) * is_cut.any()
        self.truth = np.concatenate([is_cut, true_lengths, [not is_cut.any()]])

    def surprise(self, odds: np.ndarray) -> tuple[float, np.ndarray]:
        """Minus the log-probability of the true cuts, and its gradient. ``odds`` are those of ``Odds``, in one row."""
        of_gaps, of_lengths, of_whole = np.split(odds, [-len(LENGTHS_S) - 1, -1])
        at_place = np.pad(of_gaps, 1)
        items = np.exp(np.minimum(self.shares @ of_lengths + at_place[self.end], MOST_ITEM_ODDS))
        steps, (start, end) = np.zeros((len(at_place), len(at_place))), np.zeros((2, len(at_place)))
        steps[self.start, self.end], start[0], end[-1] = -items, 1, 1
        forward = solve_triangular(steps, start, trans="T", unit_diagonal=True, check_finite=False)
        backward = solve_triangular(steps, end, unit_diagonal=True, check_finite=False)
        total = forward[-1] + np.exp(of_whole[0])
        of_items = forward[self.start] * items * backward[self.end]
        expected = np.concatenate([(forward * backward)[1:-1], of_items @ self.shares, np.exp(of_whole)]) / total
        return np.log(total) - self.truth @ odds, expected - self.truth


def _shares_of_lengths(sung_s: np.ndarray) -> np.ndarray:
    return np.column_stack([np.interp(np.log(sung_s), np.log(LENGTHS_S), each) for each in np.eye(len(LENGTHS_S))])


def fit_chain(examples: Sequence[Example], signs: Mapping[str, Mapping[str, int]], decay: float) -> Model:
    """The model that weighs, for each reason for a cut, the cues that ``signs`` names.

    A weight has its cue's sign, unless that is 0, and is drawn to zero in units of the cue's standard deviation.
    """
    every = pd.concat([each.cues for each in examples])
    mean, spread = every.mean(), every.std() + 1e-9
    standard = ((every - mean) / spread).assign(always=1.0)
    cues = [standard[["always", *own]].to_numpy() for own in signs.values()]
    splits = np.cumsum([each.shape[1] for each in cues])
    firsts = np.cumsum([0, *(len(each.is_cut) for each in examples)])
    ways = [Ways(each.before_s, each.is_cut) for each in examples]

    every_sign = [sign for own in signs.values() for sign in (0, *own.values())] + [0] * len(LENGTHS_S) + [0, 1]
    is_cue = np.pad(np.concatenate([np.arange(each.shape[1]) > 0 for each in cues]), (0, len(LENGTHS_S) + 2))
    penalty, steps = np.diag(np.where(is_cue, decay, 0.02)), np.diff(np.eye(len(LENGTHS_S)), axis=0)
    penalty[splits[-1] : -2, splits[-1] : -2] += LENGTH_STIFFNESS * steps.T @ steps

    def loss(weights: np.ndarray) -> tuple[float, np.ndarray]:
        *of_reasons, rest = np.split(weights, splits)
        by_reason = np.array([values @ own for values, own in zip(cues, of_reasons)])
        of_gaps = np.logaddexp.reduce(by_reason)
        value, gap_slopes, rest_slopes = weights @ penalty @ weights / 2, np.zeros(len(of_gaps)), np.zeros(len(rest))
        for example, tape, first, last in zip(examples, ways, firsts, firsts[1:]):
            of_tape = whole_cues(example.before_s[-1])
            surprise, slopes = tape.surprise(np.concatenate([of_gaps[first:last], rest[:-2], [rest[-2:] @ of_tape]]))
            value += example.weight * surprise
            gap_slopes[first:last] = example.weight * slopes[: last - first]
            rest_slopes += example.weight * np.append(slopes[last - first : -1], slopes[-1] * of_tape)
        cue_slopes = [(gap_slopes * np.exp(own - of_gaps)) @ values for values, own in zip(cues, by_reason)]
        return value, np.concatenate([*cue_slopes, rest_slopes]) + penalty @ weights

    start = np.zeros(len(penalty))
    start[np.append(0, splits[:-1])] = FIRST_ODDS
    bounds = [(0 if sign > 0 else None, 0 if sign < 0 else None) for sign in every_sign]
    best = minimize(loss, start, jac=True, method="L-BFGS-B", bounds=bounds, options={"ftol": 1e-7, "maxcor": 30}).x
    *of_reasons, rest = np.split(best, splits)
    reasons = {}
    for (reason, names), own in zip(signs.items(), of_reasons):
        plain = (own[1:] / spread[list(names)]).round(3)
        reasons[reason] = {"always": round(own[0] - plain @ mean[list(names)], 3)} | plain[plain != 0].to_dict()
    return Model(reasons, rest[:-2].round(3).tolist(), rest[-2:].round(3).tolist())
