"""The outlines of all melodies in one file, which similarity is computed from, and each one's shortlist."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from tercio.results.arrays import Row, Rows, digest_of, save_arrays, save_rows
from tercio.settings.sections import SimilaritySettings
from tercio.similarity.measures import note_curve
from tercio.similarity.outlines import Line, Outline, outline
from tercio.similarity.shortlist import distinctive, shortlists, sketch
from tercio.steps import Input, Inputs, Output, Source
from tercio.steps.items.roster import load_items
from tercio.steps.stored import load_f0_hz, load_notes

_SHORTLIST_FACTOR = 10


def build(
    recordings: list[Source],
    roster: Input,
    notes: Inputs,
    pitch: Inputs,
    settings: SimilaritySettings,
    outlines: Output,
    shortlisted: Output,
) -> None:
    """Copies, and items without a note, are left out. Where all pairs are aligned, the shortlists are empty."""
    sketches, melody_of = [], lru_cache(1)(lambda id_: (load_notes(notes[id_]), load_f0_hz(pitch[id_])))

    def rows() -> Iterator[tuple[str, Row]]:
        for item in (each for each in load_items(recordings, roster) if each.recording.id in notes and not each.origin):
            all_notes, f0_hz = melody_of(item.recording.id)
            if not len((sung := item.stretch.own_notes(all_notes)).midi):
                continue
            own = outline(sung, f0_hz[item.stretch.frames])
            arrays = {name: np.array(part) for name, part in own._asdict().items()} | {"curve": note_curve(sung)}
            sketches.append(sketch(own))
            yield item.id, Row(arrays, {"digest": digest_of(arrays)})

    save_rows(outlines, rows())
    others = np.zeros((len(sketches), 0))
    if len(sketches) > settings.all_pairs_up_to:
        others = shortlists(distinctive(np.array(sketches)), _SHORTLIST_FACTOR * settings.neighbours)
    save_arrays(shortlisted, {"others": others.astype(np.int32)})


def load_outline(outlines: Rows, id_: str) -> Outline:
    contour, notes, profile = outlines.arrays(id_, *Outline._fields).values()
    return Outline(Line(*contour), Line(*notes), profile)
