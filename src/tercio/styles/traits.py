"""What sets a group of performances apart from the others, tested against chance.

The performances of one work within a group are averaged, so a song that was recorded ten times is one piece of
evidence. Each measure is cut at a few of its quantiles, and Fisher's exact test asks whether the group has too many
works beyond a cut. That holds for three works as for three thousand, and for a measure that is nearly always nought.
"""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse, special

FALSE_DISCOVERIES = 0.05  # the share of the reported traits that may be due to chance
FEWEST_WORKS = 3  # on either side; two are a coincidence
_CUTS = (0.5, 0.75, 0.9, 0.97)  # quantiles; the high ones let a small group stand out
_MEASURES_AT_ONCE = 128
_NEGLIGIBLE = 1e-12


class Contrast(NamedTuple):
    """Each array has a row for each of ``groups``, and a column for each measure."""

    groups: list[str]
    mean: np.ndarray  # over the group's works
    elsewhere: np.ndarray  # over those of the other groups
    works: np.ndarray  # that have a value
    other_works: np.ndarray
    p: np.ndarray  # two-sided; NaN where there are too few works for a test
    q: np.ndarray  # the false discovery rate, over all groups and measures

    def telling(self) -> list[tuple[int, int]]:
        """The group and measure of each difference that chance does not explain, the surest first."""
        found = np.argwhere(self.q <= FALSE_DISCOVERIES)
        return [(group, measure) for group, measure in found[np.argsort(self.p[*found.T], kind="stable")].tolist()]


def contrast(values: np.ndarray, groups: Sequence[str | None], works: Sequence[Hashable | None]) -> Contrast:
    """How each group differs from all the others in each measure, and how likely that is by chance.

    Parameters
    ----------
    values
        A row for each performance and a column for each measure. NaN where it does not apply.
    groups
        Each performance's style or singer. One with None is left out.
    works
        Each performance's work. One with None is a work of its own.
    """
    names = sorted({group for group in groups if group is not None})
    in_work, in_group = _memberships(names, groups, works)
    starts = range(0, max(values.shape[1], 1), _MEASURES_AT_ONCE)
    parts = [_contrast(_means(in_work, values[:, at : at + _MEASURES_AT_ONCE]), in_group) for at in starts]
    mean, elsewhere, own_works, other_works, p = (np.hstack(part) for part in zip(*parts))
    return Contrast(names, mean, elsewhere, own_works, other_works, p, false_discovery_rates(p))


def _memberships(
    names: list[str], groups: Sequence[str | None], works: Sequence[Hashable | None]
) -> tuple[sparse.csr_array, sparse.csr_array]:
    """Which performances make up each work of each group, and which of those make up each group."""
    numbers = {name: number for number, name in enumerate(names)}
    units: dict[tuple[int, bool, Hashable], int] = {}
    rows, unit_of_row = [], []
    for row, (group, work) in enumerate(zip(groups, works, strict=True)):
        if group is not None:
            key = (numbers[group], work is None, row if work is None else work)
            rows.append(row)
            unit_of_row.append(units.setdefault(key, len(units)))
    group_of_unit = [group for group, *_ in units]
    return (
        sparse.csr_array((np.ones(len(rows)), (unit_of_row, rows)), shape=(len(units), len(groups))),
        sparse.csr_array((np.ones(len(units)), (group_of_unit, range(len(units)))), shape=(len(names), len(units))),
    )


def _means(members: sparse.csr_array, values: np.ndarray) -> np.ndarray:
    return _ratio(members @ np.nan_to_num(values), members @ np.isfinite(values))


def _ratio(total: np.ndarray, count: np.ndarray) -> np.ndarray:
    return np.asarray(np.divide(total, count, out=np.full(total.shape, np.nan), where=count > 0))


def _contrast(values: np.ndarray, in_group: sparse.csr_array) -> tuple[np.ndarray, ...]:
    """From a row for each work."""
    values = values.round(9)  # so that the order of a sum breaks no tie
    own_works, own_total = (in_group @ np.isfinite(values)).astype(int), in_group @ np.nan_to_num(values)
    other_works = own_works.sum(axis=0) - own_works
    mean, elsewhere = _ratio(own_total, own_works), _ratio(own_total.sum(axis=0) - own_total, other_works)
    higher, lower = (_chance_of_so_high(sign * values, in_group, own_works) for sign in (1, -1))
    p = np.minimum(2 * np.where(mean > elsewhere, higher, lower), 1)
    return (
        mean,
        elsewhere,
        own_works,
        other_works,
        np.where(np.minimum(own_works, other_works) >= FEWEST_WORKS, p, np.nan),
    )


