"""Hand the user's corrections to the recordings that they are about."""

from collections import Counter
from itertools import count
from pathlib import Path

from tercio.corrections import Correction
from tercio.formats.corrections import CorrectionFile
from tercio.formats.sheet import as_read
from tercio.jobs.catalogue import Catalogue
from tercio.results.corrections import key_of_change
from tercio.results.folder import CORRECTIONS
from tercio.workflow.register import Register, some_of


def add_corrections(catalogue: Catalogue, results: Path) -> None:
    """A file that cannot be read at all stops the run, which would otherwise undo every correction."""
    file = CorrectionFile(results / CORRECTIONS)
    if file.changes:  # a real run is about to write the new names into the file
        new = {as_read(old): as_read(name) for old, name in Register(results).new_names(catalogue).items()}
        for change in file.changes.values():
            change.rows = [_renamed(row, new) for row in change.rows]
    entries = {as_read(entry.name): entry for entry in catalogue.recordings.values()}
    absent: Counter[str] = Counter()
    turns = count(1)
    for row in file.in_force():
        if unknown := {row.recording, row.other_recording} - {""} - entries.keys():
            absent.update(unknown)
            continue
        entry, other = entries[row.recording], entries.get(row.other_recording)
        # No name of its own, so that what stands on a correction holds when the recording is renamed.
        across = {"other_recording": other.name, "turn": next(turns)} if other and row.kind != "phrase" else {}
        entry.corrections.append(list((row._asdict() | {"recording": "", "other_recording": ""} | across).values()))
    catalogue.warnings += file.problems
    if absent:
        names = some_of(sorted(absent))
        catalogue.warnings.append(f"{CORRECTIONS}: rows about {names}, which the corpus lacks, are kept but not used")
    catalogue.change_keys = [key_of_change(change) for change in file.changes.values() if not change.is_undone]


def _renamed(row: Correction, new_names: dict[str, str]) -> Correction:
    own, other = (new_names.get(name, name) for name in (row.recording, row.other_recording))
    return row._replace(recording=own, other_recording=other)
