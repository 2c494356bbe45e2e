"""Lines as a MusicXML document: each system is one bar of its own length, without a metre."""

import re
from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from tercio.errors import InputError
from tercio.notation import rhythm
from tercio.notation.lines import Line
from tercio.notation.rhythm import EIGHTH, HALF, QUARTER, SIXTEENTH, Written
from tercio.notation.spelling import Key, choose_key, nearest_semitones

MARK_COLOUR = "#C04A00"
LEAST_DEVIATION_CENTS = 20  # smaller ones would stand on most notes, and bury the few that matter
STEADY_S = 0.25  # a shorter note is mostly glide, and its deviation says little
_PREAMBLE = (
    '<?xml version="1.0" encoding="UTF-8"?>\n<!DOCTYPE score-partwise PUBLIC '
    '"-//Recordare//DTD MusicXML 4.0 Partwise//EN" "http://www.musicxml.org/dtds/partwise.dtd">\n'
)
_TYPES = {SIXTEENTH: "16th", EIGHTH: "eighth", QUARTER: "quarter", HALF: "half"}
_ACCIDENTALS = {-1: "flat", 0: "natural", 1: "sharp"}
_NOT_IN_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")
_LOWEST_FOR_TREBLE_MIDI = 60  # a melody that lies mostly below middle C takes the tenor's clef
_LOWEST_FOR_TENOR_MIDI = 50
_LONGEST_LETTER = 3  # a longer label is a caption
_VOICE_PROGRAM = 54  # General MIDI's "voice oohs"


def key_for(lines: Sequence[Line], tonic: str | int = "auto", *, whole_cents: np.ndarray | None = None) -> Key:
    """Returns the key for these lines. ``whole_cents`` are the notes of the performance that they are taken from."""
    return choose_key(_semitones(lines), tonic, whole=None if whole_cents is None else nearest_semitones(whole_cents))


def musicxml(
    lines: Sequence[Line],
    *,
    tonic: str | int | Key = "auto",
    title: str = "",
    remark: str = "",
    shows_cents: bool = True,
    steady_s: float = STEADY_S,
    width: float = 1.0,
) -> str:
    """Returns MusicXML of a melody in free rhythm. Each line begins a system, and an accidental holds for its system.

    ``tonic`` is the pitch on which the tonic is written: ``E4``, ``E`` in any octave, a MIDI number, or ``auto`` for
    the white key that needs no signature. ``shows_cents`` writes deviations of 20 cents or more above the notes that
    last ``steady_s``. A system is at most about 15 cm long at a staff of 6.5 mm, times ``width``.
    The ``remark`` stands under the last.
    """
    lines = [line for line in lines if np.size(line.cents)]
    if not lines:
        raise InputError("there are no notes to write")
    usual_s = rhythm.eighth_s(lines)
    semitones = np.split(_semitones(lines), np.cumsum([np.size(line.cents) for line in lines]))
    systems = [rhythm.systems(rhythm.written(*each, usual_s, steady_s), width) for each in zip(lines, semitones)]
    key, part = tonic if isinstance(tonic, Key) else key_for(lines, tonic), Element("part", id="P1")
    for line, own in zip(lines, systems):
        for notes in own:
            is_first = len(part) == 0
            bar = SubElement(part, "measure", number=str(len(part) + 1), implicit="yes")
            if is_first:
                bar.append(_attributes(key, key.tonic_midi + float(np.median(_semitones(lines)))))
            else:
                SubElement(bar, "print", {"new-system": "yes"})
            if is_first and usual_s:
                SubElement(bar, "sound", tempo=f"{max(round(30 / usual_s), 1)}")  # quarters a minute
            if remark and notes is systems[-1][-1]:
                bar.append(_direction(remark, "words", {"font-style": "italic"}, placement="below"))
            _add_notes(bar, notes, key, shows_cents)
            if line.label and notes is own[0]:  # after the notes, so that it is set above their cents
                _add(SubElement(bar, "backup"), "duration", _sixteenths(notes))
                bar.append(_label(line.label))
                _add(SubElement(bar, "forward"), "duration", _sixteenths(notes))
            style = "none" if notes is not own[-1] else "light-light" if own is systems[-1] else "regular"
            _add(SubElement(bar, "barline", location="right"), "bar-style", style)
    score = _heading(title)
    score.append(part)
    indent(score, " ")
    return _PREAMBLE + tostring(score, encoding="unicode") + "\n"


def _semitones(lines: Sequence[Line]) -> np.ndarray:
    return nearest_semitones(np.concatenate([np.ravel(line.cents) for line in lines]))


def _sixteenths(notes: list[Written]) -> int:
    return max(sum(note.value * (not note.is_ornament) + QUARTER * note.has_rest for note in notes), 1)


