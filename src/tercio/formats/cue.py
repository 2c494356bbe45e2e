"""Cue sheets, as rippers and editors write them."""

import re
import unicodedata
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from tercio.errors import InputError
from tercio.formats.layers import some_names
from tercio.formats.limits import LARGEST_SCORE_BYTES
from tercio.formats.listed import Listed, in_order
from tercio.formats.tags import meaningful
from tercio.formats.text import read_text, reader, warn

FRAMES_PER_S = 75  # a compact disc's sectors
CUE_COLUMNS = {"TITLE": "title", "PERFORMER": "singer", "REM DATE": "year", "REM GENRE": "genre"}
END_REMARK = "REM END"  # the format itself has no way to end the last track before its file ends

_COMMAND = re.compile(r"\s*((?:REM\s+)?[A-Z]+)\s*(.*)", re.IGNORECASE)
_TIME = re.compile(r"(\d{1,5}):(\d{1,2})(?::(\d{1,2})|(\.\d+))?")
_FILE_TYPE = re.compile(r"\s(?:WAVE?|MP3|AIFF?|FLAC|APE|BINARY|MOTOROLA)$", re.IGNORECASE)


@dataclass
class _Track:
    line: int
    is_audio: bool
    cells: dict[str, str] = field(default_factory=dict)
    indexes: dict[int, tuple[str, float]] = field(default_factory=dict)  # file and time; a gap may lie in another file
    end_s: float | None = None


@reader
def read_cue(path: Path, *, audio_name: str | None = None, duration_s: float | None = None) -> list[Listed]:
    """The tracks of a cue sheet. Of a sheet with several files, those of the file named ``audio_name``.

    A track runs from its INDEX 01 to the next track's INDEX 00. ``duration_s`` is the recording's, if known.
    """
    expected = [PurePosixPath(audio_name).stem] if audio_name else []
    return in_order(path, cue_tracks(path, read_text(path, LARGEST_SCORE_BYTES, expected), audio_name), duration_s)


@reader
def files_of_cue(path: Path, expected: list[str]) -> list[str]:
    """The files that a sheet names, with forward slashes. Names that are ``expected`` tell its code page."""
    commands = _commands(read_text(path, LARGEST_SCORE_BYTES, expected))
    return list(dict.fromkeys(_file_name(value) for _, command, value in commands if command == "FILE"))


def cue_tracks(path: Path, text: str, audio_name: str | None = None) -> list[Listed]:
    """The tracks in the text of a sheet, in its own order."""
    sheet, tracks = _parse(text)
    for track in tracks:
        if not track.indexes:
            raise InputError(f"line {track.line}: the track has no INDEX 01 to say where it starts")
    if not any(track.is_audio for track in tracks):
        raise InputError("lists no track of sound; a cue sheet needs lines such as TRACK 01 AUDIO")
    wanted = _file_meant(list(dict.fromkeys(file for each in tracks for file, _ in each.indexes.values())), audio_name)
    shared = meaningful({"album" if column == "title" else column: cell for column, cell in sheet.items()})
    items = list[Listed]()
    for track, following in zip(tracks, [*tracks[1:], None]):
        file, start_s = track.indexes.get(1) or track.indexes[min(track.indexes)]
        if file != wanted or not track.is_audio:
            continue
        end_s = track.end_s
        if following and (0 in following.indexes or not following.is_audio):
            gap_file, gap_s = following.indexes[min(following.indexes)]
            end_s = gap_s if gap_file == file else end_s
        if items and start_s < items[-1].start_s:
            warn(path, f"line {track.line}: the track starts before the one above it; they were put in order of time")
        own = meaningful(track.cells)
        items.append(Listed(start_s, end_s if end_s and end_s > start_s else None, shared | own))
    return items


def _commands(text: str) -> list[tuple[int, str, str]]:
    matches = ((line, _COMMAND.match(row)) for line, row in enumerate(text.split("\n"), 1))
    return [(line, " ".join(match[1].upper().split()), match[2].strip()) for line, match in matches if match]


def _parse(text: str) -> tuple[dict[str, str], list[_Track]]:
    sheet, tracks, file = dict[str, str](), list[_Track](), ""
    for line, command, value in _commands(text):
        if command == "FILE":
            file = _file_name(value)
        elif command == "TRACK":
            tracks.append(_Track(line, is_audio=not re.search("MODE|CDI", value.upper())))
        elif command in CUE_COLUMNS:
            (tracks[-1].cells if tracks else sheet)[CUE_COLUMNS[command]] = _unquoted(value)
        elif command == "INDEX":
            if not tracks or not (index := re.fullmatch(r"(\d{1,3})\s+(\S+)", value)):
                raise InputError(f"line {line}: an index follows its TRACK, and reads like INDEX 01 03:20:00")
            tracks[-1].indexes[int(index[1])] = file, _seconds(index[2], line)
        elif command == END_REMARK and tracks and _TIME.fullmatch(value):
            tracks[-1].end_s = _seconds(value, line)
    return sheet, tracks


def _unquoted(value: str) -> str:
    """The format has no escapes, so quotation marks within the outer two are text."""
    if not value.startswith('"'):
        return value
    return value[1 : value.rindex('"')] if value.count('"') > 1 else value[1:]


def _file_name(value: str) -> str:
    return _unquoted(_FILE_TYPE.sub("", value).strip()).replace("\\", "/")


def _seconds(time: str, line: int) -> float:
    match = _TIME.fullmatch(time)
    if not match or int(match[2]) >= 60 or int(match[3] or 0) > FRAMES_PER_S:
        raise InputError(f"line {line}: {time[:40]!r} is not a time in minutes:seconds:frames, 75 frames to a second")
    return 60 * int(match[1]) + int(match[2]) + int(match[3] or 0) / FRAMES_PER_S + float(match[4] or 0)


def _file_meant(files: list[str], audio_name: str | None) -> str:
    """A sheet often outlives its files' folder and extension, as when WAV is packed as FLAC."""
    if len(files) == 1:
        return files[0]
    wanted = PurePosixPath(unicodedata.normalize("NFC", audio_name or "").casefold())

    def likeness(file: str) -> tuple[int, int, bool]:
        named = PurePosixPath(file.casefold())
        letters = len(named.stem) if wanted.name.startswith(f"{named.stem}.") else 0
        folders = sum(a == b for a, b in zip(reversed(named.parent.parts), reversed(wanted.parent.parts)))
        return letters, folders, named.name == wanted.name

    if not likeness(best := max(files, key=likeness))[0]:
        which = f"none is {audio_name!r}" if audio_name else "it is not known which is meant"
        raise InputError(f"lists tracks of the files {some_names(files)}, and {which}")
    return best
