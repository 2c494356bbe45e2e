"""A melody with every ornament written out."""

import numpy as np

from tercio.melody import Notes, frames, hz_to_midi
from tercio.notes import transcribe
from tercio.ornaments.names import SAME_PITCH_SEMITONES
from tercio.ornaments.overlay import frame_spans
from tercio.ornaments.scoops import without_scoops
from tercio.ornaments.swings import with_upper_swings

_NOTE_COST_S = 0.015  # the price at which transcriptions of flamenco were met best
_LEAST_SWING_SEMITONES = 0.85  # a narrow semitone
_SAME_START_S = 0.06  # between a start here and in the skeleton
_DENT_SEMITONES = 1.2
_DENT_REACH = frames(0.08)


def detailed_notes(
    skeleton: Notes, f0_hz: np.ndarray, loudness_db: np.ndarray | None, onset: np.ndarray | None
) -> Notes:
    """The notes at a low price for each, and the swings to an upper neighbour that even so are left over."""
    midi, cheap = hz_to_midi(f0_hz), transcribe(f0_hz, loudness_db, onset=onset, note_cost_s=_NOTE_COST_S)
    if not len(cheap.midi):
        return cheap
    notes = without_scoops(_without_idle_cuts(cheap, skeleton, midi), midi)
    return with_upper_swings(notes, f0_hz, least_semitones=_LEAST_SWING_SEMITONES)


def _without_idle_cuts(notes: Notes, skeleton: Notes, midi: np.ndarray) -> Notes:
    """Two notes of one pitch are one, unless the skeleton, a gap or a dent in the pitch parts them."""
    first, last = frame_spans(notes)
    before, after = (np.searchsorted(skeleton.onset_s, notes.onset_s + way * _SAME_START_S) for way in (-1, 1))
    is_same = np.abs(np.diff(notes.midi, prepend=np.inf)) < SAME_PITCH_SEMITONES
    is_idle = is_same & (before == after) & (first == np.roll(last, 1))
    for at in np.flatnonzero(is_idle):
        around = midi[max(first[at] - _DENT_REACH, 0) : first[at] + _DENT_REACH]
        is_idle[at] = notes.midi[at] - np.nanmin(around) < _DENT_SEMITONES
    whole = np.cumsum(~is_idle) - 1
    duration_s = np.bincount(whole, notes.duration_s)
    return Notes(notes.onset_s[~is_idle], duration_s, np.bincount(whole, notes.duration_s * notes.midi) / duration_s)
