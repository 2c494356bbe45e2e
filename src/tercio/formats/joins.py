"""Where whole files or streams were joined end to end: chained Ogg, `cat a.wav b.wav`, a recorder that was restarted.

FFmpeg stops at such a join, or decodes what follows with the settings of what came before. So each link of the chain
is opened as a file of its own.
"""

import re
from collections.abc import Iterator
from pathlib import Path

from tercio.formats.containers import (
    ASF_FILE_PROPERTIES,
    OGG_HEADER_BYTES,
    Link,
    LinkFile,
    chunks,
    id3_length,
    is_unknown_size,
)

_BLOCK_BYTES = 1 << 22
_OVERLAP_BYTES = 1 << 17  # more than any packet
_SLACK_BYTES = 512  # padding or a short tag may lie between two files
_MOST_LINKS = 10_000
_MOST_BOXES = 100_000
_OPENINGS = {
    "wave": rb"(?:RIFF|RF64|BW64)....WAVE",
    "avi": rb"RIFF....AVI LIST",
    "aiff": rb"FORM....AIF[FC]",
    "wave64": rb"riff\x2e\x91\xcf\x11",
    "caf": rb"caff\0\x01\0\0desc",
    "au": rb"\.snd\0\0......\0\0\0",
    "asf": rb"\x30\x26\xb2\x75\x8e\x66\xcf\x11",
    "mp4": rb"\0\0\0.ftyp",
    "matroska": rb"\x1a\x45\xdf\xa3.{1,8}\x42\x86\x81",
    "ogg": rb"OggS\0\x02\0{8}",
    "flv": rb"FLV\x01[\x04\x05]\0\0\0\x09",
    "tta": rb"TTA1\x01\0.\0[\x08\x10\x18]\0",
    "wavpack": rb"wvpk.....\x04......\0{4}(?!\0{4}).{5}[\x08-\x0f\x18-\x1f]",  # the first block of sample 0
}
_PATTERNS = {kind: re.compile(opening, re.DOTALL) for kind, opening in _OPENINGS.items()}
_ANY_OPENING = re.compile(b"|".join(_OPENINGS.values()), re.DOTALL)
_MATROSKA_SEGMENT = bytes.fromhex("18538067")

_IS_TRANSPORT_STREAM = re.compile(rb"(?s)(?:\x47.{187}){3}|(?:....\x47.{187}){3}")
_PROGRAMME_LIST = re.compile(rb"(?s)\x47\x40\0[\x10-\x1f]\0\0")
_PROGRAMME_MAP = re.compile(rb"(?s)\x47[\x40-\x5f].[\x10-\x1f]\0\x02\xb0")
_SOUND_STREAM_TYPES = {0x03, 0x04, 0x06, 0x0F, 0x11, *range(0x80, 0x88)}  # MPEG, private, AAC, and those of discs
_PACK_HEADER = b"\0\0\x01\xba"
_SOUND_PACKET = re.compile(rb"\0\0\x01[\xbd\xc0-\xdf]")
_SUBTITLE_SUBSTREAMS = range(0x20, 0x40)
_NEIGHBOURS = 30  # sightings of streams on either side of a join; tracks that run together take turns far sooner
_LOOK_BACK_BYTES = 4096
_Sighting = tuple[int, bytes]  # where a file could be cut to begin with a stream, and the stream


def links(path: Path, *, most_searched_bytes: float = float("inf")) -> list[Link]:
    """The parts of a file that are files in themselves. Most often there is one.

    A format that states no size is searched from end to end, unless the file is larger than ``most_searched_bytes``.
    """
    whole = first_link(path)
    may_search = whole.end <= most_searched_bytes
    with LinkFile(path, whole) as file:
        head = file.read(1024)
        if may_search and _IS_TRANSPORT_STREAM.match(head):
            starts = _where_streams_change(list(_mapped_streams(file)))
        elif may_search and head.startswith(_PACK_HEADER):
            starts = _where_streams_change(list(_packed_streams(file)))
        else:
            starts = list(_later_openings(path, whole, may_search))
    edges = [whole.start, *starts[:_MOST_LINKS], whole.end]
    return list(map(Link, edges, edges[1:]))


def first_link(path: Path) -> Link:
    """The whole file, less an ID3 tag in front of a format that has none, which FFmpeg may refuse."""
    with path.open("rb") as file:
        start = file.seek(id3_length(file.read(10)))
        return Link(start if _ANY_OPENING.match(file.read(64)) else 0, file.seek(0, 2))


def _later_openings(path: Path, rest: Link, may_search: bool) -> Iterator[int]:
    for _ in range(_MOST_LINKS):
        with LinkFile(path, rest) as file:
            if not (length := _next_opening(file, may_search)):
                return
        rest = Link(rest.start + length, rest.end)
        yield rest.start


def _next_opening(file: LinkFile, may_search: bool) -> int | None:
    head = file.read(1 << 16)
    if not (kind := next((kind for kind, pattern in _PATTERNS.items() if pattern.match(head)), None)):
        return None
    if size := _stated_size(kind, file, head):
        file.seek(size)
        found = _ANY_OPENING.search(file.read(_SLACK_BYTES))
        return size + found.start() if found else None
    if not may_search:
        return None
    after = _ogg_openings_length(head) if kind == "ogg" else 1
    return next(
        (at + found.start() for at, found in _search(file, _PATTERNS[kind]) if at + found.start() >= after), None
    )


