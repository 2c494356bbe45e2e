"""Undo what a tape transfer may have done: a dead or inverted channel, DC, hum, a very low level."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import fft

from tercio.melody import SAMPLE_RATE_HZ, hz_to_midi
from tercio.pitch import steady, trackers
from tercio.pitch.frames import Signal, bin_hz, blocks, excerpts, loudness_db

_TARGET_DB = -18.0  # of the loud passages
_SILENT_DB = -110.0
_NOTCH_WIDTH_HZ = 1.5


class Conditioning(NamedTuple):
    channel_weights: list[float]
    hum_hz: list[float]
    gain_db: float


def fit_conditioning(channels: Signal, *, channel: int | None = None) -> Conditioning:
    """From a signal with a column per channel. Given a ``channel``, counted from 0, it uses that alone."""
    parts = [part - part.mean(axis=0) for part in excerpts(channels, 24, 3.0) if len(part)]
    if not parts:
        return Conditioning([1.0] * channels[:0].shape[1], [], 0.0)
    sample = np.concatenate(parts)
    weights = _best_mix(sample) if channel is None else np.eye(sample.shape[1], dtype=np.float32)[channel]
    hum_hz = steady.hum_hz([part @ weights for part in parts])
    unscaled = Conditioning(weights.tolist(), hum_hz, 0.0)
    levels_db = np.concatenate(
        [loudness_db(_filtered(block @ weights, hum_hz))[::5] for block in _loudest(channels, parts)]
    )
    levels_db = levels_db[levels_db > max(_SILENT_DB, levels_db.max() - 45)]
    return unscaled._replace(gain_db=_TARGET_DB - float(np.percentile(levels_db, 90)) if len(levels_db) else 0.0)


def condition(channels: Signal, conditioning: Conditioning) -> Iterator[np.ndarray]:
    """Consecutive blocks of the clean mono signal."""
    weights = np.array(conditioning.channel_weights, dtype=np.float32) * np.float32(10 ** (conditioning.gain_db / 20))
    for samples, own in blocks(channels):
        yield _filtered(samples @ weights, conditioning.hum_hz)[own]


def _loudest(channels: Signal, parts: list[np.ndarray]) -> list[np.ndarray]:
    """The excerpts, and the loudest block, in case they all fell on silence."""
    if len(parts) == 1:
        return parts
    return [
        *parts,
        max((samples[own] for samples, own in blocks(channels)), key=lambda block: float(block[::50].var())),
    ]


def _filtered(samples: np.ndarray, hum_hz: list[float]) -> np.ndarray:
    """A high-pass at 30 Hz and narrow notches, with no delay."""
    if not len(samples):
        return samples
    extra = _whole_cycles(hum_hz) if hum_hz and len(samples) > 2 * SAMPLE_RATE_HZ else 0
    # The hum goes on in phase past both ends, or the notches would let its first and last half second through.
    longer = np.concatenate([samples[:extra], samples, samples[len(samples) - extra :]]) - samples.mean()
    size = fft.next_fast_len(len(longer) + SAMPLE_RATE_HZ, real=True)
    frequency_hz = bin_hz(size).astype(np.float32)
    response = 1 - np.exp(-((frequency_hz / 30) ** 2))
    for hz in hum_hz:
        near = slice(*np.searchsorted(frequency_hz, [hz - 5 * _NOTCH_WIDTH_HZ, hz + 5 * _NOTCH_WIDTH_HZ]))
        response[near] *= 1 - np.exp(-(((frequency_hz[near] - hz) / _NOTCH_WIDTH_HZ) ** 4))
    return fft.irfft(fft.rfft(longer, size) * response, size)[extra : extra + len(samples)]


def _whole_cycles(hum_hz: list[float]) -> int:
    """A number of samples, between one and two seconds, after which every partial is most nearly back in phase."""
    counts = np.arange(SAMPLE_RATE_HZ, 2 * SAMPLE_RATE_HZ)
    return int(counts[np.cos(2 * np.pi * np.outer(counts, hum_hz) / SAMPLE_RATE_HZ).sum(axis=1).argmax()])


def _best_mix(sample: np.ndarray) -> np.ndarray:
    """All live channels with their signs made to agree, unless one alone holds a clearly better voice."""
    covariance = (sample.T @ sample).astype(np.float64)
    power = np.diag(covariance)
    loudest, is_live = np.argmax(power), power >= 1e-4 * power.max()
    correlation = covariance[loudest] / np.sqrt(power * power[loudest] + 1e-30)
    mix = (np.where(correlation < -0.2, -1, 1) * is_live / is_live.sum()).astype(np.float32)
    if (np.abs(correlation[is_live]) > 0.7).all() or not power.any():
        return mix
    options = [mix, *np.eye(len(power), dtype=np.float32)[is_live]]
    merits = np.array([_voice_merit(sample @ weights) for weights in options])
    merits[0] *= 1.15
    return options[np.argmax(merits)]


def _voice_merit(samples: np.ndarray) -> float:
    """The share of confident frames whose pitch is on the move, which hum's and a drone's never is."""
    pieces = np.array_split(samples, max(len(samples) // (3 * SAMPLE_RATE_HZ), 1))
    pieces = [piece for piece in pieces if piece.std() >= 0.3 * samples.std()]
    heard = np.concatenate(pieces[:: max(len(pieces) // 4, 1)])
    f0_hz, confidence = trackers.swift(heard * np.float32(0.08 / (heard.std() + 1e-12)))
    midi = np.nan_to_num(hz_to_midi(f0_hz))
    change = np.abs(midi - np.roll(midi, 5))
    return float(np.mean(confidence**3 * (0.05 + ((change > 0.1) & (change < 2)))))
