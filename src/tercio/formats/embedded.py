"""What a sound file says about itself: its tracks and its tags."""

import re
import warnings
from pathlib import Path
from statistics import median
from typing import Any

from tercio.errors import InputError, InputWarning
from tercio.formats import ffmpeg
from tercio.formats.audio import probe
from tercio.formats.cue import cue_tracks
from tercio.formats.listed import Listed, in_order
from tercio.formats.markers import Marker, flac_tracks, read_markers
from tercio.formats.tags import meaningful
from tercio.formats.text import reader, short_text, warn

# Labels with which samplers, editors, recorders and transfer stations mark something other than a track.
# The whole label must match, since a song may be called "Error de amor".
_NO_TRACK = re.compile(
    r"[\W\d_]*(?:(?:(?:sustain|release|beg|begin|start|end) )?loop(?: ?(?:start|begin|end|point|in|out))?"
    r"|sync(?: ?point)?|slate|clap|hit ?point|timestamp|tempo\b[\W\d_]*(?:bpm)?|beat|bar|slice|transient"
    r"|peak|over|overload|clip(?:ping|ped)?"
    r"|click|drop ?out|glitch|x-?run|(?:buffer )?(?:under|over)run|mute|(?:\w+ )?err(?:or)?s?|interpolat\w+)[\W\d_]*",
    re.IGNORECASE,
)
_END = re.compile(r"(?:(?:cd )?track |song )?(?:end|stop|fin|ende)(?: of \w+)?[\W\d_]*", re.IGNORECASE)
_TRACK = re.compile(r"\b(?:track|pista|piste|titel)", re.IGNORECASE)
# These four are set by judgement: no archive's markers were at hand to fit them on.
_SHORTEST_ITEM_S = 1.0
_SHORTEST_SONG_S = 10.0  # many marks that lie closer than this are beats, words or lines
_MANY_MARKS = 8
_LONGEST_LEAD_IN_S = 20.0  # more than this before the first marker is an item that nobody marked
_WITH_ID3_TAGS = ("mp3", "aiff", "wav", "aac", "dsf")  # where FFmpeg's "performer" is the conductor


@reader
def embedded_items(path: Path, *, duration_s: float | None = None) -> tuple[str, list[Listed]]:
    """Whether a sound file has "markers" or "chapters", and the items that they make. The list is empty if none do.

    Without ``duration_s``, the recording is as long as the file states.
    """
    if (markers := read_markers(path)) is None:
        items = _chapters(path)
        return "chapters", items and in_order(path, items, duration_s or _stated_s(path))
    duration_s = duration_s or _stated_s(path)
    return "markers", in_order(path, _marked_items(path, markers, duration_s), duration_s)


@reader
def embedded_tags(path: Path) -> dict[str, Any]:
    """Those of ``singer``, ``title``, ``album``, ``year`` and ``genre`` that the file's tags fill, as text."""
    with ffmpeg.opened(path) as container:
        tags = _tags(container)
        if container.format.name in _WITH_ID3_TAGS:
            tags.pop("performer", None)
    # From the least to the most telling: a reissue has the recording's own date as its original one.
    keys = [("singer", key) for key in ("author", "artist", "performer")]
    keys += [("year", key) for key in ("wm/year", "year", "date", "tory", "tdor", "originalyear", "originaldate")]
    keys += [(key, key) for key in ("title", "album", "genre")]
    return {column: cell for name, key in keys for column, cell in meaningful({name: tags.get(key)}).items()}


def _stated_s(path: Path) -> float:
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        return probe(path)


def _decoded(tags: dict[str, str]) -> dict[str, str]:
    return {key.lower(): short_text(value.encode(errors="surrogateescape")) for key, value in tags.items()}


def _tags(container: Any) -> dict[str, str]:
    """Ogg keeps them with the stream. Elsewhere a stream's title is such as "Stereo"."""
    return _decoded(container.streams.audio[0].metadata if container.format.name == "ogg" else container.metadata)


