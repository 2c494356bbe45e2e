"""The contour and seed pairs of each item of a recording."""

import numpy as np

from tercio.motifs import Windowing, contour, find_seeds
from tercio.motifs.keys import key_of
from tercio.motifs.passages import Course, course_of, outline
from tercio.results.arrays import Row, Rows, save_rows
from tercio.settings.sections import MotifsSettings
from tercio.steps import Input, Output, Source
from tercio.steps.corrected import load_corrected_f0_hz
from tercio.steps.items.stretches import Stretch, load_stretches


def find(recording: Source, pitch: Input, cutting: Input, settings: MotifsSettings, seeds: Output) -> None:
    f0_hz = load_corrected_f0_hz(recording, pitch)
    save_rows(seeds, ((each.key, _seeds_of(each, f0_hz, settings)) for each in load_stretches(cutting)))


def _seeds_of(stretch: Stretch, f0_hz: np.ndarray, settings: MotifsSettings) -> Row:
    line = contour(f0_hz[stretch.frames], fill_gaps_s=settings.fill_gaps_s)
    found, course = find_seeds(line, windowing_of(settings), count=settings.seeds), course_of(outline(line))
    line = line._replace(time_s=stretch.offset_s + line.time_s)
    course = course._replace(time_s=stretch.offset_s + course.time_s)
    arrays = line._asdict() | {"begin": found.begin, "end": found.end, "distance": found.distance}
    arrays["profile"] = key_of(line.cents, None).profile.astype(np.int16)
    arrays |= {f"course_{name}": row for name, row in course._asdict().items()}
    tonics = {"given_hz": stretch.cells.get("tonic_hz"), "drone_hz": stretch.drone_hz}
    return Row(arrays, {"pruning": found.pruning, "samples": len(line.cents), **tonics})


def windowing_of(settings: MotifsSettings) -> Windowing:
    return Windowing(*(getattr(settings, name) for name in Windowing._fields))


def load_course(contours: Rows, id_: str) -> Course:
    return Course(*contours.arrays(id_, *(f"course_{name}" for name in Course._fields)).values())
