"""MusicXML, plain or packed: the first voice of each staff as it sounds, with repeats as written.

music21 is not used, because its time grows faster than a score's length, so that a small file can take minutes.
"""

from collections import Counter, defaultdict
from itertools import accumulate
from pathlib import Path
from typing import Any

from tercio.errors import InputError
from tercio.formats.markup import unpacked, xml_tree
from tercio.formats.musicxml_bars import Bar, Written, read_bars
from tercio.formats.parts import FURTHER_VOICES, REPEATS, SLACK_QUARTERS, Part, Tune, timed_parts
from tercio.formats.text import read_bytes

_JUMPS = ("dacapo", "dalsegno", "tocoda")
_MOST_BARS_FOR_ONE = 50  # filled in for each that a part has, so that a small file stays quick


def musicxml_parts(path: Path) -> list[Part]:
    root = xml_tree(_score(read_bytes(path)))
    if root.tag not in ("score-partwise", "score-timewise"):
        raise InputError("is not a MusicXML score")
    measures: dict[str, list[tuple[str, Any]]] = defaultdict(list)
    for outer in root:
        for inner in outer if outer.tag in ("part", "measure") else ():
            part, measure = (outer, inner) if outer.tag == "part" else (inner, outer)
            measures[part.get("id", "")].append((measure.get("number", ""), inner))
    bars = _with_missing_bars([read_bars(own) for own in measures.values()])
    listed = {each.get("id", ""): each for each in root.iterfind("part-list/score-part")}
    has_repeats = root.find(".//barline/repeat") is not None
    has_repeats |= any(sound.get(jump) for sound in root.iter("sound") for jump in _JUMPS)
    parts, quarter_s = [], dict[float, float]()
    for count, (key, own, lengths) in enumerate(zip(measures, bars, _shared_lengths(bars)), 1):
        name = listed[key].findtext("part-name", "").strip() if key in listed else ""
        sound = listed[key].findtext("score-instrument/instrument-sound", "") if key in listed else ""
        starts = list(accumulate(lengths, initial=0.0))
        quarter_s |= {max(start + at, 0): 60 / tempo for bar, start in zip(own, starts) for at, tempo in bar.tempos}
        staves, remarks = _staves(own, starts), _remarks(own, lengths) + [REPEATS] * has_repeats
        for staff_name, staff in staves.items():
            place = f"part {count}" + (f", staff {staff_name}" if len(staves) > 1 else "")
            staff.name, staff.is_voice_sound = name, sound.startswith("voice")
            staff.remarks += remarks
            parts.append(staff.as_part(place))
    return timed_parts(parts, quarter_s)


def _score(data: bytes) -> bytes:
    if not data.startswith(b"PK"):
        return data
    members = unpacked(data)
    listing = xml_tree(members.get("META-INF/container.xml", b"<container/>"))
    names = [each.get("full-path") for each in listing.iterfind(".//{*}rootfile")]
    names += [name for name in members if name.endswith("xml") and not name.startswith("META-INF")]
    if not (found := [name for name in names if name in members]):
        raise InputError("holds no score")
    return members[found[0]]


def _with_missing_bars(parts: list[list[Bar]]) -> list[list[Bar]]:
    """A part may leave out the bars in which it rests, as its numbers then show."""
    longest = max(parts, key=len, default=[])
    numbers = {bar.number for bar in longest}
    filled = []
    for own in parts:
        by_number = {bar.number: bar for bar in own}
        is_selection = len(by_number) == len(own) and len(numbers) == len(longest) and by_number.keys() < numbers
        if is_selection and len(own) * _MOST_BARS_FOR_ONE > len(longest):
            own = [by_number.get(bar.number) or Bar(bar.number, bar.meter) for bar in longest]
        filled.append(own)
    return filled


def _shared_lengths(parts: list[list[Bar]]) -> list[list[float]]:
    """In quarter notes. Parts in one meter share their barlines, and a bar that all leave empty has its meter's."""
    longest: dict[tuple[int, float], float] = defaultdict(float)
    for own in parts:
        for at, bar in enumerate(own):
            longest[at, bar.meter] = max(longest[at, bar.meter], bar.length)
    return [
        [(longest[at, bar.meter] or bar.meter * bar.is_counted) * bar.times for at, bar in enumerate(own)]
        for own in parts
    ]


def _remarks(bars: list[Bar], lengths: list[float]) -> list[str]:
    doubts: dict[str, list[str]] = defaultdict(list)
    for count, (bar, length) in enumerate(zip(bars, lengths), 1):
        if bar.repeats_another and not any(each.midi for each in bar.written):
            doubts["bars that only hold a sign to repeat another were read as rests"].append(bar.number or str(count))
        elif not length and bar.is_counted:
            doubts["empty bars without a time signature were left out"].append(bar.number or str(count))
        elif bar.length >= bar.meter and bar.length and length > bar.length * bar.times + SLACK_QUARTERS:
            doubts["rests were added to bars that are longer in another part"].append(bar.number or str(count))
    return [f"{what}: {len(numbers):,}, the first being bar {numbers[0][:20]}" for what, numbers in doubts.items()]


def _staves(bars: list[Bar], starts: list[float]) -> dict[str, Tune]:
    """Positions are in quarter notes."""
    homes, staves = _home_staves(bars), defaultdict[str, Tune](Tune)
    further = _further_voices(bars, homes)
    for bar, start in zip(bars, starts):
        for each in bar.written:
            staff = homes.get(each.voice, each.staff)
            if each.left_out:
                staves[staff].dropped[each.left_out] += 1
            elif each.midi is not None and (staff, each.voice) in further:
                staves[staff].dropped[FURTHER_VOICES] += 1
            elif each.midi is not None:
                staves[staff].has_lyrics |= each.has_lyric
                staves[staff].add(start + each.onset, start + each.end, each.midi, ties=each.ties)
    return staves


def _home_staves(bars: list[Bar]) -> dict[str, str]:
    """The staff of most of each voice's notes, for it may cross to another. Some programs number each staff afresh."""
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    renumbered = set()
    for bar in bars:
        latest: dict[str, Written] = {}
        for each in bar.written:
            counts[each.voice][each.staff] += 1
            before = latest.get(each.voice, each)
            if before.staff != each.staff and each.onset < before.end - SLACK_QUARTERS:
                renumbered.add(each.voice)
            latest[each.voice] = each
    return {voice: staves.most_common(1)[0][0] for voice, staves in counts.items() if voice not in renumbered}


def _further_voices(bars: list[Bar], homes: dict[str, str]) -> set[tuple[str, str]]:
    """Staff and voice of each that ever runs beside an earlier one. It stays out, also where that one rests."""

    def place(each: Written) -> tuple[str, str]:
        return homes.get(each.voice, each.staff), each.voice

    sounding = {place(each) for bar in bars for each in bar.written if each.midi is not None}
    further = set()
    for bar in bars:
        first_voices: dict[str, str] = {}
        for staff, voice in sorted(sounding & set(map(place, bar.written)), key=lambda at: (len(at[1]), at[1])):
            if first_voices.setdefault(staff, voice) != voice:
                further.add((staff, voice))
    return further
