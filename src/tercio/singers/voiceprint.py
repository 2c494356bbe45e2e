"""Our singer model: many short voiceprints a recording, and a discriminant that knows what equalisers do.

Timbre is read only at the voice's harmonics, where an accompaniment matters least. An equaliser adds one
smooth curve to every frame. Training on randomly equalised copies would add the covariance of such curves
to each singer's scatter, so we add it outright.
"""

from collections.abc import Sequence

import numpy as np
from scipy import fft, ndimage

from tercio.melody import hz_to_midi
from tercio.pitch.frames import Features
from tercio.singers.timbre import BAND_CENTRES_HZ
from tercio.singers.vibrato import vibrato

PITCH_CUES = 7  # the last columns of a voiceprint, which need no audio
_SEGMENT_FRAMES = 40
_MOST_SEGMENTS = 40
_EQUALISER_DB, _EQUALISER_OCTAVES = 6.0, 0.6  # the height and width of a typical bump
_SHRINKAGE = 0.002
_BANDS, _LEVEL_BANDS = len(BAND_CENTRES_HZ), 20


def _pooled(values: np.ndarray, size: int) -> np.ndarray:
    return values.reshape(len(values), -1, size).mean(axis=2)


def _timbre_cues(spectra: Features) -> list[np.ndarray]:
    """The envelope itself, then cues that no fixed equaliser can change."""
    level_db = spectra["harmonics_db"][:, :_LEVEL_BANDS].mean(axis=1, keepdims=True)
    shape_db = spectra["harmonics_db"] - level_db
    varying_db = shape_db - shape_db.mean(axis=0)
    return [
        shape_db,
        np.diff(spectra["low_harmonics_db"][:, :5]),
        _pooled(spectra["harmonics_db"] - spectra["between_db"], 4),
        _pooled(np.abs(varying_db), 2),
        np.abs(fft.dct(varying_db, norm="ortho")[:, 1:13]),
        np.log(_pooled(np.abs(np.diff(shape_db, axis=0, prepend=shape_db[:1])), 8) + 0.3),
        _pooled(varying_db, 4) * (level_db - level_db.mean()) / (level_db.std() + 1e-6),
    ]


def _pitch_cues(f0_hz: np.ndarray, at: np.ndarray) -> list[np.ndarray]:
    midi = np.interp(np.arange(len(f0_hz)), np.flatnonzero(f0_hz), hz_to_midi(f0_hz[f0_hz > 0]))
    rate_hz, depth_cents = (row[at] for row in vibrato(f0_hz))
    has_vibrato = ~np.isnan(rate_hz)
    rate_hz[~has_vibrato] = rate_hz[has_vibrato].mean() if has_vibrato.any() else 5.5
    unrest = [np.gradient(midi), *(midi - ndimage.uniform_filter1d(midi, size) for size in (5, 17))]
    return [midi[at], has_vibrato, rate_hz, np.nan_to_num(depth_cents), *(np.log(np.abs(u[at]) + 0.01) for u in unrest)]


def voiceprints(spectra: Features | None, f0_hz: np.ndarray) -> np.ndarray:
    """A row for each second or so of singing. Without spectra, the habits of pitch alone."""
    at = np.flatnonzero(f0_hz)[::2] if spectra is None else spectra["frame"]
    if len(at) < 2:
        return np.zeros((0, 0))
    cues = np.column_stack([*(_timbre_cues(spectra) if spectra else []), *_pitch_cues(f0_hz, at)])
    spare = max(len(cues) - _SEGMENT_FRAMES, 0)
    starts = np.linspace(0, spare, min(2 * spare // _SEGMENT_FRAMES + 1, _MOST_SEGMENTS)).astype(int)
    return np.array([cues[start : start + _SEGMENT_FRAMES].mean(axis=0) for start in starts])


def _equaliser_scatter() -> np.ndarray:
    octaves = np.log2(BAND_CENTRES_HZ)
    bumps = _EQUALISER_DB**2 * np.exp(-0.5 * ((octaves[:, None] - octaves) / _EQUALISER_OCTAVES) ** 2)
    levelling = np.eye(_BANDS) - (np.arange(_BANDS) < _LEVEL_BANDS) / _LEVEL_BANDS
    return np.asarray(levelling @ bumps @ levelling.T)


def voiceprint_scores(training: Sequence[np.ndarray], singers: np.ndarray, tested: Sequence[np.ndarray]) -> np.ndarray:
    """Log-likelihoods up to a scale, with a row per tested recording and a column per singer."""
    rows = np.concatenate(training)
    who = np.repeat(np.unique(singers, return_inverse=True)[1], [len(each) for each in training])
    centres = np.array([rows[who == singer].mean(axis=0) for singer in range(who.max() + 1)])
    residuals = rows - centres[who]
    scatter = residuals.T @ residuals / len(rows)
    scatter += np.diag(max(_SHRINKAGE, (rows.shape[1] / len(rows)) ** 3 / 4) * rows.var(axis=0) + 1e-6)
    if rows.shape[1] > _BANDS:
        scatter[:_BANDS, :_BANDS] += _equaliser_scatter()
    apart = np.array([each.mean(axis=0) for each in tested])[:, None] - centres
    return np.asarray(-0.5 * np.sum(apart @ np.linalg.inv(scatter) * apart, axis=2))
