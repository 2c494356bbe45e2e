"""The traits of degree, intonation, path and cadence."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from tercio.results.tables import read_table
from tercio.steps import Input, Output, Source
from tercio.steps.items.roster import Item, Takes, load_items
from tercio.steps.scales.traits import TRAIT_COLUMNS, Comparison, Locate, Measure, Trait, find_traits, write_traits
from tercio.styles.courses import PATH_PARTS
from tercio.styles.intervals import degree_name
from tercio.styles.pools import pooled_degrees
from tercio.styles.scales import apart_cents

_WINDOWS_CENTS = np.arange(0, 1200, 25)  # their middles; they overlap, so that no degree falls between two
_HALF_WINDOW_CENTS = 35
_SAME_DEGREE_CENTS = 75  # windows that are nearer may tell of the same degree
_STAGES = ("the opening", "the early part", "the middle", "the late part", "the close")


class _Rows:
    """A table's rows of some items, as arrays. ``owner`` is the number of each row's item."""

    def __init__(self, path: Path, items: list[Item]) -> None:
        table, numbers = read_table(path), {item.name: number for number, item in enumerate(items)}
        owner = np.array([numbers.get(name, -1) for name in table["item"].to_pylist()], dtype=int)
        self.owner, self.count = owner[owner >= 0], len(items)
        self._columns = {name: table[name].to_numpy()[owner >= 0] for name in table.column_names[2:]}

    def __getitem__(self, column: str) -> np.ndarray:
        return np.asarray(self._columns[column])

    def of(self, item: int) -> np.ndarray:
        return np.arange(*np.searchsorted(self.owner, [item, item + 1]))

    def span_s(self, first: int, last: int) -> tuple[float, float]:
        return float(self["start_s"][first]), float(self["end_s"][last])

    def means(self, values: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """For each item; NaN where it has no weight."""
        total = np.bincount(self.owner, weights, self.count)
        return np.asarray(np.bincount(self.owner, values * weights, self.count) / np.where(total > 0, total, np.nan))

    def best_span_s(self, item: int, merit: np.ndarray) -> tuple[float, float] | None:
        """Of an item's rows, that with the most merit, if any has some. ``merit`` has a value for each of them."""
        best = self.of(item)[merit.argmax()] if merit.any() else None
        return None if best is None else self.span_s(best, best)


def find(recordings: list[Source], roster: Input, scales: Input, paths: Input, cadences: Input, part: Output) -> None:
    takes, sung = Takes(load_items(recordings, roster)), set(read_table(scales, ["item"])["item"].to_pylist())
    items = [item for item in takes.originals if item.name in sung]
    traits: list[Trait] = []
    if any(takes.cell(item, column) for item in items for column in TRAIT_COLUMNS):
        degrees, rests = _Rows(scales, items), _Rows(cadences, items)
        traits += _in_windows(takes, items, "degree", "time on", degrees, degrees["share"])
        traits += find_traits(takes, items, *_intonation(degrees))
        traits += find_traits(takes, items, *_path(_Rows(paths, items)))
        traits += _in_windows(takes, items, "cadence", "cadences on", rests, np.ones(len(rests.owner)))
        traits += find_traits(takes, items, *_approach(rests))
    write_traits(part, traits)


