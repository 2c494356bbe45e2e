"""Keeping the user's judgements. The file is read before every change, and only the changed cells are written."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from tercio.errors import InputError, ResultsError
from tercio.formats.judgements import Judgement, JudgementFile, check_judgement
from tercio.formats.sheet import Row, as_read
from tercio.motifs.places import FamilySpans, same_place
from tercio.report import STATIC_FOLDER, data_script
from tercio.results.editing import edit, taking_turns
from tercio.results.files import write_bytes
from tercio.results.folder import JUDGEMENTS
from tercio.steps.motifs.judgements import Fields, Occurrences

_MATCH_TIMES = ("start_s", "end_s", "seed_start_s", "seed_end_s")


class Change(NamedTuple):
    """What a page asks to have saved."""

    about: Judgement  # its kind and place
    said: Mapping[str, str]  # the verdict, the name, or both
    motif: int | None = None  # the family's number on that page, which a run may have changed since
    family: FamilySpans | None = None  # as that page has it
    was: tuple[str, str] | None = None  # the verdict and name so far, to choose one of several merged judgements


class Notebook:
    """``motifs`` is None while there is no such table."""

    def __init__(self, results: Path, motifs: Path | None) -> None:
        self._results, self._has_motifs, self._occurrences = results, motifs is not None, Occurrences(motifs)

    def rows(self) -> list[Fields]:
        file = JudgementFile(self._results / JUDGEMENTS)
        return self._occurrences.rows(file.judgements.values(), file.problems)

    def keep(self, change: Change) -> list[Fields]:
        """All the rows after the change, with ``is_changed`` on its own. A row that says nothing more is removed."""
        check_judgement(change.about._replace(verdict=change.said.get("verdict", "")))
        occurrence = None if change.about.kind == "match" else self._occurrence_meant(change)
        with taking_turns(self._results, JUDGEMENTS):
            changed = edit(
                self._results / JUDGEMENTS, JudgementFile, lambda file: self._apply(file, change, occurrence)
            )
            rows = self.rows()
            with suppress(OSError):  # the judgement is saved, and the next run brings it to the report
                self._show_in_the_static_report(rows)
        own = [row | {"problem": None} for row in (self._occurrences.rows_of(changed) if changed else [])]
        return [row | {"is_changed": row | {"problem": None} in own} for row in rows]

    def _occurrence_meant(self, change: Change) -> Fields:
        if not self._has_motifs:
            raise ResultsError("there is no table of motifs; if a run is going, try again when it has found them")
        if not (best := self._occurrences.best(change.about, change.family)):
            raise InputError("no motif is sung at that place; reload the page, since the results may have changed")
        if change.motif is None:  # a family is judged at its representative
            return max(best, key=lambda row: change.about.kind == "family" and row["is_representative"])
        if len(numbered := [row for row in best if row["motif"] == change.motif] or best) > 1:
            raise InputError("several motifs are sung at that place; reload the page, since their numbers have changed")
        return numbered[0]

    def _apply(self, file: JudgementFile, change: Change, occurrence: Fields | None) -> Judgement | None:
        """The judgement as it is afterwards, unless it is gone."""
        same = [row for row, old in file.judgements.items() if self._is_about(old, change.about, occurrence)]
        if change.was is not None:
            same = [row for row in same if (file.judgements[row].verdict, file.judgements[row].name) == change.was]
            if not same:
                raise InputError("that judgement has been changed elsewhere; reload the page")
        if not same:
            return self._add(file, change, occurrence) if any(change.said.values()) else None
        row = max(reversed(same), key=lambda row: self._claim(file.judgements[row], occurrence))
        fields = dict(change.said)
        if occurrence is None:  # the page finds a rating by today's times
            fields |= {name: getattr(change.about, name) for name in _MATCH_TIMES}
        elif change.about.kind == "occurrence":
            fields |= self._part_from_other_families(file, row, occurrence)
        new = file.judgements[row]._replace(**fields)  # type: ignore[arg-type]
        if not (new.verdict or new.name or any(new.others.values())):
            file.remove(row)
            return None
        file.change(row, **fields)
        return new

    def _claim(self, old: Judgement, occurrence: Fields | None) -> tuple[bool, bool]:
        """Of several rows about one thing, a change goes to one that says something, and was made at this place."""
        return bool(old.verdict or old.name), occurrence in self._occurrences.at(old)

    def _add(self, file: JudgementFile, change: Change, occurrence: Fields | None) -> Judgement:
        """A file without the column for telling families apart is given it only when that is needed."""
        new = change.about._replace(verdict=change.said.get("verdict", ""), name=change.said.get("name", ""))
        if occurrence and (file.has_column("family_spans_s") or len(self._occurrences.near(occurrence)) > 1):
            place = {name: occurrence[name] for name in ("start_s", "end_s")}
            new = new._replace(family_spans_s=self._occurrences.family_spans(occurrence), **place)
        file.add(new)
        return new

    def _part_from_other_families(self, file: JudgementFile, row: Row, occurrence: Fields) -> dict[str, str]:
        """The cells that bind a row to this family alone. Other families that it spoke for get a copy each."""
        old = file.judgements[row]
        others = [each for each in self._occurrences.at(old) if each is not occurrence]
        for other in others:
            file.add(old._replace(family_spans_s=self._occurrences.family_spans(other)), like=row)
        return {"family_spans_s": self._occurrences.family_spans(occurrence)} if others else {}

    def _is_about(self, old: Judgement, new: Judgement, occurrence: Fields | None) -> bool:
        if old.kind != new.kind:
            return False
        if occurrence is None:
            return all(
                as_read(name) == as_read(other) and same_place([span_s], *others_s) is not None
                for (name, *span_s), (other, *others_s) in ((old[1:4], new[1:4]), (old[6:9], new[6:9]))
            )
        if new.kind == "occurrence":
            return occurrence in self._occurrences.at(old)
        return any(row["motif"] == occurrence["motif"] for row in self._occurrences.at(old))

    def _show_in_the_static_report(self, rows: list[Fields]) -> None:
        """The pages of an earlier release cannot show a row that is only a problem."""
        report = self._results / "report"
        script = report / "report.js"
        is_todays = script.is_file() and script.read_bytes() == (STATIC_FOLDER / script.name).read_bytes()
        shown = [row for row in rows if row["kind"] or is_todays]
        write_bytes(report / "data" / "judgements.js", data_script("judgements", shown))
