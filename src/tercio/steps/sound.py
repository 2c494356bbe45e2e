"""From an audio file to its conditioned signal and its melody."""

from pathlib import Path
from typing import Any

from tercio.formats.audio import Spool, decode
from tercio.pitch import Conditioning, Melody, condition, extract_melody, fit_conditioning


def conditioned(channels: Spool, conditioning: Conditioning) -> Spool:
    signal = Spool()
    for block in condition(channels, conditioning):
        signal.append(block)
    return signal


def listen(path: Path) -> tuple[Spool, Spool, Conditioning]:
    """The channels as they are, the clean signal, and how the one was made from the other."""
    channels = decode(path)
    conditioning = fit_conditioning(channels)
    return channels, conditioned(channels, conditioning), conditioning


def melody_of(channels: Spool, signal: Spool, settings: dict[str, Any], accompanied: bool | None) -> Melody:
    is_sung = None
    if settings["vocal_detection"] == "kroher2015" and len(signal):
        from tercio.chroma import detect_vocals

        is_sung = detect_vocals(channels).confidence > 0
    range_hz = settings["range_hz"][0], settings["range_hz"][1]
    return extract_melody(
        signal, method=settings["method"], accompanied=accompanied, is_sung=is_sung, range_hz=range_hz
    )
