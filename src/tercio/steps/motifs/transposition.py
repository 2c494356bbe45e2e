"""The interval across which two items are compared."""

from collections.abc import Sequence

import numpy as np

from tercio.melody import hz_to_midi
from tercio.motifs.keys import Key, Keys
from tercio.results.tables import Facts
from tercio.settings.sections import MotifsSettings
from tercio.steps import Source


def tonic_cents(recording: Source, facts: Facts, settings: MotifsSettings) -> float | None:
    """Of an item of the recording, from the facts of its seeds."""
    tonic_hz = facts["given_hz"] or recording.metadata.get("tonic_hz")
    if tonic_hz is None and settings.transposition == "tonic":
        tonic_hz = facts["drone_hz"]
    return tonic_hz and 100 * float(hz_to_midi(tonic_hz))


class Transposer:
    """To some items."""

    def __init__(self, keys: Sequence[Key], settings: MotifsSettings) -> None:
        self._keys, self._count = None if settings.transposition == "none" else Keys(keys), len(keys)

    def shifts_cents(self, source: Key) -> np.ndarray:
        """From one item up to each. An item lies best on itself unmoved."""
        return self._keys.shifts_cents(source) if self._keys else np.zeros(self._count, dtype=np.int64)
