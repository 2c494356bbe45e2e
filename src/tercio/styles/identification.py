"""Each performance's style and tonic, chosen together, and learnt from those whose style is catalogued."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from tercio.styles.evidence import (
    AS_WRITTEN,
    BY_REGISTER,
    BY_SCALE,
    MISCATALOGUED_SHARE,
    Evidence,
    Panel,
    fit_weights,
)
from tercio.styles.strangers import familiarity, stranger_chances, stranger_log_ratios
from tercio.styles.teachers import Performance, Teachers

_FOLDS = 5  # for the weights, so that no label helps to set its own probability
_MOST_TESTS = 2000  # on which they are fitted
_MOST_STRANGERS = 500
_SUSPECT_PROBABILITY = 0.75


class Verdict(NamedTuple):
    tonic: int = 0  # which of the performance's candidates; a catalogued style has a say in this, and in nothing else
    style: str | None = None
    probability: float | None = None
    is_suspect: bool = False  # it is catalogued as one style, and is very likely this other
    none_of_these: bool = False  # more likely than not, it is in no catalogued style
    is_tested: bool = False  # its own style could be learnt without it, so that it could have been right


def identify_styles(performances: Sequence[Performance]) -> list[Verdict]:
    """A verdict for each. All are empty unless two styles are catalogued.

    A catalogued performance is judged by teachers of other works, sessions and takes.
    """
    teachers = Teachers(performances)
    if len(teachers.styles) < 2:
        return [Verdict()] * len(performances)
    labels = teachers.label_of_each
    views = [BY_SCALE, BY_REGISTER] + [AS_WRITTEN] * any(performances[each].is_written for each in teachers.numbers)
    panel = Panel(performances, teachers, _teachers_tonics_midi(performances, teachers), views)

    sample = _spread(teachers.numbers, _MOST_TESTS)
    heard = zip(sample, panel.hear(sample, teachers.kin))
    tests = {number: evidence for number, evidence in heard if _is_test(evidence, labels[number])}
    weights = []
    for fold in range(_FOLDS):
        others = [number for number in tests if number % _FOLDS != fold]
        weights.append(fit_weights([tests[number] for number in others], labels[others], panel.usual_weights))
    mean_weights = np.mean(weights, axis=0)

    verdicts, cues = [], np.zeros((len(performances), 2))
    for number, evidence in enumerate(panel.hear(range(len(performances)), teachers.kin)):
        if evidence.is_taught.sum() > 1:
            verdicts.append(_verdict(evidence, weights[number % _FOLDS], labels[number], teachers.styles))
            cues[number] = familiarity(evidence, mean_weights)
        else:
            verdicts.append(Verdict())  # with one style left there is nothing to choose

    strangers = _as_strangers(panel, teachers, _spread(list(tests), _MOST_STRANGERS), mean_weights)
    is_uncatalogued = np.array([not each.style for each in performances])
    chances = stranger_chances(stranger_log_ratios(cues, cues[list(tests)], strangers), is_uncatalogued)
    return [_allowing_for_none(verdict, chance) for verdict, chance in zip(verdicts, chances.tolist())]


def _teachers_tonics_midi(performances: Sequence[Performance], teachers: Teachers) -> np.ndarray:
    """For each teacher, the tonic at which it is most like the others of its style at their finals."""
    tonics_midi = np.array([performances[number].tonics_midi[0] for number in teachers.numbers])
    if rows := [row for row, number in enumerate(teachers.numbers) if len(performances[number].tonics_midi) > 1]:
        panel, numbers = Panel(performances, teachers, tonics_midi, [BY_SCALE]), [teachers.numbers[row] for row in rows]
        for row, number, evidence in zip(rows, numbers, panel.hear(numbers, teachers.kin)):
            if _is_test(evidence, label := teachers.labels[row]):
                chosen = _tonic_in_style(evidence.chances(panel.usual_weights), label)
                tonics_midi[row] = performances[number].tonics_midi[chosen]
    return tonics_midi


def _is_test(evidence: Evidence, label: int) -> bool:
    """Whether its own style was still taught, and another too."""
    return bool(label >= 0 and evidence.is_taught[label] and evidence.is_taught.sum() > 1)


def _tonic_in_style(chances: np.ndarray, label: int) -> int:
    """The likeliest tonic given a catalogued style, which may be wrong."""
    if_wrong = MISCATALOGUED_SHARE * chances.mean(axis=1)
    return int(np.argmax((1 - MISCATALOGUED_SHARE) * chances[:, label] + if_wrong))


def _verdict(evidence: Evidence, weights: np.ndarray, label: int, styles: list[str]) -> Verdict:
    chances = evidence.chances(weights)
    by_style = chances.sum(axis=0)
    best = int(by_style.argmax())
    if not _is_test(evidence, label):
        tonic = 0 if label >= 0 else int(chances.sum(axis=1).argmax())  # other styles say nothing of its own's tonic
        return Verdict(tonic, styles[best], float(by_style[best]))
    outweighs_catalogue = MISCATALOGUED_SHARE * by_style[best] > (1 - MISCATALOGUED_SHARE) * by_style[label]
    is_suspect = bool(outweighs_catalogue and by_style[best] >= _SUSPECT_PROBABILITY)
    return Verdict(_tonic_in_style(chances, label), styles[best], float(by_style[best]), is_suspect, is_tested=True)


def _as_strangers(panel: Panel, teachers: Teachers, numbers: list[int], weights: np.ndarray) -> np.ndarray:
    """The familiarity that each of these would have if its style were not in the catalogue."""
    labels = teachers.label_of_each
    rows_of = cache(lambda label: tuple(np.flatnonzero(teachers.labels == label).tolist()))
    heard = panel.hear(sorted(numbers, key=lambda number: labels[number]), lambda number: rows_of(labels[number]))
    return np.array([familiarity(evidence, weights) for evidence in heard])


def _allowing_for_none(verdict: Verdict, stranger_chance: float) -> Verdict:
    if verdict.probability is None:
        return verdict
    verdict = verdict._replace(probability=verdict.probability * (1 - stranger_chance))
    if stranger_chance <= 0.5:
        return verdict
    return verdict._replace(none_of_these=True, is_suspect=False, tonic=verdict.tonic if verdict.is_tested else 0)


def _spread(numbers: list[int], most: int) -> list[int]:
    return numbers[:: len(numbers) // most + 1]
