"""What a template takes into a tune: that of the tune's own performances, or one that a scholar has written."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from tercio.melody import Notes
from tercio.similarity.alignment import alignment_cents
from tercio.similarity.chance import Chance, by_chance, probabilities
from tercio.similarity.outlines import Outline, outline
from tercio.similarity.pairs import UNALIGNED_DISTANCE, Pairs
from tercio.similarity.tunes import (
    ALONE,
    IMAGINED_STRANGERS,
    LEAST_PROBABILITY,
    STRANGERS,
    UNRELATED_CENTS,
    by_size,
    distance_to_tune,
)
from tercio.templates import Template, consensus, performance

_BREATH_S = 0.5  # between the lines of a template that is sung
_LEAST_SHARE = 0.5  # of those who sing its line, so many must sing a note
_FEWEST_MEMBERS = 3  # the template of two says no more than they do
_MOST_VOTERS = 12  # the most typical members make the template
_TUNES_TRIED = 3  # for each lone performance
_WORTH_TRYING = 0.98  # the mean distance to the members that it was aligned with
_SECOND_TRY_PROBABILITY = 0.7  # it has failed once and gets several more tries, so even odds are not enough
_MOST_LUCK = 0.15  # a written template takes what fewer than this share of unrelated melodies would come as near to


class Membership(NamedTuple):
    """Each array has a value for each performance."""

    tune: np.ndarray
    probability: np.ndarray


class Yardstick(NamedTuple):
    """What turns a cost into a distance, and that into a probability. ``weigh_tunes`` gives all three."""

    usual_cents: np.ndarray
    evidence: np.ndarray
    chance: Chance


def as_sung(template: Template) -> Notes:
    """The notes that most performances have, with a breath after each line."""
    line_share = np.maximum.reduceat(template.share, template.line_starts)[template.line]
    usual = template.take(template.share >= _LEAST_SHARE * line_share)
    steps_s = usual.duration_s + _BREATH_S * (np.diff(usual.line, append=-1) != 0)
    return Notes(np.cumsum(steps_s) - steps_s, usual.duration_s, usual.cents / 100)


def taken_in(
    found: Membership,
    distances: Pairs,
    yardstick: Yardstick,
    notes_of: Callable[[int], Notes],
    outline_of: Callable[[int], Outline],
) -> Membership:
    """The memberships, after each lone performance has been held against the templates of its nearest tunes.

    The template counts as one more member, and speaks for those that the performance was never aligned with. In a
    large collection those are most of a large tune, and would otherwise count as strangers.
    """
    tunes, (usual_cents, evidence, chance) = found.tune, yardstick
    sizes, to_tune = np.bincount(tunes[tunes != ALONE]), distance_to_tune(distances, tunes)
    neighbours = distances.take(tunes[distances.ours] != tunes[distances.theirs]).nearest(STRANGERS)

    @lru_cache(1)
    def model(tune: int) -> tuple[Outline, float]:
        members = np.flatnonzero(tunes == tune)
        voters = members[np.argsort(to_tune[members], kind="stable")[:_MOST_VOTERS]]
        sung = outline(as_sung(consensus([performance(notes_of(each)) for each in voters.tolist()]).template))
        # A consensus is plainer than any singer, and so cheaper against everything. Its strangers show by how much.
        strangers, counts = np.unique(neighbours.theirs[np.isin(neighbours.ours, voters)], return_counts=True)
        strangers = strangers[np.argsort(-counts, kind="stable")[:STRANGERS]].tolist()
        imagined = [np.sqrt(UNRELATED_CENTS)] * IMAGINED_STRANGERS
        return sung, float(np.mean([*(share(sung, each) for each in strangers), *imagined]))

    def share(sung: Outline, own: int) -> float:
        return float(alignment_cents(sung, outline_of(own)) / np.sqrt(usual_cents[own]))

    best_tune, best_evidence = tunes.copy(), np.full(len(tunes), -np.inf)
    for tune, own, aligned, mean in _candidates(distances, tunes, sizes):
        sung, usual_share = model(tune)
        by_template = share(sung, own) / usual_share
        spoken_for = 1 + sizes[tune] - aligned
        distance = (aligned * mean + spoken_for * by_template) / (aligned + spoken_for)
        if (own_evidence := chance.evidence(distance)) > best_evidence[own]:
            best_tune[own], best_evidence[own] = tune, own_evidence
    probability = probabilities(best_evidence, among=evidence)
    is_taken = probability >= _SECOND_TRY_PROBABILITY
    return Membership(by_size(np.where(is_taken, best_tune, tunes)), np.where(is_taken, probability, found.probability))


def _candidates(distances: Pairs, tunes: np.ndarray, sizes: np.ndarray) -> list[tuple[int, int, int, float]]:
    """By tune: the tune, a lone performance, the members that it was aligned with, and its mean distance to them."""
    is_large = np.append(sizes >= _FEWEST_MEMBERS, False)[tunes]
    size, near = distances.size, distances.take((tunes[distances.ours] == ALONE) & is_large[distances.theirs])
    codes, link, counts = np.unique(near.ours * size + tunes[near.theirs], return_inverse=True, return_counts=True)
    means = Pairs(size, *np.divmod(codes, max(size, 1)), np.bincount(link, near.value, len(codes)) / counts)
    tried = means.take(means.value < _WORTH_TRYING).nearest(_TUNES_TRIED)
    aligned = counts[np.searchsorted(codes, tried.ours * size + tried.theirs)]
    return sorted(zip(tried.theirs.tolist(), tried.ours.tolist(), aligned.tolist(), tried.value.tolist()))


def claimed(found: Membership, costs: Sequence[np.ndarray], yardstick: Yardstick) -> tuple[Membership, np.ndarray]:
    """The memberships after written templates have taken theirs, and each performance's template, or -1.

    ``costs`` has, for each template, the ``alignment_cents`` of every performance. A tune that was found is taken
    whole or not at all, by the nearest template that is nearer than chance; so a template may join several.
    """
    tunes, count = found.tune, len(found.tune)
    if not (count and len(costs)):
        return found, np.full(count, -1)
    groups = np.unique(np.where(tunes == ALONE, count + np.arange(count), tunes), return_inverse=True)[1]
    evidence = np.array([_evidence_for(each, groups, yardstick) for each in costs])[:, groups]
    best = evidence.max(axis=0)
    probability = probabilities(best, among=yardstick.evidence)
    is_taken = (by_chance(best) <= _MOST_LUCK) & (probability >= LEAST_PROBABILITY)
    template = np.where(is_taken, evidence.argmax(axis=0), -1)
    joined = by_size(np.where(is_taken, count + template, groups))
    is_new = is_taken & (np.bincount(joined - ALONE)[joined - ALONE] > np.bincount(groups)[groups])
    own = np.where(tunes == ALONE, 1, found.probability)
    return Membership(joined, np.where(is_new, np.minimum(probability, own), found.probability)), template


def _evidence_for(costs: np.ndarray, groups: np.ndarray, yardstick: Yardstick) -> np.ndarray:
    """That each group sings a written template.

    A bare skeleton is dear to align with any singing, so its costs are held against its own nearest strangers.
    They are first those outside the nearest group, and then those outside all that it takes.
    """
    shares, sizes = costs / np.sqrt(UNRELATED_CENTS * yardstick.usual_cents), np.bincount(groups)
    means = np.bincount(groups, shares) / sizes
    is_own = np.arange(len(sizes)) == means.argmin()
    for _ in range(2):
        strangers = np.sort(shares[~is_own[groups]])[:STRANGERS]
        usual = (strangers.sum() + IMAGINED_STRANGERS * UNALIGNED_DISTANCE) / (len(strangers) + IMAGINED_STRANGERS)
        evidence = yardstick.chance.evidence(means / usual)
        is_own = by_chance(evidence) <= _MOST_LUCK
    return evidence
