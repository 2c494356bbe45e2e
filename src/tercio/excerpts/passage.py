"""A stretch of a recording, and a whole item."""

import math
from functools import cached_property, partial
from numbers import Real
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from tercio.corrections.kinds import KINDS_BY_TOPIC
from tercio.corrections.spans import Piece
from tercio.errors import InputError
from tercio.excerpts import drawing, sound, sung
from tercio.excerpts.drawing import clock
from tercio.excerpts.excerpt import Example, Excerpt
from tercio.excerpts.figure import Panel
from tercio.excerpts.look import Look
from tercio.excerpts.store import Row, Store
from tercio.melody import Notes, Span, hz_to_midi, midi_to_hz
from tercio.notation import Line, lines_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from tercio.templates import Performance

WAITING_KINDS = ("singing", *KINDS_BY_TOPIC["items"])  # the corrections that only a run can bring in
_TONIC_SOURCES = {"user": "set by hand", "metadata": "from the catalogue", "drone": "from the drone"}
_ROW_S_PER_MM = 0.12  # a row of a figure holds at most so much time, and ornaments can still be seen
_MOST_ROWS = 8
_SHORTEST_S = 0.05
_GLANCE_S = 1.0  # a passage may reach so far into a neighbouring item by accident
_DEFAULT_TONIC_MIDI = 60.0


class Passage(Excerpt):
    """A stretch of a recording. Its times are seconds from the start of that."""

    def __init__(self, store: Store, recording: str, start_s: float, end_s: float) -> None:
        super().__init__(store)
        self._row = store.named("recording", recording)
        self.recording: str = self._row["recording"]
        self.start_s, self.end_s = _checked_times(self._row, start_s, end_s)
        self.cells: Row = sung.load_cells(store, self._row, self.start_s, self.end_s)
        self.name: str = self.cells.get("item") or self.recording
        self.title = self._titled(f"{self.name}, {clock(self.start_s)} to {clock(self.end_s)}")
        self._stem = f"{self.recording}-{self.start_s:.1f}-{self.end_s:.1f}"
        self.tonic_midi, self._tonic_source = self._find_tonic()
        self._caution(*store.cautions([self.recording], WAITING_KINDS))
        items = store.rows("items", "recording", self.recording)
        if sum(min(row["end_s"], self.end_s) - max(row["start_s"], self.start_s) > _GLANCE_S for row in items) > 1:
            self._caution(f"The passage runs through several items. All is measured from the tonic of {self.name}.")

    @cached_property
    def _all_notes(self) -> tuple[Notes, np.ndarray]:
        return sung.load_notes(self._store, self._row)

    @cached_property
    def _own_notes(self) -> tuple[Notes, np.ndarray]:
        notes, is_users = self._all_notes
        middle_s = notes.onset_s + notes.duration_s / 2
        is_within = (self.start_s <= middle_s) & (middle_s < self.end_s)
        return notes.take(is_within), is_users[is_within]

    @cached_property
    def _fine(self) -> sung.Fine:
        return sung.load_fine(self._store, self._row, *self._own_notes)

    @property
    def notes(self) -> Notes:
        """Those whose middle lies in it."""
        return self._own_notes[0]

    @cached_property
    def _phrases(self) -> list[Piece]:
        return sung.load_phrases(self._store, self._row, self.start_s, self.end_s)

    @cached_property
    def phrases(self) -> list[Span]:
        """Those that reach into it."""
        return [Span(*piece[:3]) for piece in self._phrases]

    @cached_property
    def contour(self) -> tuple[np.ndarray, np.ndarray]:
        """Times in seconds, and the pitch as a MIDI number, which is NaN where nobody sings."""
        return sung.load_contour(self._store, self._row, self.start_s, self.end_s)

    @property
    def credit(self) -> str:
        """Its singer and year, as far as the catalogue has them."""
        year = next((cell for column, cell in self.cells.items() if column.casefold() == "year"), None)
        return ", ".join(str(cell) for cell in (self.cells.get("singer"), year) if cell)

    def cents(self, midi: np.ndarray) -> np.ndarray:
        """Returns pitches in cents above its tonic."""
        return 100 * (midi - self.tonic_midi)

    def table(self) -> pd.DataFrame:
        """Returns a row for each note, with its phrase's letter."""
        notes, is_users = self._own_notes
        middle_s = notes.onset_s + notes.duration_s / 2
        letters = [next((p.label for p in self.phrases if p.start_s <= at_s < p.end_s), None) for at_s in middle_s]
        numbers = {name: values.round(3) for name, values in notes._asdict().items()}
        return pd.DataFrame(
            {"recording": self.recording, **numbers, "cents": self.cents(notes.midi).round(1)}
            | {"tonic_hz": self._tonic_hz(), "phrase": letters, "is_corrected": is_users}
        )

    def lines(self, *, phrases: list[Span] | None = None, is_marked: np.ndarray | None = None) -> list[Line]:
        """Returns its lines as ``tercio.notation`` takes them. ``is_marked`` has a value for each of its notes."""
        fine = self._fine
        marks = None if is_marked is None else is_marked[fine.note]
        spans = self.phrases if phrases is None else phrases
        return lines_of(fine.notes, self.tonic_midi, spans, is_ornament=fine.is_ornament, is_marked=marks)

    def performance(self, *, trusts_corrected_lines: bool = False) -> "Performance":
        """Returns its notes and breaths as ``tercio.templates`` takes them."""
        from tercio.templates import performance

        known = [Span(*piece[:3]) for piece in self._phrases if piece.is_users and trusts_corrected_lines]
        return performance(self.notes, [span.end_s for span in self.phrases], known_lines=known)

    def example(self, label: str) -> Example:
        """Returns its sound, or a plain tone where the corpus has only its pitch or notes."""
        heard = sound.cut(self._store, self._row, self.start_s, self.end_s)
        if heard is None:
            heard = sound.tone(self.contour[1], f"There is no sound of {self.recording}, so a tone follows its pitch.")
        return Example(label, heard)

    def range_cents(self) -> tuple[float, float]:
        """Returns the limits of a plot of it."""
        return drawing.range_cents(self.cents(self.notes.midi), tracks=(self.cents(self.contour[1]),))

    def _titled(self, place: str) -> str:
        said = [self.cells.get("title") or self.cells.get("work"), self.credit]
        return " · ".join(filter(None, [place, *said]))

    def _find_tonic(self) -> tuple[float, str]:
        if tonic_hz := self.cells.get("tonic_hz") or self.cells.get("final_hz"):
            return float(hz_to_midi(tonic_hz)), _TONIC_SOURCES.get(self.cells.get("tonic_source") or "", "estimated")
        if len(self.notes.midi):
            return float(self.notes.midi[-1]), "taken to be the last note"
        return _DEFAULT_TONIC_MIDI, "unknown, and taken to be middle C"

    def _tonic_hz(self) -> float:
        return round(float(midi_to_hz(self.tonic_midi)), 2)

    def _contours(self) -> pd.DataFrame:
        time_s, midi = self.contour
        columns = {"time_s": time_s.round(2), "f0_hz": midi_to_hz(midi).round(2), "cents": self.cents(midi).round(1)}
        return pd.DataFrame({"recording": self.recording, **columns})

    def _lines(self, look: Look) -> list[Line]:
        return self.lines()

    def _examples(self, look: Look) -> list[Example]:
        return [self.example(self.name)]

    def _played(self, look: Look) -> Notes:
        """On the clock of its sound."""
        onset_s = np.maximum(self.notes.onset_s, self.start_s)
        return Notes(onset_s - self.start_s, self.notes.offset_s - onset_s, self.notes.midi)

    def _about(self, look: Look) -> str:
        bars = "; bars are its notes" if len(self.notes.midi) else ""
        brackets = ", and brackets its phrases" if self.phrases else ""
        corrected = " Some notes were corrected by hand." if self._own_notes[1].any() else ""
        return f"The line is the sung pitch{bars}{brackets}.{corrected}"

    def _about_notation(self, look: Look) -> str:
        return "The staves also have its ornaments." * (len(self._fine.note) > len(self.notes.midi))

    def _whole_cents(self, look: Look) -> np.ndarray:
        whole = self._all_notes[0].between(self.cells.get("start_s", 0), self.cells.get("end_s", math.inf))
        return self.cents(np.append(whole.midi, self.notes.midi))

    def _note(self, lines: list[Line], look: Look) -> str:
        return f"{super()._note(lines, look)} The sung tonic, {self._tonic_hz():.1f}\u00a0Hz, is {self._tonic_source}."

    def _panels(self, look: Look) -> list[Panel]:
        rows = min(math.ceil((self.end_s - self.start_s) / (_ROW_S_PER_MM * look.width_mm)), _MOST_ROWS)
        edges_s = np.linspace(self.start_s, self.end_s, rows + 1)
        return [
            Panel([partial(self._draw_row, look=look, start_s=start_s, end_s=end_s)], 45 if rows == 1 else 34, right=9)
            for start_s, end_s in zip(edges_s, edges_s[1:])
        ]

    def _draw(self, ax: "Axes", look: Look) -> None:
        self._draw_row(ax, look, self.start_s, self.end_s)

    def _draw_row(self, ax: "Axes", look: Look, start_s: float, end_s: float) -> None:
        (time_s, midi), limits = self.contour, self.range_cents()
        is_shown = (start_s <= time_s) & (time_s <= end_s)
        notes = self.notes.take((self.notes.offset_s > start_s) & (self.notes.onset_s < end_s))
        drawing.note_bars(ax, notes, self.cents(notes.midi))
        drawing.contour(ax, time_s[is_shown], self.cents(midi[is_shown]))
        drawing.brackets(ax, self.phrases, start_s, end_s)
        drawing.cents_axis(ax, limits)
        drawing.time_axis(ax, start_s, end_s)
        if len(self.notes.midi):
            drawing.name_pitches(ax, self._key(look))