def _stated_size(kind: str, file: LinkFile, head: bytes) -> int | None:
    """None if the format or this file does not say."""
    if kind in ("wave", "aiff"):
        return _size_of_chunks(file)
    if kind == "avi":
        return 8 + int.from_bytes(head[4:8], "little")
    if kind == "wave64":
        return int.from_bytes(head[16:24], "little")
    if kind == "au" and not is_unknown_size(sound_bytes := int.from_bytes(head[8:12])):
        return int.from_bytes(head[4:8]) + sound_bytes
    if kind == "asf" and (at := head.find(ASF_FILE_PROPERTIES)) > 0:
        return int.from_bytes(head[at + 40 : at + 48], "little")
    if kind == "matroska" and (at := head.find(_MATROSKA_SEGMENT) + 4) > 4 and at < len(head):
        width = 9 - head[at].bit_length()  # the leading zeros count the bytes of the size, and all ones mean unknown
        ones = (1 << 7 * width) - 1
        size = int.from_bytes(head[at : at + width]) & ones
        return None if size == ones else at + width + size
    return _size_of_boxes(file, kind) if kind in ("mp4", "caf") else None


def _size_of_chunks(file: LinkFile) -> int | None:
    end = None
    for chunk in chunks(file):
        file.seek(chunk.start - 8)
        if _ANY_OPENING.match(file.read(64)) or not re.fullmatch(rb"[ -~]{4}", chunk.name) or chunk.name[:3] == b"TAG":
            break
        if chunk.name in (b"data", b"SSND") and is_unknown_size(chunk.length):
            return None
        end = chunk.start + chunk.length
    return end


def _size_of_boxes(file: LinkFile, kind: str) -> int:
    at = 8 if kind == "caf" else 0
    for _ in range(_MOST_BOXES):
        file.seek(at)
        header = file.read(64)
        if len(header) < 12 or (at and _ANY_OPENING.match(header)):
            break
        size = 12 + int.from_bytes(header[4:12]) if kind == "caf" else int.from_bytes(header[:4])
        if (size := int.from_bytes(header[8:16]) if size == 1 else size) < 8:
            break
        at += size
    return at


def _ogg_openings_length(head: bytes) -> int:
    """Streams that run together, such as a picture and its sound, all open before any goes on."""
    at = 0
    while _PATTERNS["ogg"].match(head, at) and (table := at + OGG_HEADER_BYTES) <= len(head):
        at = table + head[table - 1] + sum(head[table : table + head[table - 1]])
    return max(at, 1)


def _search(file: LinkFile, pattern: re.Pattern[bytes]) -> Iterator[tuple[int, re.Match[bytes]]]:
    """Each match, with where in the file its block begins. The block reaches some way to either side of it."""
    for start in range(0, file.size, _BLOCK_BYTES):
        first = file.seek(max(start - _LOOK_BACK_BYTES, 0))
        block = file.read(start - first + _BLOCK_BYTES + _OVERLAP_BYTES)
        for found in pattern.finditer(block, start - first):
            if first + found.start() < start + _BLOCK_BYTES:
                yield first, found


def _mapped_streams(file: LinkFile) -> Iterator[_Sighting]:
    """The type and number of each sound stream, whenever a transport stream lists them."""
    for first, found in _search(file, _PROGRAMME_MAP):
        block, at = found.string, found.start()
        packet, streams = block[at : at + 188].ljust(188, b"\0"), []
        end, entry = 4 + packet[7], 17 + (int.from_bytes(packet[15:17]) & 0xFFF)
        while entry + 5 <= min(end, 188):
            streams += [packet[entry : entry + 3]] * (packet[entry] in _SOUND_STREAM_TYPES)
            entry += 5 + (int.from_bytes(packet[entry + 3 : entry + 5]) & 0xFFF)
        if entry == end:  # or else these bytes only looked like a map
            lists = [each.start() for each in _PROGRAMME_LIST.finditer(block, max(at - 2 * 192, 0), at)]
            yield from ((first + max(lists, default=at), stream) for stream in streams)


def _packed_streams(file: LinkFile) -> Iterator[_Sighting]:
    """The stream of each packet of sound in a programme stream, as on a DVD."""
    for first, found in _search(file, _SOUND_PACKET):
        block, at = found.string, found.start()
        header = block[at : at + 300].ljust(300, b"\0")
        is_packet = block.startswith(b"\0\0\x01", at + 6 + int.from_bytes(header[4:6]))
        substream = header[9 + header[8]] if header[3] == 0xBD and header[6] >> 6 == 2 else 0
        if is_packet and substream not in _SUBTITLE_SUBSTREAMS:
            pack = block.rfind(_PACK_HEADER, max(at - _LOOK_BACK_BYTES, 0), at)
            yield first + (at if pack < 0 else pack), bytes([header[3], substream])


def _where_streams_change(sightings: list[_Sighting]) -> list[int]:
    """Where all the sound streams end and others begin."""
    streams, starts, since = [stream for _, stream in sightings], [], 0
    for at in range(1, len(streams)):
        if streams[at] == streams[at - 1] or sightings[at][0] <= sightings[at - 1][0]:
            continue
        if set(streams[max(at - _NEIGHBOURS, since) : at]).isdisjoint(streams[at : at + _NEIGHBOURS]):
            starts.append(sightings[at][0])
            since = at
    return starts
