"""Where two fingerprints may show one take, found by hashing and not by comparing every pair."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from tercio.copies.landmarks import SHAPE_POINTS, Fingerprint
from tercio.melody import frames

FASTEST = 1.19  # a copy at 108% of the speed beside one at 92%, and a little more
SHORTEST_LAG_S = 10.0  # between two copies in one recording

_TABLES = 12  # each is another chance for two like shapes to share a key
_KEY_PARTS = 6
_ORDERING_PARTS = 2  # of those need not agree: where many share the rest, they bring the likest together
_DIRECTIONS = 64  # a part of a key says which of so many a shape lies most along, and which way: 7 bits
_NEIGHBOURS = 16  # a landmark meets no more than so many others with its key, which keeps the work linear
_LIKE_SHAPES = 0.8  # a cosine
_WITNESSES = 8  # landmarks on either side of a match that are asked whether they match too
_WITNESS_LIKENESS = 0.7
_WITNESS_FRAMES = 2.5
_WITNESS_CENTS = 25
_LEAST_WITNESSES = 2
_AT_A_TIME = 1 << 15  # landmarks or pairs, to bound the memory
_RECORDING_STRIDE = 1 << 32  # frames, more than any recording has


class Lead(NamedTuple):
    """A moment of recording ``a`` that may be a moment of ``b``, which would then be ``cents`` higher."""

    a: int
    b: int
    frame_a: int
    frame_b: int
    cents: int


class _Landmarks(NamedTuple):
    """Of all recordings, end to end."""

    place: np.ndarray  # the recording's number times _RECORDING_STRIDE, and the frame
    cents: np.ndarray
    shape: np.ndarray


def find_leads(fingerprints: Sequence[Fingerprint]) -> Iterator[Lead]:
    """Leads in order of their two recordings, and for each two the best supported first."""
    if sum(len(each.frame) for each in fingerprints) < 2:
        return
    marks = _Landmarks(
        np.concatenate([each.frame.astype(np.int64) + n * _RECORDING_STRIDE for n, each in enumerate(fingerprints)]),
        np.concatenate([each.cents for each in fingerprints]),
        np.concatenate([each.shape.reshape(-1, SHAPE_POINTS) for each in fingerprints]),
    )
    count = len(marks.place)
    pairs, support = np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int8)  # a pair is first * count + second
    for table in range(_TABLES):
        all_pairs, all_support = [pairs], [support]
        for first, second in _sharing_a_key(_keys(marks.shape, table)):
            is_new = ~_is_among(first * count + second, pairs)
            first, second = _alike(marks, first[is_new], second[is_new])
            witnesses = _witnesses(marks, first, second)
            all_pairs.append((first * count + second)[witnesses >= _LEAST_WITNESSES])
            all_support.append(witnesses[witnesses >= _LEAST_WITNESSES])
        pairs, where = np.unique(np.concatenate(all_pairs), return_index=True)
        support = np.concatenate(all_support)[where]

    first, second = np.divmod(pairs, count)
    (a, frame_a), (b, frame_b) = (np.divmod(marks.place[side], _RECORDING_STRIDE) for side in (first, second))
    columns = a, b, frame_a, frame_b, marks.cents[second] - marks.cents[first]
    order = np.lexsort((-support, b, a))
    for start in range(0, len(order), _AT_A_TIME):
        yield from map(Lead, *(column[order[start : start + _AT_A_TIME]].tolist() for column in columns))


def _keys(shapes: np.ndarray, table: int) -> np.ndarray:
    """A number for each shape, which like shapes often share. Sums of whole numbers, so the same on any machine."""
    signs = np.random.default_rng(table).choice([-1, 1], (SHAPE_POINTS, _KEY_PARTS * _DIRECTIONS)).astype(np.float32)
    keys = np.empty(len(shapes), dtype=np.int64)
    for start in range(0, len(shapes), _AT_A_TIME):
        along = (shapes[start : start + _AT_A_TIME].astype(np.float32) @ signs).reshape(-1, _DIRECTIONS)
        direction = np.abs(along).argmax(axis=1)
        parts = 2 * direction + (along[np.arange(len(along)), direction] > 0)
        keys[start : start + _AT_A_TIME] = parts.reshape(-1, _KEY_PARTS) @ (2 * _DIRECTIONS) ** np.arange(_KEY_PARTS)
    return keys


def _sharing_a_key(keys: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Batches of pairs of landmarks, the earlier one first."""
    order = np.argsort(keys, kind="stable")
    keys = keys[order] // (2 * _DIRECTIONS) ** _ORDERING_PARTS
    for start in range(0, len(keys), _AT_A_TIME):
        near = keys[start : start + _AT_A_TIME + _NEIGHBOURS]
        firsts, seconds = [], []
        for apart in range(1, _NEIGHBOURS + 1):
            at = start + np.flatnonzero((near[apart:] == near[:-apart])[:_AT_A_TIME])
            firsts.append(order[at])
            seconds.append(order[at + apart])
        one, other = np.concatenate(firsts), np.concatenate(seconds)
        yield np.minimum(one, other), np.maximum(one, other)


def _is_among(values: np.ndarray, ascending: np.ndarray) -> np.ndarray:
    return np.asarray(np.searchsorted(ascending, values, "right") > np.searchsorted(ascending, values, "left"))


def _alike(marks: _Landmarks, first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The pairs of like shape that a change of speed could have made one from the other."""
    is_possible = np.abs(marks.cents[second] - marks.cents[first]) <= 1200 * np.log2(FASTEST)
    is_possible &= marks.place[second] - marks.place[first] >= frames(SHORTEST_LAG_S)
    first, second = first[is_possible], second[is_possible]
    is_alike = _likeness(marks, first, second) >= _LIKE_SHAPES
    return first[is_alike], second[is_alike]


def _likeness(marks: _Landmarks, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    one, other = marks.shape[first].astype(np.float32), marks.shape[second].astype(np.float32)
    return np.asarray(np.vecdot(one, other) / np.sqrt(np.vecdot(one, one) * np.vecdot(other, other) + 1))


def _witnesses(marks: _Landmarks, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """For each pair, how many landmarks near the first lie near the second too, where its speed would put them."""
    cents = marks.cents[second] - marks.cents[first]
    speed, last, count = 2 ** (cents / 1200), len(marks.place) - 1, np.zeros(len(first), dtype=np.int8)
    for offset in (*range(-_WITNESSES, 0), *range(1, _WITNESSES + 1)):
        witness = np.clip(first + offset, 0, last)
        expected = (marks.place[witness] - marks.place[first]) / speed
        earliest = marks.place[second] + np.ceil(expected - _WITNESS_FRAMES).astype(np.int64)
        twin = np.minimum(np.searchsorted(marks.place, earliest), last)
        agrees = (witness == first + offset) & (np.abs(expected) < _RECORDING_STRIDE / 4)
        agrees &= np.abs(marks.place[twin] - marks.place[second] - expected) <= _WITNESS_FRAMES
        agrees &= np.abs(marks.cents[twin] - marks.cents[witness] - cents) <= _WITNESS_CENTS
        count[agrees] += _likeness(marks, witness[agrees], twin[agrees]) >= _WITNESS_LIKENESS
    return count
