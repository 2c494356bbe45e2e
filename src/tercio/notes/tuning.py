"""How far a singer is from the A440 grid, as that changes through a song."""

import numpy as np

from tercio.melody import Notes


def tuning_cents(notes: Notes, *, window_s: float = 8.0) -> np.ndarray:
    """For each note, the circular mean of the deviations around it. It follows a drift past the next semitone.

    ``window_s`` is the standard deviation of a Gaussian window on sung time.
    """
    if not len(notes.midi):
        return np.zeros(0)
    second = (np.cumsum(notes.duration_s) - notes.duration_s / 2).astype(int)
    pulls = np.zeros(second[-1] + 1, dtype=complex)
    np.add.at(pulls, second, notes.duration_s * np.exp(2j * np.pi * notes.midi))
    reach = int(4 * window_s)
    local = np.convolve(pulls, np.exp(-0.5 * (np.arange(-reach, reach + 1) / window_s) ** 2))[
        reach : reach + len(pulls)
    ]
    cents = np.unwrap(np.angle(local[second])) * 100 / (2 * np.pi)
    return cents - 100 * np.round(np.median(cents) / 100)


def semitones(notes: Notes) -> Notes:
    """The notes on whole MIDI numbers, after taking out the tuning."""
    return notes._replace(midi=np.round(notes.midi - tuning_cents(notes) / 100))
