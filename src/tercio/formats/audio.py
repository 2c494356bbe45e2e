"""The one decoder: any audio or video file, in blocks, through PyAV.

``track`` is the number of a sound track, counted from 1. Without it the default track is read, unless that is silent.
"""

import os
import tempfile
import warnings
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import IO, Any

import av
import numpy as np
import soxr

from tercio.errors import InputError, InputWarning
from tercio.formats import ffmpeg
from tercio.formats.joins import first_link
from tercio.formats.sound_track import native_blocks, probed_s
from tercio.formats.text import naming, reader
from tercio.melody import SAMPLE_RATE_HZ


class Spool:
    """Samples in a temporary file, sliced like an array, so that hours of sound take no memory."""

    def __init__(self, channels: int | None = None, file: IO[bytes] | None = None) -> None:
        """It takes over an unbuffered ``file``, if given, with the samples that are in it."""
        self._file = file or tempfile.TemporaryFile(buffering=0)  # noqa: SIM115 (lives as long as the spool)
        self._shape = () if channels is None else (channels,)
        self._row_bytes = 4 * (channels or 1)
        self._length = os.fstat(self._file.fileno()).st_size // self._row_bytes

    def append(self, samples: np.ndarray) -> None:
        data = memoryview(np.ascontiguousarray(samples, dtype=np.float32).tobytes())
        while data:
            data = data[self._file.write(data) :]
        self._length += len(samples)

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, span: slice) -> np.ndarray:
        first, last, _ = span.indices(self._length)
        data = os.pread(self._file.fileno(), max(last - first, 0) * self._row_bytes, first * self._row_bytes)
        return np.frombuffer(data, dtype=np.float32).reshape(-1, *self._shape)

    def __del__(self) -> None:
        if hasattr(self, "_file"):  # opening it may have failed
            self._file.close()


@reader
def probe(path: Path, *, track: int | None = None) -> float:
    """The duration in seconds that the file states, once its first sound has been decoded."""
    return probed_s(path, track)


@reader
def native_rate_hz(path: Path, *, track: int | None = None) -> int:
    """The rate at which the file decodes, which for Opus and HE-AAC need not be the one in its header."""
    with ffmpeg.opened(path) as container, warnings.catch_warnings(action="ignore", category=InputWarning):
        stream = ffmpeg.choose_track(path, first_link(path), container, track)
        frame = next(ffmpeg.sound_frames(path, container, stream), None)
        if frame is None and not (stream.codec_context and stream.rate):
            raise InputError("holds no sound that can be decoded")
        return int(stream.rate if frame is None else frame.sample_rate)


def _resampled(path: Path, rates_hz: Sequence[int], track: int | None) -> Iterator[list[np.ndarray]]:
    resamplers, native_hz, channels = list[Any](), 0, 0

    def remainders() -> list[np.ndarray]:
        return [each.resample_chunk(np.zeros((0, channels), dtype=np.float32), last=True) for each in resamplers]

    with naming(path):
        for block_hz, block in native_blocks(path, track):
            channels = channels or len(block)
            if len(block) != channels:
                block = np.repeat(block.mean(axis=0, keepdims=True), channels, axis=0)
            if block_hz != native_hz:
                if resamplers:
                    yield remainders()
                resamplers, native_hz = [soxr.ResampleStream(block_hz, hz, channels) for hz in rates_hz], block_hz
            samples = np.ascontiguousarray(np.nan_to_num(block.T, posinf=0, neginf=0))
            yield [each.resample_chunk(samples) for each in resamplers]
    if resamplers:
        yield remainders()


def decode_blocks(path: Path, rate_hz: int, *, track: int | None = None) -> Iterator[np.ndarray]:
    """Blocks of shape (samples, channels) at the given rate."""
    return (block for (block,) in _resampled(path, [rate_hz], track))


def decode_at(
    path: Path,
    rates_hz: Sequence[int],
    *,
    track: int | None = None,
    new_spool: Callable[[int, int], Spool] = lambda _, channels: Spool(channels),
) -> list[Spool]:
    """The whole file at each of the rates, a column per channel, from one pass of the decoder.

    ``new_spool`` makes the spool for a rate and a number of channels.
    """
    spools: list[Spool] = []
    for blocks in _resampled(path, rates_hz, track):
        spools = spools or [new_spool(hz, block.shape[1]) for hz, block in zip(rates_hz, blocks)]
        for spool, block in zip(spools, blocks):
            spool.append(block)
    return spools or [Spool(1) for _ in rates_hz]


def decode(path: Path, *, track: int | None = None) -> Spool:
    """The whole file at the rate of analysis, a column per channel."""
    return decode_at(path, [SAMPLE_RATE_HZ], track=track)[0]


def encode(file: Any, blocks: Iterator[np.ndarray], *, rate_hz: int, container: str, codec: str, bit_rate: int) -> None:
    """Write mono blocks to an open file."""
    with av.open(file, "w", format=container, options={"fflags": "+bitexact"}) as output:
        stream: Any = output.add_stream(codec, rate=rate_hz, layout="mono")
        stream.bit_rate = bit_rate
        if codec == "libmp3lame":
            stream.options = {"compression_level": "7"}  # twice as fast, and as good at these rates
        for block in blocks:
            if len(block):
                samples = np.clip(block, -1, 1).astype(np.float32)[None]
                frame = av.AudioFrame.from_ndarray(samples, format="fltp", layout="mono")
                frame.sample_rate = rate_hz
                output.mux(stream.encode(frame))
        output.mux(stream.encode(None))