def _in_windows(
    takes: Takes, items: list[Item], kind: str, verb: str, rows: _Rows, weights: np.ndarray
) -> Iterator[Trait]:
    """The share of each narrow window of the octave. Of neighbours that say the same, that in the middle stays.

    The example of a window that a group shuns is where it comes nearest.
    """

    def away_cents(window: int, which: np.ndarray | slice) -> np.ndarray:
        return apart_cents(rows["degree_cents"][which], _WINDOWS_CENTS[window])

    def locate(item: int, window: int) -> tuple[float, float] | None:
        beyond_cents = (np.abs(away_cents(window, rows.of(item))) - _HALF_WINDOW_CENTS).clip(min=0)
        return rows.best_span_s(item, weights[rows.of(item)] / (1 + beyond_cents) ** 2)

    inside = [np.abs(away_cents(window, slice(None))) <= _HALF_WINDOW_CENTS for window in range(len(_WINDOWS_CENTS))]
    shares = np.column_stack([rows.means(is_inside, weights) for is_inside in inside])
    for column in TRAIT_COLUMNS:
        compared = Comparison(takes, items, column, shares)
        excess, kept = compared.contrast.mean - compared.contrast.elsewhere, set[tuple[int, bool, int]]()
        centred = np.abs(2 * excess + np.roll(excess, 1, axis=1) + np.roll(excess, -1, axis=1))
        for group, window in sorted(compared.contrast.telling(), key=lambda at: -centred[at]):
            is_more, middle_cents = bool(excess[group, window] > 0), int(_WINDOWS_CENTS[window])
            near = np.flatnonzero(np.abs(apart_cents(_WINDOWS_CENTS, middle_cents)) < _SAME_DEGREE_CENTS)
            if kept.isdisjoint((group, is_more, each) for each in near.tolist()):
                kept.add((group, is_more, window))
                bounds = f"{middle_cents - _HALF_WINDOW_CENTS} to {middle_cents + _HALF_WINDOW_CENTS} cents".replace(
                    "-", "−"
                )
                name = f"{verb} the {degree_name(middle_cents)} ({bounds})"
                yield compared.trait(group, window, Measure(kind, name, "share", [middle_cents]), locate)


def _intonation(degrees: _Rows) -> tuple[list[Measure], np.ndarray, Locate]:
    """How high each degree of the whole collection is sung, by those who sing it."""
    places_cents, place = pooled_degrees(degrees["degree_cents"], degrees["share"], degrees.count)
    numbers = [number for number, cents in enumerate(places_cents) if degree_name(cents) != "tonic"]
    values = np.zeros((degrees.count, len(numbers)))
    for at, number in enumerate(numbers):
        own_cents = places_cents[number] + apart_cents(degrees["degree_cents"], places_cents[number])
        values[:, at] = degrees.means(own_cents, degrees["share"] * (place == number))

    def locate(item: int, at: int) -> tuple[float, float] | None:
        return degrees.best_span_s(item, degrees["share"][degrees.of(item)] * (place[degrees.of(item)] == numbers[at]))

    named = ((degree_name(cents), round(cents)) for cents in places_cents[numbers].tolist())
    return [Measure("intonation", f"pitch of the {name}", "cents", [cents]) for name, cents in named], values, locate


def _path(paths: _Rows) -> tuple[list[Measure], np.ndarray, Locate]:
    """The height of each fifth of a performance, and how far it comes down from the first to the last."""
    size = PATH_PARTS // len(_STAGES)
    heights = paths["cents"].reshape(-1, len(_STAGES), size).mean(axis=2)

    def locate(item: int, stage: int) -> tuple[float, float]:
        parts = paths.of(item) if stage == len(_STAGES) else paths.of(item)[size * stage :][:size]
        return paths.span_s(parts[0], parts[-1])

    names = [*(f"height of {stage}" for stage in _STAGES), "descent from opening to close"]
    values = np.column_stack([heights, heights[:, 0] - heights[:, -1]])
    return [Measure("path", name, "cents") for name in names], values, locate


def _approach(cadences: _Rows) -> tuple[list[Measure], np.ndarray, Locate]:
    """From where cadences are reached."""
    step_cents, is_last = cadences["step_cents"], np.diff(cadences.owner, append=-1) != 0
    counted = (np.isfinite(step_cents), np.isfinite(step_cents) & is_last)
    values = np.column_stack([cadences.means(step_cents > 0, is_counted) for is_counted in counted])

    def locate(item: int, at: int) -> tuple[float, float] | None:
        own = cadences.of(item)
        return cadences.best_span_s(item, counted[at][own] * (1 + ((step_cents[own] > 0) == (values[item, at] > 0))))

    names = ("cadences reached from below", "last cadence reached from below")
    return [Measure("cadence", name, "share") for name in names], values, locate
