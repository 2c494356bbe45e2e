"""Markers in WAV and AIFF files and FLAC's table of tracks, from the headers alone.

FFmpeg passes over AIFF's markers, the length of a WAV's regions, and the gaps between FLAC's tracks.
"""

import struct
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from tercio.formats.containers import Chunk, LinkFile, chunks, id3_length
from tercio.formats.joins import first_link
from tercio.formats.listed import Listed
from tercio.formats.text import short_text

_LARGEST_CHUNK_BYTES = 1 << 22  # a hundred thousand markers
_FLAC_STREAM_INFO, _FLAC_CUE_SHEET = 0, 5
_FLAC_TRACKS_AT = 396  # after the catalogue number, the lead-in and reserved bytes
_MOST_FLAC_BLOCKS = 1000


class Marker(NamedTuple):
    start_s: float
    length_s: float  # 0 for a point
    label: str


def read_markers(path: Path) -> list[Marker] | None:
    """The markers of a WAV or AIFF file, less a sampler's loop points. None if it has no table of markers."""
    with LinkFile(path, first_link(path)) as file:
        found: dict[bytes, bytes] = {}
        for chunk in chunks(file):
            if chunk.name in (b"fmt ", b"cue ", b"r64m", b"smpl", b"LIST", b"COMM", b"MARK", b"INST"):
                body = _body(file, chunk)
                name, body = (body[:4], body[4:]) if chunk.name == b"LIST" else (chunk.name, body)
                found[name] = found.get(name, b"") + body if name == b"adtl" else body
    if b"MARK" in found:
        return _aiff_markers(found)
    if found.keys() & {b"cue ", b"r64m"}:
        return _wave_markers(found)
    return None


def _body(file: LinkFile, chunk: Chunk) -> bytes:
    file.seek(chunk.start)
    return file.read(min(chunk.length, _LARGEST_CHUNK_BYTES))


def _records(layout: str, data: bytes) -> Iterator[tuple]:
    """As many as are whole."""
    return struct.iter_unpack(layout, data[: len(data) - len(data) % struct.calcsize(layout)])


def _text(data: bytes) -> str:
    return short_text(data.partition(b"\0")[0]).strip()


def _wave_markers(found: dict[bytes, bytes]) -> list[Marker]:
    if not (rate_hz := int.from_bytes(found.get(b"fmt ", b"")[4:8], "little")):
        return []
    labels, lengths = _labels_and_lengths(found.get(b"adtl", b""))
    # RF64's own markers take the place of the cue chunk, whose positions have only 32 bits.
    entries = _records("<IQ16x256sI32x", found.get(b"r64m", b""))
    if wide := [(sample, _text(text) or labels.get(key, "")) for flags, sample, text, key in entries if flags & 1]:
        return [Marker(sample / rate_hz, 0.0, label) for sample, label in wide]
    loops = list(_records("<I4xII8x", found.get(b"smpl", b"")[36:]))
    loop_starts = {(key, first) for key, first, _ in loops}
    loop_ends = {last + beyond for _, _, last in loops for beyond in (0, 1)}
    markers = []
    for key, position, offset in _records("<II12xI", found.get(b"cue ", b"")[4:]):
        sample = offset or position  # programs fill in either or both
        if (key, sample) not in loop_starts and sample not in loop_ends:
            markers.append(Marker(sample / rate_hz, lengths.get(key, 0) / rate_hz, labels.get(key, "")))
    return markers


def _labels_and_lengths(data: bytes) -> tuple[dict[int, str], dict[int, int]]:
    labels, lengths, at = dict[int, str](), dict[int, int](), 0
    while at + 12 <= len(data):
        name, size, key = struct.unpack_from("<4sII", data, at)
        body, at = data[at + 12 : at + 8 + size], at + 8 + size
        at += data[at : at + 1] == b"\0"  # not every program pads to an even length
        if name == b"ltxt":
            lengths[key], body = int.from_bytes(body[:4], "little"), body[16:]
        if name in (b"labl", b"ltxt", b"note") and _text(body) and (name == b"labl" or key not in labels):
            labels[key] = _text(body)
    return labels, lengths


def _aiff_markers(found: dict[bytes, bytes]) -> list[Marker]:
    exponent, mantissa = next(_records(">8xHQ", found.get(b"COMM", b"")), (0, 0))
    if not mantissa or not 0 < exponent - 16383 < 32:  # the rate is a float of 80 bits
        return []
    rate_hz = mantissa * 2.0 ** (exponent - 16383 - 63)
    loops = _records(">HHH", found.get(b"INST", b"")[8:])
    loop_keys = {key for is_played, *keys in loops if is_played for key in keys}
    data, at, markers = found[b"MARK"], 2, []
    while at + 7 <= len(data):
        key, sample, letters = struct.unpack_from(">HIB", data, at)
        if key and key not in loop_keys:
            markers.append(Marker(sample / rate_hz, 0.0, _text(data[at + 7 : at + 7 + letters])))
        at += 7 + letters + (letters + 1) % 2
    return markers


def flac_tracks(path: Path) -> list[Listed]:
    """The tracks in a FLAC file's block for a cue sheet, which has no titles."""
    blocks = {}
    with path.open("rb") as file:
        file.seek(id3_length(file.read(10)))
        if file.read(4) != b"fLaC":
            return []
        for _ in range(_MOST_FLAC_BLOCKS):
            if len(header := file.read(4)) < 4:
                break
            kind, is_last, length = header[0] & 0x7F, header[0] & 0x80, int.from_bytes(header[1:])
            if kind in (_FLAC_STREAM_INFO, _FLAC_CUE_SHEET):
                blocks[kind] = file.read(length)
            else:
                file.seek(length, 1)
            if is_last:
                break
    rate_hz = int.from_bytes(blocks.get(_FLAC_STREAM_INFO, b"")[10:13]) >> 4
    return _flac_cue_sheet(blocks.get(_FLAC_CUE_SHEET, b""), rate_hz) if rate_hz else []


def _flac_cue_sheet(data: bytes, rate_hz: int) -> list[Listed]:
    items, is_open, at = list[Listed](), False, _FLAC_TRACKS_AT
    while at + 36 <= len(data):
        first, flags, count = struct.unpack_from(">Q13xB13xB", data, at)
        indexes = {number: offset for offset, number in _records(">QB3x", data[at + 36 : at + 36 + 12 * count])}
        at += 36 + 12 * count
        if is_open and first / rate_hz > items[-1].start_s:
            items[-1] = items[-1]._replace(end_s=(first + min(indexes.values(), default=0)) / rate_hz)
        if is_open := bool(indexes) and not flags & 0x80:  # neither the lead-out nor a track of data
            items.append(Listed((first + indexes.get(1, 0)) / rate_hz, None, {}))
    return items
