"""Labels and notes in the formats of Sonic Visualiser, Audacity, Praat, ELAN, JAMS and MIDI, and cue sheets."""

import io
import json
import re
from collections.abc import Mapping, Sequence
from html import escape
from urllib.parse import quote
from xml.etree.ElementTree import Element, SubElement, tostring

import mido

from tercio.formats.cue import CUE_COLUMNS, END_REMARK, FRAMES_PER_S
from tercio.formats.listed import Listed
from tercio.formats.names import note_name
from tercio.melody import Notes, Span, midi_to_hz

_TICKS_PER_S = 1920
_MANY = "many"
_CONTROLS = re.compile(r"[\x00-\x1f]")
_MIME_TYPES = {  # ELAN's own few, by which it chooses a player and draws a waveform
    **dict.fromkeys(("wav", "wave", "bwf"), "audio/x-wav"),
    **dict.fromkeys(("mp4", "m4v"), "video/mp4"),
    **dict.fromkeys(("mpg", "mpeg"), "video/mpeg"),
    "mov": "video/quicktime",
    **dict.fromkeys("3g2 3gp avi flv m2ts mkv mts mxf ogv ts vob webm wmv".split(), "video/*"),
}
_CUE_FILE_TYPES = {"mp3": "MP3", "aif": "AIFF", "aiff": "AIFF"}  # players take WAVE for any other sound


def note_spans(notes: Notes) -> list[Span]:
    return list(map(Span, notes.onset_s.tolist(), notes.offset_s.tolist(), map(note_name, notes.midi.tolist())))


def _label(span: Span) -> str:
    return _CONTROLS.sub(" ", span.label or "-")


def _lanes(layers: Mapping[str, Sequence[Span]]) -> dict[str, list[Span]]:
    """Praat and ELAN allow no overlap within a tier, so a layer takes several. Times are in whole ms."""
    tiers: dict[str, list[Span]] = {}
    for name, spans in layers.items():
        lanes: list[list[Span]] = [[]]
        for span in sorted((Span(round(a, 3), round(b, 3), label) for a, b, label in spans), key=lambda span: span[:2]):
            if span.end_s > span.start_s:
                lane = next((lane for lane in lanes if not lane or lane[-1].end_s <= span.start_s), None)
                lanes.append([span]) if lane is None else lane.append(span)
        tiers |= {f"{name} {number + 1}" if number else name: lane for number, lane in enumerate(lanes)}
    return tiers


def _xml(root: Element, many: list[str]) -> bytes:
    """With finished elements in the place of the one named ``_MANY``: a tree of thousands is slow to write."""
    return tostring(root, encoding="unicode").replace(f"<{_MANY} />", "".join(many)).encode()


def audacity(spans: Sequence[Span]) -> bytes:
    return "".join(f"{span.start_s:.6f}\t{span.end_s:.6f}\t{_label(span)}\n" for span in spans).encode()


def textgrid(layers: Mapping[str, Sequence[Span]], duration_s: float) -> bytes:
    tiers = _lanes(layers)
    end_s = max([round(duration_s, 3), 0.001, *(lane[-1].end_s for lane in tiers.values() if lane)])
    lines = ['File type = "ooTextFile"', 'Object class = "TextGrid"', "", "xmin = 0", f"xmax = {end_s}"]
    lines += ["tiers? <exists>", f"size = {len(tiers)}", "item []:"]
    for number, (name, spans) in enumerate(tiers.items(), 1):
        intervals, now_s = [], 0.0
        for span in spans:
            intervals += [(now_s, span.start_s, ""), (span.start_s, span.end_s, _label(span).replace('"', '""'))]
            now_s = span.end_s
        intervals = [each for each in [*intervals, (now_s, end_s, "")] if each[1] > each[0]]
        lines += [f"    item [{number}]:", '        class = "IntervalTier"', f'        name = "{name}"']
        lines += ["        xmin = 0", f"        xmax = {end_s}", f"        intervals: size = {len(intervals)}"]
        for count, (first_s, last_s, text) in enumerate(intervals, 1):
            lines += [f"        intervals [{count}]:", f"            xmin = {first_s}", f"            xmax = {last_s}"]
            lines.append(f'            text = "{text}"')
    return "\n".join([*lines, ""]).encode()


