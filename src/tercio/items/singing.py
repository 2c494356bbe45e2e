"""How the singing changes across each gap: its key, tuning, pace and register."""

import numpy as np
from scipy import ndimage

from tercio.items.gaps import LINES_S, SONG_S, SUITE_S, VERSE_S, Gaps
from tercio.items.profiles import key_change, profile_change, tuning_agreement
from tercio.items.tape import Cues, Tape, sums_between
from tercio.melody import FRAME_S, hz_to_midi

_STEP = 5  # frames between the pitches that are counted
_BINS_PER_SEMITONE = 5
_CLASSES = 12 * _BINS_PER_SEMITONE
_GLIDE_SEMITONES = 0.4  # a pitch that moves so far in a step says little about the scale
_LAST_NOTE_S = 1
_LINE_S = 4
_RANGE_S = 15  # a side's range is that of so much singing


def singing_cues(tape: Tape, gaps: Gaps) -> Cues:
    """What the pitch track and the notes tell of each gap."""
    midi = hz_to_midi(tape.f0_hz * gaps.is_sung)
    return _key_cues(midi[::_STEP], gaps) | _pace_cues(midi, tape.onsets_s, gaps) | _cadence_cues(midi[::_STEP], gaps)


def _key_cues(midi: np.ndarray, gaps: Gaps) -> Cues:
    """Changes in the pitch classes that are dwelt on."""
    has_pitch, filled = ~np.isnan(midi), np.nan_to_num(midi)
    steadiness = np.exp(-((np.gradient(filled) / _GLIDE_SEMITONES) ** 2)) + 0.1
    classes = np.zeros((len(midi), _CLASSES), dtype=np.float32)
    classes[np.arange(len(midi)), np.rint(filled * _BINS_PER_SEMITONE).astype(int) % _CLASSES] = steadiness * has_pitch
    cues = {}
    for reach_s in (LINES_S, VERSE_S, SONG_S, SUITE_S):
        profiles = ndimage.gaussian_filter1d(sums_between(classes, *gaps.sides(reach_s, _STEP)), 1, mode="wrap")
        clarity, agreement = tuning_agreement(profiles)
        cues[f"key_{reach_s}"], cues[f"tuning_{reach_s}"] = key_change(profiles), clarity * (1 - agreement)
        if reach_s == LINES_S:
            cues[f"scale_{reach_s}"] = profile_change(profiles)
    return cues


def _pace_cues(midi: np.ndarray, onsets_s: np.ndarray, gaps: Gaps) -> Cues:
    """Changes in how fast the pitch moves (``gliding``), and in the notes a second (``pace``)."""
    step = np.abs(np.diff(midi, append=np.nan))
    has_step, gliding = ~np.isnan(step), np.log(step + 0.02)
    onsets = np.bincount(np.rint(onsets_s / FRAME_S).astype(int).clip(0, len(midi) - 1), minlength=len(midi))
    cues = {}
    for reach_s in (LINES_S, VERSE_S, SONG_S):
        before, after = gaps.means(gliding, has_step, reach_s)
        cues[f"gliding_{reach_s}"] = np.sqrt(np.abs(before - after))
        before, after = np.log(gaps.means(onsets, has_step, reach_s) / FRAME_S + 0.3)
        cues[f"pace_{reach_s}"] = np.sqrt(np.abs(before - after))
    return cues


def _cadence_cues(midi: np.ndarray, gaps: Gaps) -> Cues:
    """How high the last note before a gap and the first line after it lie, each within its own side's range."""

    def mean(values: np.ndarray, reach_s: float) -> np.ndarray:
        return gaps.means(values, ~np.isnan(midi), reach_s, _STEP)

    usual, line, note = (mean(midi, reach_s) for reach_s in (_RANGE_S, _LINE_S, _LAST_NOTE_S))
    spread = np.sqrt(np.maximum(mean(midi**2, _RANGE_S) - usual**2, 1))
    return {
        "closing_height": ((note - usual) / spread)[0].clip(-2, 2),
        "opening_height": ((line - usual) / spread)[1].clip(-2, 2),
        "leap": ((line[1] - line[0]) / 4).clip(-2, 2),
    }
