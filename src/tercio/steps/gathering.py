"""Templates at work for the tunes: those of the tunes that were found, and those in the corpus's ``templates/``."""

from functools import lru_cache

import numpy as np

from tercio.corpus.listing import TEMPLATES_FOLDER
from tercio.melody import Notes
from tercio.results.arrays import Row, Rows, load_row, save_arrays
from tercio.settings.sections import NotesSettings, PitchSettings
from tercio.similarity.alignment import alignment_cents
from tercio.similarity.chance import Chance
from tercio.similarity.gathering import Membership, Yardstick, taken_in
from tercio.similarity.outlines import outline
from tercio.similarity.pairs import Pairs
from tercio.steps import Input, Inputs, Output, Source
from tercio.steps.items.roster import load_items
from tercio.steps.outlines import load_outline
from tercio.steps.queries import at_singing_pace, check_query, read_source
from tercio.steps.stored import load_notes

_HELD_OUTLINES = 2000
_HELD_RECORDINGS = 16


def pairs_in(melodic: Row, name: str) -> Pairs:
    return Pairs(len(melodic.facts["ids"]), melodic.arrays["ours"], melodic.arrays["theirs"], melodic.arrays[name])


def yardstick_in(melodic: Row) -> Yardstick:
    return Yardstick(melodic.arrays["usual_cents"], melodic.arrays["evidence"], Chance(*melodic.facts["chance"]))


def take_in(
    recordings: list[Source], roster: Input, melodic: Input, outlines: Input, notes: Inputs, gathered: Output
) -> None:
    """It knows nothing of phrases, of the catalogue or of corrected tunes, so that none of those redoes it."""
    stored, rows = load_row(melodic), Rows(outlines)
    ids, items = stored.facts["ids"], {item.id: item for item in load_items(recordings, roster)}
    recorded = lru_cache(_HELD_RECORDINGS)(lambda id_: load_notes(notes[id_]))

    def notes_of(number: int) -> Notes:
        item = items[ids[number]]
        return item.stretch.own_notes(recorded(item.recording.id))

    found = Membership(stored.arrays["tunes"], stored.arrays["probability"])
    outline_of = lru_cache(_HELD_OUTLINES)(lambda number: load_outline(rows, ids[number]))
    save_arrays(
        gathered, taken_in(found, pairs_in(stored, "plain"), yardstick_in(stored), notes_of, outline_of)._asdict()
    )


def match_written(
    recording: Source, outlines: Input, pitch: PitchSettings, notes: NotesSettings, matched: Output
) -> None:
    """One written template, and what it costs to align each performance with it."""
    query = read_source(recording, pitch, notes)
    check_query(query, recording.path)
    melody, rows = at_singing_pace(query), Rows(outlines)
    model = outline(melody)
    cents = np.array([alignment_cents(model, load_outline(rows, id_)) for id_ in rows.facts], dtype=float)
    save_arrays(matched, {"notes": np.array(melody), "cents": cents}, {"name": recording.name[len(TEMPLATES_FOLDER) :]})