def elan(layers: Mapping[str, Sequence[Span]], *, media: tuple[str, str] | None = None) -> bytes:
    """An ELAN document. ``media`` links its recording, by a ``file:`` URL and by one relative to the document."""
    root = Element("ANNOTATION_DOCUMENT", AUTHOR="Tercio", DATE="2000-01-01T00:00:00Z", FORMAT="2.8", VERSION="2.8")
    root.set("xmlns:xsi", "http://www.w3.org/2001/XMLSchema-instance")
    root.set("xsi:noNamespaceSchemaLocation", "http://www.mpi.nl/tools/elan/EAFv2.8.xsd")
    header = SubElement(root, "HEADER", MEDIA_FILE="", TIME_UNITS="milliseconds")
    if media:
        absolute, relative = (_CONTROLS.sub(lambda match: quote(match[0]), url) for url in media)
        kind = _MIME_TYPES.get(absolute.rpartition(".")[2].lower(), "audio/*")
        SubElement(header, "MEDIA_DESCRIPTOR", MEDIA_URL=absolute, MIME_TYPE=kind, RELATIVE_MEDIA_URL=relative)
    slots, tiers = list[str](), list[str]()
    for name, spans in _lanes(layers).items():
        tiers.append(f'<TIER LINGUISTIC_TYPE_REF="span" TIER_ID="{escape(name)}">')
        for span in spans:
            first = len(slots) + 1
            for slot, time_s in enumerate((span.start_s, span.end_s), first):
                slots.append(f'<TIME_SLOT TIME_SLOT_ID="ts{slot}" TIME_VALUE="{round(1000 * time_s)}" />')
            tiers.append(
                f'<ANNOTATION><ALIGNABLE_ANNOTATION ANNOTATION_ID="a{len(slots) // 2}" TIME_SLOT_REF1="ts{first}" '
                f'TIME_SLOT_REF2="ts{first + 1}"><ANNOTATION_VALUE>{escape(_label(span))}</ANNOTATION_VALUE>'
                "</ALIGNABLE_ANNOTATION></ANNOTATION>"
            )
        tiers.append("</TIER>")
    SubElement(root, _MANY)
    SubElement(root, "LINGUISTIC_TYPE", GRAPHIC_REFERENCES="false", LINGUISTIC_TYPE_ID="span", TIME_ALIGNABLE="true")
    return b"<?xml version='1.0' encoding='utf-8'?>\n" + _xml(root, ["<TIME_ORDER>", *slots, "</TIME_ORDER>", *tiers])


def jams(title: str, layers: Mapping[str, Sequence[Span]], notes: Notes | None, duration_s: float) -> bytes:
    def annotation(name: str, namespace: str, spans: Sequence[Span], values: Sequence[object]) -> dict[str, object]:
        rows = [{"time": a, "duration": b - a, "value": v, "confidence": None} for (a, b, _), v in zip(spans, values)]
        about = {"annotation_tools": "Tercio", "data_source": "program"}
        return {"namespace": namespace, "data": rows, "annotation_metadata": about, "sandbox": {"name": name}}

    annotations = [annotation(name, "segment_open", spans, list(map(_label, spans))) for name, spans in layers.items()]
    if notes is not None:
        annotations.append(annotation("notes", "note_midi", note_spans(notes), notes.midi.tolist()))
    about = {"title": title, "duration": duration_s, "jams_version": "0.3.4"}
    return json.dumps({"file_metadata": about, "annotations": annotations, "sandbox": {}}).encode()


