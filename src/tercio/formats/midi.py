"""Standard MIDI files, as sequencers write them.

mido, and pretty_midi above it, refuse a whole file for one odd meta event, and no library applies the bend range.
"""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from tercio.errors import InputError
from tercio.formats.limits import LARGEST_SCORE_BYTES
from tercio.formats.parts import Part, names_a_melody, timed_parts
from tercio.formats.text import read_bytes, warn

_NOTE_OFF, _NOTE_ON, _CONTROL, _PROGRAM, _PRESSURE, _BEND = 0x80, 0x90, 0xB0, 0xC0, 0xD0, 0xE0
_META, _SYSEX = 0xFF, (0xF0, 0xF7)
_TEXT, _TRACK_NAME, _INSTRUMENT_NAME, _LYRIC, _PORT, _END_OF_TRACK, _TEMPO = 0x01, 0x03, 0x04, 0x05, 0x21, 0x2F, 0x51
_DATA_COARSE, _DATA_FINE, _NRPN, _RPN_FINE, _RPN_COARSE = 6, 38, (98, 99), 100, 101
_RESET_CONTROLLERS, _ALL_NOTES_OFF = 121, (120, 123)
_BEND_RANGE, _FINE_TUNING, _COARSE_TUNING, _NO_PARAMETER = (0, 0), (0, 1), (0, 2), (127, 127)
_LAST_EVENT = b"\xff\x2f\0"
_CENTRE = 8192  # of a value of 14 bits
_DRUM_CHANNEL = 9
_VOICE_PROGRAMS = (52, 53, 54, 85)  # General MIDI's choir, voices and voice lead, from 0

_Note = tuple[int, int, int]  # first tick, last tick, key


class _Message(NamedTuple):
    tick: int
    kind: int  # the status byte, without its channel
    first: int  # of a meta event, its type
    second: int


@dataclass
class _Track:
    name: str = ""
    port: int = 0
    end: int = 0
    channels: dict[int, list[_Message]] = field(default_factory=lambda: defaultdict(list))
    tempos_us: dict[int, int] = field(default_factory=dict)
    syllables: set[int] = field(default_factory=set)  # ticks


class _Steps:
    """A value that holds from each tick to the next. Of several at one tick, the last counts."""

    def __init__(self, changes: dict[int, float], default: float) -> None:
        self._ticks = [-1, *sorted(changes)]
        self._values = [default, *(changes[tick] for tick in self._ticks[1:])]

    def median(self, first: int, last: int) -> float:
        """Over time, so that neither a scoop nor the bend that prepares the next note moves this one."""
        low = bisect_right(self._ticks, first) - 1
        high = max(bisect_left(self._ticks, last), low + 1)
        edges, passed = [first, *self._ticks[low + 1 : high], last], 0
        for value, ticks in sorted(zip(self._values[low:high], (b - a for a, b in zip(edges, edges[1:])))):
            if 2 * (passed := passed + ticks) >= last - first:
                return value
        return self._values[low]


class _Tuning(NamedTuple):
    bend: _Steps  # from -1 to 1
    bend_range: _Steps  # these three in semitones
    fine: _Steps
    coarse: _Steps

    def semitones(self, first: int, last: int) -> float:
        bend, bend_range, fine, coarse = (steps.median(first, last) for steps in self)
        return bend * bend_range + fine + coarse


def midi_parts(path: Path) -> list[Part]:
    data = read_bytes(path, LARGEST_SCORE_BYTES)
    start = data.find(b"MThd", 0, 1024)  # RIFF and MacBinary put a header of their own in front
    if start < 0 or not (division := int.from_bytes(data[start + 12 : start + 14], signed=True)):
        raise InputError("is not a MIDI file")
    tracks = [_read_track(path, number, chunk) for number, chunk in enumerate(_track_chunks(data, start), 1)]
    if len(tracks) < (announced := int.from_bytes(data[start + 10 : start + 12])):
        warn(path, f"is cut off: it holds {len(tracks)} of its {announced} tracks")
    if division > 0:
        quarter_s = {tick / division: us / 1e6 for track in tracks for tick, us in track.tempos_us.items()}
    else:  # SMPTE time: frames a second, and ticks a frame
        frames_per_s = -(division >> 8)
        division, quarter_s = max(division & 255, 1), {0.0: 1 / (29.97 if frames_per_s == 29 else frames_per_s)}
    return timed_parts(list(_parts(path, tracks, division)), quarter_s)


