"""Tunes that are alike without being one, and lone performances that may belong to a tune."""

from typing import NamedTuple

import numpy as np

from tercio.similarity.chance import Chance
from tercio.similarity.pairs import Pairs, mean_by_group
from tercio.similarity.tunes import ALONE, distance_to_tune

_MOST_RELATED = 5  # for each tune
_LEAST_EVIDENCE = 0.3  # for two tunes. It is less than for one pair, since a mean of many strays less by chance
_LEAST_LONE_PROBABILITY = 0.2


class Related(NamedTuple):
    tune: int
    other: int  # a tune, or ALONE
    performance: int  # the other's most typical, or the lone one
    distance: float  # the mean over all their pairs


def related_tunes(distances: Pairs, tunes: np.ndarray, probability: np.ndarray, chance: Chance) -> list[Related]:
    """By tune, and the nearest first. The arguments are as ``weigh_tunes`` gives them; the tunes may be corrected.

    A lone performance is related to what is nearest to it, if that is a tune and it narrowly missed being of it.
    """
    is_alone, count = tunes == ALONE, int(tunes.max(initial=ALONE)) + 1
    groups = np.where(is_alone, count + np.cumsum(is_alone) - 1, tunes)
    in_order = np.lexsort((distance_to_tune(distances, tunes), groups))
    typical = in_order[np.unique(groups[in_order], return_index=True)[1]]

    between = mean_by_group(distances, groups, groups)
    between = between.take((between.ours != between.theirs) & (chance.evidence(between.value) >= _LEAST_EVIDENCE))
    nearest, best = np.full(len(typical), ALONE), between.nearest(1)
    nearest[best.ours] = best.theirs
    was_near = (nearest[between.theirs] == between.ours) & (
        probability[typical[between.theirs]] >= _LEAST_LONE_PROBABILITY
    )
    kept = between.take((between.ours < count) & ((between.theirs < count) | was_near)).nearest(_MOST_RELATED)
    others = typical[kept.theirs]
    return list(map(Related, kept.ours.tolist(), tunes[others].tolist(), others.tolist(), kept.value.tolist()))
