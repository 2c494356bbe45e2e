"""Every recording that a results folder has known, by its content. So work follows a file that is renamed or moved.

The work of an absent recording stays where it is. That of a replaced one is set aside, in case it comes back.
"""

import shutil
from collections import defaultdict
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from tercio.corpus import MELODY_ROLES
from tercio.errors import InputError, ResultsError
from tercio.jobs.catalogue import Catalogue, Entry
from tercio.results import belongings
from tercio.results.editing import rename_recordings
from tercio.results.files import key_of, read_json, write_json
from tercio.results.records import RECORDS

REGISTER = Path("cache", "register.json")
ASIDE = Path("cache", "aside")
_MOST_NAMED = 3


class Known(NamedTuple):
    id: str
    name: str
    file: str  # the name of the file that holds its melody, without the folder
    content: str

    @staticmethod
    def of(id_: str, entry: Entry) -> "Known":
        role = next(role for role in MELODY_ROLES if role in entry.files)
        return Known(id_, entry.name, PurePosixPath(entry.path).name, key_of(role, entry.digests[role]))

    @property
    def shelter(self) -> Path:
        """Where its work lies while it is set aside."""
        return ASIDE / key_of(self.id, self.content)


class Register:
    def __init__(self, results: Path) -> None:
        self._results, saved = results, read_json(results / REGISTER)
        self.in_place = {row[0]: Known(*row) for row in saved.get("in_place", [])} if saved else _last_run(results)
        self.aside = {Known(*row) for row in saved.get("aside", [])}

    def save(self) -> None:
        write_json(self._results / REGISTER, {"in_place": sorted(self.in_place.values()), "aside": sorted(self.aside)})

    def absent(self, catalogue: Catalogue) -> dict[str, str]:
        """The names, by id, of the recordings that have work here and are not in the corpus."""
        ids = sorted(belongings.ids_in(self._results) - catalogue.recordings.keys())
        return {id_: self.in_place[id_].name if id_ in self.in_place else id_ for id_ in ids}

    def new_names(self, catalogue: Catalogue) -> dict[str, str]:
        """By their old ones, the names of the recordings that ``follow`` would find renamed."""
        return self._moves(catalogue)[2]

    def follow(self, catalogue: Catalogue) -> list[str]:
        """Give each recording the work that was done on its content. Returns the files that have moved."""
        replaced, pairs, new_names = self._moves(catalogue)
        for each in replaced:
            belongings.move(self._results, each.id, self._results / each.shelter, each.id)
        self.aside |= set(replaced)
        arrived = [file for old, new in pairs for file in self._hand_over(old, new)]
        self.in_place |= {id_: Known.of(id_, entry) for id_, entry in catalogue.recordings.items()}
        self.save()
        if new_names:
            _rename_judged(self._results, new_names, catalogue)
        return arrived

    def _moves(self, catalogue: Catalogue) -> tuple[list[Known], list[tuple[Known, Known]], dict[str, str]]:
        """Those whose name now has other content, the pairs of an earlier and a present one, and the new names."""
        today = {id_: Known.of(id_, entry) for id_, entry in catalogue.recordings.items()}
        changed = [each for id_, each in today.items() if _content(self.in_place.get(id_)) != each.content]
        replaced = [self.in_place[each.id] for each in changed if each.id in self.in_place]
        replaced = [each for each in replaced if self._has_melody(each)]
        absent = [each for id_, each in self.in_place.items() if id_ not in today]
        wanted = {each.content for each in changed}
        absent = [each for each in absent if each.content in wanted and self._has_melody(each)]
        pairs = _pairs([*absent, *sorted(self.aside | set(replaced))], changed)
        lately_named = {*absent, *replaced}  # of one that was set aside earlier, judgements are of what took its name
        new_names = {old.name: new.name for old, new in pairs if old.name != new.name and old in lately_named}
        return replaced, pairs, new_names

    def _has_melody(self, known: Known) -> bool:
        """Files that could not be read, such as empty ones, are alike without being one recording."""
        record = read_json(self._results / RECORDS / known.id / "pitch.track.json")
        return bool(record) and not record.get("error")

    def _hand_over(self, old: Known, new: Known) -> list[str]:
        if old in self.aside:
            belongings.move(self._results / old.shelter, old.id, self._results, new.id)
            shutil.rmtree(self._results / old.shelter, ignore_errors=True)
            self.aside.remove(old)
        else:
            belongings.move(self._results, old.id, self._results, new.id)
            del self.in_place[old.id]
        return belongings.relabel(self._results, old.id, new.id, old.file, new.file)


def _content(known: Known | None) -> str | None:
    return known.content if known else None


def _last_run(results: Path) -> dict[str, Known]:
    """For results without a register."""
    try:
        return {id_: Known.of(id_, entry) for id_, entry in Catalogue.load(results).recordings.items()}
    except (ResultsError, TypeError, KeyError):
        return {}


def _pairs(earlier: list[Known], today: list[Known]) -> list[tuple[Known, Known]]:
    """Those of one content. Among identical files, those that keep their name, or else their file's, go first."""
    pairs, waiting = [], defaultdict(list)
    for each in earlier:
        waiting[each.content].append(each)
    for kept in ("name", "file", "content"):
        unpaired = []
        for new in today:
            old = next((old for old in waiting[new.content] if getattr(old, kept) == getattr(new, kept)), None)
            if old:
                waiting[new.content].remove(old)
                pairs.append((old, new))
            else:
                unpaired.append(new)
        today = unpaired
    return pairs


def _rename_judged(results: Path, new_names: dict[str, str], catalogue: Catalogue) -> None:
    examples = some_of([f"{old} is now {new}" for old, new in new_names.items()])
    catalogue.remarks.append(f"Renamed or moved, with their work and judgements: {examples}")
    try:
        rename_recordings(results, new_names)
    except InputError as error:
        catalogue.warnings.append(f"{error}; write the new names into it yourself: {examples}")


def some_of(names: list[str]) -> str:
    return ", ".join(names[:_MOST_NAMED]) + f" and {len(names) - _MOST_NAMED:,} more" * (len(names) > _MOST_NAMED)
