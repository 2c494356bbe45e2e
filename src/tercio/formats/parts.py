"""The parts of a MIDI file or a score, their clock, and the choice of the one that is sung."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tercio.formats.layers import Event, some_names
from tercio.formats.text import warn, warn_dropped

DEFAULT_QUARTER_S = 0.5  # MIDI's default tempo of 120, which scores without one are given too
SLACK_QUARTERS = 0.01  # by which two positions may differ through rounding
FURTHER_VOICES = "the notes of a staff's further voices"
REPEATS = "its repeats and jumps were not played out: each bar was read once, as written"

_VOICE = re.compile(
    r"vocal|\bvoc\b|voice|\bvo[xz]\b|voix|\bvoc[ei]\b|gesang|singstimme|\bzang|\bsing(er|ing)?\b|\bcant(e|o|us|ante|aor)\b"
    r"|\bchant\b|sopr|mezzo|\b(contr)?alt(o|us)?\b|\bt[eé]nore?\b|bar[iy]ton"
)
_MELODY = re.compile(r"m[eé]lod|\blead\b|\bsolo\b|\bmain\b|\btune\b")
_BACKING = re.compile(r"back|\bbg?vs?\b|harmon|choir|chor(us)?\b|\bcoro|counter.?mel|\b2nd\b|second|doubl|[oa]{2}h")
_INSTRUMENT = re.compile(
    r"guit|gitar|\bgtr|sax|synth|pian|klavier|key|organ|fl[uûöa]u?t|recorder|clarinet|oboe|horn|tromb|trump|brass|viol"
    r"|cello|string|fiddle|harp|accord|banjo|mandol|drum|perc|\bpad\b|bass|square|\bsaw"
)
_MOST_REMARKS = 20
_FEW_NOTES_SHARE = 0.1  # of the longest part's notes, below which an unnamed part is an ornament


class Part(NamedTuple):
    name: str  # as the file has it; may be empty
    place: str  # such as "track 2"
    events: list[Event]
    has_lyrics: bool = False
    is_voice_sound: bool = False  # by its MIDI program or instrument code
    dropped: Mapping[str, int] | None = None  # how many notes of each kind were left out
    remarks: Sequence[str] = ()  # what else the user should know, if this part is chosen


class Ties(NamedTuple):
    starts: bool
    ends: bool


@dataclass
class Tune:
    """A part of a score while it is being read. Positions are in quarter notes."""

    name: str = ""
    has_lyrics: bool = False
    is_voice_sound: bool = False
    dropped: Counter[str] = field(default_factory=Counter)
    remarks: list[str] = field(default_factory=list)
    _events: list[Event] = field(default_factory=list)
    _tied: dict[float, int] = field(default_factory=dict)  # by pitch, the event that a tie continues

    def add(self, onset: float, end: float, midi: float, *, ties: Ties) -> None:
        at = self._tied.pop(midi, None)
        if at is not None and math.isclose(self._events[at][1], onset, abs_tol=SLACK_QUARTERS):
            if not ties.ends:
                self.remarks.append("a tie that is never closed was taken to join its note to the next")
            self._events[at] = self._events[at][0], end, midi
        else:
            at = len(self._events)
            self._events.append((onset, end, midi))
        if ties.starts:
            self._tied[midi] = at

    def as_part(self, place: str) -> Part:
        return Part(self.name, place, self._events, self.has_lyrics, self.is_voice_sound, self.dropped, self.remarks)


def clock(quarter_s: Mapping[float, float], positions: ArrayLike) -> np.ndarray:
    """Seconds at positions in quarter notes, given the length of a quarter from each change of tempo on."""
    changes, lengths_s = np.array(sorted(({0.0: DEFAULT_QUARTER_S} | dict(quarter_s)).items())).T
    changes_s = np.concatenate(([0], np.cumsum(np.diff(changes) * lengths_s[:-1])))
    last = np.maximum(np.searchsorted(changes, positions, side="right") - 1, 0)
    return np.asarray(changes_s[last] + (positions - changes[last]) * lengths_s[last])


def timed_parts(parts: list[Part], quarter_s: Mapping[float, float]) -> list[Part]:
    """From events in quarter notes to events in seconds. Parts without notes are left out."""
    spans = np.array([event[:2] for part in parts for event in part.events], dtype=float).reshape(-1, 2)
    times_s = iter(clock(quarter_s, spans).tolist())
    return [
        part._replace(events=[(a, b, midi) for (_, _, midi), (a, b) in zip(part.events, times_s)])
        for part in parts
        if part.events
    ]


def names_a_melody(name: str) -> bool:
    return _standing(Part(name, "", [])) > 1


def _standing(part: Part) -> int:
    """By name: 4 the leading voice, 3 a voice, 2 a melody, 1 unknown or a backing voice, 0 an instrument."""
    name = re.sub(r"[_\d]+(?!nd)", " ", part.name[:200].casefold())
    is_played = bool(_INSTRUMENT.search(name)) and not re.search("vocal|bass.?bar", name)
    if _BACKING.search(name):
        return int(not is_played)
    if is_played:
        return 2 if re.search("m[eé]lod", name) else 0
    if _VOICE.search(name):
        return 4 if _MELODY.search(name) else 3
    return 2 if _MELODY.search(name) else 1


def _could_be_sung(part: Part) -> bool:
    is_backing_voice = _standing(part) == 1 and _BACKING.search(part.name[:200].casefold())
    return part.has_lyrics or part.is_voice_sound or _standing(part) > 1 or bool(is_backing_voice)


def choose_part(path: Path, parts: list[Part]) -> list[Event]:
    """By name and lyrics; failing those, the highest line without chords."""
    if not parts:
        return []
    most_notes = max(len(part.events) for part in parts)

    def likelihood(part: Part) -> tuple[float, ...]:
        onsets_s, _, pitches = zip(*part.events)
        standing, is_line = _standing(part), len(set(onsets_s)) > 0.9 * len(onsets_s)
        is_long = len(onsets_s) > _FEW_NOTES_SHARE * most_notes
        by_name = standing == 4, standing == 3, part.has_lyrics, standing == 2
        return *by_name, is_long, is_line, part.is_voice_sound, standing, float(np.mean(pitches))

    def title(part: Part) -> str:
        return f"{part.name} ({part.place})" if part.name else part.place

    chosen = max(parts, key=likelihood)
    rivals = [part for part in parts if _could_be_sung(part)]
    if len(parts) > 1 and not (len(rivals) == 1 and rivals[0] is chosen):
        others = some_names([title(part) for part in (rivals if len(rivals) > 1 else parts) if part is not chosen])
        advice = "to choose another, name it 'lead voice'"
        warn(path, f"has {len(parts)} parts; {title(chosen)[:80]!r} was taken as the melody, not {others}; {advice}")
    for what, count in (chosen.dropped or {}).items():
        warn_dropped(path, count, what)
    for remark in list(dict.fromkeys(chosen.remarks))[:_MOST_REMARKS]:
        warn(path, remark)
    return chosen.events
