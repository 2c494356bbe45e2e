"""The scale of one item, or of all the items that share a cell."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from tercio.corrections.kinds import KINDS_BY_TOPIC, NAMED_COLUMNS
from tercio.errors import InputError
from tercio.excerpts import drawing, sound
from tercio.excerpts.excerpt import Example, Excerpt
from tercio.excerpts.figure import Panel
from tercio.excerpts.look import Look
from tercio.excerpts.passage import WAITING_KINDS, Item
from tercio.excerpts.store import Store
from tercio.melody import frames, hz_to_midi, midi_to_hz, render
from tercio.notation import Line

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CHANGE_THE_SCALE = {*KINDS_BY_TOPIC["notes"], "no_singing", "tonic"}
_MOST_MEASURED = 200  # items whose scales are found on the spot, where the table lacks them
_LIMITS_CENTS = (-70, 1170)
_OVER_DOTS = {"color": "white", "alpha": 0.8, "pad": 0.5, "lw": 0}
_CROWDED_CENTS = 60  # the labels of two degrees this near are set one above the other
_PLAYED_TONIC_MIDI = 60.0  # for a group, whose members have different ones


class Scale(Excerpt):
    """Degrees in cents above the tonic, with octaves folded. ``column`` is ``item``, or one to pool items by."""

    _steady_s = 0

    def __init__(self, store: Store, column: str, cell: str) -> None:
        super().__init__(store)
        self._is_pooled = column != "item"
        if self._is_pooled:
            from tercio.steps.scales.pools import FOUND_MODE, WHOLE
            from tercio.styles.pools import pool_scales

            members = _members(store, column, cell)
            self.scales = _scales_of(store, members)
            self.degrees = pool_scales(self.scales, members.assign(group=cell), "group").assign(column=column)
            group = {WHOLE: "the whole collection", FOUND_MODE: f"mode {cell}, as found"}.get(column)
            self.title, self.tonic_midi = f"Scale of {group or f'{cell} ({column})'}", _PLAYED_TONIC_MIDI
        else:
            self._item = item = Item(store, cell)
            members = pd.DataFrame({"item": [item.name], "recording": [item.recording]})
            self.scales = self.degrees = _scales_of(store, members)
            self.title, self.tonic_midi = f"Scale of {item.title}", item.tonic_midi
        if not len(self.degrees):
            raise InputError(f"no pitch is held in {cell}, so it has no scale")
        self._stem = f"scale-{cell}"
        waiting = [*WAITING_KINDS, *[column] * (column in NAMED_COLUMNS)]
        self._caution(*store.cautions(set(members["recording"]), waiting))

    def table(self) -> pd.DataFrame:
        """Returns a row for each degree, as in the table ``scales``, or for a group as in ``pooled_scales``."""
        return self.degrees.copy()

    def _whole_cents(self, look: Look) -> np.ndarray:
        """A weak degree that the scale lacks may still show the mode."""
        return self.scales["degree_cents"].to_numpy(float) if self._is_pooled else self._item._whole_cents(look)

    def _lines(self, look: Look) -> list[Line]:
        return [Line(self.degrees["degree_cents"].to_numpy(float))]

    def _examples(self, look: Look) -> list[Example]:
        notes = self._played(look)
        f0_hz = render(notes._replace(duration_s=0.9 * notes.duration_s), frames(notes.offset_s[-1]))
        return [Example("Its degrees, as plain tones", sound.tone(hz_to_midi(f0_hz), ""))]

    def _about(self, look: Look) -> str:
        if not self._is_pooled:
            return "Each stem is a degree, in cents, and its bar is the standard deviation of the stays on it."
        return (
            f"Dots are the degrees of {self.scales['item'].nunique()} performances. Each stem is a degree of the "
            "group, in cents, and its bar is the 95% interval of that mean."
        )

    def _panels(self, look: Look) -> list[Panel]:
        return [Panel([lambda ax: self._draw(ax, look)], 42, above=1)]

    def _draw(self, ax: "Axes", look: Look) -> None:
        cents, percent = self.degrees["degree_cents"].to_numpy(float), 100 * self.degrees["share"].to_numpy(float)
        highest = percent.max()
        if self._is_pooled:
            low, high = (self.degrees[name].to_numpy(float) for name in ("low_cents", "high_cents"))
            own_percent = 100 * self.scales["share"].to_numpy(float)
            ax.scatter(self.scales["degree_cents"], own_percent, 4, drawing.BLUE, alpha=0.4, linewidths=0)
            highest = max(highest, np.quantile(own_percent, 0.99))
        else:
            low, high = (cents + sign * self.degrees["spread_cents"].to_numpy(float) for sign in (-1, 1))
        ax.vlines(cents, 0, percent, drawing.INK, lw=1.2)
        ax.hlines(percent, low, high, drawing.INK, lw=1.2)
        ax.scatter(cents, percent, 10, drawing.INK, zorder=3)
        is_raised = False
        for at, own_cents in enumerate(cents):
            is_raised = at > 0 and own_cents - cents[at - 1] < _CROWDED_CENTS and not is_raised
            height = max(percent[at], percent[at - 1] * is_raised) + highest * (0.03 + 0.08 * is_raised)
            label = f"{round(own_cents)}".replace("-", "−")
            drawing.write(ax, own_cents, height, label, ha="center", va="bottom", bbox=_OVER_DOTS)
        ax.set(xlim=_LIMITS_CENTS, ylim=(0, 1.2 * highest), xlabel="Cents above the tonic", ylabel="Share of time (%)")
        ax.set_xticks(np.arange(0, 1200, 100 if look.width_mm > 110 else 200))
        ax.grid(axis="x", color=drawing.GRID, lw=0.4)
        ax.set_axisbelow(True)
        ax.spines[["top", "right"]].set_visible(False)


def _members(store: Store, column: str, cell: str) -> pd.DataFrame:
    """The items with that cell, without copies: as the run grouped them, if it did."""
    from tercio.styles.pools import DECADE, decades

    store.require("items", "items")
    items = store.listed("items").to_pandas(integer_object_nulls=True)
    if store.has("pooled_items") and len(pooled := store.frame("pooled_items", "column", column)):
        names = pooled["item"][pooled["group"] == cell]
        if len(names):
            return items.loc[items["item"].isin(names), ["item", "recording"]]
    if column not in items and column != DECADE:
        raise InputError(f"the items have no column {column[:40]!r}; they have {', '.join(items.columns)}")
    cells = items[column] if column in items else decades(items)
    members = items.loc[cells.notna() & (cells.astype(str) == cell) & items["copy_of"].isna(), ["item", "recording"]]
    if not len(members):
        raise InputError(f"no item has the {column} {cell[:200]!r}")
    return members


def _scales_of(store: Store, members: pd.DataFrame) -> pd.DataFrame:
    """From the table; but found now where that was not built, or has yet to take up a correction."""
    if len(members) > _MOST_MEASURED:
        store.require("scales", "styles")

    def is_current(recording: str) -> bool:
        news = {row.kind for row in store.corrections(recording, only_new=True)}
        return store.has("scales") and not news & _CHANGE_THE_SCALE

    is_stored = members["recording"].map(is_current).astype(bool)
    parts = [store.frame("scales", "item", *members["item"][is_stored])] if is_stored.any() else []
    parts += [_found_now(Item(store, name)) for name in members["item"][~is_stored]]
    return pd.concat(parts, ignore_index=True)


def _found_now(item: Item) -> pd.DataFrame:
    from tercio.styles.scales import find_scale

    found = find_scale(midi_to_hz(item.contour[1]), tonic_hz=float(midi_to_hz(item.tonic_midi)))
    table = pd.DataFrame({"item": item.name, "recording": item.recording, **found._asdict()})
    table = table.assign(cadence_share=np.nan, start_s=item.start_s, end_s=item.end_s)
    return table.round({name: 1 if name.endswith("_cents") else 4 for name in found._fields})
