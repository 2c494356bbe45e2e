"""A sound track on the clock of its file, with an account of what is missing from it."""

import warnings
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import av
import numpy as np

from tercio.errors import InputError, InputWarning
from tercio.formats import containers, ffmpeg
from tercio.formats.containers import Link
from tercio.formats.joins import links
from tercio.formats.lengths import STATE_THE_FILES_LENGTH, kind_of, length_s, refuse_if_too_long, stated_end_s
from tercio.formats.text import warn

_BLOCK_SAMPLES = 1 << 17
_SHORTEST_HOLE_S = 0.03  # above the rounding of any container's clock
_CLOCK_RESET_S = 60  # in a broadcast or a joined file, a longer leap is no pause
_ALWAYS_FILLED_S = 600  # beyond this, holes are filled only while there is more sound than silence
_CODEC_DELAY_S = 0.25  # encoders' delay and padding stay below this
_PICTURE_S = 1.5  # a video's last picture may have no stated duration
_LARGEST_MP3_FRAME_BYTES = 2881
_LARGEST_SEARCHED_BYTES = 1 << 27  # for joins, by a probe; decoding searches any file


def native_blocks(path: Path, track: int | None) -> Iterator[tuple[int, np.ndarray]]:
    """Rate, and samples with a row for each channel."""
    form, pending, size = (0, 0), list[np.ndarray](), 0
    for rate_hz, samples in _pieces(path, track):
        if pending and (size >= _BLOCK_SAMPLES or form != (rate_hz, len(samples))):
            yield form[0], np.concatenate(pending, axis=1)
            pending, size = [], 0
        form = rate_hz, len(samples)
        pending.append(samples)
        size += samples.shape[1]
    if pending:
        yield form[0], np.concatenate(pending, axis=1)


def probed_s(path: Path, track: int | None) -> float:
    """The length of all the file's links, once the first sound of each has been decoded."""
    total_s = 0.0
    for link, container, stream in _tracks(path, links(path, most_searched_bytes=_LARGEST_SEARCHED_BYTES), track):
        own_s = length_s(path, link, container, stream, counts_guesses=True)
        refuse_if_too_long(total_s := total_s + own_s)
        if next(ffmpeg.sound_frames(path, container, stream), None) is None and own_s and not link.start:
            raise InputError("holds no sound that can be decoded")
    return total_s


def _tracks(path: Path, chain: list[Link], track: int | None) -> Iterator[tuple[Link, Any, Any]]:
    """Each link that can be opened, with its container and its sound track."""
    faults = []
    for number, link in enumerate(chain, 1):
        options = {"ignore_length": "1"} if containers.extent(path, link).unlisted else {}
        with ExitStack() as stack:
            try:
                container = stack.enter_context(ffmpeg.opened(path, link, **options))
            except InputError as error:
                faults.append(f"part {number} of the {len(chain)} that are joined in it is left out: it {error}")
                if len(faults) == len(chain):
                    raise
                continue
            yield link, container, ffmpeg.choose_track(path, link, container, track)
    for fault in faults:
        warn(path, fault)


@dataclass
class _Account:
    clock_s: float = 0.0  # all that has been handed on
    reached_s: float = 0.0  # the latest time stamp of the sound
    others_reached_s: float = 0.0  # of pictures and other tracks
    holes_s: float = 0.0
    leaps_s: float = 0.0  # holes that were not filled
    damaged_s: float = 0.0  # between good packets
    undecoded_s: float = 0.0  # since the last good packet
    has_errors: bool = False
    unread_share: float = 0.0


def _pieces(path: Path, track: int | None) -> Iterator[tuple[int, np.ndarray]]:
    """The frames of each link in turn."""
    chain, before_s, joins_s = links(path), 0.0, []
    if len(chain) > 1:
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            tracks = _tracks(path, chain, track)
            refuse_if_too_long(sum(length_s(path, *each, counts_guesses=False) for each in tracks))
    for link, container, stream in _tracks(path, chain, track):
        refuse_if_too_long(length_s(path, link, container, stream, counts_guesses=False))
        if before_s and kind_of(container) != "ogg":  # whose format provides for chains
            joins_s.append(before_s)
        account = _Account()
        for piece in _on_the_clock(container, stream, _frames(path, link, container, stream, account), account):
            refuse_if_too_long(before_s + account.clock_s)
            yield piece
        if not before_s and not account.clock_s and account.has_errors and link == chain[-1]:
            raise InputError("holds no sound that can be decoded")
        for loss in _losses(path, link, container, stream, account):
            warn(path, f"its part from {before_s:.1f} s on {loss}" if len(chain) > 1 else loss)
        before_s += account.clock_s
    if joins_s:
        joined = f"{len(joins_s) + 1} files or streams joined end to end, the second at {joins_s[0]:.1f} s"
        warn(path, f"holds {joined}; they were read in turn, though a player may stop after the first")


