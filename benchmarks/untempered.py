"""Synthetic singing in a scale that is not tempered, with vibrato and drift."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from tercio.melody import FRAME_S, frames

COURSES = {
    "none": lambda along: 0 * along,
    "steady": lambda along: along,
    "late": lambda along: along**3,
    "there and back": lambda along: np.sin(np.pi * along),
}


class Song(NamedTuple):
    f0_hz: np.ndarray
    tonic_hz: float  # at the start
    degree_cents: np.ndarray


def song(seed: int, *, duration_s: float = 60, drift_cents: float = 80, course: str = "steady") -> Song:
    """A walk over five to seven degrees, at least 90 cents apart. Each note misses by 10 cents or so."""
    random = np.random.default_rng(seed)
    count = int(random.integers(5, 8))
    steps = 90 + random.dirichlet(np.full(count, 4.0)) * (1200 - 90 * count)
    degree_cents = np.cumsum(steps) - steps
    ladder = np.concatenate([degree_cents[-2:] - 1200, degree_cents, degree_cents[:2] + 1200])
    depth_cents, rate_hz = random.uniform(20, 70), random.uniform(4.5, 7)
    breaths, rung = [], 2
    while sum(map(len, breaths)) < frames(duration_s):
        held, goal = [], int(random.integers(len(ladder)))
        for _ in range(random.integers(6, 13)):
            goal = int(random.integers(len(ladder))) if goal == rung else goal
            rung = int(np.clip(rung + np.sign(goal - rung) * random.choice([1, 1, 1, 2, -1]), 0, len(ladder) - 1))
            held += [ladder[rung] + random.normal(0, 10)] * frames(random.choice([0.15, 0.25, 0.4, 0.6, 1.0]))
        held += [0.0] * frames(0.8) * (random.random() < 0.4)
        vibrato = depth_cents * np.sin(2 * np.pi * (rate_hz * FRAME_S * np.arange(len(held)) + random.random()))
        breaths += [ndimage.gaussian_filter1d(np.array(held), frames(0.025)) + vibrato, np.full(frames(0.5), np.nan)]
    cents = np.concatenate(breaths)
    cents += drift_cents * random.choice([-1, 1]) * COURSES[course](np.linspace(0, 1, len(cents)))
    tonic_hz = random.uniform(130, 300)
    return Song(np.nan_to_num(tonic_hz * 2 ** (cents / 1200)), tonic_hz, degree_cents)
