"""How long a sound track is, without decoding it."""

from pathlib import Path
from typing import Any

import av

from tercio.errors import InputError
from tercio.formats import containers, ffmpeg
from tercio.formats.containers import Link
from tercio.formats.limits import LONGEST_RECORDING_S

TOO_LONG = f"is longer than the limit of {LONGEST_RECORDING_S // 3600} hours; split it"
STATE_THE_FILES_LENGTH = {"matroska", "flv"}
_STATE_THE_TRACKS_LENGTH = {"mov", "flac", "aiff", "wv", "ape", "tta", "mxf"}
_AT_ONE_BIT_RATE = {"wav", "w64", "caf", "au"}  # all but rarely, and then the size bounds the length
_GUESSED_FROM_FIRST_FRAMES = {"mp3", "aac", "ac3", "eac3", "loas"}


def kind_of(container: Any) -> str:
    return str(container.format.name.partition(",")[0])


def stated_end_s(path: Path, container: Any, stream: Any) -> float:
    """When the header says that the sound ends; 0 if FFmpeg could only have guessed."""
    kind = kind_of(container)
    if kind in STATE_THE_FILES_LENGTH:
        return float((container.duration or 0) / av.time_base)
    if kind in _STATE_THE_TRACKS_LENGTH or (kind == "mp3" and containers.mp3_states_its_length(path)):
        return float(((stream.start_time or 0) + (stream.duration or 0)) * (stream.time_base or 0))
    return 0.0


def length_s(path: Path, link: Link, container: Any, stream: Any, *, counts_guesses: bool) -> float:
    """The length of a link, by its header and its size.

    The packets are counted where a clock or a guess puts it beyond the limit; with ``counts_guesses``, for any guess.
    """
    claimed_s, kind = float((container.duration or 0) / av.time_base), kind_of(container)
    if end_s := stated_end_s(path, container, stream):
        return claimed_s if claimed_s <= LONGEST_RECORDING_S else end_s - (container.start_time or 0) / av.time_base
    codec = stream.codec_context
    if codec and codec.bit_rate and (kind in _AT_ONE_BIT_RATE or codec.name.startswith("pcm_")):
        if (extent := containers.extent(path, link)).unlisted:  # as when a WAV outgrows the 4 GB that it can state
            return float(8 * (extent.present + extent.unlisted) / codec.bit_rate)
        by_size_s = 8 * (link.end - link.start) / codec.bit_rate
        if claimed_s > LONGEST_RECORDING_S or not claimed_s:
            return float(min(claimed_s or by_size_s, by_size_s))
    if claimed_s > LONGEST_RECORDING_S or (counts_guesses and kind in _GUESSED_FROM_FIRST_FRAMES):
        return _counted_s(path, link, stream.index)
    return claimed_s


def refuse_if_too_long(duration_s: float) -> None:
    if duration_s > LONGEST_RECORDING_S:
        raise InputError(TOO_LONG)


def _counted_s(path: Path, link: Link, index: int) -> float:
    with ffmpeg.opened(path, link) as container:
        stream = container.streams[index]
        ticks = sum(packet.duration or 0 for packet in ffmpeg.packets(path, container, stream) if packet is not None)
        return float(ticks * (stream.time_base or 0))
