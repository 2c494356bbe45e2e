"""Items, phrases and notes with a user's corrections laid over them, in the order in which those were made.

pages/data/pending.ts shows the same before a run, and both are tested on tests/corrections/cases.json.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

from tercio.corrections.kinds import Correction

# What is left of a neighbour that gives way is dropped if it is shorter than anything of its kind that Tercio finds.
_SHORTEST_NOTE_S = 0.03
_SHORTEST_PHRASE_S = 0.25
_SHORTEST_ITEM_S = 1.0
SAME_CUT_S = 1.0  # a cut this near to one that is there already is that cut


class Piece(NamedTuple):
    """An item, a phrase or a note."""

    start_s: float
    end_s: float
    value: Any = None  # a phrase's letter, a note's MIDI pitch, or whatever an item carries along
    is_users: bool = False  # also if only one of its ends has been moved


def corrected_notes(notes: list[Piece], corrections: Iterable[Correction]) -> list[Piece]:
    for row in corrections:
        if row.kind == "note":
            notes = _with(notes, row, float(row.value), _SHORTEST_NOTE_S)
        elif row.kind in ("no_note", "no_singing"):
            notes = _cleared(notes, row, _SHORTEST_NOTE_S)
    return notes


def corrected_phrases(phrases: list[Piece], corrections: Iterable[Correction]) -> list[Piece]:
    for row in corrections:
        if row.kind == "phrase":
            phrases = _with(phrases, row, _letter(row, phrases), _SHORTEST_PHRASE_S)
        elif row.kind == "no_phrase":
            phrases = _cleared(phrases, row, _SHORTEST_PHRASE_S)
    return phrases


def corrected_items(items: list[Piece], corrections: Iterable[Correction]) -> list[Piece]:
    """The first half of a split item, and the first of two that are joined, keep their value."""
    for row in corrections:
        if row.kind == "item":
            items = _with(items, row, None, _SHORTEST_ITEM_S)
        elif row.kind == "no_item":
            items = _cleared(items, row, _SHORTEST_ITEM_S)
        elif row.kind == "cut":
            items = _cut(items, row.start_s)
        elif row.kind == "no_cut":
            items = _joined(items, row)
    return items


def _cleared(pieces: list[Piece], row: Correction, shortest_s: float) -> list[Piece]:
    kept = []
    for piece in pieces:
        if piece.end_s <= row.start_s or piece.start_s >= row.end_s:
            kept.append(piece)
            continue
        sides = piece._replace(end_s=row.start_s, is_users=True), piece._replace(start_s=row.end_s, is_users=True)
        kept += [side for side in sides if side.end_s - side.start_s >= shortest_s]
    return kept


def _with(pieces: list[Piece], row: Correction, value: Any, shortest_s: float) -> list[Piece]:
    new = Piece(row.start_s, row.end_s, value, is_users=True)
    return sorted([*_cleared(pieces, row, shortest_s), new], key=lambda piece: piece.start_s)


def _letter(row: Correction, phrases: list[Piece]) -> str | None:
    """That of the phrase which it was said to be like, whatever that is by now; or else the one written."""
    like_s = row.other_middle_s
    alike = (each.value for each in phrases if like_s is not None and each.start_s <= like_s < each.end_s)
    return next(alike, None) or row.value or None


def _cut(items: list[Piece], time_s: float) -> list[Piece]:
    parted = []
    for item in items:
        if item.start_s + SAME_CUT_S < time_s < item.end_s - SAME_CUT_S:
            parted += [item._replace(end_s=time_s, is_users=True), Piece(time_s, item.end_s, is_users=True)]
        else:
            parted.append(item)
    return parted


def _joined(items: list[Piece], row: Correction) -> list[Piece]:
    """The items on either side of a gap that the row touches become one."""
    joined: list[Piece] = []
    for item in items:
        if joined and joined[-1].end_s - SAME_CUT_S <= row.end_s and row.start_s <= item.start_s + SAME_CUT_S:
            joined[-1] = joined[-1]._replace(end_s=item.end_s, is_users=True)
        else:
            joined.append(item)
    return joined
