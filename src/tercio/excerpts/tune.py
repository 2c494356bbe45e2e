"""A tune, or a catalogued work: its template, and how each performance lies on it."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from tercio.corrections.kinds import KINDS_BY_TOPIC
from tercio.errors import InputError
from tercio.excerpts import drawing
from tercio.excerpts.drawing import shortened
from tercio.excerpts.excerpt import Example, Excerpt
from tercio.excerpts.figure import Panel
from tercio.excerpts.look import Look
from tercio.excerpts.passage import WAITING_KINDS, Item
from tercio.excerpts.store import Row, Store
from tercio.formats.sheet import as_read
from tercio.melody import Span, hz_to_midi, letters, midi_to_hz
from tercio.notation import Line
from tercio.notation.document import MARK_COLOUR

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CHANGE_THE_TEMPLATE = {*KINDS_BY_TOPIC["notes"], *KINDS_BY_TOPIC["phrases"], "no_singing", "tonic", "other_tune"}
_ROWS_DRAWN = 24
_PLAYED = 8
_ROW_MM = 3.2
_LINE_GAP = 0.02  # of the template's length
_USUAL_SHARE = 0.5  # a note that fewer of its line's singers sing is written small
_SAME_NOTE_CENTS = 60
_FAR_CENTS = 160
# Much lower, lower, the same, higher, much higher. The far ones are the darkest, for print in grey.
_APART_COLOURS = np.array(["#08519C", "#9ECAE1", "#E3E3E3", "#FDAE6B", "#B63E00"])


class Aligned(NamedTuple):
    """One tune's rows of ``tune_templates``, ``tune_alignments`` and ``tune_forms``."""

    template: pd.DataFrame
    alignments: pd.DataFrame
    forms: pd.DataFrame


