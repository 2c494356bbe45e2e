"""Sound cut from the original file, and written as WAV or MP3."""

import io
import wave
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple, cast

import numpy as np
import soxr

from tercio.errors import InputError
from tercio.excerpts.store import Row, Store
from tercio.formats.audio import encode
from tercio.formats.sound_track import native_blocks
from tercio.formats.text import naming
from tercio.melody import FRAME_S, midi_to_hz
from tercio.results.fingerprints import FINGERPRINTS, Fingerprints

_MOST_SAMPLES = 160_000_000  # half an hour of a CD; more would take over 2 GB to write
_BLOCK_SAMPLES = 1 << 18
_GAP_S = 0.7  # between examples
_TONE_RATE_HZ = 22_050
_TONE_PARTIALS = (0.4, 0.15, 0.07)
_FADE_S = 0.02
_MP3_RATE_HZ = 32_000
_MP3_BIT_RATE = 64_000
_MP3_PEAK = 0.9
_CANCELLED = 0.5  # channels whose mean has less than this share of their level are out of phase


class Sound(NamedTuple):
    samples: np.ndarray  # a column for each channel
    rate_hz: int
    caution: str = ""  # unless it is the original's


def cut(store: Store, recording: Row, start_s: float, end_s: float) -> Sound | None:
    """Returns a stretch of the original file; failing that of the report's copy; None if there never was sound."""
    name, catalogue = recording["recording"], store.catalogue
    entry = catalogue and catalogue.recordings.get(recording["id"])
    if entry and "audio" not in entry.files:
        return None
    trouble = "The corpus of these results is not on record"
    if catalogue and entry:
        corpus, file = Path(catalogue.corpus), entry.files["audio"]
        digest = Fingerprints(corpus, store.folder / FINGERPRINTS / "corpus.json").digest(file)
        if digest and digest == entry.digests.get("audio"):
            return _decoded(corpus / file, entry.sound_track, start_s, end_s)
        trouble = f"{file} has changed since the run" if digest else f"{file} is no longer in the corpus"
    if (copy := store.folder / "report" / "audio" / f"{recording['id']}.mp3").is_file():
        caution = f"{trouble}, so the sound of {name} is from the report's small copy."
        return _decoded(copy, None, start_s, end_s)._replace(caution=caution)
    if entry:
        raise InputError(f"{trouble}, and there is no report with a copy of its sound; run Tercio again")
    return None


def _decoded(path: Path, track: int | None, start_s: float, end_s: float) -> Sound:
    """From the file's start, as for the analysis: seeking is not exact in every format."""
    parts, clock_s, rate_hz, channels = list[np.ndarray](), 0.0, 0, 0
    with naming(path), closing(cast(Any, native_blocks(path, track))) as blocks:
        for block_hz, block in blocks:
            first, last = (max(round((time_s - clock_s) * block_hz), 0) for time_s in (start_s, end_s))
            clock_s += block.shape[1] / block_hz
            if (own := block[:, first:last].T).size:
                rate_hz, channels = rate_hz or block_hz, channels or len(block)
                _refuse_if_too_long((end_s - start_s) * rate_hz * channels)
                parts.append(_converted(Sound(np.nan_to_num(own), block_hz), rate_hz, channels))
            if clock_s >= end_s:
                break
        if not parts:
            raise InputError(f"its sound ends at {clock_s:.1f} s, before the passage begins")
    return Sound(np.concatenate(parts), rate_hz)


def _refuse_if_too_long(samples: float) -> None:
    if samples > _MOST_SAMPLES:
        raise InputError("that is too much sound to cut at once; take less than half an hour of it")


def _converted(sound: Sound, rate_hz: int, channels: int) -> np.ndarray:
    samples = sound.samples
    if samples.shape[1] != channels:
        samples = np.repeat(samples.mean(axis=1, keepdims=True), channels, axis=1)
    return samples if sound.rate_hz == rate_hz else np.asarray(soxr.resample(samples, sound.rate_hz, rate_hz))


def tone(midi: np.ndarray, caution: str) -> Sound:
    """Returns a plain tone that follows a pitch track in MIDI numbers, and is silent where that is NaN."""
    _refuse_if_too_long(len(midi) * FRAME_S * _TONE_RATE_HZ * 8)  # it is worked out in several arrays of doubles
    frame = (np.arange(round(len(midi) * FRAME_S * _TONE_RATE_HZ)) / (FRAME_S * _TONE_RATE_HZ)).astype(int)
    is_sung, fade = ~np.isnan(midi), np.ones(round(_FADE_S / FRAME_S) + 1)
    level = is_sung * np.convolve(is_sung, fade, "same")[: len(midi)] // len(fade)
    level = np.interp(np.linspace(0, len(midi), len(frame)), np.arange(len(midi)) + 0.5, level)
    phase = 2 * np.pi * np.cumsum(midi_to_hz(midi)[frame.clip(max=len(midi) - 1)]) / _TONE_RATE_HZ
    samples = level * sum(share * np.sin(number * phase) for number, share in enumerate(_TONE_PARTIALS, 1))
    return Sound(samples.astype(np.float32)[:, None], _TONE_RATE_HZ, caution)


def in_turn(sounds: Sequence[Sound]) -> Sound:
    """Returns the sounds with a pause between them, at the highest rate and with the most channels that any has."""
    if len(sounds) == 1:
        return sounds[0]
    rate_hz, channels = max(each.rate_hz for each in sounds), max(each.samples.shape[1] for each in sounds)
    _refuse_if_too_long(sum(len(each.samples) / each.rate_hz for each in sounds) * rate_hz * channels)
    gap = np.zeros((round(_GAP_S * rate_hz), channels), dtype=np.float32)
    parts = [part for each in sounds for part in (gap, _converted(each, rate_hz, channels))]
    return Sound(np.concatenate(parts[1:]), rate_hz)


def as_wav(sound: Sound) -> bytes:
    """Returns 16 bits where those hold the samples exactly, and otherwise 24."""
    blocks = [sound.samples[first : first + _BLOCK_SAMPLES] for first in range(0, len(sound.samples), _BLOCK_SAMPLES)]
    width = 3 if any((block * 2**15 % 1).any() for block in blocks) else 2
    full, file = 2 ** (8 * width - 1), io.BytesIO()
    with wave.open(file, "wb") as output:
        output.setparams((sound.samples.shape[1], width, sound.rate_hz, len(sound.samples), "NONE", ""))
        for block in blocks:
            whole = np.rint(block * full).clip(-full, full - 1).astype("<i4", order="C")
            output.writeframes(whole.reshape(-1, 1).view(np.uint8)[:, :width].tobytes())
    return file.getvalue()


def as_mp3(sound: Sound) -> bytes:
    """Returns a small mono copy at a usual level, for a page."""
    mono, levels = sound.samples.mean(axis=1), sound.samples.std(axis=0)
    if mono.std() < _CANCELLED * levels.mean():
        mono = sound.samples[:, levels.argmax()]
    mono = soxr.resample(np.ascontiguousarray(mono), sound.rate_hz, _MP3_RATE_HZ)
    mono *= _MP3_PEAK / (np.abs(mono).max(initial=0) or 1)
    file = io.BytesIO()
    encode(file, iter([mono]), rate_hz=_MP3_RATE_HZ, container="mp3", codec="libmp3lame", bit_rate=_MP3_BIT_RATE)
    return file.getvalue()
