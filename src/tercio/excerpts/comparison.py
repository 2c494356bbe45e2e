"""Two passages, each on its own clock, with what they share and what only one of them sings."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from tercio.errors import InputError
from tercio.excerpts import drawing
from tercio.excerpts.excerpt import Example, Excerpt
from tercio.excerpts.figure import Panel
from tercio.excerpts.look import Look
from tercio.excerpts.passage import Passage
from tercio.excerpts.store import Store
from tercio.melody import Span, runs
from tercio.notation import Line
from tercio.notation.document import MARK_COLOUR

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SIDES = ("A", "B")
_MEANINGS = {"=": "shared", "x": "differs", "r": "repeat", "+": "alone"}  # of the marks in templates.comparison
_ONLY_ONE = {"repeat": "repeat, only in {}", "alone": "only in {}"}
_MOST_NOTES = 3000  # the alignment's memory grows with their square
_GAP_SHARE = 0.45  # of a side's height, for the ties between them
_SAME_KEY_CENTS = 15
_LEAST_LABELLED = 0.1  # of the width


class Comparison(Excerpt):
    """B is drawn and written in the key of A, and both above the tonic of A."""

    def __init__(self, store: Store, a: Passage, b: Passage) -> None:
        from tercio.templates.comparison import compare

        super().__init__(store)
        self.passages = a, b
        for own in self.passages:
            if not 0 < len(own.notes.midi) <= _MOST_NOTES:
                count = len(own.notes.midi)
                raise InputError(f"{own.title} has {count:,} notes, and a comparison needs from 1 to {_MOST_NOTES:,}")
        sides = compare(a.performance(), b.performance())
        self.shift_cents = float(sides[1].alignment.key_cents)  # by which B is sung higher
        self._partners = [side.alignment.position for side in sides]
        self._marks = [np.array([_MEANINGS[mark] for mark in side.marks]) for side in sides]
        self.tonic_midi = a.tonic_midi
        self.title, self._stem = f"A: {a.title}. B: {b.title}", f"{a.name}-and-{b.name}"
        self._caution(*a.cautions, *b.cautions)

    def table(self) -> pd.DataFrame:
        """Returns a row for each note of either, with its ``mark`` and the onset of its partner in the other."""
        parts = []
        for side, own in enumerate(self.passages):
            partner, other = self._partners[side], self.passages[1 - side].notes
            cents = self._cents(side, own.notes.midi)
            part = own.table().drop(columns="tonic_hz").assign(cents=cents.round(1), mark=self._marks[side])
            part["partner_onset_s"] = np.where(partner >= 0, other.onset_s[partner.clip(0)].round(3), np.nan)
            apart_cents = cents - self._cents(1 - side, other.midi[partner.clip(0)])
            part["above_partner_cents"] = np.where(partner >= 0, apart_cents.round(1), np.nan)
            part.insert(0, "side", _SIDES[side])
            parts.append(part)
        return pd.concat(parts, ignore_index=True)

    def _cents(self, side: int, midi: np.ndarray) -> np.ndarray:
        return 100 * (midi - self.tonic_midi) - side * self.shift_cents

    def _contours(self) -> pd.DataFrame:
        return pd.concat(
            own._contours().assign(cents=self._cents(side, own.contour[1]).round(1), side=_SIDES[side])
            for side, own in enumerate(self.passages)
        )

    def _whole_cents(self, look: Look) -> np.ndarray:
        return self.passages[0]._whole_cents(look)

    def _lines(self, look: Look) -> list[Line]:
        """They are numbered, since each passage has phrase letters of its own."""
        return [
            line._replace(
                cents=self._cents(side, own.tonic_midi + np.divide(line.cents, 100)), label=f"{letter}{number}"
            )
            for side, (letter, own) in enumerate(zip(_SIDES, self.passages))
            for number, line in enumerate(own.lines(is_marked=self._marks[side] != "shared"), 1)
        ]

    def _examples(self, look: Look) -> list[Example]:
        return [own.example(f"{letter}: {own.title}") for letter, own in zip(_SIDES, self.passages)]

    def _about(self, look: Look) -> str:
        return (
            "Grey lines tie the notes that correspond. Orange notes have another pitch than their partner, or none, "
            "and shaded stretches are sung by only one."
        )

    def _about_notation(self, look: Look) -> str:
        return "On the staves, what the other does not sing is orange."

    def _note(self, lines: list[Line], look: Look) -> str:
        way = f"{abs(self.shift_cents):.0f} cents {'higher' if self.shift_cents > 0 else 'lower'}"
        is_same = abs(self.shift_cents) < _SAME_KEY_CENTS
        key = "Both are sung in one key." if is_same else f"B is sung {way}, and is shown in the key of A."
        return f"{key} {super()._note(lines, look)}"

    def _panels(self, look: Look) -> list[Panel]:
        return [Panel([lambda ax: self._draw(ax, look)], 76, above=2)]

    def _draw(self, ax: "Axes", look: Look) -> None:
        from matplotlib.collections import LineCollection

        low, high = drawing.range_cents(
            *(self._cents(side, own.notes.midi) for side, own in enumerate(self.passages)),
            tracks=tuple(self._cents(side, own.contour[1]) for side, own in enumerate(self.passages)),
        )
        lift_cents = (1 + _GAP_SHARE) * (high - low)  # of A above B
        longest_s = max(own.end_s - own.start_s for own in self.passages)
        for side in (0, 1):
            self._draw_side(ax, side, (low, high), lift_cents * (1 - side), longest_s)
        middles_s = [own.notes.onset_s + own.notes.duration_s / 2 - own.start_s for own in self.passages]
        pairs = {
            (at, int(partner))[:: 1 - 2 * side]
            for side in (0, 1)
            for at, partner in enumerate(self._partners[side])
            if partner >= 0 and self._marks[side][at] in ("shared", "differs")
        }
        ties = [[(middles_s[0][a], low + lift_cents), (middles_s[1][b], high)] for a, b in sorted(pairs)]
        ax.add_collection(LineCollection(ties, colors="#999999", linewidths=0.35), autolim=False)
        ticks = drawing.ticks_cents(low, high, 6)
        ax.set_yticks([*ticks, *(ticks + lift_cents)], [f"{tick}".replace("-", "−") for tick in ticks] * 2)
        ax.set(xlim=(0, longest_s), ylim=(low, high + lift_cents), ylabel="Cents above the tonic of A")
        ax.set_xlabel("Time from the start of each (s)")
        ax.spines[["top", "right"]].set_visible(False)

    def _draw_side(self, ax: "Axes", side: int, limits: tuple[float, float], lift_cents: float, width_s: float) -> None:
        own, marks, (low, high) = self.passages[side], self._marks[side], np.add(limits, lift_cents)
        notes, (time_s, midi) = own.notes._replace(onset_s=own.notes.onset_s - own.start_s), own.contour
        drawing.rule(ax, limits, lift_cents)
        heights, differs = self._cents(side, notes.midi) + lift_cents, marks == "differs"
        drawing.note_bars(ax, notes, heights)
        drawing.note_bars(ax, notes.take(differs), heights[differs], MARK_COLOUR, is_on_top=True)
        cents = self._cents(side, midi) + lift_cents
        drawing.contour(ax, time_s - own.start_s, np.where((low <= cents) & (cents <= high), cents, np.nan))
        drawing.write(ax, 0.998 * width_s, high, _SIDES[side], weight="bold", ha="right", va="top", fontsize="large")
        stretches = [
            Span(notes.onset_s[first], notes.offset_s[last - 1], text.format(_SIDES[side]))
            for mark, text in _ONLY_ONE.items()
            for first, last in runs(marks == mark)
        ]
        for start_s, end_s, text in stretches:
            ax.fill_between([start_s, end_s], low, high, color=drawing.PALE, lw=0, zorder=-1)
            if end_s - start_s > _LEAST_LABELLED * width_s:
                drawing.write(ax, (start_s + end_s) / 2, low, text or "", ha="center", va="bottom", fontsize="x-small")
