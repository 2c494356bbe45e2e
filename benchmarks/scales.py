"""Degrees: on synthetic singing, in three makams, and in the soleá."""

import numpy as np
import pandas as pd
from common import Places, places, show
from packed import pitch_tracks, read_packed
from untempered import song

from tercio.pitch.final import estimate_final_hz
from tercio.styles.pools import pool_scales
from tercio.styles.scales import apart_cents, find_scale

SEEDS = range(100, 140)  # those below 100 guided choices
CONDITIONS = (  # seconds, cents of drift, and its course
    (60, 0, "none"),
    (60, 80, "steady"),
    (60, 100, "late"),
    (60, 60, "there and back"),
    (180, 200, "steady"),
    (60, 200, "steady"),
    (30, 60, "steady"),
)
NEAR_CENTS = 10
FALSE_CENTS = 30  # a degree that is further from every true one is not there
COMMA_CENTS = 1200 / 53
# The degrees that lie between the semitones, in commas above the tonic, as Turkish theory writes them.
IN_THEORY = {
    "Rast": {"segâh": 17, "eviç": 48},
    "Ussak": {"segâh": 8},
    "Hicaz": {"dik kürdî": 5, "nim hicaz": 17, "eviç": 39},
}


def synthetic() -> None:
    """The tonic is 0 by definition, and is not scored."""
    rows = []
    for duration_s, drift_cents, course in CONDITIONS:
        errors_cents, false = [], 0
        for seed in SEEDS:
            sung = song(seed, duration_s=duration_s, drift_cents=drift_cents, course=course)
            found = find_scale(sung.f0_hz, tonic_hz=sung.tonic_hz).degree_cents
            apart = np.abs(apart_cents(sung.degree_cents[:, None], found))
            errors_cents += list(apart.min(axis=1)[1:])
            false += int((apart.min(axis=0) > FALSE_CENTS).sum())
        near = float(np.mean(np.array(errors_cents) <= NEAR_CENTS))
        drift = f"{drift_cents}, {course}" if drift_cents else "none"
        rows.append((duration_s, drift, len(errors_cents), near, f"{np.median(errors_cents):.1f}", false))
    show(["Seconds", "Drift, cents", "Degrees", "Within 10 cents", "Median error, cents", "False degrees"], rows)


def written(degree: pd.Series) -> tuple[str, str]:
    interval = f"{degree.degree_cents:.0f} ({degree.low_cents:.0f} to {degree.high_cents:.0f})"
    return interval, f"{degree.sung_in} of {degree.performances}"


def nearest(degrees: pd.DataFrame, cents: float) -> pd.Series:
    return degrees.loc[(degrees.degree_cents - cents).abs().idxmin()]


def makams(where: Places) -> None:
    """Above the estimated final, so no tonic is given."""
    items = read_packed(where, "makam_styles").query("style in @IN_THEORY")
    items = items.assign(item=items.recording)
    scales = pd.concat(
        pd.DataFrame(find_scale(f0_hz, tonic_hz=estimate_final_hz(f0_hz))._asdict()).assign(item=name)
        for name, f0_hz in zip(items["item"], pitch_tracks(items))
    )
    pooled = pool_scales(scales, items, "style")
    rows = [
        (
            makam,
            name,
            round(commas * COMMA_CENTS),
            *written(nearest(pooled[pooled.group == makam], commas * COMMA_CENTS)),
        )
        for makam, degrees in IN_THEORY.items()
        for name, commas in degrees.items()
    ]
    show(["Makam", "Degree", "In theory", "Found (95% interval)", "Performances"], rows)


def solea(where: Places) -> None:
    pooled = where.run("solea", "styles").table("pooled_scales")
    works = pooled[pooled["column"] == "work"]
    commonest = works[works.performances == works.performances.max()]
    thirds = (nearest(own, 350) for own in (pooled[pooled["column"] == "whole_collection"], commonest))
    show(
        ["Soleá", "Third (95% interval)", "Verses", "Named"],
        [(each.group, *written(each), each["name"]) for each in thirds],
    )


def main(where: Places) -> None:
    synthetic()
    makams(where)
    solea(where)


if __name__ == "__main__":
    main(places(__doc__))