def _chance_of_so_high(values: np.ndarray, in_group: sparse.csr_array, own_works: np.ndarray) -> np.ndarray:
    """The least of the chances at the cuts, times the number of different cuts (Bonferroni)."""
    least, tried = np.ones(own_works.shape), np.zeros(values.shape[1])
    if not len(values):
        return least
    ordered, works, before = np.sort(values, axis=0), own_works.sum(axis=0), np.full(values.shape[1], -1)
    highest = np.take_along_axis(ordered, np.maximum(works - 1, 0)[None], axis=0)[0]
    for quantile in _CUTS:
        cut = np.take_along_axis(ordered, (quantile * np.maximum(works - 1, 0)).astype(int)[None], axis=0)[0]
        own_beyond = (in_group @ np.where(cut < highest, values > cut, values >= cut)).astype(int)
        beyond = own_beyond.sum(axis=0)
        tried += beyond != before
        least, before = np.minimum(least, chance_of_so_many(own_beyond, own_works, beyond, works)), beyond
    return np.asarray(least * tried)


def chance_of_so_many(hits: np.ndarray, drawn: np.ndarray, marked: np.ndarray, among: np.ndarray) -> np.ndarray:
    """The hypergeometric chance of ``hits`` or more marked ones among those ``drawn``; 1 if that many are expected.

    It is ``scipy.stats.hypergeom.sf``, which is too slow for thousands of singers.
    """
    hits, drawn, marked, among = np.broadcast_arrays(hits, drawn, marked, among)
    chance, is_more = np.ones(hits.shape), hits * among > drawn * marked
    hits, drawn, marked, among = (each[is_more].astype(float) for each in (hits, drawn, marked, among))
    term = np.exp(_log_choices(marked, hits) + _log_choices(among - marked, drawn - hits) - _log_choices(among, drawn))
    total, going = term.copy(), np.arange(len(term))
    while len(going := going[term[going] > _NEGLIGIBLE * total[going]]):
        now, own_drawn, own_marked = hits[going], drawn[going], marked[going]
        unmarked_left = among[going] - own_marked - (own_drawn - now)
        term[going] *= (own_marked - now) * (own_drawn - now) / ((now + 1) * (unmarked_left + 1))
        total[going] += term[going]
        hits[going] += 1
    chance[is_more] = total
    return chance


def _log_choices(among: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    return np.asarray(special.gammaln(among + 1) - special.gammaln(chosen + 1) - special.gammaln(among - chosen + 1))


def false_discovery_rates(p: np.ndarray) -> np.ndarray:
    """Benjamini and Hochberg's adjustment of all the values that are not NaN."""
    q, tested = np.full(p.shape, np.nan), p[~np.isnan(p)]
    order, adjusted = np.argsort(tested, kind="stable"), np.zeros(len(tested))
    scaled = tested[order] * len(tested) / np.arange(1, len(tested) + 1)
    adjusted[order] = np.minimum.accumulate(scaled[::-1])[::-1]
    q[~np.isnan(p)] = adjusted
    return q


def clearest(values: np.ndarray, works: Sequence[Hashable | None], *, is_more: bool, count: int = 3) -> list[int]:
    """Which of a group's performances show a trait well, from their values: each of another work.

    They are those nearest to the group's quartile on the trait's side, since an extreme is as often a fault.
    """
    signed = values if is_more else -values
    if not len(known := np.flatnonzero(np.isfinite(signed))):
        return []
    wanted = np.quantile(signed[known], 0.75, method="higher")
    is_lacking = is_more & (values[known] == 0)
    chosen: dict[tuple[bool, Hashable], int] = {}
    for row in known[np.lexsort((np.abs(signed[known] - wanted), is_lacking))].tolist():
        chosen.setdefault((works[row] is None, row if works[row] is None else works[row]), row)
        if len(chosen) == count:
            break
    return list(chosen.values())