def sonic_visualiser(
    name: str, spans: Sequence[Span], midi: Sequence[float] | None = None, *, rate_hz: int = 44_100
) -> bytes:
    """A layer of regions, or with ``midi`` of notes.

    Sonic Visualiser counts in samples and converts no layer, so ``rate_hz`` must be that of the recording.
    """
    kinds = {label: number for number, label in enumerate(dict.fromkeys(span.label for span in spans))}
    values = [kinds[span.label] for span in spans] if midi is None else midi_to_hz(midi).round(4).tolist()
    frames = [(round(span.start_s * rate_hz), round(span.end_s * rate_hz)) for span in spans]
    root = Element("sv")
    data = SubElement(root, "data")
    model = {
        "id": 1,
        "name": name,
        "sampleRate": rate_hz,
        "start": 0,
        "end": max((b for _, b in frames), default=0),
    }
    model |= {
        "type": "sparse",
        "dimensions": 3,
        "resolution": 1,
        "notifyOnAdd": "true",
        "dataset": 0,
        "valueQuantization": 0,
    }
    model |= {"subtype": "region", "units": ""} if midi is None else {"subtype": "note", "units": "Hz"}
    model |= {"minimum": min(values, default=0), "maximum": max(values, default=1)}
    SubElement(data, "model", {key: str(value) for key, value in model.items()})
    SubElement(SubElement(data, "dataset", id="0", dimensions="3"), _MANY)
    level = "" if midi is None else 'level="0.8" '
    points = [
        f'<point frame="{first}" value="{value}" duration="{last - first}" label="{escape(_label(span))}" {level}/>'
        for (first, last), value, span in zip(frames, values, spans)
    ]
    SubElement(
        SubElement(root, "display"), "layer", id="2", type="regions" if midi is None else "notes", name=name, model="1"
    )
    return b'<?xml version="1.0" encoding="UTF-8"?>\n<!DOCTYPE sonic-visualiser>\n' + _xml(root, points)


def cue_sheet(audio_file_name: str, tracks: Sequence[Listed], *, title: str) -> bytes:
    """A cue sheet of tracks that are in order of time, with each one's title, singer, year and genre.

    Times are rounded to 1/75 s. A gap is the next track's INDEX 00, and the last track's end is a remark. Line breaks
    in text become spaces. Beyond 99 tracks the numbers simply go on: ``read_cue`` reads them, but no CD holds them.
    """
    kind = _CUE_FILE_TYPES.get(audio_file_name.rpartition(".")[2].lower(), "WAVE")
    lines = [f"TITLE {_cue_text(title)}", f"FILE {_cue_text(audio_file_name)} {kind}"]
    gap_s: float | None = 0.0
    for number, (start_s, end_s, cells) in enumerate(tracks, 1):
        lines.append(f"  TRACK {number:02} AUDIO")
        lines += [f"    {command} {_cue_text(cells[key])}" for command, key in CUE_COLUMNS.items() if cells.get(key)]
        if gap_s is not None and round(gap_s * FRAMES_PER_S) < round(start_s * FRAMES_PER_S):
            lines.append(f"    INDEX 00 {_cue_time(gap_s)}")
        lines.append(f"    INDEX 01 {_cue_time(start_s)}")
        gap_s = end_s
    if tracks and gap_s is not None:
        lines.append(f"    {END_REMARK} {_cue_time(gap_s)}")
    text = "\r\n".join([*lines, ""])
    return text.encode("ascii" if text.isascii() else "utf-8-sig", "replace")  # unmarked, players take a code page


def _cue_text(text: object) -> str:
    return '"' + _CONTROLS.sub(" ", " ".join(str(text).splitlines())) + '"'


def _cue_time(time_s: float) -> str:
    seconds, frames = divmod(round(time_s * FRAMES_PER_S), FRAMES_PER_S)
    return f"{seconds // 60:02}:{seconds % 60:02}:{frames:02}"


def midi_file(notes: Notes) -> bytes:
    """The nearest semitones, each with a pitch bend for the rest."""
    track = mido.MidiTrack([mido.MetaMessage("track_name", name="voice"), mido.MetaMessage("set_tempo")])
    now, bend = 0, 0
    for onset_s, offset_s, midi in zip(notes.onset_s.tolist(), notes.offset_s.tolist(), notes.midi.tolist()):
        first, number = max(round(onset_s * _TICKS_PER_S), now), min(round(midi), 127)
        if (wanted := round((midi - number) * 4096)) != bend:
            track.append(mido.Message("pitchwheel", pitch=wanted, time=first - now))
            bend, now = wanted, first
        track.append(mido.Message("note_on", note=number, velocity=80, time=first - now))
        now = max(round(offset_s * _TICKS_PER_S), first + 1)
        track.append(mido.Message("note_off", note=number, time=now - first))
    buffer = io.BytesIO()
    mido.MidiFile(ticks_per_beat=_TICKS_PER_S // 2, tracks=[track]).save(file=buffer)
    return buffer.getvalue()
