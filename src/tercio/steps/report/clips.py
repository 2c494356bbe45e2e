"""A compact copy of each recording for the report, and pictures of its spectrum."""

import numpy as np

from tercio.formats.audio import encode
from tercio.formats.pictures import grey_jpeg
from tercio.report.spectrogram import COLUMNS_PER_S, HIGHEST_MIDI, LOWEST_MIDI, spectrogram
from tercio.results.files import atomic, write_bytes
from tercio.results.tables import read_facts
from tercio.steps import Input, Outcome, Output, Source
from tercio.steps.sound import LISTENING_RATE_HZ, Followed, channels_of

_BIT_RATE = 48_000  # constant, so that browsers seek exactly
_HEADROOM_DB = 3.0
PICTURE_S = 120
SPECTROGRAM = {
    "picture_s": PICTURE_S,
    "columns_per_s": COLUMNS_PER_S,
    "lowest_midi": LOWEST_MIDI,
    "highest_midi": HIGHEST_MIDI,
}
_BLOCK_SAMPLES = 3 * LISTENING_RATE_HZ


def encode_clip(recording: Source, pitch: Input, clip: Output) -> Outcome:
    weights, _, gain_db = read_facts(pitch)["conditioning"]
    weights = np.array(weights, dtype=np.float32) * 10 ** ((gain_db - _HEADROOM_DB) / 20)
    channels = Followed(channels_of(recording, LISTENING_RATE_HZ), 0, 1, passes=1.4)
    blocks = (channels[first : first + _BLOCK_SAMPLES] @ weights for first in range(0, len(channels), _BLOCK_SAMPLES))
    centred = (block - block.mean() * (len(block) > LISTENING_RATE_HZ // 4) for block in blocks)
    with atomic(clip) as file:
        encode(file, centred, rate_hz=LISTENING_RATE_HZ, container="mp3", codec="libmp3lame", bit_rate=_BIT_RATE)

    folder, size, pictures = clip.parent.with_name("spectra"), PICTURE_S * LISTENING_RATE_HZ, []
    for stale in folder.glob(f"{recording.id}-*.jpg"):
        stale.unlink()
    for number, first in enumerate(range(0, len(channels), size)):
        levels = spectrogram(channels[first : first + size] @ weights, LISTENING_RATE_HZ)
        pictures.append(write_bytes(folder / f"{recording.id}-{number}.jpg", grey_jpeg(levels)))
    return Outcome(pictures)
