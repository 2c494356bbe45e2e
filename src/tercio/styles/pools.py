"""The scale and the path of a group of performances. Each performance is one observation, however long it is."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from tercio.errors import InputError
from tercio.styles.intervals import name_within
from tercio.styles.scales import apart_cents, folded_cents, peaks_cents

CONFIDENCE = 0.95
DECADE = "decade"
_BLUR_CENTS = 15.0  # for the degrees of very many performances
_MORE_BLUR_CENTS = 25.0  # over the root of their number, since a few fall into clumps by chance
_LEAST_SHARE = 0.01
_LEAST_SUNG_IN = 0.25  # of a group's performances, for a degree to be the group's
_YEAR = re.compile(r"(?<!\d)(1[5-9]\d|20\d)\d(?!\d)")
_FROM_TABLES_ONLY = ("cadence_share", "recording", "start_s", "end_s")  # what find_scale does not give
_DATED_BY = ("year", "date")

POOLED_SCALE = (
    *("performances", "degree_cents", "low_cents", "high_cents", "name", "sung_in"),
    *("share", "share_low", "share_high", "spread_cents", "rising_cents", "falling_cents"),
    *("rise_cents", "rise_low_cents", "rise_high_cents", "rising_share", "cadence_share"),
    *("item", "recording", "start_s", "end_s"),
)


def pool_scales(scales: pd.DataFrame, items: pd.DataFrame, by: str) -> pd.DataFrame:
    """The degrees of each group of items, with 95% intervals over its performances, as in ``pooled_scales.parquet``.

    Parameters
    ----------
    scales, items
        The tables of those names, or some of their rows. Copies are left out.
    by
        A column of ``items``, or ``decade``, which is taken from its year or date.
    """
    columns = {name: np.full(len(scales), np.nan) for name in _FROM_TABLES_ONLY}
    columns |= {name: scales[name].to_numpy() for name in scales.columns}
    columns["performance"] = pd.factorize(scales["item"], sort=True)[0]
    rows = [
        (by, group, *degree)
        for group, own in sorted(scales.groupby(_groups(scales, items, by)).indices.items())
        for degree in _pooled({name: values[own] for name, values in columns.items()})
    ]
    pooled = pd.DataFrame(rows, columns=["column", "group", *POOLED_SCALE])
    return pooled.sort_values(["group", "degree_cents"], ignore_index=True)


def pool_paths(paths: pd.DataFrame, items: pd.DataFrame, by: str) -> pd.DataFrame:
    """The mean height of each group in each tenth of a performance, as in ``pooled_paths.parquet``."""
    parts = paths["cents"].groupby([_groups(paths, items, by).rename("group"), paths["part"]])
    pooled = parts.agg(performances="count", cents="mean", deviation="std").reset_index()
    margin = _margin(pooled.pop("deviation").to_numpy(), pooled["performances"].to_numpy())
    pooled.insert(0, "column", by)
    return pooled.assign(low_cents=pooled["cents"] - margin, high_cents=pooled["cents"] + margin)


def pool_ornaments(ornaments: pd.DataFrame, items: pd.DataFrame, by: str) -> pd.DataFrame:
    """How often each group has each ornament, as in ``pooled_ornaments.parquet``."""
    rows = ornaments.assign(group=_groups(ornaments, items, by)).dropna(subset="group")
    keys = [rows["group"], rows["ornament"]]
    rates = rows["per_minute"].groupby(keys)
    pooled = rates.agg(performances="count", per_minute="mean", deviation="std")
    margin = _margin(pooled.pop("deviation").to_numpy(), pooled["performances"].to_numpy())
    unusual = (rows["per_minute"] - rates.transform("mean")).abs().where(rows["count"] > 0, np.inf)
    typical = rows.loc[unusual.groupby(keys).idxmin(), ["item", "recording", "start_s", "end_s"]]
    return pooled.assign(
        column=by,
        count=rows["count"].groupby(keys).sum(),
        per_minute_low=(pooled["per_minute"] - margin).clip(lower=0),
        per_minute_high=pooled["per_minute"] + margin,
        **typical.set_axis(pooled.index),
    ).reset_index()


def decades(items: pd.DataFrame) -> pd.Series:
    """Such as ``1920s``, from the column ``year`` or else ``date``, in any capitals. Missing where there is no year."""
    found = pd.Series(index=items.index, dtype="str")
    for title in (title for wanted in _DATED_BY for title in items.columns if title.casefold() == wanted):
        found = found.fillna(items[title].astype("str").str.extract(_YEAR)[0] + "0s")
    return found


def _groups(rows: pd.DataFrame, items: pd.DataFrame, by: str) -> pd.Series:
    """The group of each row's item."""
    if by not in items and by != DECADE:
        raise InputError(f"the items have no column {by!r}; they have {', '.join(items.columns)}")
    originals = items[items["copy_of"].isna()] if "copy_of" in items else items
    cells = originals[by] if by in originals else decades(originals)
    return rows["item"].map(cells.set_axis(originals["item"]))