def _track_chunks(data: bytes, at: int) -> Iterator[bytes]:
    while (at := data.find(b"MTrk", at)) >= 0:
        end = at + 8 + int.from_bytes(data[at + 4 : at + 8])
        following = data.find(b"\xff\x2f\0MTrk", at + 8, end + 7)  # some programs state too great a length
        end = following + 3 if following >= 0 else end
        if data[end - 3 : end] != _LAST_EVENT and not data.startswith(b"MTrk", end):  # or too small a one
            following = data.find(b"MTrk", end)
            end = max(end, data.rfind(_LAST_EVENT, end - 2, len(data) if following < 0 else following) + 3)
        yield data[at + 8 : end]
        at = end


def _quantity(data: bytes, at: int) -> tuple[int, int]:
    """A number of variable length, and where it ends."""
    value = 0
    for end in range(at, at + 4):
        value = value << 7 | data[end] & 0x7F
        if data[end] < 0x80:
            return value, end + 1
    raise IndexError


def _read_track(path: Path, number: int, data: bytes) -> _Track:
    track, at, running = _Track(), 0, 0
    try:
        while at < len(data):
            wait, at = _quantity(data, at)
            track.end += wait
            status, at = (data[at], at + 1) if data[at] >= 0x80 else (running, at)
            if status == _META:
                kind, (length, at) = data[at], _quantity(data, at + 1)
                if kind == _END_OF_TRACK:
                    if len(rest := data[at:]) > 2 * len(_LAST_EVENT) and rest.endswith(_LAST_EVENT):
                        warn(path, f"track {number} goes on after the mark of its end; what follows was left out")
                    break
                _note_meta(track, kind, data[at : at + length])
                at += length
            elif status in _SYSEX:
                length, at = _quantity(data, at)
                at += length
            elif status > 0xF0:  # clock and song position, which belong on a cable and not in a file
                at += {0xF1: 1, 0xF2: 2, 0xF3: 1}.get(status, 0)
            elif status:
                running, kind = status, status & 0xF0
                size = 1 if kind in (_PROGRAM, _PRESSURE) else 2
                message = _Message(track.end, kind, min(data[at], 127), min(data[at + size - 1], 127))
                track.channels[status & 0x0F].append(message)
                at += size
            else:
                raise IndexError
    except IndexError:
        warn(path, f"track {number} is cut off or damaged, and was read as far as it goes")
    return track


def _note_meta(track: _Track, kind: int, data: bytes) -> None:
    if kind == _TEMPO and len(data) >= 3 and any(data[:3]):
        track.tempos_us[track.end] = int.from_bytes(data[:3])
    elif kind in (_TRACK_NAME, _INSTRUMENT_NAME) and not track.name:
        name = data.decode(errors="replace")
        track.name = (data.decode("latin-1") if "\ufffd" in name else name).strip("\0 ")
    elif kind == _LYRIC or (kind == _TEXT and track.end and not data.startswith(b"@")):  # .kar files use text events
        track.syllables.add(track.end)
    elif kind == _PORT and data:
        track.port = data[0]