def _on_the_clock(
    container: Any, stream: Any, frames: Iterator[Any], account: _Account
) -> Iterator[tuple[int, np.ndarray]]:
    """Frames, with silence where the track starts late or has a hole."""
    origin_s = None
    for frame in frames:
        rate_hz, samples, silence = frame.sample_rate, ffmpeg.as_floats(frame), 0
        if (time_s := frame.time) is not None:
            origin_s = _origin_s(container, stream, frame) - account.clock_s if origin_s is None else origin_s
            hole_s = time_s - origin_s - account.clock_s
            if hole_s <= -_CLOCK_RESET_S or (hole_s > _SHORTEST_HOLE_S and not _is_pause(container, hole_s, account)):
                origin_s += hole_s
                account.leaps_s += max(hole_s, 0)
            elif hole_s > _SHORTEST_HOLE_S:
                silence = round(hole_s * rate_hz)
                account.holes_s += hole_s if account.clock_s else 0
            account.reached_s = max(account.reached_s, time_s)
        account.reached_s += frame.samples / rate_hz
        account.clock_s += (silence + frame.samples) / rate_hz
        for done in range(0, silence, _BLOCK_SAMPLES):
            yield rate_hz, np.zeros((len(samples), min(silence - done, _BLOCK_SAMPLES)), dtype=np.float32)
        yield rate_hz, samples


def _origin_s(container: Any, stream: Any, first_frame: Any) -> float:
    """The time stamp that a player shows as 0."""
    if videos := [each for each in container.streams.video if not each.disposition & each.disposition.attached_pic]:
        start_s = (container.start_time or 0) / av.time_base
        picture_s = float((videos[0].start_time or 0) * (videos[0].time_base or 0))
        return float(picture_s if 0 < picture_s - start_s < _CODEC_DELAY_S else start_s)
    tags = {key.lower(): value for key, value in container.metadata.items()}
    if stream.codec_context.name in ("wmav1", "wmav2") and tags.get("encoder", "").startswith("Lavf"):
        # The decoder drops two frames of delay, of which FFmpeg's own encoder adds only one.
        return float(first_frame.time - first_frame.samples / first_frame.sample_rate)
    return float(first_frame.time)


def _is_pause(container: Any, hole_s: float, account: _Account) -> bool:
    """Rather than a clock that was reset, or damaged so that a small file would become hours of silence."""
    if account.clock_s and account.holes_s + hole_s > _ALWAYS_FILLED_S + account.clock_s - account.holes_s:
        return False
    may_reset = account.clock_s and container.format.flags & av.format.Flags.ts_discont.value
    fits = hole_s < (container.duration or 0) / av.time_base - account.clock_s
    return hole_s < _CLOCK_RESET_S or bool(fits and not may_reset)


def _frames(path: Path, link: Link, container: Any, stream: Any, account: _Account) -> Iterator[Any]:
    kind, position = kind_of(container), 0
    for packet in ffmpeg.packets(path, container, *(() if kind in STATE_THE_FILES_LENGTH else (stream,))):
        if packet is None:
            account.has_errors, account.unread_share = True, 1 - position / max(link.end - link.start, 1)
            return
        position = max(position, (packet.pos or 0) + packet.size)
        if packet.stream.index != stream.index:
            if packet.pts is not None:
                end_s = float((packet.pts + (packet.duration or 0)) * packet.time_base)
                account.others_reached_s = max(account.others_reached_s, end_s)
            continue
        frames = ffmpeg.frames_of(packet)
        account.has_errors |= frames is None
        holds_junk = kind == "mp3" and packet.size > _LARGEST_MP3_FRAME_BYTES
        if (frames is None or holds_junk) and not any(mark in bytes(packet)[:200] for mark in containers.TAG_MARKS):
            bit_rate = stream.codec_context.bit_rate if holds_junk else 0
            by_size_s = 8 * packet.size / bit_rate if bit_rate else 0
            account.undecoded_s += by_size_s or float((packet.duration or 0) * (packet.time_base or 0))
        elif frames:
            if account.clock_s or account.undecoded_s > _CODEC_DELAY_S:  # a cut stream may begin within a frame
                account.damaged_s += account.undecoded_s
            account.undecoded_s = 0
        yield from frames or ()


def _losses(path: Path, link: Link, container: Any, stream: Any, account: _Account) -> Iterator[str]:
    extent, used_s = containers.extent(path, link), account.clock_s
    byte_s = used_s / max(extent.present + extent.unlisted, 1)
    reached_s = max(account.reached_s, used_s, account.others_reached_s and account.others_reached_s + _PICTURE_S)
    missing_s = max((extent.stated - extent.present) * byte_s, stated_end_s(path, container, stream) - reached_s)
    if kind_of(container) != "mp3":  # after whose last frame anything may follow
        missing_s = max(missing_s, account.undecoded_s)
    if missing_s > _CODEC_DELAY_S:
        yield f"is cut off or damaged: {missing_s:.1f} s are missing, and {used_s:.1f} s were used"
    elif account.unread_share > 0.01 and not stated_end_s(path, container, stream):
        yield f"is cut off or damaged: the last {account.unread_share:.0%} of the file, after {used_s:.1f} s, is unread"
    elif kind_of(container) == "ogg" and containers.ogg_ends_within_a_page(path, link):
        yield f"is cut off after {used_s:.1f} s; it does not state how long it was"
    if account.damaged_s:
        yield f"is damaged: about {max(account.damaged_s, account.holes_s):.2f} s within it could not be decoded"
    elif account.holes_s > _CODEC_DELAY_S:
        yield f"has gaps: {account.holes_s:.1f} s without sound were filled with silence"
    if account.leaps_s > _CODEC_DELAY_S:
        yield f"has time stamps that leap by {account.leaps_s:.1f} s in all; the sound was joined up without a pause"
    if extent.unlisted * byte_s > _CODEC_DELAY_S:
        yield f"holds {extent.unlisted * byte_s:.1f} s more than its header states; all {used_s:.1f} s were used"
