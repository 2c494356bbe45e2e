"""Opening a file with PyAV, choosing its sound track, and telling the file's faults from the machine's."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import av
import numpy as np

from tercio.errors import InputError
from tercio.formats.containers import Link
from tercio.formats.joins import first_link
from tercio.formats.limits import HIGHEST_RATE_HZ, LOWEST_RATE_HZ, MOST_CHANNELS
from tercio.formats.placeholders import why_hollow, why_no_sound
from tercio.formats.text import warn

# PyAV below 19 needs this to open a file whose tags are not UTF-8, and from 19 refuses it.
_LENIENT_TAGS: dict[str, Any] = {"metadata_errors": "surrogateescape"} if int(av.__version__.split(".")[0]) < 19 else {}
_MACHINE_ERRORS = {errno.EMFILE, errno.ENFILE, errno.ENOSPC, errno.ESTALE, errno.ETIMEDOUT, errno.EINTR, errno.ENOTCONN}
_DISK_OR_FILE_ERRORS = {errno.EIO, errno.EPERM, errno.EACCES, errno.ENOENT, errno.EISDIR}
_AMPLE_BYTES = 1 << 28  # more than a decoder needs at once for any sound file
_SILENT_PEAK = 10 ** (-60 / 20)  # above dither and the noise of an unused input


def raise_if_the_machines(error: av.FFmpegError, path: Path | None = None) -> None:
    """FFmpeg also says "I/O error" or "no memory" of a damaged file, so try the disk and the memory ourselves."""
    if error.errno in _MACHINE_ERRORS:
        raise OSError(error.errno, error.strerror, str(path)) from error
    if error.errno == errno.ENOMEM:
        bytes(_AMPLE_BYTES)
    if path and error.errno in _DISK_OR_FILE_ERRORS:
        with path.open("rb") as file:
            while file.read(1 << 20):
                pass


@contextmanager
def opened(path: Path, link: Link | None = None, **options: str) -> Iterator[Any]:
    """A container with at least one sound track: the file, or one ``link`` of several that were joined."""
    size = path.stat().st_size
    if hollow := why_hollow(path) if size else why_no_sound(path):
        raise InputError(hollow)
    link, url, protocols = link or first_link(path), f"file:{path}", "file"
    if link != (0, size):
        url, protocols = f"subfile,,start,{link.start},end,{link.end},,:{url}", "file,subfile"
    try:
        # Playlists and scripts that pose as audio could otherwise make FFmpeg open the network.
        # Given as plain `options`, these crash PyAV 15 on formats that announce no streams, such as FLV and MPEG.
        container = av.open(url, container_options={"protocol_whitelist": protocols, **options}, **_LENIENT_TAGS)
    except av.FFmpegError as error:
        raise_if_the_machines(error, path)
        raise InputError(why_no_sound(path) or f"cannot be read ({error.strerror})") from error
    with container:
        if not container.streams.audio:
            raise InputError("has no sound track")
        yield container


def packets(path: Path, container: Any, *streams: Any) -> Iterator[Any]:
    """Ends with None where the file is too damaged to go on."""
    try:
        yield from container.demux(*streams)
    except av.FFmpegError as error:
        raise_if_the_machines(error, path)
        yield None
    except IndexError:  # PyAV, after the last packet, if a stream began that the header did not announce
        return


def frames_of(packet: Any) -> list[Any] | None:
    """None if the packet is damaged."""
    if packet.stream.codec_context is None:
        return None
    try:
        frames = packet.decode()
    except av.FFmpegError as error:
        raise_if_the_machines(error)
        return None
    for frame in frames:
        if not LOWEST_RATE_HZ <= frame.sample_rate <= HIGHEST_RATE_HZ:
            raise InputError(f"states a sample rate of {frame.sample_rate} Hz, which no recording has")
        if frame.layout.nb_channels > MOST_CHANNELS:
            raise InputError(f"has more than the limit of {MOST_CHANNELS} channels")
    return list(frames)


def sound_frames(path: Path, container: Any, stream: Any) -> Iterator[Any]:
    for packet in packets(path, container, stream):
        yield from (packet is not None and frames_of(packet)) or ()


def as_floats(frame: Any) -> np.ndarray:
    """A row for each channel, with full scale at 1."""
    channels, kind = frame.layout.nb_channels, frame.format.name.removesuffix("p")
    dtype = np.dtype({"u8": "u1", "s16": "i2", "s32": "i4", "s64": "i8", "flt": "f4", "dbl": "f8"}[kind])
    if frame.format.is_planar:
        # In PyAV 15, frame.planes runs past the last one when there are eight or more.
        planes: list[Any] = [av.audio.plane.AudioPlane(frame, channel) for channel in range(channels)]
        samples = np.array([np.frombuffer(plane, dtype, frame.samples) for plane in planes])
    else:
        samples = np.frombuffer(frame.planes[0], dtype, frame.samples * channels).reshape(-1, channels).T
    if dtype.kind == "f":
        return samples.astype(np.float32)
    full_scale = np.float32(2.0 ** (8 * samples.itemsize - 1))
    return samples.astype(np.float32) / full_scale - (dtype.kind == "u")


def choose_track(path: Path, link: Link, container: Any, wanted: int | None) -> Any:
    """The ``wanted`` sound track, counted from 1; or else the default one, unless it is silent and another is not."""
    tracks = container.streams.audio
    if wanted is not None and 1 <= wanted <= len(tracks):
        return tracks[wanted - 1]
    if wanted is not None:
        warn(path, f"has no sound track {wanted}")
    if len(tracks) == 1:
        return tracks[0]
    peaks: dict[int, float] = {}
    for at in sorted(range(len(tracks)), key=lambda at: not tracks[at].disposition & av.stream.Disposition.default):
        peaks[at] = _peak_until_heard(path, link, at)
        if peaks[at] > _SILENT_PEAK:
            break
    chosen = max(peaks, key=peaks.__getitem__)
    silent = "".join(f"track {at + 1} is silent, " for at in peaks if at != chosen)
    advice = "the setting sound_track chooses another"
    warn(path, f"has {len(tracks)} sound tracks: {silent}track {chosen + 1} was used; {advice}")
    return tracks[chosen]


def _peak_until_heard(path: Path, link: Link, at: int) -> float:
    peak = -1.0  # a track that cannot be decoded ranks below a silent one
    with opened(path, link) as container:
        for frame in sound_frames(path, container, container.streams.audio[at]):
            if frame.samples:
                peak = max(peak, float(np.ptp(np.nan_to_num(as_floats(frame), posinf=0, neginf=0), axis=1).max()) / 2)
            if peak > _SILENT_PEAK:
                break
    return peak
