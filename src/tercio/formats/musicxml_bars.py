"""What each bar of one MusicXML part holds. Positions and lengths are in quarter notes, from the start of the bar."""

import math
import re
from collections import Counter
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from tercio.errors import InputError
from tercio.formats.markup import number
from tercio.formats.names import step_midi
from tercio.formats.parts import SLACK_QUARTERS, Ties

_NOTE_VALUES = "maxima long breve whole half quarter eighth 16th 32nd 64th 128th 256th 512th 1024th".split()
_QUARTERS = {name: 32 / 2**halvings for halvings, name in enumerate(_NOTE_VALUES)}
_LEFT_OUT = {"grace": "grace notes", "cue": "cue notes", "unpitched": "notes without a pitch"}
_ALL_STAVES = ""
_UNTIED = Ties(starts=False, ends=False)


class Written(NamedTuple):
    """A note or a rest."""

    staff: str
    voice: str
    onset: float
    end: float
    midi: float | None = None  # as it sounds
    ties: Ties = _UNTIED
    has_lyric: bool = False
    left_out: str = ""  # the kind of note, if it is one that is not read


@dataclass
class Bar:
    number: str
    meter: float  # its length by the time signature; 0 without one
    length: float = 0.0  # by what it holds
    is_counted: bool = True  # unlike an upbeat, or a place for a sign
    times: int = 1  # more for one bar that stands for a long rest
    repeats_another: bool = False
    written: list[Written] = field(default_factory=list)
    tempos: list[tuple[float, float]] = field(default_factory=list)  # position, and quarter notes a minute


@dataclass
class _Attributes:
    """What holds until it is changed."""

    divisions: float = 1.0
    meter: float = 0.0
    transpositions: dict[str, float] = field(default_factory=dict)  # by staff
    repeats_bars: bool = False


def read_bars(measures: list[tuple[str, Any]]) -> list[Bar]:
    """From the number and the element of each measure."""
    attributes, bars = _Attributes(), []
    for (name, measure), (next_name, _) in zip(measures, [*measures[1:], ("", None)]):
        bars.append(bar := _bar(name, measure, attributes))
        rested = measure.findtext("attributes/measure-style/multiple-rest", "").strip()
        if all(re.fullmatch("[0-9]{1,6}", each) for each in (rested, name, next_name)):
            bar.times = int(rested) if int(next_name) - int(name) == int(rested) > 0 else 1
        if bar.length > bar.meter > 0:  # it already lasts for the whole rest
            bar.times = 1
    return bars


def _value(element: Any, tag: str, default: float | None = None) -> float:
    if not math.isfinite(value := number(element.findtext(tag) or default, f"a <{tag}>")):
        raise InputError(f"a <{tag}> is not a finite number")
    return value


def _bar(name: str, measure: Any, attributes: _Attributes) -> Bar:
    bar = Bar(name, attributes.meter, is_counted=measure.get("implicit") != "yes")
    now, layers = 0.0, Counter[str]()
    latest: dict[str, Written] = {}  # by staff
    for element in measure:
        if element.tag == "attributes":
            _change(attributes, element)
            bar.meter = bar.meter if bar.length else attributes.meter
        elif element.tag in ("backup", "forward"):
            step = _value(element, "duration") / attributes.divisions
            now = max(now + (step if element.tag == "forward" else -step), 0)
        elif element.tag in ("direction", "sound") and (per_minute := _tempo(element)):
            bar.tempos.append((now + _offset(element) / attributes.divisions, per_minute))
        elif element.tag == "note":
            staff, length = element.findtext("staff", "1").strip(), _length(element, attributes.divisions)
            voice, before = element.findtext("voice", "").strip(), latest.get(staff)
            if element.find("chord") is not None and bar.written:
                staff, voice, onset = bar.written[-1][:3]
            else:
                onset, now = now, now + length
                if not voice and before and onset > before.end - SLACK_QUARTERS:
                    voice = before.voice
                elif not voice:  # where voices have no numbers, each step back begins another
                    layers[staff] += 1
                    voice = str(layers[staff] + bool(before and layers[staff] == 1))
            latest[staff] = _sounded(Written(staff, voice, onset, onset + length), element, attributes)
            bar.written.append(latest[staff])
        bar.length = max(bar.length, now)
    bar.repeats_another = attributes.repeats_bars
    return bar


