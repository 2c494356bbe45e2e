"""A copy, and the copies that follow from others: if a is b and b is c, then a is c."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

_SAME_SHARE = 0.5  # of the shorter of two spans, for them to be the same music


class Copy(NamedTuple):
    """One take in two places. ``b`` runs ``speed`` times as fast as ``a``, and is as much higher."""

    a: int
    start_a_s: float
    end_a_s: float
    b: int
    start_b_s: float
    end_b_s: float
    speed: float


def with_implied(found: Sequence[Copy]) -> list[Copy]:
    """The copies, and one for any two recordings that hold a take which was only found by way of others."""
    known: dict[int, dict[int, list[Copy]]] = defaultdict(lambda: defaultdict(list))  # complete at every turn
    implied = []
    for link in sorted((copy for copy in found if copy.a != copy.b), key=lambda copy: copy.start_a_s - copy.end_a_s):
        if _is_among(link, known[link.a][link.b]):
            continue
        into_a = [_turned(copy) for copies in known[link.a].values() for copy in copies]
        from_b = [copy for copies in known[link.b].values() for copy in copies]
        to_b = [link, *filter(None, (_chained(copy, link) for copy in into_a))]
        onward = [copy for copy in from_b if _chained(link, copy)]
        for new in [*to_b, *filter(None, (_chained(*two) for two in product(to_b, onward)))]:
            if new.a != new.b and not _is_among(new, known[new.a][new.b]):
                known[new.a][new.b].append(new)
                known[new.b][new.a].append(_turned(new))
                implied.append(new if new.a < new.b else _turned(new))

    direct = defaultdict(list)
    for copy in found:
        direct[copy.a, copy.b].append(copy)
    return [*found, *(copy for copy in implied if not _is_among(copy, direct.get((copy.a, copy.b), [])))]


def _turned(copy: Copy) -> Copy:
    return Copy(copy.b, copy.start_b_s, copy.end_b_s, copy.a, copy.start_a_s, copy.end_a_s, 1 / copy.speed)


def _chained(first: Copy, second: Copy) -> Copy | None:
    """From the ``a`` of the first to the ``b`` of the second, if they are the same music in the recording between."""
    if not _are_same(first.start_b_s, first.end_b_s, second.start_a_s, second.end_a_s):
        return None
    start_s, end_s = max(first.start_b_s, second.start_a_s), min(first.end_b_s, second.end_a_s)
    back = _turned(first)
    return Copy(
        first.a,
        _in_b(back, start_s),
        _in_b(back, end_s),
        second.b,
        _in_b(second, start_s),
        _in_b(second, end_s),
        first.speed * second.speed,
    )


def _in_b(copy: Copy, time_a_s: float) -> float:
    share = (time_a_s - copy.start_a_s) / (copy.end_a_s - copy.start_a_s)
    return copy.start_b_s + share * (copy.end_b_s - copy.start_b_s)


def _is_among(copy: Copy, others: Sequence[Copy]) -> bool:
    """Of copies between the same two recordings."""
    return any(
        _are_same(copy.start_a_s, copy.end_a_s, other.start_a_s, other.end_a_s)
        and _are_same(copy.start_b_s, copy.end_b_s, other.start_b_s, other.end_b_s)
        for other in others
    )


def _are_same(start_s: float, end_s: float, other_start_s: float, other_end_s: float) -> bool:
    shared_s = min(end_s, other_end_s) - max(start_s, other_start_s)
    return shared_s > _SAME_SHARE * min(end_s - start_s, other_end_s - other_start_s)
