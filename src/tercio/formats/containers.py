"""What the headers of sound files promise. FFmpeg puts a wrong length right, or guesses one, without a word."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple, Self

_HEAD_BYTES = 1 << 16
_MOST_CHUNKS = 1000
_UNKNOWN_SIZES = range(0x7FFF0000, 0x80000001), range(0xFFFF0000, 1 << 32)  # from programs that write to a pipe
_WAVE64_NAME_BYTES = 16
_ASF_HEADER = bytes.fromhex("3026b275")
ASF_FILE_PROPERTIES = bytes.fromhex("a1dcab8c47a9cf118ee400c00c205365")
OGG_HEADER_BYTES = 27
TAG_MARKS = (b"ID3", b"TAG", b"APETAGEX", b"LYRICS", b"LIST")


class Extent(NamedTuple):
    """Bytes of sound. All are 0 where the header does not say."""

    stated: int = 0
    present: int = 0
    unlisted: int = 0  # after the stated end, and neither a chunk nor a tag


class Link(NamedTuple):
    """The bytes of a file that are a file in themselves: all, unless several were joined."""

    start: int
    end: int


class LinkFile:
    """A link, read as if it were the whole file."""

    def __init__(self, path: Path, link: Link) -> None:
        self._file, self._link, self.size = path.open("rb"), link, link.end - link.start
        self.seek(0)

    def seek(self, at: int) -> int:
        return self._file.seek(self._link.start + min(at, self.size)) - self._link.start

    def read(self, count: int) -> bytes:
        return self._file.read(min(count, self._link.end - self._file.tell()))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()


class Chunk(NamedTuple):
    name: bytes
    start: int  # of its body, in the file
    length: int  # as stated


def chunks(file: LinkFile) -> Iterator[Chunk]:
    """The chunks of a WAV, RF64 or AIFF file; none for any other."""
    file.seek(0)
    head = file.read(36)
    if head[8:12] not in (b"WAVE", b"AIFF", b"AIFC"):
        return
    start = 12
    for _ in range(_MOST_CHUNKS):
        file.seek(start)
        if len(header := file.read(9)) < 8:
            return
        if header[0] == 0:  # the padding of a chunk of odd length, which not every program writes
            header, start = header[1:], start + 1
        length = int.from_bytes(header[4:8], "big" if head[:4] in (b"FORM", b"RIFX") else "little")
        if header[:4] == b"data" and head[12:16] == b"ds64":
            length = _little(head[28:36])
        yield Chunk(header[:4], start + 8, length)
        start += 8 + length


def id3_length(head: bytes) -> int:
    """The bytes of the tag with which a file begins, or 0."""
    return 10 + sum(byte << 7 * (3 - at) for at, byte in enumerate(head[6:10])) if head[:3] == b"ID3" else 0


def extent(path: Path, link: Link) -> Extent:
    with LinkFile(path, link) as file:
        size, head = file.size, file.read(_HEAD_BYTES)
        if head[:4] in (b"RIFF", b"RF64", b"BW64") and head[8:12] == b"WAVE":
            return _wave(file, head, size)
        if head[:4] == b"RIFF" and head[8:12] == b"AVI ":
            return _within(_little(head[4:8]), size - 8)
        if head[:4] == b"riff":  # Wave64
            return _within(_little(head[_WAVE64_NAME_BYTES : _WAVE64_NAME_BYTES + 8]), size)
        if head[:4] == b"caff":
            return _core_audio(file, size)
        if head[:4] == b".snd":
            return _within(int.from_bytes(head[8:12]), size - int.from_bytes(head[4:8]))
        if head[:4] == _ASF_HEADER and (at := head.find(ASF_FILE_PROPERTIES)) > 0:
            return _within(_little(head[at + 40 : at + 48]), size)
    return Extent()


def _little(data: bytes) -> int:
    return int.from_bytes(data, "little")


def is_unknown_size(stated: int) -> bool:
    return any(stated in sizes for sizes in _UNKNOWN_SIZES) or stated >> 62 > 0


def _within(stated: int, available: int) -> Extent:
    return Extent() if is_unknown_size(stated) or available <= 0 else Extent(stated, min(stated, available))


def _core_audio(file: LinkFile, size: int) -> Extent:
    start = 8
    for _ in range(_MOST_CHUNKS):
        file.seek(min(start, size))
        chunk, start = file.read(12), start + 12
        if chunk[:4] == b"data":
            return _within(int.from_bytes(chunk[4:]), size - start)
        start += int.from_bytes(chunk[4:])
    return Extent()


def _wave(file: LinkFile, head: bytes, size: int) -> Extent:
    start = 12
    for _ in range(_MOST_CHUNKS):
        file.seek(start)
        chunk, start = file.read(8), start + 8
        length = _little(chunk[4:])
        if chunk[:4] == b"data":
            break
        start += length + length % 2
    else:
        return Extent()
    length = _little(head[28:36]) if head[12:16] == b"ds64" else length
    found, rest = _within(length, size - start), size - start - length
    if not found.stated or rest <= 0:
        return found
    file.seek(start + length)
    after = file.read(_HEAD_BYTES)
    for tail in (after, after[1:]):  # not every program pads a chunk to an even length
        if tail.startswith(TAG_MARKS) or (re.match(rb"[ -~]{4}", tail) and _little(tail[4:8]) <= rest):
            return found
    file.seek(max(size - _HEAD_BYTES, start + length))
    return found._replace(unlisted=rest) if any(after) or any(file.read(_HEAD_BYTES)) else found


def mp3_states_its_length(path: Path) -> bool:
    """Whether a Xing header counts the frames of the whole file. If not, FFmpeg guesses from the bit rate."""
    with path.open("rb") as file:
        start = id3_length(file.read(10))
        file.seek(start)
        header = re.search(rb"(?s)(?:Xing|Info)\0\0\0[\x03\x07\x0b\x0f]....(....)", file.read(200))
    # FFmpeg disbelieves the header when more than a sixteenth has been added, as by joining files.
    return bool(header and path.stat().st_size - start <= int.from_bytes(header[1]) * 17 / 16)


def ogg_ends_within_a_page(path: Path, link: Link) -> bool:
    """Ogg states no length, but each of its pages does."""
    with LinkFile(path, link) as file:
        file.seek(max(file.size - _HEAD_BYTES, 0))
        _, mark, rest = file.read(_HEAD_BYTES).rpartition(b"OggS\0")
    page = mark + rest
    if not mark or len(page) < OGG_HEADER_BYTES:
        return bool(mark)
    segments = page[OGG_HEADER_BYTES - 1]
    return len(page) < OGG_HEADER_BYTES + segments + sum(page[OGG_HEADER_BYTES : OGG_HEADER_BYTES + segments])
