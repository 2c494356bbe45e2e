"""From the skeleton and the contour to the notes that a transcriber would write."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np
from scipy import ndimage

from tercio.melody import FRAME_S, Notes, Span, frames, hz_to_midi
from tercio.ornaments.detail import detailed_notes
from tercio.ornaments.manner import is_florid
from tercio.ornaments.names import FIGURES, SAME_PITCH_SEMITONES, find_ornaments
from tercio.ornaments.overlay import frame_spans, overlaid, rows_under
from tercio.ornaments.scoops import without_scoops
from tercio.ornaments.swings import with_upper_swings
from tercio.styles.scales import Tuning, find_tuning, on_scale

_LEAST_FLICK_SEMITONES = 3.5  # a swing this high is written in any manner
_LONGEST_SMALL_S = 0.2
# How far a note is moved to a degree. Florid notes only aim at theirs; a plain one that is further off was sung so.
_FLORID_REACH_SEMITONES = 0.6
_PLAIN_REACH_SEMITONES = 0.2
_SYLLABLE_REACH = frames(0.05)
_SURE_SYLLABLE = 0.5


class FineNotes(NamedTuple):
    """The arrays have a value for each of ``notes``."""

    notes: Notes
    note: np.ndarray  # the row in the skeleton of the note that it belongs to
    ornament: list[str | None]  # that it is part of, or is sung with
    is_small: np.ndarray  # a quick part of a figure, which an edition prints as a small note
    ornaments: list[Span]  # all of them, written out or not


def find_fine_notes(
    skeleton: Notes,
    f0_hz: np.ndarray | None = None,
    loudness_db: np.ndarray | None = None,
    *,
    onset: np.ndarray | None = None,
    manner: Literal["auto", "florid", "plain"] = "auto",
    is_fixed: np.ndarray | None = None,
    cuts_s: Sequence[float] = (),
) -> FineNotes:
    """Every pitch that a transcriber would write, on the singer's own scale, and the ornaments by name.

    Parameters
    ----------
    skeleton
        The notes that `tercio.notes.transcribe` makes of ``f0_hz``, ``loudness_db`` and ``onset``. Without a pitch
        track they stay as they are, and only their figures are named.
    manner
        ``florid`` writes every ornament out, and ``plain`` only names it. ``auto`` chooses for each performance.
    is_fixed
        For each note of the skeleton, whether it is to stay exactly as it is.
    cuts_s
        Where one performance gives way to the next. Each has its own scale and manner.
    """
    if f0_hz is None or not len(skeleton.midi):
        return _named(skeleton, np.arange(len(skeleton.midi)), find_ornaments(skeleton))
    f0_hz = np.pad(f0_hz, (0, max(frames(skeleton.offset_s.max()) - len(f0_hz), 0)))
    loudness_db, onset = (
        None if each is None else np.pad(each, (0, len(f0_hz) - len(each)), "edge") for each in (loudness_db, onset)
    )
    detail, plain = detailed_notes(skeleton, f0_hz, loudness_db, onset), _plain_notes(skeleton, f0_hz)
    written, in_full = [], []
    for span_s in pairwise([0, *cuts_s, (len(f0_hz) + 1) * FRAME_S]):
        own, own_detail = skeleton.between(*span_s), detail.between(*span_s)
        # The skeleton's degrees include those that the voice only passes through, and the contour's do not.
        in_full.append(_tuned(own_detail, find_tuning(own), _FLORID_REACH_SEMITONES))
        if manner == "florid" or (manner == "auto" and is_florid(own, own_detail, f0_hz)):
            written.append(in_full[-1])
        else:
            written.append(_tuned(plain.between(*span_s), _held_tuning(f0_hz, *span_s), _PLAIN_REACH_SEMITONES))
    notes, full = _end_to_end(written), _end_to_end(in_full)
    ornaments = find_ornaments(full, f0_hz, None if onset is None else _starts_syllable(full, onset))
    if is_fixed is not None and is_fixed.all():
        return _named(skeleton, np.arange(len(skeleton.midi)), ornaments)
    if is_fixed is not None:
        notes = overlaid(notes, skeleton.take(is_fixed))
    return _named(notes, rows_under(skeleton, notes.onset_s, notes.offset_s), ornaments)


def _plain_notes(skeleton: Notes, f0_hz: np.ndarray) -> Notes:
    notes = without_scoops(skeleton, hz_to_midi(f0_hz))
    return with_upper_swings(notes, f0_hz, least_semitones=_LEAST_FLICK_SEMITONES)


def _held_tuning(f0_hz: np.ndarray, start_s: float, end_s: float) -> Tuning:
    tuning = find_tuning(f0_hz[frames(start_s) : frames(end_s)])
    return tuning._replace(onset_s=tuning.onset_s + start_s)


def _tuned(notes: Notes, tuning: Tuning, reach_semitones: float) -> Notes:
    """Each note on the degree within its reach. Of two neighbours that would so become one pitch, the nearer has it."""
    degree_midi = on_scale(tuning, notes.onset_s, notes.midi)
    away = np.abs(degree_midi - notes.midi)
    would_merge = (np.abs(np.diff(degree_midi)) < SAME_PITCH_SEMITONES) & (
        np.abs(np.diff(notes.midi)) >= SAME_PITCH_SEMITONES
    )
    further = np.flatnonzero(would_merge) + (np.diff(away) > 0)[would_merge]
    away[further] = np.inf
    return notes._replace(midi=np.where(away <= reach_semitones, degree_midi, notes.midi))


def _end_to_end(parts: list[Notes]) -> Notes:
    """Performances of different manners may both claim the moment of their cut. The later one has it."""
    notes = Notes(*np.hstack(parts))
    notes = notes._replace(duration_s=np.minimum(notes.duration_s, np.diff(notes.onset_s, append=np.inf)))
    return notes.take(notes.duration_s > 0)


def _starts_syllable(notes: Notes, onset: np.ndarray) -> np.ndarray:
    return np.asarray(ndimage.maximum_filter1d(onset, 2 * _SYLLABLE_REACH + 1)[frame_spans(notes)[0]] > _SURE_SYLLABLE)


def _named(notes: Notes, note: np.ndarray, ornaments: list[Span]) -> FineNotes:
    """A note has the ornament that it shares most time with, if that is half of either."""
    if not ornaments:
        return FineNotes(notes, note, [None] * len(note), np.zeros(len(note), dtype=bool), [])
    start_s, end_s = np.array([span[:2] for span in ornaments]).T
    nearest = rows_under(Notes(start_s, end_s - start_s, start_s), notes.onset_s, notes.offset_s)
    shared_s = np.minimum(notes.offset_s, end_s[nearest]) - np.maximum(notes.onset_s, start_s[nearest])
    has_it = shared_s >= np.minimum(notes.duration_s, (end_s - start_s)[nearest]) / 2
    names = [ornaments[at].label if is_its else None for at, is_its in zip(nearest, has_it)]
    is_within = (shared_s > notes.duration_s / 2) & (notes.duration_s <= _LONGEST_SMALL_S)
    return FineNotes(
        notes, note, names, is_within & np.array([name in FIGURES for name in names], dtype=bool), ornaments
    )