def _chapters(path: Path) -> list[Listed]:
    """One chapter alone says nothing of where to cut."""
    with ffmpeg.opened(path) as container:
        sheet = _tags(container).get("cuesheet")
        chapters = container.chapters() if hasattr(container, "chapters") else []  # PyAV 15, on macOS 13, has none
    items = list[Listed]()
    if sheet:
        try:
            items = cue_tracks(path, sheet.replace("\r", "\n"))
        except InputError as error:
            warn(path, f"the cue sheet in its tags is not used ({error})")
    items = items or flac_tracks(path) or [_chapter(each) for each in chapters if each["time_base"]]
    return items if len(items) > 1 and not _are_set_by_a_timer(items) else []


def _chapter(chapter: dict[str, Any]) -> Listed:
    start_s, end_s = (max(float(chapter[edge] * chapter["time_base"]), 0.0) for edge in ("start", "end"))
    tags = _decoded(chapter["metadata"])
    cells = {"title": tags.get("title"), "singer": tags.get("artist") or tags.get("performer")}
    return Listed(start_s, end_s if end_s > start_s else None, meaningful(cells))


def _are_set_by_a_timer(items: list[Listed]) -> bool:
    """Disc recorders and converters begin an untitled chapter every few minutes, whatever is being sung."""
    steps_s = {round(following.start_s - item.start_s) for item, following in zip(items, items[1:])}
    is_regular = len(items) > 2 and len(steps_s) == 1 and steps_s.pop() % 60 == 0
    return is_regular and not any("title" in item.metadata for item in items)


def _marked_items(path: Path, markers: list[Marker], duration_s: float) -> list[Listed]:
    """Regions are items as they stand. Failing those, each point starts one."""
    markers = sorted(marker for marker in markers if not _NO_TRACK.fullmatch(marker.label[:200]))
    regions = [marker for marker in markers if marker.length_s >= _SHORTEST_ITEM_S]
    regions = [each for each in regions if each.length_s < duration_s - _SHORTEST_ITEM_S]  # not "select all"
    items = [Listed(start_s, start_s + length_s, meaningful({"title": label})) for start_s, length_s, label in regions]
    points = [marker for marker in markers if not marker.length_s]
    if items:
        outside = [
            each for each in points if not any(0 <= each.start_s - at_s <= long_s for at_s, long_s, _ in regions)
        ]
        if outside:
            warn(path, f"its regions were taken as its items, and not the {len(outside):,} markers outside them")
    else:
        items = _items_from_points(points, duration_s)
    if not items:
        return []
    usual_s = _usual_length_s(items, duration_s)
    if usual_s < (_SHORTEST_SONG_S if len(items) > _MANY_MARKS else _SHORTEST_ITEM_S):
        warn(path, f"its markers lie about {usual_s:.1f} s apart, so they were not taken for the starts of items")
        return []
    if not regions and items[0].start_s >= min(_LONGEST_LEAD_IN_S, usual_s / 2):
        items.insert(0, Listed(0.0, None, {}))
    return items


def _items_from_points(points: list[Marker], duration_s: float) -> list[Listed]:
    items = list[Listed]()
    for start_s, _, label in points:
        if _END.fullmatch(label[:200]) or abs(duration_s - start_s) < _SHORTEST_ITEM_S:
            if items and items[-1].end_s is None and start_s > items[-1].start_s:
                items[-1] = items[-1]._replace(end_s=start_s)
        elif not items or start_s > items[-1].start_s or label:
            items.append(Listed(start_s, None, meaningful({"title": label})))
    if len(items) == 1:  # a lone point is where somebody left the cursor, unless it is named and has sound before it
        is_named = items[0].metadata or any(_TRACK.search(point.label) for point in points)
        return items if is_named and _SHORTEST_ITEM_S <= items[0].start_s < duration_s else []
    return items


def _usual_length_s(items: list[Listed], duration_s: float) -> float:
    next_starts_s = [*(item.start_s for item in items[1:]), duration_s]
    return median(abs((item.end_s or next_s) - item.start_s) for item, next_s in zip(items, next_starts_s))
