"""A recording's items, and the copies among them, after the user's corrections."""

from collections.abc import Callable
from typing import Any

from tercio.copies.sets import Copy
from tercio.corrections import KINDS_BY_TOPIC
from tercio.corrections.spans import SAME_CUT_S, Piece, corrected_items
from tercio.steps import Source
from tercio.steps.items.stretches import BY_USER, Cutting, Stretch, nearest

Cut = tuple[float, float, bool]
_Spot = tuple[int, str]  # an item, as the number of its recording and its own key


def recut(stretches: list[Stretch], recording: Source, duration_s: float) -> list[Stretch]:
    """No stretches mean the whole recording, before and after."""
    rows = [row for row in recording.corrections if row.kind in KINDS_BY_TOPIC["items"]]
    before = [Piece(each.start_s, each.end_s, each) for each in stretches] or [Piece(0.0, duration_s)]
    if (after := corrected_items(before, rows)) == before:
        return stretches
    kept = [piece for piece in after if piece.start_s < duration_s]
    return [
        Stretch(
            str(number), start_s, min(end_s, duration_s), BY_USER, None, _cells(Piece(start_s, end_s, old), stretches)
        )
        if is_users
        else old._replace(key=str(number))
        for number, (start_s, end_s, old, is_users) in enumerate(kept, 1)
        if old or is_users
    ]


def _cells(piece: Piece, before: list[Stretch]) -> dict[str, Any]:
    """An item that was moved keeps what its list says of it, if most of it is where it was."""

    def is_the_same(old: Stretch) -> bool:
        shared_s = min(piece.end_s, old.end_s) - max(piece.start_s, old.start_s)
        return 2 * shared_s > max(piece.end_s - piece.start_s, old.end_s - old.start_s)

    old = piece.value or next(filter(is_the_same, before), None)
    return old.cells if old else {}


def unsettled(cuts: list[Cut], recording: Source) -> list[Cut]:
    """Those that the user has said nothing of."""
    said = [row for row in recording.corrections if row.kind in KINDS_BY_TOPIC["items"]]
    return [
        cut for cut in cuts if not any(row.start_s - SAME_CUT_S <= cut[0] <= row.end_s + SAME_CUT_S for row in said)
    ]


def with_users_tonics(stretches: list[Stretch], recording: Source) -> list[Stretch]:
    tonics_hz = {
        nearest(stretches, row.middle_s).key: float(row.value) for row in recording.corrections if row.kind == "tonic"
    }
    return [
        each._replace(cells=each.cells | {"tonic_hz": tonics_hz[each.key]}, has_users_tonic=True)
        if each.key in tonics_hz
        else each
        for each in stretches
    ]


def corrected_copies(
    copies: list[Copy], recordings: list[Source], cuttings: list[Cutting]
) -> tuple[list[Copy], Callable[[Copy], bool]]:
    """The copies after what the user has confirmed and refused, and a test of which are the user's."""
    numbers = {each.name: number for number, each in enumerate(recordings)}

    def spot(number: int, start_s: float, end_s: float) -> _Spot:
        return number, nearest(cuttings[number].stretches, (start_s + end_s) / 2).key

    def ends(copy: Copy) -> frozenset[_Spot]:
        return frozenset((spot(*copy[:3]), spot(*copy[3:6])))

    confirmed: set[frozenset[_Spot]] = set()
    for row in sorted((row for each in recordings for row in each.corrections), key=lambda row: row.turn):
        if row.other_recording in numbers:
            assert row.other_start_s is not None and row.other_end_s is not None  # the file's reader sees to it
            own = numbers[row.recording], row.start_s, row.end_s
            other = numbers[row.other_recording], row.other_start_s, row.other_end_s
            pair = frozenset((spot(*own), spot(*other)))
            if row.kind == "no_copy":  # nor is it a copy of the other's copies
                take = {end for copy in copies if spot(*other) in ends(copy) for end in ends(copy)} - {spot(*own)}
                copies = [copy for copy in copies if not (spot(*own) in ends(copy) and ends(copy) & take)]
            elif len(pair) == 2:
                confirmed.add(pair)
                if pair not in map(ends, copies):
                    a, b = sorted([own, other])
                    copies = sorted([*copies, Copy(*a, *b, speed=(a[2] - a[1]) / (b[2] - b[1]))])
    return copies, lambda copy: bool(confirmed) and ends(copy) in confirmed
