"""The sung melody of a whole recording."""

from typing import NamedTuple

import numpy as np

from tercio.melody import frames, sung_alone
from tercio.pitch import fusion, trackers, voicing
from tercio.pitch.frames import Features, Signal, frame_count, in_blocks, loudness_db

SHORTEST_SINGING_S = 0.25


class Melody(NamedTuple):
    """Arrays with a value per frame."""

    f0_hz: np.ndarray
    confidence: np.ndarray
    loudness_db: np.ndarray
    is_sung: np.ndarray
    is_accompanied: bool


def extract_melody(
    signal: Signal,
    *,
    method: str = "auto",
    accompanied: bool | None = None,
    is_sung: np.ndarray | None = None,
    range_hz: tuple[float, float] = trackers.VOICE_RANGE_HZ,
) -> Melody:
    """Track the voice in a conditioned mono signal, and silence everything else.

    Parameters
    ----------
    method
        ``swift-f0``, ``melodia``, ``pyin``, ``fusion``, or ``auto``: SwiftF0 for a voice alone, else the fusion.
    accompanied
        Detected unless given.
    is_sung
        Another vocal detector's verdict per frame, to use instead of ours.
    """
    if frame_count(len(signal)) < frames(SHORTEST_SINGING_S):
        nothing = np.zeros(frame_count(len(signal)))
        return Melody(nothing, nothing, nothing - 120, nothing > 0, bool(accompanied))

    def listen(samples: np.ndarray, _: slice) -> Features:
        f0_hz, confidence = trackers.swift(samples, range_hz)
        other_db = voicing.other_tones_db(samples, f0_hz) if accompanied is None else confidence
        return {"f0_hz": f0_hz, "confidence": confidence, "loudness_db": loudness_db(samples), "other_db": other_db}

    def propose(samples: np.ndarray, span: slice) -> Features:
        return fusion.propose(samples, (plain["f0_hz"][span], plain["confidence"][span]), range_hz)

    def track(samples: np.ndarray, _: slice) -> Features:
        tracker = trackers.melodia if method == "melodia" else trackers.pyin
        return dict(zip(("f0_hz", "confidence"), tracker(samples, range_hz)))

    plain = in_blocks(signal, listen)
    f0_hz, confidence, level_db = plain["f0_hz"], plain["confidence"], plain["loudness_db"]
    if accompanied is None:
        accompanied = voicing.sounds_accompanied(plain["other_db"], confidence, level_db)
    is_fused = method == "fusion" or (method == "auto" and accompanied)
    if is_fused or (accompanied and is_sung is None):
        proposals = in_blocks(signal, propose)
        fused = fusion.fuse(proposals)
        if accompanied and is_sung is None:
            is_sung = voicing.sung_in_mix(fused[1], proposals)
        f0_hz, confidence = fused if is_fused else (f0_hz, confidence)
    if method in ("melodia", "pyin"):
        f0_hz, confidence = in_blocks(signal, track).values()

    is_audible = voicing.is_audible(level_db)
    f0_hz = voicing.without_glitches(f0_hz * ((confidence >= trackers.VOICED) & is_audible))
    if is_sung is None:
        is_sung = sung_alone(f0_hz)
        # Melodia and pYIN find pitch in noise too; SwiftF0 knows better.
        is_sung &= np.sum((plain["confidence"] > 0.8) & is_audible) >= frames(SHORTEST_SINGING_S)
    is_sung = is_sung & sung_alone(is_audible) & (np.count_nonzero(f0_hz[is_sung]) >= frames(SHORTEST_SINGING_S))
    return Melody(f0_hz * is_sung, confidence * (f0_hz * is_sung > 0), level_db, is_sung, accompanied)
