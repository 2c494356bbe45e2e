"""What speaks for each pairing of a tonic and a style, and how much each kind of evidence weighs."""

from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from tercio.melody import Notes
from tercio.styles.histograms import Histogram, register_histograms, scale_histograms
from tercio.styles.ridge import Ridge
from tercio.styles.teachers import Performance, Teachers

MISCATALOGUED_SHARE = 0.02  # so that a few wrong labels do not make every probability timid
_WRITTEN_REFERENCE_MIDI = 62  # D4; written melodies lie about it
# The weights of the two cues that speak for a tonic in any style, before any label is seen. They were chosen on makams.
_USUAL_NEARNESS_WEIGHT = 12.0
_USUAL_FINAL_WEIGHT = 0.8
# How far a collection is expected to be from the usual weights.
_VIEW_WEIGHT_SPREAD = 4.0
_NEARNESS_WEIGHT_SPREAD = 2.0
_FINAL_WEIGHT_SPREAD = 0.15
_LEAST_LIKENESS = 1e-6
_PERFORMANCES_AT_ONCE = 128


class View(NamedTuple):
    """One way to look at a melody."""

    histograms: Callable[[Notes, float], dict[str, Histogram]]
    usual_weight: float  # before any label is seen
    ridge: float  # chosen on makams for the scale, and on chants for the register
    is_as_written: bool = False  # written notes are taken at their own pitch, whatever their tonic

    def references_midi(self, performance: Performance, tonics_midi: np.ndarray) -> np.ndarray:
        return np.array([_WRITTEN_REFERENCE_MIDI]) if self.is_as_written and performance.is_written else tonics_midi


BY_SCALE = View(scale_histograms, usual_weight=8.0, ridge=0.05)
BY_REGISTER = View(register_histograms, usual_weight=2.0, ridge=0.15)
AS_WRITTEN = BY_REGISTER._replace(is_as_written=True)


class Evidence(NamedTuple):
    """About one performance."""

    cues: np.ndarray  # by tonic, style and cue: each view's score, the tonic's nearness, and its log odds as a final
    is_taught: np.ndarray  # whether each style had a teacher left

    @property
    def nearness(self) -> np.ndarray:
        """By tonic, the logarithm of the likeness in scale of the nearest teacher."""
        return self.cues[:, 0, -2]

    def logits(self, weights: np.ndarray) -> np.ndarray:
        """By tonic and style."""
        return np.where(self.is_taught, self.cues @ weights, -np.inf)

    def chances(self, weights: np.ndarray) -> np.ndarray:
        """By tonic and style; they add up to 1."""
        return np.asarray(softmax(self.logits(weights)))


class Panel:
    """A regression for each view, learnt from the teachers at these tonics. The first view is that by scale."""

    def __init__(
        self, performances: Sequence[Performance], teachers: Teachers, tonics_midi: np.ndarray, views: Sequence[View]
    ) -> None:
        self._performances, self._teachers, self._views = performances, teachers, views
        self.usual_weights = np.array(
            [*(view.usual_weight for view in views), _USUAL_NEARNESS_WEIGHT, _USUAL_FINAL_WEIGHT]
        )

        def histograms(view: View) -> Iterator[dict[str, Histogram]]:
            for row, number in enumerate(teachers.numbers):
                own = performances[number]
                yield view.histograms(own.notes, view.references_midi(own, tonics_midi[row : row + 1])[0])

        self._ridges = [
            Ridge(histograms(view), teachers.labels, len(teachers.styles), ridge=view.ridge) for view in views
        ]

    def hear(self, numbers: Sequence[int], without: Callable[[int], tuple[int, ...]]) -> Iterator[Evidence]:
        """The evidence about each of these performances, from all teachers but the rows that ``without`` gives."""
        for first in range(0, len(numbers), _PERFORMANCES_AT_ONCE):
            batch = numbers[first : first + _PERFORMANCES_AT_ONCE]
            heard = [self._performances[number] for number in batch]
            left_out = [without(number) for number in batch]
            by_view = [list(_scored(view, ridge, heard, left_out)) for view, ridge in zip(self._views, self._ridges)]
            for own, rows, *scored in zip(heard, left_out, *by_view):
                scores, nearest = zip(*scored)
                nearness = np.log(np.maximum(nearest[0], _LEAST_LIKENESS))
                cues = np.broadcast_arrays(*scores, nearness[:, None], own.tonic_log_odds[:, None])
                yield Evidence(np.stack(cues, axis=-1, dtype=np.float32), self._teachers.styles_left(rows))


def _scored(
    view: View, ridge: Ridge, performances: list[Performance], left_out: list[tuple[int, ...]]
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For each performance, its scores by tonic and style, and by tonic its likeness to the nearest teacher."""
    references = [view.references_midi(each, each.tonics_midi) for each in performances]
    likeness = ridge.likeness(
        view.histograms(each.notes, midi) for each, own in zip(performances, references) for midi in own
    )
    first = 0
    for without, alike in groupby(zip(left_out, references), key=lambda pair: pair[0]):
        edges = np.cumsum([len(own) for _, own in alike])
        rows, first = likeness[first : first + edges[-1]], first + edges[-1]
        scores = ridge.scores(rows, without=without)
        rows[:, list(without)] = 0
        yield from zip(np.split(scores, edges[:-1]), np.split(rows.max(axis=1), edges[:-1]))


def fit_weights(tests: Sequence[Evidence], labels: np.ndarray, usual: np.ndarray) -> np.ndarray:
    """The weights of the cues under which the tests best predict their labels. With few, they stay near the usual."""
    from scipy.optimize import minimize

    if not len(tests):
        return usual
    spread = np.append(np.full(len(usual) - 2, _VIEW_WEIGHT_SPREAD), [_NEARNESS_WEIGHT_SPREAD, _FINAL_WEIGHT_SPREAD])
    cues = np.concatenate([each.cues for each in tests])  # a row for each tonic of each test
    test_of = np.repeat(np.arange(len(tests)), [len(each.cues) for each in tests])
    is_taught = np.array([each.is_taught for each in tests])[test_of]
    is_own = labels[test_of, None] == np.arange(cues.shape[1])

    def surprise(deviations: np.ndarray) -> tuple[float, np.ndarray]:
        """With its gradient."""
        chances = np.exp(cues @ (usual + spread * deviations)) * is_taught
        chances /= np.bincount(test_of, chances.sum(axis=1))[test_of, None]
        right = np.bincount(test_of, chances[is_own])
        likelihood = (1 - MISCATALOGUED_SHARE) * right + MISCATALOGUED_SHARE / cues.shape[1]
        pull = chances * (is_own - right[test_of, None]) * ((1 - MISCATALOGUED_SHARE) / likelihood)[test_of, None]
        gradient = deviations - spread * np.tensordot(pull, cues, axes=2)
        return float(deviations @ deviations / 2 - np.log(likelihood).sum()), gradient

    bounds = [(-weight / width, 10) for weight, width in zip(usual, spread)]  # no weight falls below 0
    return np.asarray(usual + spread * minimize(surprise, np.zeros(len(usual)), jac=True, bounds=bounds).x)
