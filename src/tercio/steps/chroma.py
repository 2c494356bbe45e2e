"""Each recording's chroma.parquet, and the chroma patterns of its items."""

import numpy as np
import pyarrow as pa

from tercio.chroma import (
    CHROMA_HOP_S,
    chromagram,
    cluster_pairs,
    detect_vocals,
    matching_pairs,
    pairs_to_keep,
    pattern_duration_s,
    sung_between_breaths,
)
from tercio.chroma.features import CHROMA_BINS
from tercio.melody import FRAME_S, Span, runs
from tercio.pitch.programmes import OneChannel
from tercio.results.tables import from_columns, read_facts, write_table
from tercio.settings.sections import ChromaSettings
from tercio.steps import Input, Output, Source
from tercio.steps.items.stretches import load_stretches
from tercio.steps.sound import Followed, channels_of
from tercio.steps.stored import load_f0_hz, write_spans

_PITCH_FRAMES_PER_HOP = round(CHROMA_HOP_S / FRAME_S)


def find(
    recording: Source, pitch: Input, cutting: Input, settings: ChromaSettings, chroma: Output, patterns: Output
) -> None:
    sound, only_channel = channels_of(recording), read_facts(pitch).get("channel")
    channels = Followed(sound if only_channel is None else OneChannel(sound, only_channel), 0, 0.7, passes=2)
    frames, detected, pattern_s = np.zeros((0, CHROMA_BINS), dtype=np.float32), np.zeros(0, dtype=bool), 3.0
    if len(channels):
        vocals = detect_vocals(channels)
        frames, pattern_s = chromagram(channels, vocals.channel), pattern_duration_s(vocals)
        # The 2015 detector calls the louder half of anything vocal, even of noise.
        detected = (vocals.confidence[::_PITCH_FRAMES_PER_HOP] > 0) & bool(read_facts(pitch)["sung_s"])
    is_vocal = detected
    if settings.vocals == "segments":
        # A pitch track that was given may be longer or shorter than the sound.
        is_vocal = np.pad(sung_between_breaths(load_f0_hz(pitch))[::_PITCH_FRAMES_PER_HOP], (0, len(frames)))[
            : len(frames)
        ]
    stretches, found = load_stretches(cutting), []
    for stretch in stretches:
        own = slice(*(at and at // _PITCH_FRAMES_PER_HOP for at in (stretch.frames.start, stretch.frames.stop)))
        spans = _patterns(frames[own], is_vocal[own], pattern_s, settings)
        found += [(stretch.key, stretch.on_tape(span, among=len(stretches))) for span in spans]
    columns = {
        "time_s": (np.arange(len(frames)) * CHROMA_HOP_S).round(2),
        "chroma": pa.FixedSizeListArray.from_arrays(frames.ravel(), CHROMA_BINS),
    }
    write_table(chroma, from_columns("chroma", columns))
    facts = {
        "pattern_s": pattern_s,
        "vocal_frames": runs(is_vocal).tolist(),
        "detected_frames": runs(detected).tolist(),
    }
    write_spans(patterns, found, facts)


def _patterns(frames: np.ndarray, is_vocal: np.ndarray, pattern_s: float, settings: ChromaSettings) -> list[Span]:
    count = pairs_to_keep(is_vocal, pattern_s) if settings.pairs == "auto" else settings.pairs
    pairs = matching_pairs(frames, is_vocal, pattern_s, gap_penalty=settings.gap_penalty, gap_s=settings.gap_s)
    return cluster_pairs(pairs[:count], connect=settings.clustering == "connected")
