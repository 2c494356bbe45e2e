"""Annotation documents with named layers: Praat, ELAN, JAMS and Sonic Visualiser."""

import bz2
import io
import os
import unicodedata
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from tercio.errors import InputError
from tercio.formats.layers import Event, Layer, choose_layer
from tercio.formats.limits import LARGEST_DOCUMENT_BYTES
from tercio.formats.markup import TOO_LARGE_UNPACKED, json_value, number, xml_tags, xml_tree
from tercio.formats.praat import is_praat, praat_layers
from tercio.formats.text import parsing, read_bytes, read_text, warn
from tercio.melody import hz_to_midi

__all__ = ["DOCUMENT_SUFFIXES", "Layer", "choose_layer", "is_document", "read_labels", "read_layer"]

DOCUMENT_SUFFIXES = (".textgrid", ".pitchtier", ".eaf", ".jams", ".svl", ".sv", ".ton")
_Point = tuple[float, float, float, str]  # frame, duration in frames, value, label


def is_document(path: Path) -> bool:
    """Praat's files are told by their first line, because people save them under any ending."""
    with path.open("rb") as file:
        return path.suffix.lower() in DOCUMENT_SUFFIXES or is_praat(file.read(200))


def read_layer(path: Path, kind: str, topic: str) -> list[Event]:
    """The events of the only layer of a kind, or else of the one that is named after the topic."""
    layers = [layer for layer in map(_between_instants, _layers(path)) if layer.kind == kind]
    if not layers:
        raise InputError(f"holds no layer of {kind}")
    return choose_layer(path, layers, topic).events


def read_labels(path: Path, topics: Sequence[str]) -> list[Event]:
    """The events of a layer of spans or of points. Of several, the one named after the earliest of the topics."""
    layers = [layer for layer in _layers(path) if layer.kind in ("spans", "points", "instants")]
    if not layers:
        raise InputError("holds no layer of labels")
    topic = next((topic for topic in topics if any(topic in layer.name.casefold() for layer in layers)), topics[0])
    return choose_layer(path, layers, topic).events


def _layers(path: Path) -> list[Layer]:
    readers = {".eaf": _elan, ".jams": _jams, **dict.fromkeys((".svl", ".sv", ".ton"), _sonic_visualiser)}
    return readers.get(path.suffix.lower(), praat_layers)(path)


def _between_instants(layer: Layer) -> Layer:
    """Each instant starts a span that the next one ends."""
    if layer.kind != "instants":
        return layer
    return Layer(layer.name, "spans", [(a, b, label) for (a, _, label), (b, _, _) in pairwise(layer.events)])


def _media_name(media: Any) -> str:
    url = media.get("RELATIVE_MEDIA_URL") or media.get("MEDIA_URL") or ""
    return unicodedata.normalize("NFC", unquote(url).replace("\\", "/").rpartition("/")[2])


def _own_media(path: Path, linked: list[Any]) -> Any:
    """Of the files that an ELAN document links, the recording that it lies beside; failing that, the first sound."""
    own_name = unicodedata.normalize("NFC", path.name).casefold()

    def likeness(media: Any) -> tuple[int, bool, bool]:
        name = _media_name(media)
        stem = name.rpartition(".")[0].casefold()
        letters = len(stem) if own_name.startswith(f"{stem}.") else 0
        is_beside = bool(letters) and os.path.exists(path.parent / name)  # noqa: PTH110 (Path raises for a long name)
        return letters, is_beside, media.get("MIME_TYPE", "").startswith("audio")

    best = max(linked, key=likeness, default=None)
    if len({media.get("TIME_ORIGIN") or "0" for media in linked}) > 1 and not likeness(best)[0]:
        warn(path, f"links media with different offsets, and none has its name; {_media_name(best)[:80]!r} was taken")
    return best


def _elan(path: Path) -> list[Layer]:
    root = xml_tree(read_bytes(path))
    media = _own_media(path, root.findall("HEADER/MEDIA_DESCRIPTOR"))
    origin_ms = 0 if media is None else number(media.get("TIME_ORIGIN") or 0, "the media's offset")
    if origin_ms:
        warn(path, f"starts {origin_ms / 1000:g} s into {_media_name(media)[:80]!r}, so that was added to every time")
    times_s = {
        slot.get("TIME_SLOT_ID"): (origin_ms + number(slot.get("TIME_VALUE"), "a time slot")) / 1000
        for slot in root.iterfind("TIME_ORDER/TIME_SLOT")
        if slot.get("TIME_VALUE")
    }
    spans_s = {
        mark.get("ANNOTATION_ID"): (times_s[first], times_s[last])
        for mark in root.iterfind("TIER/ANNOTATION/ALIGNABLE_ANNOTATION")
        if (first := mark.get("TIME_SLOT_REF1")) in times_s and (last := mark.get("TIME_SLOT_REF2")) in times_s
    }
    layers = []
    for tier in root.iterfind("TIER"):
        marks, events = tier.findall("ANNOTATION/*"), []
        children = Counter(mark.get("ANNOTATION_REF") for mark in marks)
        for mark in marks:
            if children[parent := mark.get("ANNOTATION_REF")] == 1 and parent in spans_s:  # it has its parent's times
                spans_s.setdefault(mark.get("ANNOTATION_ID"), spans_s[parent])
            if span_s := spans_s.get(mark.get("ANNOTATION_ID")):
                events.append((*span_s, mark.findtext("ANNOTATION_VALUE", "").strip()))
        layers.append(Layer(tier.get("TIER_ID", ""), "spans", events, len(marks) - len(events)))
    return layers


