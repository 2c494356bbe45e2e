"""Humdrum **kern: the first voice of each spine, with repeats as written."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

from tercio.errors import InputError
from tercio.formats.limits import LARGEST_SCORE_BYTES
from tercio.formats.names import step_midi
from tercio.formats.parts import FURTHER_VOICES, REPEATS, SLACK_QUARTERS, Part, Ties, Tune, timed_parts
from tercio.formats.text import as_text, read_bytes, warn

_RHYTHM = re.compile(r"([0-9]{1,6})(?:%([0-9]{1,6}))?")
_PITCH = re.compile(r"([A-Ga-g])\1*")
_VOICE_CODES = re.compile(r"\*I(Cvox|vox|soprn|mezzo|calto|alto|tenor|barit|bass|cant)")
_COMMENT = re.compile(rb"(?:(?<=[\r\n])|^(?:\xef\xbb\xbf)?)![^\r\n]*")
_REPEAT = re.compile(r"=[^\t]*:|\*>\[(?:[^,\]]*,){0,200}?([^,\]]+),(?:[^,\]]*,){0,200}?\1[,\]]")  # or a section twice
_LYRICS = ("**text", "**silbe")


@dataclass
class _Spine:
    """A column. Those that have split from one share its tune."""

    tune: Tune | None  # None unless it is **kern
    now: float = 0.0  # in quarter notes


def kern_parts(path: Path) -> list[Part]:
    tunes, spines, quarter_s = list[Tune](), list[_Spine](), dict[float, float]()
    lines = _without_comments(path)
    for number, line in enumerate(lines, 1):
        if not line.strip() or line.startswith(("!", "=")):
            continue
        tokens = re.split("\t+", line.strip())
        if not spines:
            if tunes:
                warn(path, f"line {number} begins another piece; only the first was read")
                break
            if not line.startswith("**"):
                raise InputError(f"line {number}: a kern file must begin with **kern")
            spines = [_Spine(None) for _ in tokens]
        if len(tokens) != len(spines):
            raise InputError(f"line {number} has {len(tokens)} spines, where {len(spines)} are open")
        if line.startswith("*"):
            _interpret(spines, tokens, tunes, quarter_s)
            spines = _follow_paths(spines, tokens)
            continue
        _keep_together(spines, tokens, number)
        left = None
        for spine, token in zip(spines, tokens):
            if spine.tune and token != ".":
                spine.now += _play(spine.tune, token, spine.now, spine.tune is not left, number)
            left = spine.tune or left
    if not tunes:
        raise InputError("holds no **kern spine")
    remarks = _remarks(lines)
    for tune in tunes:
        tune.remarks += remarks
    return timed_parts([tune.as_part(f"spine {count}") for count, tune in enumerate(tunes, 1)], quarter_s)


def _without_comments(path: Path) -> list[str]:
    """The lines, with comments left empty: old collections have them in any encoding, and nothing in them is read."""
    data = read_bytes(path, LARGEST_SCORE_BYTES)
    return as_text(path, data if b"\0" in data else _COMMENT.sub(b"!", data)).split("\n")


def _remarks(lines: list[str]) -> list[str]:
    remarks, open_bar = [], None
    for number, line in enumerate(lines, 1):
        if _REPEAT.match(line):
            remarks.append(REPEATS)
        if bar := re.match(r"=+([0-9]+)", line):
            if open_bar not in (None, bar[1]):
                remarks.append(f"line {number}: the bar above is empty and was left out; if it is a rest, write one")
            open_bar = bar[1]
        elif line.strip(".\t ") and not line.startswith(("!", "*", "=")):
            open_bar = None
    return remarks


def _keep_together(spines: list[_Spine], tokens: list[str], line: int) -> None:
    """What stands in one line begins together, so a spine that has fallen behind has left out a rest."""
    starting = [
        spine for spine, token in zip(spines, tokens) if spine.tune and token != "." and "q" not in token.lower()
    ]
    now = max((spine.now for spine in starting), default=0.0)
    for spine in starting:
        if spine.tune and spine.now < now - SLACK_QUARTERS:
            spine.tune.remarks.append(f"line {line}: a rest was added before it, to keep time with the other spines")
            spine.now = now


def _interpret(spines: list[_Spine], tokens: list[str], tunes: list[Tune], quarter_s: dict[float, float]) -> None:
    left = None
    for spine, token in zip(spines, tokens):
        if token == "**kern":
            spine.tune = Tune()
            tunes.append(spine.tune)
        elif token in _LYRICS and left:
            left.has_lyrics = True
        elif spine.tune and token.startswith('*I"'):
            spine.tune.name = token[3:]
        elif spine.tune and _VOICE_CODES.fullmatch(token):
            spine.tune.is_voice_sound = True
        elif spine.tune and (tempo := re.fullmatch(r"\*MM([1-9][0-9]{0,3}(?:\.[0-9]*)?)", token)):
            quarter_s[spine.now] = 60 / float(tempo[1])
        left = spine.tune or left


def _follow_paths(spines: list[_Spine], tokens: list[str]) -> list[_Spine]:
    """Spines split, join, swap, begin and end."""
    following: list[_Spine] = []
    swapped = []
    for spine, token, before in zip(spines, tokens, ["", *tokens]):
        if token == before == "*v":
            following[-1].now = max(following[-1].now, spine.now)
        elif token != "*-":
            swapped += [len(following)] * (token == "*x")
            following.append(spine)
            if token in ("*^", "*+"):
                following.append(replace(spine, tune=spine.tune if token == "*^" else None))
    for a, b in zip(swapped[::2], swapped[1::2]):
        following[a], following[b] = following[b], following[a]
    return following


def _play(tune: Tune, token: str, now: float, is_first_voice: bool, line: int) -> float:
    """Add a note, chord or rest, and return its length."""
    lengths: list[float] = []
    for note in token.split():
        if "q" in note.lower():
            tune.dropped["grace notes"] += 1
            continue
        if rhythm := _RHYTHM.search(note):
            lengths.append(_quarters(rhythm[1], rhythm[2], note.count(".")))
        elif not lengths:
            raise InputError(f"line {line}: {note[:40]!r} has no duration")
        if "r" in note:
            continue
        if not (pitch := _PITCH.search(note)):
            tune.dropped["notes without a pitch"] += 1
            continue
        if not is_first_voice:
            tune.dropped[FURTHER_VOICES] += 1
            continue
        octave = 3 + len(pitch[0]) if pitch[1].islower() else 4 - len(pitch[0])  # c is middle C, and C the one below
        midi = step_midi(pitch[1], octave) + note.count("#") - note.count("-")
        tune.add(now, now + lengths[-1], midi, ties=Ties("[" in note or "_" in note, "]" in note or "_" in note))
    return min(lengths, default=0.0)


def _quarters(reciprocal: str, multiple: str | None, dots: int) -> float:
    """4 is a quarter, 0 a breve, 00 a longa, and 3%2 two thirds of a whole note."""
    wholes = int(multiple or 1) / int(reciprocal) if int(reciprocal) else 2.0 ** len(reciprocal)
    return 4 * wholes * (2 - 0.5**dots)
