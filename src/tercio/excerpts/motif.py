"""A motif: its occurrences, but for those that the user has rejected."""

import math
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from tercio.errors import InputError
from tercio.excerpts import drawing
from tercio.excerpts.drawing import clock, shortened
from tercio.excerpts.excerpt import Example, Excerpt
from tercio.excerpts.figure import Panel
from tercio.excerpts.look import Look
from tercio.excerpts.passage import Passage
from tercio.excerpts.store import Row, Store
from tercio.formats.judgements import JudgementFile
from tercio.melody import Span
from tercio.notation import Line
from tercio.results.folder import JUDGEMENTS
from tercio.steps.motifs.judgements import Occurrences, Rejections

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SHOWN = 8
_PLOT_MM = 36  # the least width of an occurrence's own plot
_COMPARED_POINTS = 100
_SAME_LEVEL_CENTS = 50
_LONGEST_LABEL = 70


class Motif(Excerpt):
    """A family of occurrences. The most typical comes first, then one from each other item, then the rest."""

    def __init__(self, store: Store, number: int) -> None:
        super().__init__(store)
        store.require("motifs", "motifs")
        if not (rows := store.select("motifs", "motif", number).to_pylist()):
            raise InputError(f"there is no motif {number}")
        judgements = list(JudgementFile(store.folder / JUDGEMENTS).judgements.values())
        judged = Occurrences(store.path("motifs") if judgements else None).rows(judgements, [])
        rejections = Rejections(judged)
        kept = [row for row in rows if not rejections.has(number, row["recording"], row["start_s"], row["end_s"])]
        if not kept:
            raise InputError(f"you have rejected motif {number}, so it is not exported")
        names = [row["name"] for row in judged if (row["kind"], row["motif"]) == ("family", number) and row["name"]]
        self.number, self._rows = number, _varied([row for row in kept if not row.get("is_copy")] or kept)
        self.title, self._stem = " · ".join([f"Motif {number}", *dict.fromkeys(names)]), f"motif-{number}"
        self._passages: dict[int, Passage] = {}
        self.tonic_midi = self._occurrence(0).tonic_midi

    @cached_property
    def passages(self) -> list[Passage]:
        """Its occurrences. A copy of a take is left out."""
        return [self._occurrence(at) for at in range(len(self._rows))]

    def table(self) -> pd.DataFrame:
        """Returns a row for each occurrence, with its item's singer, work and style."""
        table = pd.DataFrame(self._rows).drop(columns="is_copy", errors="ignore")
        table.insert(1, "occurrence", np.arange(len(table)) + 1)
        cells = pd.DataFrame([own.cells for own in self.passages])
        return table.join(cells[["singer", "work", "style"]])

    def _occurrence(self, at: int) -> Passage:
        if at not in self._passages:
            row = self._rows[at]
            self._passages[at] = Passage(self._store, row["recording"], row["start_s"], row["end_s"])
            self._caution(*self._passages[at].cautions)
        return self._passages[at]

    def _shown(self, look: Look) -> list[tuple[str, Passage, int]]:
        """Each with its label, and the cents by which it is moved to where most of them lie above their tonics."""
        passages = [self._occurrence(at) for at in range(min(look.most or _SHOWN, len(self._rows)))]
        heights_cents = np.array([_cents_above(own, passages[0]) for own in passages])
        apart_cents = heights_cents[:, None] - heights_cents
        is_level = np.abs(apart_cents) < _SAME_LEVEL_CENTS
        usual = is_level.sum(axis=1).argmax()
        moves_cents = np.where(is_level[usual], 0, apart_cents[usual].round(-1)).astype(int).tolist()
        labels = (", ".join(filter(None, [own.name, clock(own.start_s), own.credit])) for own in passages)
        numbered = [f"{number}. {shortened(label, _LONGEST_LABEL)}" for number, label in enumerate(labels, 1)]
        return list(zip(numbered, passages, moves_cents))

    def _whole_cents(self, look: Look) -> np.ndarray:
        return np.concatenate([own._whole_cents(look) for _, own, move_cents in self._shown(look) if not move_cents])

    def _contours(self) -> pd.DataFrame:
        return pd.concat([own._contours().assign(occurrence=at) for at, own in enumerate(self.passages, 1)])

    def _lines(self, look: Look) -> list[Line]:
        return [
            line._replace(cents=np.add(line.cents, move_cents), label=_moved(label, move_cents))
            for label, own, move_cents in self._shown(look)
            for line in own.lines(phrases=[Span(own.start_s, own.end_s)])
        ]

    def _examples(self, look: Look) -> list[Example]:
        return [own.example(label) for label, own, _ in self._shown(look)]

    def _about(self, look: Look) -> str:
        count, total = min(look.most or _SHOWN, len(self._rows)), len(self._rows)
        return f"The sung pitch and notes of {f'{count} of ' * (count < total)}its {total} occurrences."

    def _note(self, lines: list[Line], look: Look) -> str:
        labels = [] if lines else [f"{_moved(label, move)}." for label, _, move in self._shown(look)]
        return " ".join([super()._note(lines, look), *labels])

    def _limits(self, look: Look) -> tuple[float, float]:
        ranges = [np.add(own.range_cents(), move_cents) for _, own, move_cents in self._shown(look)]
        return float(np.min(ranges)), float(np.max(ranges))

    def _draw(self, ax: "Axes", look: Look) -> None:
        shown, handles = self._shown(look), []
        for at, (_, own, move_cents) in enumerate(shown):
            time_s, midi = own.contour
            share = (time_s - own.start_s) / (own.end_s - own.start_s)
            style = {"color": drawing.COLOURS[at % len(drawing.COLOURS)], "lw": 0.8 if at else 1.8}
            handles.append(drawing.contour(ax, share, own.cents(midi) + move_cents, **style))
        drawing.cents_axis(ax, self._limits(look))
        ax.set(xlim=(0, 1), xlabel="Share of each occurrence's length")
        drawing.legend(
            ax, handles, [_moved(label, move) for label, _, move in shown], loc="upper left", bbox_to_anchor=(1, 1)
        )

    def _panels(self, look: Look) -> list[Panel]:
        shown, limits = self._shown(look), self._limits(look)
        rows = math.ceil(len(shown) / max(int((look.width_mm - 15) / _PLOT_MM), 1))
        across, longest_s = math.ceil(len(shown) / rows), max(own.end_s - own.start_s for _, own, _ in shown)

        def draw(ax: "Axes", at: int) -> None:
            _, own, move_cents = shown[at]
            notes, (time_s, midi) = own.notes, own.contour
            notes = notes._replace(onset_s=notes.onset_s - own.start_s)
            drawing.note_bars(ax, notes, own.cents(notes.midi) + move_cents)
            drawing.contour(ax, time_s - own.start_s, own.cents(midi) + move_cents)
            drawing.cents_axis(ax, limits, most_ticks=6)
            drawing.time_axis(ax, 0, longest_s)
            drawing.write(ax, 0.02, 1.02, str(at + 1), transform=ax.transAxes, weight="bold", va="bottom")
            if at % across:
                ax.set(ylabel="", yticklabels=[])

        plots = [partial(draw, at=at) if at < len(shown) else None for at in range(rows * across)]
        return [Panel(plots[first : first + across], 27, above=4) for first in range(0, len(plots), across)]


def _varied(rows: list[Row]) -> list[Row]:
    seen: dict[str, int] = {}
    turns = []
    for row in (rows := sorted(rows, key=lambda row: not row["is_representative"])):
        item = row.get("item") or row["recording"]
        seen[item] = seen.get(item, 0) + 1
        turns.append(seen[item])
    return [rows[at] for at in np.argsort(turns, kind="stable")]


def _cents_above(passage: Passage, first: Passage) -> float:
    """The median distance between the two, each above its own tonic and stretched to one length."""
    sung = [own.cents(own.contour[1][~np.isnan(own.contour[1])]) for own in (passage, first)]
    if not all(map(len, sung)):
        return 0
    ours, theirs = (cents[np.linspace(0, len(cents) - 1, _COMPARED_POINTS).astype(int)] for cents in sung)
    return float(np.median(ours - theirs))


def _moved(label: str, move_cents: int) -> str:
    return f"{label} (moved {'up' if move_cents > 0 else 'down'} {abs(move_cents)} cents)" if move_cents else label