def _change(attributes: _Attributes, element: Any) -> None:
    attributes.divisions = _value(element, "divisions", attributes.divisions)
    if not attributes.divisions > 0:
        raise InputError("<divisions> must be above 0")
    if (time := element.find("time")) is not None:
        attributes.meter = _meter(time)
    for shift in element.iterfind("transpose"):
        if (staff := shift.get("number", _ALL_STAVES)) == _ALL_STAVES:
            attributes.transpositions.clear()
        attributes.transpositions[staff] = _value(shift, "chromatic", 0) + 12 * _value(shift, "octave-change", 0)
    if (sign := element.find("measure-style/measure-repeat")) is not None:
        attributes.repeats_bars = sign.get("type") == "start"


def _meter(time: Any) -> float:
    """A signature may be a sum, such as 3+2/8 or 2/4 + 3/8."""
    quarters = 0.0
    for beats, unit in zip(time.iterfind("beats"), time.iterfind("beat-type")):
        if per_whole := re.search("[1-9][0-9]{0,3}", unit.text or ""):
            quarters += 4 * sum(map(int, re.findall("[0-9]{1,4}", beats.text or ""))) / int(per_whole[0])
    return quarters


def _dotted(quarters: float, dots: int) -> float:
    return quarters * (2 - 0.5**dots)


def _length(note: Any, divisions: float) -> float:
    """A rest that states none has that of its sign; a bar's rest is left to the bar."""
    if note.find("grace") is not None:
        return 0.0
    if (rest := note.find("rest")) is None:
        return _value(note, "duration") / divisions
    sign = note.findtext("type", "").strip()
    is_whole_bar = rest.get("measure") == "yes" or sign == "whole"
    by_sign = 0.0 if is_whole_bar else _dotted(_QUARTERS.get(sign, 0), len(note.findall("dot")))
    return _value(note, "duration", 0) / divisions or by_sign


def _sounded(written: Written, note: Any, attributes: _Attributes) -> Written:
    if note.find("rest") is not None:
        return written
    if left_out := next((kind for tag, kind in _LEFT_OUT.items() if note.find(tag) is not None), ""):
        return written._replace(left_out=left_out)
    if note.find("pitch") is None:
        return written._replace(left_out=_LEFT_OUT["unpitched"])
    step = note.findtext("pitch/step", "").strip().upper()
    if len(step) != 1 or step not in "ABCDEFG":
        raise InputError(f"{step[:40]!r} is not the letter of a note")
    shifts = attributes.transpositions
    shift = shifts.get(note.findtext("staff", "1").strip(), shifts.get(_ALL_STAVES, 0))
    ties = {tie.get("type") for tie in (*note.iterfind("tie"), *note.iterfind("notations/tied"))}
    return written._replace(
        midi=step_midi(step, _value(note, "pitch/octave")) + _value(note, "pitch/alter", 0) + shift,
        ties=Ties(starts=bool(ties & {"start", "continue"}), ends=bool(ties & {"stop", "continue"})),
        has_lyric=note.find("lyric") is not None,
    )


def _sound(element: Any) -> Any:
    """The <sound> that gives a tempo, if any."""
    return next((sound for sound in element.iter("sound") if sound.get("tempo")), None)


def _offset(element: Any) -> float:
    """In divisions. A direction's offset moves its mark, but its <sound> only if it says so."""
    sound, offset = _sound(element), element.find("offset")
    if sound is not None and sound.find("offset") is not None:
        return _value(sound, "offset", 0)
    return _value(element, "offset", 0) if offset is not None and (sound is None or offset.get("sound") == "yes") else 0


def _tempo(element: Any) -> float | None:
    """Quarter notes a minute."""
    sound, mark = _sound(element), element.find("direction-type/metronome")
    if sound is not None:
        text, beat = sound.get("tempo"), 1.0
    elif mark is not None:
        text, units = mark.findtext("per-minute", ""), (mark, *mark.iterfind("beat-unit-tied"))
        beat = sum(
            _dotted(_QUARTERS.get(unit.findtext("beat-unit", "").strip(), 0), len(unit.findall("beat-unit-dot")))
            for unit in units
        )
    else:
        return None
    count = re.search(r"[0-9]{1,6}(?:[.,][0-9]+)?", text)  # a mark may have words, as in "c. 60"
    per_minute = beat * float(count[0].replace(",", ".")) if count else 0
    return per_minute if per_minute >= 1 else None
