"""The motifs that tell a style or a singer, as traits, and trait_motifs.parquet with their occurrences."""

from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path

import numpy as np
import pyarrow as pa

from tercio.results.arrays import Rows
from tercio.results.tables import from_columns, read_table, write_parts
from tercio.schemas import SCHEMAS
from tercio.steps import Input, Inputs, Output, Source
from tercio.steps.items.roster import Item, Takes, load_items
from tercio.steps.scales.items import load_tuning
from tercio.steps.scales.traits import TRAIT_COLUMNS, Example, Trait, write_traits
from tercio.steps.stored import load_notes
from tercio.styles.lines import Repertory, line_of, motif_name
from tercio.styles.motifs import Motif, find_motifs

_EXAMPLES = 3
_DECIMALS_OF_S = 2


def find(
    recordings: list[Source],
    roster: Input,
    styles: Input,
    notes: Inputs,
    tunings: Inputs,
    part: Output,
    occurrences: Output,
) -> None:
    """A style's motif is listed wherever it is sung, but a singer's only in their items, as singers are many."""
    takes, traits = Takes(load_items(recordings, roster)), list[Trait]()
    is_catalogued = any(takes.cell(item, column) for item in takes.originals for column in TRAIT_COLUMNS)
    found = _Found(*_repertory(takes.originals if is_catalogued else [], styles, notes, tunings), takes)

    def tables() -> Iterator[pa.Table]:
        for column in TRAIT_COLUMNS:
            groups = [takes.cell(item, column) for item in found.items]
            motifs, cells = find_motifs(found.repertory, groups, found.works), np.array(groups, dtype=object)
            for motif, places in zip(motifs, found.repertory.places_of([each.semitones for each in motifs])):
                is_own = cells[found.repertory.owner[places]] == motif.group
                traits.append(found.trait(column, motif, places[is_own]))
                is_listed = is_own | (column == "style")
                yield found.table(traits[-1], places[is_listed], is_own[is_listed])

    write_parts(occurrences, SCHEMAS["trait_motifs"], tables())
    write_traits(part, traits)


def _repertory(items: list[Item], styles: Path, notes: Inputs, tunings: Inputs) -> tuple[list[Item], Repertory]:
    """The items that hold a pitch, and their lines, on their recording's clock."""
    tonics_hz = dict(zip(*read_table(styles, ["item", "tonic_hz"]).to_pydict().values()))
    read, sung, lines = lru_cache(1)(lambda id_: (load_notes(notes[id_]), Rows(tunings[id_]))), [], []
    for item in (each for each in items if each.recording.id in tunings):
        all_notes, all_tunings = read(item.recording.id)
        own, tuning = all_notes.take(item.stretch.rows_of(all_notes)), load_tuning(all_tunings, item.stretch.key)
        if len(own.midi) and len(tuning.midi):
            on_tape = tuning._replace(onset_s=tuning.onset_s + item.stretch.offset_s)
            sung.append(item)
            lines.append(line_of(own, on_tape, tonics_hz.get(item.name)))
    return sung, Repertory(lines)


class _Found:
    """Places in the repertory, as rows and examples."""

    def __init__(self, items: list[Item], repertory: Repertory, takes: Takes) -> None:
        self.items, self.repertory, self.works = items, repertory, [takes.cell(item, "work") for item in items]
        self._names = pa.array([item.name for item in items], pa.string())
        self._recordings = pa.array([item.recording.name for item in items], pa.string())

    def trait(self, column: str, motif: Motif, places: np.ndarray) -> Trait:
        """From the group's own occurrences. The examples are of different works, and nearest to the usual way."""
        length = len(motif.semitones)
        cents, unusualness = self.repertory.usual_way(places, length)
        by_work: dict[str | int, list[int]] = defaultdict(list)
        for place in places[np.argsort(unusualness, kind="stable")].tolist():
            by_work[self.works[owner := self.repertory.owner[place]] or int(owner)].append(place)
        heard = np.array([own[0] for own in by_work.values()][:_EXAMPLES])
        items = [self.items[owner] for owner in self.repertory.owner[heard]]
        spans_s = (each.tolist() for each in self._spans_s(heard, length))
        examples = [Example(item.name, item.recording.name, *span_s) for item, *span_s in zip(items, *spans_s)]
        rates = round(motif.per_minute, 4), round(motif.elsewhere, 4)
        chances = float(f"{motif.p:.3g}"), float(f"{motif.q:.3g}")
        name = motif_name(motif.semitones, octaves=round((cents[0] / 100 - motif.semitones[0]) / 12))
        described = column, motif.group, "motif", name, "per_minute", cents.round().tolist()
        return Trait(*described, *rates, motif.works, motif.other_works, *chances, examples)

    def table(self, trait: Trait, places: np.ndarray, is_own: np.ndarray) -> pa.Table:
        owners, (start_s, end_s) = self.repertory.owner[places], self._spans_s(places, len(trait.cents))
        columns = {title: pa.repeat(getattr(trait, title), len(places)) for title in ("column", "group", "name")}
        columns |= {"item": self._names.take(owners), "recording": self._recordings.take(owners)}
        return from_columns("trait_motifs", columns | {"start_s": start_s, "end_s": end_s, "is_own": is_own})

    def _spans_s(self, places: np.ndarray, length: int) -> list[np.ndarray]:
        ends_s = self.repertory.line.start_s[places], self.repertory.line.end_s[places + length - 1]
        return [each.astype(float).round(_DECIMALS_OF_S) for each in ends_s]