def _add(parent: Element, tag: str, text: object, attributes: dict[str, str] | None = None) -> None:
    SubElement(parent, tag, attributes or {}).text = _NOT_IN_XML.sub(" ", str(text))


def _heading(title: str) -> Element:
    score = Element("score-partwise", version="4.0")
    if title:
        _add(SubElement(score, "work"), "work-title", title)
    encoding = SubElement(SubElement(score, "identification"), "encoding")
    _add(encoding, "software", "Tercio")
    for element in ("accidental", "beam"):
        SubElement(encoding, "supports", element=element, type="yes")
    SubElement(encoding, "supports", element="print", attribute="new-system", type="yes", value="yes")
    voice = SubElement(SubElement(score, "part-list"), "score-part", id="P1")
    _add(voice, "part-name", "Voice", {"print-object": "no"})
    _add(SubElement(voice, "score-instrument", id="I1"), "instrument-name", "Voice")
    _add(SubElement(voice, "midi-instrument", id="I1"), "midi-program", _VOICE_PROGRAM)
    return score


def _attributes(key: Key, centre_midi: float) -> Element:
    attributes = Element("attributes")
    _add(attributes, "divisions", QUARTER)
    _add(SubElement(attributes, "key"), "fifths", key.signature)
    SubElement(SubElement(attributes, "time", {"print-object": "no"}), "senza-misura")
    clef, is_bass = SubElement(attributes, "clef"), centre_midi < _LOWEST_FOR_TENOR_MIDI
    _add(clef, "sign", "F" if is_bass else "G")
    _add(clef, "line", 4 if is_bass else 2)
    if not is_bass and centre_midi < _LOWEST_FOR_TREBLE_MIDI:
        _add(clef, "clef-octave-change", -1)
    return attributes


def _direction(text: str, kind: str, style: dict[str, str], placement: str = "above") -> Element:
    direction = Element("direction", placement=placement)
    _add(SubElement(direction, "direction-type"), kind, text, style)
    return direction


def _label(text: str) -> Element:
    if len(text) <= _LONGEST_LETTER:
        return _direction(text, "rehearsal", {"enclosure": "none", "font-weight": "bold"})
    return _direction(text, "words", {"font-style": "italic"})


def _add_notes(bar: Element, notes: list[Written], key: Key, shows_cents: bool) -> None:
    altered: dict[tuple[str, int], int] = {}
    beams = _beam_marks(notes)
    for at, note in enumerate(notes):
        if shows_cents and abs(cents := note.deviation_cents or 0) >= LEAST_DEVIATION_CENTS:
            style = {"font-size": "7", "font-style": "normal", "halign": "center"}
            bar.append(_direction(f"{cents:+}".replace("-", "−"), "words", style))
        element = SubElement(bar, "note", {"color": MARK_COLOUR} if note.is_marked else {})
        if note.is_ornament:
            SubElement(element, "grace")
        letter, alter, octave = key.spell(note.semitones)
        pitch = SubElement(element, "pitch")
        _add(pitch, "step", letter)
        if alter:
            _add(pitch, "alter", alter)
        _add(pitch, "octave", octave)
        if not note.is_ornament:
            _add(element, "duration", note.value)
        _add(element, "type", _TYPES[note.value])
        if altered.get((letter, octave), key.alter_of(letter)) != alter:
            _add(element, "accidental", _ACCIDENTALS[alter])
            altered[letter, octave] = alter
        if note.is_ornament or not note.has_stem:
            _add(element, "stem", "up" if note.is_ornament else "none")
        for level, mark in enumerate(beams.get(at, []), 1):
            _add(element, "beam", mark, {"number": str(level)})
        if note.has_fermata or note.has_breath:
            notations = SubElement(element, "notations")
            if note.has_fermata:
                SubElement(notations, "fermata", type="upright")
            if note.has_breath:
                SubElement(SubElement(notations, "articulations"), "breath-mark")
        if note.has_rest:
            rest = SubElement(bar, "note")
            SubElement(rest, "rest")
            _add(rest, "duration", QUARTER)
            _add(rest, "type", _TYPES[QUARTER])


def _beam_marks(notes: list[Written]) -> dict[int, list[str]]:
    """What each beamed note does to the first beam, and a sixteenth to the second."""
    marks = {}
    for beam in rhythm.beams(notes):
        for at in beam:
            marks[at] = ["begin" if at == beam[0] else "end" if at == beam[-1] else "continue"]
            if notes[at].value == SIXTEENTH:
                before, after = (other in beam and notes[other].value == SIXTEENTH for other in (at - 1, at + 1))
                hook = "forward hook" if at == beam[0] else "backward hook"
                marks[at].append("continue" if before and after else "end" if before else "begin" if after else hook)
    return marks
