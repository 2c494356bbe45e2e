"""Whole motifs: each item's own repeats, and their links to other items."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from tercio.motifs import Contour, contour, find_repeats
from tercio.motifs.contour import RATE_HZ
from tercio.motifs.families import shapeliness_of, units_of
from tercio.motifs.links import LINK, anchors_of, find_links
from tercio.results.arrays import Row, Rows, save_rows
from tercio.settings.sections import MotifsSettings
from tercio.steps import Input, Inputs, Output, Source
from tercio.steps.corrected import load_corrected_f0_hz
from tercio.steps.items.roster import split_id
from tercio.steps.items.stretches import Stretch, load_stretches
from tercio.steps.motifs.collection import as_matches
from tercio.steps.motifs.seeds import load_course

_COURSES_KEPT = 3000  # of ten minutes each, they take 200 MB
_NO_UNITS = {  # for a recording whose own repeats could not be found
    "spans_s": np.zeros((0, 2)),
    "occurrences": np.zeros(0, dtype=np.int64),
    "clarity": np.zeros(0),
    "shapeliness": np.zeros(0),
}


def grow_repeats(recording: Source, pitch: Input, cutting: Input, settings: MotifsSettings, repeats: Output) -> None:
    f0_hz = load_corrected_f0_hz(recording, pitch)
    save_rows(repeats, ((each.key, _repeats_of(each, f0_hz, settings)) for each in load_stretches(cutting)))


def _repeats_of(stretch: Stretch, f0_hz: np.ndarray, settings: MotifsSettings) -> Row:
    line = contour(f0_hz[stretch.frames], fill_gaps_s=settings.fill_gaps_s)
    found = find_repeats(line, typical_s=settings.typical_s, tolerance=settings.tolerance)
    spans_s, units = np.c_[line.time_s[found.first], line.time_s[found.last - 1] + 1 / RATE_HZ], units_of(line, found)
    qualities = {"occurrences": units.occurrences, "clarity": units.clarity, "shapeliness": shapeliness_of(units)}
    return Row({"spans_s": (stretch.offset_s + spans_s).round(3)} | qualities, {})


def grow_matches(contours: Input, matches: Input, repeats: Inputs, links: Output) -> None:
    """Copies have no units and no links. They are given their originals' motifs in the end."""
    lines, found = Rows(contours), Rows(matches)
    ids, is_copy = list(lines.facts), np.array([facts["is_copy"] for facts in lines.facts.values()], dtype=bool)
    repeats_of = lru_cache(1)(lambda id_: Rows(repeats[id_]))
    course_of = lru_cache(_COURSES_KEPT)(lambda number: load_course(lines, ids[number]))

    def rows() -> Iterator[tuple[str, Row]]:
        for own, id_ in enumerate(ids):
            if id_ not in found.facts:
                continue
            (key, owner), stored = split_id(id_), found.arrays(id_)
            units = repeats_of(owner).arrays(key) if owner in repeats and not is_copy[own] else _NO_UNITS
            is_counted = ~is_copy[stored["target"]] & ~is_copy[own]
            stored = {name: column[is_counted] for name, column in stored.items()}
            line = lines.arrays(id_, *Contour._fields, "begin", "end")
            seeds_s = Contour(line["cents"], line["time_s"]).span_s(line["begin"].ravel(), line["end"].ravel())
            middles_s = (stored["start_s"] + stored["end_s"]) / 2
            anchors = anchors_of(own, np.mean(seeds_s, axis=0), stored["seed"], as_matches(stored), middles_s)
            linked, chance = find_links(own, units["spans_s"], anchors, course_of)
            by_evidence = linked[np.argsort(linked["evidence"])]
            best = dict(zip(by_evidence["target"].tolist(), by_evidence["evidence"].tolist()))
            facts = {"chance": chance, "partners": list(best), "evidence": list(best.values())}
            yield id_, Row(units | {name: linked[name] for name in LINK.names or ()}, facts)

    save_rows(links, rows())