class Item(Passage):
    """One performance, whole."""

    def __init__(self, store: Store, name: str) -> None:
        is_listed = store.has("items")  # until that stage is built, each recording is one item
        row = store.named("item" if is_listed else "recording", name)
        times_s = (row["start_s"], row["end_s"]) if is_listed else (0, row["duration_s"] or math.inf)
        super().__init__(store, row["recording"], *times_s)
        self.title, self._stem = self._titled(self.name), self.name


def _checked_times(recording: Row, start_s: float, end_s: float) -> tuple[float, float]:
    """An end beyond the recording's is brought back to it."""
    name, duration_s = recording["recording"], recording["duration_s"] or 0
    if recording["status"] == "failed":
        raise InputError(f"{name} could not be analysed: {recording['error']}")
    if not (isinstance(start_s, Real) and isinstance(end_s, Real) and 0 <= start_s < end_s):
        raise InputError(f"a passage runs from 0 seconds or later to a later time, not from {start_s!r} to {end_s!r}")
    if start_s >= duration_s:
        raise InputError(f"{name} ends at {duration_s:.1f} s, before {start_s:g} s")
    if (end_s := min(end_s, duration_s)) - start_s < _SHORTEST_S:
        raise InputError(f"a passage lasts at least {_SHORTEST_S} s")
    return float(start_s), float(end_s)
