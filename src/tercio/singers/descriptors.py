"""Table 3.7: a recording's timbre, vibrato and note habits, from its sung frames."""

import numpy as np

from tercio.melody import FRAME_S, Notes, bridge, frames, hz_to_midi, render, runs
from tercio.notes.tuning import tuning_cents
from tercio.singers import attributes
from tercio.singers.vibrato import vibrato

_DYNAMIC_RANGE_DB = 60.0  # from velocity 0 to 127


def describe(
    f0_hz: np.ndarray | None, notes: Notes, note_loudness_db: np.ndarray, mfcc: np.ndarray | None
) -> dict[str, float]:
    """Every attribute; NaN for those that need a pitch track, loudness or MFCCs that are not there."""
    values: dict[str, float] = {}
    if mfcc is not None and len(mfcc):
        values |= dict(zip(attributes.TIMBRE, mfcc.mean(axis=0)))
    if f0_hz is not None and f0_hz.any():
        values |= _pitch_habits(f0_hz, notes)
    if len(notes.midi):
        values |= _note_habits(notes, render(notes) if f0_hz is None else f0_hz)
    if len(levels_db := note_loudness_db[~np.isnan(note_loudness_db)]):
        velocity = 127 * np.clip(1 + (levels_db - levels_db.max()) / _DYNAMIC_RANGE_DB, 0, 1)
        values |= {"mean_velocity": velocity.mean(), "velocity_std": velocity.std()}
    return {name: float(values.get(name, np.nan)) for name in attributes.ALL}


def _pitch_habits(f0_hz: np.ndarray, notes: Notes) -> dict[str, float]:
    rate_hz, depth_cents = (row[~np.isnan(row)] for row in vibrato(f0_hz))
    values = {"vibrato_ratio": len(rate_hz) / np.count_nonzero(f0_hz)}
    if len(rate_hz):
        values |= dict(zip(attributes.VIBRATO, (rate_hz.mean(), rate_hz.std(), depth_cents.mean(), depth_cents.std())))
    away = np.abs(hz_to_midi(f0_hz) - hz_to_midi(render(notes, len(f0_hz))))
    return values | ({} if np.isnan(away).all() else {"ornamentation_cents": 100 * float(np.nanmean(away))})


def _note_habits(notes: Notes, f0_hz: np.ndarray) -> dict[str, float]:
    tuning, breaths = tuning_cents(notes), runs(bridge(f0_hz > 0, frames(0.15)))
    return {
        "detuning_cents": np.ptp(tuning),
        "tuning_fluctuation_cents": tuning.std(),
        "silence_ratio": float(np.mean(f0_hz == 0)),
        "longest_phrase_s": np.diff(breaths).max(initial=0) * FRAME_S,
        "pitch_range_semitones": np.ptp(notes.midi),
        "pitch_fluctuation_semitones": notes.midi.std(),
        "lowest_pitch_midi": notes.midi.min(),
        "highest_pitch_midi": notes.midi.max(),
        "onset_rate_hz": len(notes.midi) / (notes.offset_s.max() - notes.onset_s[0]),
        "mean_duration_s": notes.duration_s.mean(),
        "duration_std_s": notes.duration_s.std(),
    }