def _field(holder: Any, key: str, *kinds: type) -> Any:
    if not isinstance(holder, dict) or key not in holder or (kinds and not isinstance(holder[key], kinds)):
        raise InputError(f"is not valid JAMS: {key!r} is missing or of the wrong type")
    return holder[key]


def _jams(path: Path) -> list[Layer]:
    layers = []
    for annotation in _field(json_value(read_text(path)), "annotations", list):
        namespace, sandbox = _field(annotation, "namespace", str), annotation.get("sandbox")
        name = f"{sandbox.get('name', '') if isinstance(sandbox, dict) else ''} {namespace}".strip()
        if namespace in ("note_hz", "note_midi"):
            notes = [(a, b, number(value, "a note's pitch")) for a, b, value in _observations(annotation)]
            layers.append(Layer(name, "notes", _in_midi(notes) if namespace == "note_hz" else notes))
        elif namespace in ("pitch_hz", "pitch_contour"):
            layers.append(Layer(name, "pitch", [(a, b, _f0_hz(value)) for a, b, value in _observations(annotation)]))
        elif namespace == "pattern_jku":
            layers.append(Layer(name, "spans", _pattern_occurrences(_observations(annotation))))
        elif namespace.startswith(("segment", "tag", "lyrics")):
            layers.append(Layer(name, "spans", _observations(annotation)))
    return layers


def _observations(annotation: dict[str, Any]) -> list[Event]:
    data, keys = _field(annotation, "data", list, dict), ("time", "duration", "value")
    if isinstance(data, dict):  # dense namespaces are stored by column
        columns = [_field(data, key, list) for key in keys]
        if len(set(map(len, columns))) > 1:
            raise InputError("is not valid JAMS: its times, durations and values differ in number")
    else:
        columns = [[_field(row, key) for row in data] for key in keys]
    return [
        (start_s := number(time, "a time"), start_s + number(duration, "a duration"), value)
        for time, duration, value in zip(*columns)
    ]


def _f0_hz(value: Any) -> float:
    if isinstance(value, dict):
        return number(_field(value, "frequency"), "a frequency") if _field(value, "voiced") else 0.0
    return number(value or 0, "a frequency")


def _in_midi(notes: list[Event]) -> list[Event]:
    return [(a, b, midi) for (a, b, _), midi in zip(notes, hz_to_midi([hz for _, _, hz in notes]).tolist())]


def _pattern_occurrences(notes: list[Event]) -> list[Event]:
    spans: dict[tuple[str, str], tuple[float, float]] = {}
    for start_s, end_s, value in notes:
        key = str(_field(value, "pattern_id")), str(_field(value, "occurrence_id"))
        first_s, last_s = spans.get(key, (start_s, end_s))
        spans[key] = min(first_s, start_s), max(last_s, end_s)
    return [(*span, pattern) for (pattern, _), span in spans.items()]


def _sonic_visualiser(path: Path) -> list[Layer]:
    data = read_bytes(path)
    if data.startswith(b"BZh"):
        with parsing(OSError, EOFError), bz2.open(io.BytesIO(data)) as packed:
            data = packed.read(LARGEST_DOCUMENT_BYTES + 1)
        if len(data) > LARGEST_DOCUMENT_BYTES:
            raise InputError(TOO_LARGE_UNPACKED)
    models, datasets, points = {}, dict[str, list[_Point]](), list[_Point]()
    sound_hz = None
    for tag, values in xml_tags(data):
        if tag == "model" and values.get("mainModel") == "true":
            sound_hz = values.get("sampleRate")
        elif tag == "model" and values.get("type") != "dense":
            models[values.get("dataset")] = dict(values)
        elif tag == "dataset":
            points = datasets[values.get("id", "")] = []
        elif tag == "point":
            frame, length = number(values.get("frame"), "a frame"), number(values.get("duration", 0), "a duration")
            points.append((frame, length, number(values.get("value", 0), "a value"), values.get("label", "")))
    if sound_hz and any(model.get("sampleRate") != sound_hz for key, model in models.items() if key in datasets):
        problem = "Sonic Visualiser showed it stretched, so whatever was drawn by ear there is out of time"
        warn(path, f"has a layer at another sample rate than its sound's {sound_hz[:10]} Hz; {problem}")
    return [_model_layer(model, datasets[key]) for key, model in models.items() if key in datasets]


def _model_layer(model: dict[str, str], points: list[_Point]) -> Layer:
    if not (rate_hz := number(model.get("sampleRate"), "a layer's sample rate")) > 0:
        raise InputError("a layer's sample rate must be above 0")
    name, dimensions = model.get("name", ""), model.get("dimensions")
    has_values = dimensions == "2" or (dimensions == "3" and model.get("subtype") not in ("region", "box"))
    events = [
        (at / rate_hz, at / rate_hz + n / rate_hz, value if has_values else label) for at, n, value, label in points
    ]
    if dimensions == "1":
        return Layer(name, "instants", events)
    if not has_values:
        return Layer(name, "spans", events)
    if dimensions == "2":
        return Layer(name, "pitch", events)
    is_hz = model.get("units", "").casefold() == "hz" or any(value > 127 for _, _, value, _ in points)
    return Layer(name, "notes", _in_midi(events) if is_hz else events)
