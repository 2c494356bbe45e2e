"""Talk and playing between songs that the pitch track took for singing. It comes in scraps, and holds no notes."""

import numpy as np

from tercio.items.tape import FRAMES_A_ROW, Cues, Sound, Tape, means_between, sums_between
from tercio.melody import FRAME_S, frames, hz_to_midi
from tercio.pitch.intonation import speech_odds

_NEAR_S = 3.0  # a stretch is judged with what lies so near, since talk is cut up by its breaths
_SHORTEST_S = 0.2  # added to each length, so that the shortest scraps count alike
_LONGEST_PAUSE_S = 10.0
_PAUSE_AT_END_S = 3.0  # the ends of the tape count as pauses of this length
_SUREST_SPEECH_ODDS = 7.0
_MANNER_ODDS = 2.0  # a singer's lines differ by so much in how spoken they sound
_NEAREST_ROWS = 70  # of singing: nearer ones may belong to the same remark
_FARTHEST_ROWS = 200
_USUAL_APART_DB = 4.0  # for a stretch with nothing to compare


def aside_cues(tape: Tape, stretches: np.ndarray) -> Cues:
    """What tells of each stretch whether it is no part of a song. Lengths and pauses are logarithms of seconds."""
    first, last = stretches.T
    around = np.maximum(first - frames(_NEAR_S), 0), np.minimum(last + frames(_NEAR_S), len(tape.f0_hz))
    length = np.log((last - first) * FRAME_S + _SHORTEST_S)
    neighbours, length_by_frame = np.pad(length, 1, mode="edge"), np.zeros(len(tape.f0_hz))
    for (start, end), each in zip(stretches, length):
        length_by_frame[start:end] = each + 2  # above the 0 of a pause, however short it is
    pause_s = np.pad((first[1:] - last[:-1]) * FRAME_S, 1, constant_values=_PAUSE_AT_END_S)
    pause = np.log(np.minimum(pause_s, _LONGEST_PAUSE_S))
    spoken = np.nan_to_num(speech_odds(hz_to_midi(tape.f0_hz))).clip(-_SUREST_SPEECH_ODDS, _SUREST_SPEECH_ODDS)
    own_spoken, usual_spoken = means_between(spoken, first, last), np.median(spoken[tape.f0_hz > 0])
    cues = {
        "length": length,
        "longer_neighbour": np.maximum(neighbours[:-2], neighbours[2:]),
        "shorter_neighbour": np.minimum(neighbours[:-2], neighbours[2:]),
        "shorter_pause": np.minimum(pause[:-1], pause[1:]),
        "longer_pause": np.maximum(pause[:-1], pause[1:]),
        "spoken_intonation": own_spoken,
        "more_spoken_than_the_rest": (own_spoken - usual_spoken - _MANNER_ODDS).clip(0),
        "long_lines_around": means_between(length_by_frame, *around),
        "singing_around": means_between(tape.f0_hz > 0, *around),
    }
    if tape.sound is not None:
        cues["unlike_both_sides"] = _unlike_both_sides(tape.f0_hz, tape.sound, stretches)
        cues["speech_around"] = np.sqrt(means_between(tape.is_speech, *around))
        cues["playing_around"] = means_between(tape.is_played, *around)
    return cues


def _unlike_both_sides(f0_hz: np.ndarray, sound: Sound, stretches: np.ndarray) -> np.ndarray:
    """How far each stretch's spectrum is from the nearer of those of the singing before it and after it."""
    is_voiced = f0_hz[::FRAMES_A_ROW] > 0
    bands_db = sound.bands_db[is_voiced]
    first, last = np.searchsorted(np.flatnonzero(is_voiced), stretches.T / FRAMES_A_ROW)
    starts = np.stack([first, first - _FARTHEST_ROWS, last + _NEAREST_ROWS]).clip(0, len(bands_db))
    ends = np.stack([last, first - _NEAREST_ROWS, last + _FARTHEST_ROWS]).clip(0, len(bands_db))
    own, *sides = sums_between(bands_db, starts, ends) / np.maximum(ends - starts, 1)[..., None]
    apart_db = np.where((ends > starts)[1:], np.std(own - sides, axis=2), np.inf).min(axis=0)
    return np.log(np.where(np.isfinite(apart_db) & (last > first), apart_db, _USUAL_APART_DB) + 1)