def _parts(path: Path, tracks: list[_Track], ticks_per_quarter: int) -> Iterator[Part]:
    # A channel's controllers may lie in a track of their own, without notes.
    shared: dict[tuple[int, int], list[_Message]] = defaultdict(list)
    for track in tracks:
        for channel, messages in track.channels.items():
            if not any(message.kind == _NOTE_ON for message in messages):
                shared[track.port, channel] += messages
    syllables = sorted({tick for track in tracks for tick in track.syllables})
    for number, track in enumerate(tracks, 1):
        lines = []
        for channel, own in track.channels.items():
            notes, unended, guessed = _notes(own, track.end)
            if notes and channel == _DRUM_CHANNEL and names_a_melody(track.name):
                warn(path, f"the notes of {track.name[:60]!r} on channel 10 were left out, since that is for drums")
            elif notes and channel != _DRUM_CHANNEL:
                messages = sorted(shared.pop((track.port, channel), []) + own, key=lambda message: message.tick)
                program = next((message.first for message in messages if message.kind == _PROGRAM), 0)
                lines.append(_Line(channel, program, _bent(notes, _tuning(messages)), unended, guessed))
        for line in (joined := _joined(lines)):
            yield Part(
                track.name,
                f"track {number}" + (f", channel {line.channel + 1}" if len(joined) > 1 else ""),
                [(first / ticks_per_quarter, last / ticks_per_quarter, midi) for first, last, midi in line.notes],
                has_lyrics=_carries(syllables, [note[0] for note in line.notes], ticks_per_quarter // 16),
                is_voice_sound=line.program in _VOICE_PROGRAMS,
                dropped={"notes that never end": line.unended},
                remarks=[f"{line.guessed:,} notes have no end, and were held until the next"] * bool(line.guessed),
            )


class _Line(NamedTuple):
    channel: int
    program: int
    notes: list[tuple[int, int, float]]
    unended: int
    guessed: int  # notes whose end is not in the file


def _joined(lines: list[_Line]) -> list[_Line]:
    """Programs for microtones give each note of one melody another channel, so that each can have its own bend."""
    notes = sorted(note for line in lines for note in line.notes)
    overlaps = sum(2 * following[0] < note[0] + note[1] for note, following in zip(notes, notes[1:]))
    if len({line.program for line in lines}) == 1 and not overlaps:
        unended, guessed = sum(line.unended for line in lines), sum(line.guessed for line in lines)
        return [lines[0]._replace(notes=notes, unended=unended, guessed=guessed)]
    return lines


def _carries(syllables: list[int], onsets: list[int], slack: int) -> bool:
    """Whether most syllables fall on these notes, and many of the notes have one."""
    onsets = sorted(set(onsets))
    sung = sum(bisect_right(syllables, tick + slack) > bisect_left(syllables, tick - slack) for tick in onsets)
    return len(syllables) > 3 and sung > 0.7 * len(syllables) and sung > 0.5 * len(onsets)


def _notes(messages: list[_Message], end: int) -> tuple[list[_Note], int, int]:
    """Starts and ends are paired by time alone, so their order within a tick does not matter."""
    starts: dict[int, list[int]] = defaultdict(list)
    ends: dict[int, list[int]] = defaultdict(list)
    silences = []
    for tick, kind, key, velocity in messages:
        if kind in (_NOTE_ON, _NOTE_OFF):
            (starts if kind == _NOTE_ON and velocity else ends)[key].append(tick)
        elif kind == _CONTROL and key in _ALL_NOTES_OFF:
            silences.append(tick)
    notes, unended, guessed = [], 0, 0
    for key, firsts in starts.items():
        lasts = ends[key]
        if len(firsts) == len(lasts) and all(first <= last for first, last in zip(firsts, lasts)):
            notes += [(first, last, key) for first, last in zip(firsts, lasts)]
            continue
        firsts = sorted(set(firsts))
        for first, following in zip(firsts, [*firsts[1:], end]):
            stated = _next_after(lasts, first) or _next_after(silences, first)
            last = stated or following
            if min(last, following) > first:
                notes.append((first, min(last, following), key))
                guessed += not stated
            else:
                unended += 1
    return sorted(notes), unended, guessed


def _next_after(ticks: list[int], tick: int) -> int | None:
    at = bisect_right(ticks, tick)
    return ticks[at] if at < len(ticks) else None


def _tuning(messages: list[_Message]) -> _Tuning:
    bends: dict[int, float] = {}
    values: dict[tuple[int, int], dict[int, float]] = defaultdict(dict)
    parameter, coarse = _NO_PARAMETER, Counter[tuple[int, int]]()
    for tick, kind, first, second in messages:
        if kind == _BEND:
            bends[tick] = ((second << 7 | first) - _CENTRE) / _CENTRE
        elif kind != _CONTROL:
            continue
        elif first == _RESET_CONTROLLERS:
            bends[tick], parameter = 0, _NO_PARAMETER
        elif first in _NRPN:
            parameter = _NO_PARAMETER
        elif first in (_RPN_COARSE, _RPN_FINE):
            parameter = (second, parameter[1]) if first == _RPN_COARSE else (parameter[0], second)
        elif first in (_DATA_COARSE, _DATA_FINE):
            coarse[parameter], fine = (second, 0) if first == _DATA_COARSE else (coarse[parameter], second)
            values[parameter][tick] = _parameter_semitones(parameter, coarse[parameter], fine)
    usual_range = 2.0
    return _Tuning(
        _Steps(bends, 0.0),
        _Steps(values[_BEND_RANGE], usual_range),
        _Steps(values[_FINE_TUNING], 0.0),
        _Steps(values[_COARSE_TUNING], 0.0),
    )


def _parameter_semitones(parameter: tuple[int, int], coarse: int, fine: int) -> float:
    if parameter == _FINE_TUNING:
        return ((coarse << 7 | fine) - _CENTRE) / _CENTRE
    return coarse - 64 if parameter == _COARSE_TUNING else coarse + fine / 100


def _bent(notes: list[_Note], tuning: _Tuning) -> list[tuple[int, int, float]]:
    """The notes of a chord share one bend, taken up to the next onset."""
    ends: dict[int, int] = {}
    for first, last, _ in notes:
        ends[first] = max(last, ends.get(first, last))
    firsts = list(ends)
    shifts = {
        first: tuning.semitones(first, min(ends[first], following))
        for first, following in zip(firsts, [*firsts[1:], max(ends.values())])
    }
    return [(first, last, key + shifts[first]) for first, last, key in notes]