def pooled_degrees(degree_cents: np.ndarray, share: np.ndarray, performances: int) -> tuple[np.ndarray, np.ndarray]:
    """Where the degrees of some performances gather, and the number of the place that each belongs to, or -1."""
    if performances == 1:
        return degree_cents, np.arange(len(degree_cents))
    blur_cents = _BLUR_CENTS + _MORE_BLUR_CENTS / performances**0.5
    return peaks_cents(degree_cents, np.sqrt(share), least_share=_LEAST_SHARE, blur_cents=blur_cents)


def _pooled(degrees: dict[str, np.ndarray]) -> Iterator[tuple[Any, ...]]:
    """From one group's rows of ``scales``. Of a performance's two degrees in one place, the weightier is its pitch."""
    performance = np.unique(degrees["performance"], return_inverse=True)[1]
    count = int(performance.max()) + 1
    places_cents, place = pooled_degrees(degrees["degree_cents"], degrees["share"], count)
    by_weight = np.argsort(-degrees["share"], kind="stable")
    for number, place_cents in enumerate(places_cents):
        near = by_weight[place[by_weight] == number]
        own = near[np.unique(performance[near], return_index=True)[1]]
        if len(own) < _LEAST_SUNG_IN * count:
            continue
        own_cents = place_cents + apart_cents(degrees["degree_cents"][own], place_cents)
        own_cents += folded_cents(own_cents.mean()) - own_cents.mean()
        rising_cents, falling_cents = (
            own_cents + degrees[name][own] - degrees["degree_cents"][own] for name in ("rising_cents", "falling_cents")
        )
        share, cadence_share = (
            np.bincount(performance[near], np.nan_to_num(degrees[name][near]), count)
            for name in ("share", "cadence_share")
        )
        has_cadences = np.bincount(performance, np.isfinite(degrees["cadence_share"])) > 0
        typical = own[np.abs(own_cents - own_cents.mean()).argmin()]
        pitch_cents = mean_and_interval(own_cents)
        yield (
            *(count, *pitch_cents, name_within(*pitch_cents), len(own)),
            *(*np.clip(mean_and_interval(share), 0, 1), degrees["spread_cents"][own].mean()),
            *(_mean(rising_cents), _mean(falling_cents), *mean_and_interval(rising_cents - falling_cents)),
            *(_mean(degrees["rising_share"][own]), _mean(cadence_share[has_cadences])),
            *(degrees[name][typical] for name in ("item", "recording", "start_s", "end_s")),
        )


def _mean(values: np.ndarray) -> float:
    known = values[np.isfinite(values)]
    return float(known.sum() / len(known)) if len(known) else np.nan


def mean_and_interval(values: np.ndarray) -> tuple[float, float, float]:
    """Student's interval for the mean of those that are not NaN. Its ends are NaN for fewer than two."""
    known, mean = values[np.isfinite(values)], _mean(values)
    if len(known) < 2:
        return mean, np.nan, np.nan
    margin = float(_margin(known.std(ddof=1), np.array(len(known))))
    return mean, mean - margin, mean + margin


def _margin(deviation: np.ndarray, count: np.ndarray) -> np.ndarray:
    return np.asarray(special.stdtrit(count - 1, (1 + CONFIDENCE) / 2) * deviation / np.sqrt(count))
