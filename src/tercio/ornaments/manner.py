"""Whether a transcriber would write a performance's ornaments out, or write plain notes and put signs over them.

The limits lie between the verses of `solea` on one side, and the trained half of `minyo` and `solo` on the other.
"""

import numpy as np

from tercio.melody import Notes, hz_to_midi, runs
from tercio.ornaments.names import SAME_PITCH_SEMITONES
from tercio.ornaments.overlay import frame_spans, rows_under

_WIDEST_STEP_SEMITONES = 2.4
_LONGEST_GAP_S = 0.2  # in a move from one note to the next
_PLUNGE_SEMITONES = 2.0  # below the note that is being sung
_LEAST_ADDED_STEPS_PER_S = 0.7
_LEAST_MELODIC_STEPS_PER_S = 1.0
_NEARBY_NOTES = 30  # either way, so that a singer may drift
_ON_PITCH_SEMITONES = 0.3
_LEAST_HELD_SHARE = 0.04  # of the time of the nearby notes, for a pitch to be one of the melody's


def is_florid(skeleton: Notes, detail: Notes, f0_hz: np.ndarray) -> bool:
    """Whether the ornaments are heard as melody: they are many, go by step, and keep to the melody's own pitches.

    A few ornaments are as likely to be slips. Leaps, plunges and swings to nowhere are a manner of singing one note.
    """
    if not len(skeleton.midi) or not len(detail.midi):
        return False
    sung_s, (is_step, is_leap) = skeleton.duration_s.sum(), _moves(detail)
    is_melodic = _is_on_a_held_pitch(detail, skeleton)
    return bool(
        is_step.sum() - _moves(skeleton)[0].sum() >= _LEAST_ADDED_STEPS_PER_S * sung_s
        and np.sum(is_step & is_melodic[:-1] & is_melodic[1:]) >= _LEAST_MELODIC_STEPS_PER_S * sung_s
        and is_step.sum() > is_leap.sum() + _plunges(skeleton, f0_hz)
    )


def _moves(notes: Notes) -> tuple[np.ndarray, np.ndarray]:
    """From each note to the next, whether the melody steps, and whether it leaps."""
    size = np.abs(np.diff(notes.midi)) * (notes.rest_s[:-1] <= _LONGEST_GAP_S)
    return (size >= SAME_PITCH_SEMITONES) & (size <= _WIDEST_STEP_SEMITONES), size > _WIDEST_STEP_SEMITONES


def _is_on_a_held_pitch(detail: Notes, skeleton: Notes) -> np.ndarray:
    own = rows_under(skeleton, detail.onset_s, detail.offset_s)
    nearby = own[:, None] + np.arange(2 * _NEARBY_NOTES + 1)
    duration_s, midi = (np.pad(each, _NEARBY_NOTES)[nearby] for each in (skeleton.duration_s, skeleton.midi))
    held_s = np.sum(duration_s * (np.abs(midi - detail.midi[:, None]) < _ON_PITCH_SEMITONES), axis=1)
    is_own_note = np.abs(detail.midi - skeleton.midi[own]) < SAME_PITCH_SEMITONES
    return np.asarray(is_own_note | (held_s >= _LEAST_HELD_SHARE * duration_s.sum(axis=1)))


def _plunges(skeleton: Notes, f0_hz: np.ndarray) -> int:
    spans = zip(*frame_spans(skeleton), skeleton.midi)
    return sum(len(runs(hz_to_midi(f0_hz[first:last]) < midi - _PLUNGE_SEMITONES)) for first, last, midi in spans)
