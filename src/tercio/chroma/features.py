"""Chroma in quarter tones."""

import numpy as np

from tercio.melody import FRAME_SAMPLES, hz_to_midi
from tercio.pitch.frames import Features, Signal, bin_hz, in_blocks, stft

CHROMA_BINS = 24
CHROMA_HOP_S = 0.02
_WINDOW = 1600


def chromagram(channels: Signal, channel: int) -> np.ndarray:
    """Shape (frames, 24), bin 0 at C: the mean magnitude of each pitch class over 0.1 s, as a share of the frame's."""
    hz = bin_hz(_WINDOW)
    classes = np.rint(2 * np.nan_to_num(hz_to_midi(hz))) % CHROMA_BINS
    members = ((classes[:, None] == np.arange(CHROMA_BINS)) & ((hz >= 100) & (hz <= 4000))[:, None]).astype(np.float32)
    members /= members.sum(axis=0)

    def measure(samples: np.ndarray, _: slice) -> Features:
        chroma = np.abs(stft(samples[:, channel], _WINDOW, 2 * FRAME_SAMPLES)) @ members
        return {"chroma": np.repeat(chroma / (chroma.sum(axis=1, keepdims=True) + 1e-9), 2, axis=0)}

    return in_blocks(channels, measure)["chroma"][::2]
