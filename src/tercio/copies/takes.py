"""From fingerprints to copies: follow each lead on the pitch tracks, and keep what proves to be one take."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

import numpy as np

from tercio.copies.evidence import best_part, is_one_take, shared_s, shared_share
from tercio.copies.following import Overlay, follow
from tercio.copies.index import Lead, find_leads
from tercio.copies.landmarks import Fingerprint, to_cents
from tercio.copies.sets import Copy, with_implied
from tercio.melody import FRAME_S, frames

_ENOUGH_S = 8.0  # of shared voice; other singings keep close together for a few seconds at most
_ENOUGH_SHARE = 0.5  # or so much of a short recording's voice
_LEAST_S = 1.5  # but never less than this
_ENOUGH_IN_ONE_S = 12.0  # within one recording, where a studio may have pasted a line
_LEAST_SHARE_IN_ONE = 0.85  # of the frames, or it may be another verse sung over a pasted backing
_SAME_PLACE_FRAMES = 6  # a lead so near to what has been followed is part of it
_SAME_STRETCH_S = 0.2  # two pieces so near to one even stretch are one copy
_STRAY_VOICE_S = 1.0  # no more than this between a copy and the end of a recording, and the copy runs to that end
_PATIENCE = 8  # times the shorter recording's length may be followed in vain; a loop has no end of leads
_KEPT_TRACKS = 4


class _Track(NamedTuple):
    cents: np.ndarray
    voiced_s: float


def find_copies(fingerprints: Sequence[Fingerprint], track_of: Callable[[int], np.ndarray]) -> list[Copy]:
    """Every pair of places that hold one take, sorted, with ``a <= b``.

    Parameters
    ----------
    fingerprints
        One for each recording. That of an empty track leaves a recording out.
    track_of
        Loads the pitch track of a recording, given its place in ``fingerprints``. It is asked only for likely copies.
    """

    @lru_cache(_KEPT_TRACKS)
    def load(recording: int) -> _Track:
        cents = to_cents(track_of(recording))
        return _Track(cents, np.count_nonzero(~np.isnan(cents)) * FRAME_S)

    found = []
    for (a, b), leads in groupby(find_leads(fingerprints), key=lambda lead: (lead.a, lead.b)):
        track_a, track_b = load(a), load(b)
        enough_s = np.clip(_ENOUGH_SHARE * min(track_a.voiced_s, track_b.voiced_s), _LEAST_S, _ENOUGH_S)
        overlays = _proven(track_a.cents, track_b.cents, leads, _ENOUGH_IN_ONE_S if a == b else enough_s)
        if a == b:
            overlays = (overlay for overlay in overlays if shared_share(overlay) >= _LEAST_SHARE_IN_ONE)
        for copy in _joined(_as_copy(a, b, overlay) for overlay in overlays):
            found += _without_overlap(copy) if a == b else [_to_the_ends(copy, track_a.cents, track_b.cents)]
    return sorted(_rounded(copy) for copy in with_implied(found))


def _proven(a: np.ndarray, b: np.ndarray, leads: Iterable[Lead], enough_s: float) -> Iterator[Overlay]:
    followed: list[tuple[int, np.ndarray]] = []  # a first frame of a, and b's frame for each from there on
    patience = _PATIENCE * min(len(a), len(b))
    for lead in leads:
        if any(_lies_on(lead, *path) for path in reversed(followed)):
            continue
        if (whole := follow(a, b, lead.frame_a, lead.frame_b, lead.cents)) is None:
            continue
        overlay = best_part(whole)
        followed.append((whole.frame_a[0], whole.frame_b))
        if shared_s(overlay) >= enough_s and is_one_take(overlay):
            yield overlay
        elif (patience := patience - len(whole.frame_a)) < 0:
            return


def _lies_on(lead: Lead, first_a: int, frames_b: np.ndarray) -> bool:
    at = lead.frame_a - first_a
    return bool(0 <= at < len(frames_b) and abs(frames_b[at] - lead.frame_b) <= _SAME_PLACE_FRAMES)


def _as_copy(a: int, b: int, overlay: Overlay) -> Copy:
    """The speed is told by the pitch, which a few seconds give more exactly than they give the tempo."""
    start_a_s, end_a_s = (overlay.frame_a[[0, -1]] * FRAME_S).tolist()
    start_b_s, end_b_s = (overlay.frame_b[[0, -1]] * FRAME_S).tolist()
    return Copy(a, start_a_s, end_a_s, b, start_b_s, end_b_s, 2 ** (overlay.interval_cents / 1200))


def _joined(pieces: Iterable[Copy]) -> list[Copy]:
    """Pieces of one even stretch as one copy: damage or a long interlude may have parted them."""
    joined: list[Copy] = []
    for piece in sorted(pieces):
        for number, copy in enumerate(joined):
            pace = (copy.end_b_s - copy.start_b_s) / (copy.end_a_s - copy.start_a_s)
            if abs(copy.end_b_s + pace * (piece.start_a_s - copy.end_a_s) - piece.start_b_s) <= _SAME_STRETCH_S:
                if piece.end_a_s > copy.end_a_s:
                    joined[number] = copy._replace(end_a_s=piece.end_a_s, end_b_s=piece.end_b_s)
                break
        else:
            joined.append(piece)
    return joined


def _to_the_ends(copy: Copy, a: np.ndarray, b: np.ndarray) -> Copy:
    """With the introduction and the close, where nobody sings between the copy and an end of either recording."""

    def is_unsung(from_a_s: float, from_b_s: float, length_a_s: float) -> bool:
        spans = (a, from_a_s, from_a_s + length_a_s), (b, from_b_s, from_b_s + length_a_s / copy.speed)
        voiced = (~np.isnan(cents[frames(start_s) : frames(end_s)]) for cents, start_s, end_s in spans)
        return max(int(each.sum()) for each in voiced) <= frames(_STRAY_VOICE_S)

    before_s = min(copy.start_a_s, copy.start_b_s * copy.speed)
    start_a_s, start_b_s = copy.start_a_s - before_s, max(copy.start_b_s - before_s / copy.speed, 0.0)
    if is_unsung(start_a_s, start_b_s, before_s):
        copy = copy._replace(start_a_s=start_a_s, start_b_s=start_b_s)
    after_s = min((len(a) - 1) * FRAME_S - copy.end_a_s, ((len(b) - 1) * FRAME_S - copy.end_b_s) * copy.speed)
    if is_unsung(copy.end_a_s, copy.end_b_s, after_s):
        copy = copy._replace(end_a_s=copy.end_a_s + after_s, end_b_s=copy.end_b_s + after_s / copy.speed)
    return copy


def _without_overlap(copy: Copy) -> list[Copy]:
    """A take that comes thrice in a row on one tape overlaps its own copy; it is cut where each time begins."""
    lag_s = copy.start_b_s - copy.start_a_s
    edges_a_s = [*np.arange(copy.start_a_s, copy.end_a_s - _LEAST_S, max(lag_s, _LEAST_S)).tolist(), copy.end_a_s]
    edges_b_s = np.interp(edges_a_s, [copy.start_a_s, copy.end_a_s], [copy.start_b_s, copy.end_b_s]).tolist()
    return [
        Copy(copy.a, edges_a_s[n], edges_a_s[n + 1], copy.b, edges_b_s[n], edges_b_s[n + 1], copy.speed)
        for n in range(len(edges_a_s) - 1)
    ]


def _rounded(copy: Copy) -> Copy:
    a, start_a_s, end_a_s, b, start_b_s, end_b_s, speed = copy
    return Copy(a, round(start_a_s, 2), round(end_a_s, 2), b, round(start_b_s, 2), round(end_b_s, 2), round(speed, 4))