class Tune(Excerpt):
    """``kind`` is ``tune`` or ``work``. Performances come in order of their likeness to the template."""

    _steady_s = 0  # a consensus has no glides

    def __init__(self, store: Store, kind: str, name: int | str) -> None:
        super().__init__(store)
        store.require(*(("item_tunes", "similarity") if kind == "tune" else ("items", "items")))
        if not (members := [row for row in store.rows("items", kind, name) if not row.get("copy_of")]):
            raise InputError(f"there is no {kind} {name!r}")
        recordings = {row["recording"] for row in members}
        news = {row.kind for each in recordings for row in store.corrections(each, only_new=True)}
        tables = [f"{kind}_{part}" for part in ("templates", "alignments", "forms")]
        stored = Aligned(*(store.frame(table, kind, name) for table in tables)) if all(map(store.has, tables)) else None
        if stored is None or not len(stored.template) or news & _CHANGE_THE_TEMPLATE:
            kept = _not_taken_out(store, members) if kind == "tune" else members
            stored = _aligned_now([Item(store, row["item"]) for row in kept], f"{kind} {name}")
        self.template, self.alignments, forms = (each.drop(columns=kind, errors="ignore") for each in stored)
        self.forms = forms.sort_values(["cost_cents", "item"], ignore_index=True)
        self.tonic_midi = float(hz_to_midi(self.forms["tonic_hz"][0]))
        self.title = f"Tune {name}{_shared_work(members)}" if kind == "tune" else str(name)
        self._stem = f"{kind}-{name}"
        self._caution(*store.cautions(recordings, [*WAITING_KINDS, "same_tune", "work", *KINDS_BY_TOPIC["copies"]]))

    @property
    def items(self) -> list[Item]:
        """Its performances."""
        return self._first(len(self.forms))

    def table(self) -> pd.DataFrame:
        """Returns a row for each note that is sung, with the template's note at its ``position`` beside it."""
        template = self.template[["position", "cents", "second_cents", "spread_cents", "share"]].astype(
            {"position": "Int64"}
        )
        template = template.rename(columns=lambda name: name if name == "position" else f"template_{name}")
        return self.alignments.merge(template, "left", "position").merge(self.forms[["item", "form"]], "left", "item")

    def _first(self, count: int) -> list[Item]:
        return [Item(self._store, name) for name in self.forms["item"][:count]]

    def _lines(self, look: Look) -> list[Line]:
        """A second version follows its line, with the notes that differ in colour."""
        lines = []
        for number, notes in self.template.groupby("line"):
            cents, second, duration_s, share = notes[["cents", "second_cents", "duration_s", "share"]].to_numpy(float).T
            first = Line(cents, duration_s, is_ornament=share < _USUAL_SHARE * share.max(), label=letters(number - 1))
            lines.append(first)
            if not np.isnan(second).any():
                differs = np.abs(second - cents) >= _SAME_NOTE_CENTS
                lines.append(first._replace(cents=second, is_marked=differs, label=f"{first.label}\u2032"))
        return lines

    def _examples(self, look: Look) -> list[Example]:
        return [item.example(_label(item)) for item in self._first(look.most or _PLAYED)]

    def _about(self, look: Look) -> str:
        count, rows = len(self.forms), look.most or _ROWS_DRAWN
        which = "each performance" if count <= rows else f"each of the {rows} most typical"
        return (
            f"Above, the template of {count} performances (bars, paler where fewer sing the note), its spread (band) "
            f"and the notes sung on it (dots). Below, {which} with its form: grey agrees with the template, orange is "
            f"higher and blue lower, dark by more than {_FAR_CENTS} cents, and white is not sung."
        )

    def _about_notation(self, look: Look) -> str:
        return f"The notation is the template of {len(self.forms)} performances." * (look.show == "notation")

    def _note(self, lines: list[Line], look: Look) -> str:
        has_versions = self.template["second_cents"].notna().any()
        return super()._note(lines, look) + " The notes of a line's second version are in colour." * int(has_versions)

    def _panels(self, look: Look) -> list[Panel]:
        items = self._first(look.most or _ROWS_DRAWN)
        left_mm, right_mm = max(0.24 * look.width_mm, 15), 0.13 * look.width_mm
        longest = round(left_mm / 1.2)
        labels = [shortened(_label(item), longest) for item in items]
        return [
            Panel([lambda ax: self._draw(ax, look)], 42, below=1, left=left_mm, right=right_mm),
            Panel(
                [lambda ax: self._draw_rows(ax, labels, longest // 2)], _ROW_MM * len(items), 1, 4, left_mm, right_mm
            ),
        ]

    def _edges(self) -> tuple[np.ndarray, np.ndarray]:
        """Where each of the template's notes starts and ends. Long ones are shortened, so that quick ones show."""
        width = np.sqrt(self.template["duration_s"].to_numpy(float))
        right = np.cumsum(width) + (self.template["line"].to_numpy(int) - 1) * _LINE_GAP * width.sum()
        return right - width, right

    def _draw(self, ax: "Axes", look: Look) -> None:
        left, right = self._edges()
        cents, spread, share = (self.template[name].to_numpy(float) for name in ("cents", "spread_cents", "share"))
        sung = self.alignments.dropna(subset="position")
        position, sung_cents = sung["position"].to_numpy(int), sung["cents"].to_numpy(float)
        across = (pd.factorize(sung["item"])[0] + 1) / (len(self.forms) + 1)  # each singer has a place within a note
        ax.bar(left, 2 * spread, right - left, cents - spread, align="edge", color=drawing.NOTE, alpha=0.6, lw=0)
        ax.scatter(left[position] + across * (right - left)[position], sung_cents, 1.5, drawing.BLUE, linewidths=0)
        ax.hlines(cents, left, right, [(0, 0, 0, 0.25 + 0.75 * each) for each in share.clip(0, 1)], lw=1.8)
        second = self.template["second_cents"].to_numpy(float)
        differs = np.abs(second - cents) >= _SAME_NOTE_CENTS
        ax.hlines(second[differs], left[differs], right[differs], MARK_COLOUR, lw=1.8)
        lines = self.template["line"].to_numpy(int)
        spans = [Span(left[lines == n][0], right[lines == n][-1], letters(n - 1)) for n in np.unique(lines)]
        drawing.brackets(ax, spans, 0, right[-1])
        drawing.cents_axis(ax, drawing.range_cents(cents, second[differs], tracks=(sung_cents,)))
        ax.set(xlim=(0, right[-1]), xticks=[])
        drawing.name_pitches(ax, self._key(look))

    def _draw_rows(self, ax: "Axes", labels: list[str], longest_form: int) -> None:
        (left, right), cents = self._edges(), self.template["cents"].to_numpy(float)
        sung = self.alignments.dropna(subset="position")
        limits = [-_FAR_CENTS, -_SAME_NOTE_CENTS, _SAME_NOTE_CENTS, _FAR_CENTS]
        for row, (label, item, form) in enumerate(zip(labels, self.forms["item"], self.forms["form"].fillna(""))):
            own = sung[sung["item"] == item].groupby("position")["cents"].median()  # of all the times it is sung
            at = own.index.to_numpy(int)
            colours = _APART_COLOURS[np.digitize(own.to_numpy(float) - cents[at], limits)]
            ax.broken_barh(list(zip(left[at], (right - left)[at])), (row - 0.42, 0.84), facecolors=colours, lw=0)
            style = {"transform": ax.get_yaxis_transform(), "va": "center", "fontsize": "x-small"}
            drawing.write(ax, -0.008, row, label, ha="right", **style)
            drawing.write(ax, 1.008, row, shortened(form, longest_form), **style)
        ax.set(xlim=(0, right[-1]), ylim=(len(labels) - 0.5, -0.5))
        ax.set_axis_off()


def _label(item: Item) -> str:
    return ", ".join(filter(None, [item.name, item.credit]))


def _shared_work(members: list[Row]) -> str:
    """Named only if more than half are catalogued as it."""
    counts = pd.Series([row["work"] for row in members]).value_counts()
    return f" · {counts.index[0]}" if len(counts) and counts.iloc[0] > len(members) / 2 else ""


def _not_taken_out(store: Store, members: list[Row]) -> list[Row]:
    """Without those that the user has taken out since the last run."""

    def member_at(recording: str, time_s: float | None) -> Row | None:
        own = (row for row in members if as_read(row["recording"]) == recording)
        return next((row for row in own if row["start_s"] <= (time_s or 0) <= row["end_s"]), None)

    def stays(member: Row) -> bool:
        is_in = True
        for row in store.corrections(member["recording"], only_new=True):
            if row.kind in KINDS_BY_TOPIC["tunes"] and member_at(row.recording, row.middle_s) is member:
                is_about_ours = member_at(row.other_recording, row.other_middle_s) is not None
                is_in = is_about_ours if row.kind == "same_tune" else is_in and not is_about_ours
        return is_in

    return list(filter(stays, members))


def _aligned_now(items: list[Item], name: str) -> Aligned:
    """For results that have no templates, and for corrections that they have yet to take up."""
    from tercio.templates import consensus, form
    from tercio.templates.tonic import agreed_tonic_cents

    if not (items := [item for item in items if len(item.notes.midi)]):
        raise InputError(f"no performance of {name} has any notes")
    sung = [item.performance(trusts_corrected_lines=True) for item in items]
    template, alignments, versions = consensus(sung)
    keys_cents = np.array([each.key_cents for each in alignments])
    tonics_cents = 100 * np.array([item.tonic_midi for item in items]) - keys_cents
    is_users = np.array([item.cells.get("tonic_source") == "user" for item in items])
    tonic_cents = agreed_tonic_cents(list(tonics_cents[is_users] if is_users.any() else tonics_cents))
    notes = [
        pd.DataFrame({"item": item.name, "recording": item.recording, "time_s": item.notes.onset_s}).assign(
            position=pd.Series(aligned.position, dtype="Int64").where(aligned.position >= 0),
            cents=(100 * item.notes.midi - aligned.key_cents - tonic_cents).round(1),
            duration_s=item.notes.duration_s,
        )
        for item, aligned in zip(items, alignments)
    ]
    forms = {
        "item": [item.name for item in items],
        "form": [form(own, template, aligned) for own, aligned in zip(sung, alignments)],
        "cost_cents": [each.cost_cents for each in alignments],
        "tonic_hz": midi_to_hz((keys_cents + tonic_cents) / 100),
    }
    own = template._replace(cents=template.cents - tonic_cents, line=template.line + 1)
    columns = {"position": np.arange(len(own.cents)), **own._asdict()}
    columns["second_cents"] = versions.second_cents - tonic_cents
    return Aligned(pd.DataFrame(columns).round(3), pd.concat(notes, ignore_index=True), pd.DataFrame(forms))
