"""What can be said in a correction."""

import math
from typing import NamedTuple

from tercio.errors import InputError

NAMED_COLUMNS = ("singer", "work", "style")
# A rule names the topics that its step obeys, and is redone only when a correction of those changes.
KINDS_BY_TOPIC = {
    "singing": ("singing", "no_singing"),
    "notes": ("note", "no_note"),
    "items": ("item", "no_item", "cut", "no_cut"),
    "phrases": ("phrase", "no_phrase"),
    "tonic": ("tonic",),
    **{column: (column, f"not_{column}") for column in NAMED_COLUMNS},
    "tunes": ("same_tune", "other_tune"),
    "copies": ("copy", "no_copy"),
}
KINDS = tuple(kind for kinds in KINDS_BY_TOPIC.values() for kind in kinds)
_ABOUT_TWO = (*KINDS_BY_TOPIC["tunes"], *KINDS_BY_TOPIC["copies"])
_NUMBERS = {"note": ("a MIDI number", 1, 127), "tonic": ("a frequency in hertz", 20, 2000)}


class Correction(NamedTuple):
    """It is about a place, and never about the number or letter of something that a run may change."""

    kind: str
    recording: str
    start_s: float
    end_s: float
    value: str = ""
    other_recording: str = ""
    other_start_s: float | None = None
    other_end_s: float | None = None
    turn: int = 0  # orders the corrections of tunes and copies across recordings; it is not in the file

    @property
    def middle_s(self) -> float:
        """It is about the item in which this lies."""
        return (self.start_s + self.end_s) / 2

    @property
    def other_middle_s(self) -> float | None:
        if self.other_start_s is None or self.other_end_s is None:
            return None
        return (self.other_start_s + self.other_end_s) / 2


def check_correction(row: Correction) -> None:
    """Raises ``InputError`` unless the row has all that its kind needs."""
    if row.kind not in KINDS:
        raise InputError(f"kind cannot be {row.kind[:40]!r}; it is one of {', '.join(KINDS)}")
    if not (row.recording and _is_span(row.start_s, row.end_s)):
        raise InputError("a correction needs a recording, and a start before its end")
    if row.kind in _ABOUT_TWO and not (row.other_recording and _is_span(row.other_start_s, row.other_end_s)):
        raise InputError(f"{row.kind} needs the other performance's recording, start and end")
    if row.kind.startswith("not_") and not row.value:
        raise InputError(f"{row.kind} needs the refused name as its value")
    if row.kind in _NUMBERS:
        unit, least, most = _NUMBERS[row.kind]
        if not least <= _number(row.value) <= most:
            raise InputError(f"the value of a {row.kind} is {unit} from {least} to {most}, not {row.value[:40]!r}")


def _is_span(start_s: float | None, end_s: float | None) -> bool:
    return start_s is not None and end_s is not None and 0 <= start_s < end_s < math.inf


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan
