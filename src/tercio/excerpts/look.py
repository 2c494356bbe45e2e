"""The choices about how an excerpt looks."""

from dataclasses import dataclass, fields
from numbers import Integral, Real
from typing import Any

import numpy as np

from tercio.errors import InputError
from tercio.notation.spelling import choose_key

SHOWN = ("both", "contour", "notation")
_NARROWEST_MM = 60
_WIDEST_MM = 500
_MOST_SHOWN = 100


@dataclass(frozen=True)
class Look:
    tonic: str = "auto"  # where it is written: E4, E in any octave, "sung", or "auto" for no key signature
    show: str = "both"  # in a figure: the plot ("contour"), the "notation", or both
    cents: bool = True  # deviations above the notes
    caption: bool = True  # a title above the figure, and a note on how to read it below
    sound: bool = True  # in a page
    width_mm: float = 170  # a journal's two columns
    most: int | None = None  # how many of a motif's occurrences or a tune's performances are drawn and played

    def __post_init__(self) -> None:
        if self.show not in SHOWN:
            raise InputError(f"show is {', '.join(SHOWN[:-1])} or {SHOWN[-1]}, not {self.show!r}")
        if not (isinstance(self.width_mm, Real) and _NARROWEST_MM <= self.width_mm <= _WIDEST_MM):
            raise InputError(f"a figure is from {_NARROWEST_MM} to {_WIDEST_MM} mm wide, not {self.width_mm!r}")
        if self.most is not None and not (isinstance(self.most, Integral) and 1 <= self.most <= _MOST_SHOWN):
            raise InputError(f"most is a whole number from 1 to {_MOST_SHOWN}, not {self.most!r}")
        if self.tonic != "sung":
            choose_key(np.zeros(0, dtype=int), str(self.tonic))

    @staticmethod
    def of(choices: dict[str, Any]) -> "Look":
        """Returns the look with these choices. An unknown one is refused by name."""
        known = [field.name for field in fields(Look)]
        if unknown := choices.keys() - set(known):
            raise InputError(f"there is no choice {min(unknown)!r}; there are {', '.join(known)}")
        return Look(**choices)
