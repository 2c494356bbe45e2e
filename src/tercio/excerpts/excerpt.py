"""What every excerpt can do, given its plot, its lines, its numbers and its sound."""

import os
import re
import warnings
from abc import ABC, abstractmethod
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from tercio import notation
from tercio.errors import InputError, InputWarning, TercioError
from tercio.excerpts import figure, page, sound
from tercio.excerpts.destination import check_destination
from tercio.excerpts.figure import Panel
from tercio.excerpts.look import Look
from tercio.excerpts.sound import Sound
from tercio.excerpts.store import Store
from tercio.formats.names import inert
from tercio.formats.writers import midi_file
from tercio.melody import Notes
from tercio.notation import Line
from tercio.notation.document import LEAST_DEVIATION_CENTS, STEADY_S, key_for
from tercio.notation.rhythm import eighth_s
from tercio.notation.spelling import Key
from tercio.results.files import write_bytes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MEDIA_TYPES = {
    "svg": "image/svg+xml",
    "pdf": "application/pdf",
    "png": "image/png",
    "wav": "audio/wav",
    "musicxml": "application/vnd.recordare.musicxml+xml",
    "mid": "audio/midi",
    "f0.csv": "text/csv",
    "csv": "text/csv",
    "html": "text/html",
}
_OTHER_ENDINGS = {"xml": "musicxml", "midi": "mid", "htm": "html"}
_SYSTEM_MM = 153  # the longest that ``notation.musicxml`` makes by default
_CLEF_MM = 15
_MOST_ENGRAVED = 1500  # notes in one figure: several pages' worth
_NOTEBOOK_INCHES = (9, 3)
_MIDI_GAP_S = 1.0
_LONGEST_STEM = 60


class Example(NamedTuple):
    label: str
    sound: Sound


def format_of(path: str | os.PathLike[str]) -> str:
    """Returns the key in ``MEDIA_TYPES`` that a file's name asks for."""
    name = Path(path).name.lower()
    for ending in (*MEDIA_TYPES, *_OTHER_ENDINGS):
        if name.endswith(f".{ending}"):
            return _OTHER_ENDINGS.get(ending, ending)
    raise InputError(f"{path}: a file's ending says what to write, and is one of .{' .'.join(MEDIA_TYPES)}")


class Excerpt(ABC):
    """Something in the results that can be drawn, heard and saved. In a notebook it shows itself."""

    title: str
    tonic_midi: float  # as it is sung
    _stem: str  # for the name of a file
    _steady_s = STEADY_S  # a shorter note is given no cents

    def __init__(self, store: Store) -> None:
        self._store = store
        self.cautions: list[str] = []  # what the user should know about what has been made so far

    @abstractmethod
    def table(self) -> pd.DataFrame:
        """Returns its numbers, as in its CSV."""

    @abstractmethod
    def _draw(self, ax: "Axes", look: Look) -> None: ...

    @abstractmethod
    def _lines(self, look: Look) -> list[Line]: ...

    @abstractmethod
    def _examples(self, look: Look) -> list[Example]: ...

    @abstractmethod
    def _about(self, look: Look) -> str:
        """What its plot shows."""

    def _about_notation(self, look: Look) -> str:
        return ""

    def _panels(self, look: Look) -> list[Panel]:
        return [Panel([lambda ax: self._draw(ax, look)], 45)]

    def _played(self, look: Look) -> Notes:
        """For MIDI, at the pitch of ``tonic_midi``: the lines in turn."""
        parts, now_s = [], 0.0
        for line in self._lines(look):
            cents = np.asarray(line.cents, dtype=float)
            duration_s = np.full(len(cents), 0.6) if line.duration_s is None else np.asarray(line.duration_s)
            step_s = duration_s + np.append(np.zeros(len(cents)) if line.rest_s is None else line.rest_s, 0)[:-1]
            parts.append([now_s + np.cumsum(step_s) - step_s, duration_s, self.tonic_midi + cents / 100])
            now_s = parts[-1][0][-1] + duration_s[-1] + _MIDI_GAP_S
        return Notes(*np.concatenate([np.zeros((3, 0)), *parts], axis=1))

    def _contours(self) -> pd.DataFrame:
        raise InputError(f"{self.title} has no pitch track; its numbers go into a plain .csv")

    def plot(self, ax: "Axes | None" = None, **choices: Any) -> "Axes":
        """Returns the matplotlib axes on which it has drawn itself: those that are given, or new ones of pyplot's."""
        look = Look.of(choices)
        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.subplots(figsize=_NOTEBOOK_INCHES, layout="constrained")[1]
        elif not hasattr(ax, "add_collection"):
            raise InputError(f"plot draws on one of matplotlib's axes, not on a {type(ax).__name__}")
        self._draw(ax, look)
        self._warn()
        return ax

    def save(self, path: str | os.PathLike[str], **choices: Any) -> Path:
        """Returns the path, having written the file that its ending asks for. The corpus is never written to.

        Parameters
        ----------
        path
            Ends in ``.svg``, ``.pdf`` or ``.png`` for a figure, ``.wav``, ``.musicxml``, ``.mid``, ``.csv`` for the
            numbers, ``.f0.csv`` for the pitch track, or ``.html`` for a page that holds all it needs.
        choices
            The fields of ``Look``, such as ``tonic="E4"``, ``show="notation"``, ``width_mm=85`` or ``sound=False``.
        """
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"save takes the name of a file, not {path!r}")
        path = Path(path).expanduser()
        ending, real = format_of(path), self.destination(path)
        write_bytes(real, self.render(ending, Look.of(choices)))
        self._warn()
        return path

    def destination(self, path: Path) -> Path:
        """Returns the path with its links followed, unless it lies in the corpus or is part of the results."""
        return check_destination(self._store, path)

    def file_name(self, ending: str) -> str:
        """Returns a name that any file system takes."""
        stem = re.sub(r"[^\w.-]+", "-", self._stem).strip(".-")
        return f"{stem[-_LONGEST_STEM:].lstrip('.-') or 'excerpt'}.{ending}"

    def render(self, ending: str, look: Look) -> bytes:
        """Returns the content of a file whose ending is a key of ``MEDIA_TYPES``."""
        if ending in ("svg", "pdf", "png"):
            return self._figure(ending, look)
        if ending == "wav":
            return sound.as_wav(sound.in_turn([each.sound for each in self._heard(look)]))
        if ending == "musicxml":
            lines = self._needed_lines(look)
            return self._musicxml(lines, look, title=self.title, remark=self._how_written(lines, look)).encode()
        if ending == "mid":
            return self._midi(look)
        if ending in ("csv", "f0.csv"):
            return _as_csv(self.table() if ending == "csv" else self._contours())
        if ending == "html":
            return self._page(look)
        raise InputError(f"the format is one of {', '.join(MEDIA_TYPES)}, not {ending[:40]!r}")

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.title}>"

    def _repr_html_(self) -> str:
        look = Look()
        try:
            sounds = self._players(look)
        except TercioError as error:  # the figure is still worth showing
            sounds = []
            self._caution(f"There is no sound: {error}")
        shown = page.fragment(self.title, self._figure("svg", look), sounds)
        self._warn()
        return shown

    def _caution(self, *texts: str) -> None:
        self.cautions += [text for text in dict.fromkeys(texts) if text and text not in self.cautions]

    def _warn(self) -> None:
        for caution in self.cautions:
            warnings.warn(caution, InputWarning, stacklevel=3)

    def _heard(self, look: Look) -> list[Example]:
        examples = self._examples(look)
        self._caution(*(each.sound.caution for each in examples))
        return examples

    def _players(self, look: Look) -> list[tuple[str, bytes]]:
        examples = self._heard(look) if look.sound else []
        return [(f"{label}. {own.caution}" if own.caution else label, sound.as_mp3(own)) for label, own in examples]

    def _needed_lines(self, look: Look) -> list[Line]:
        if not (lines := self._lines(look)):
            why = "nobody sings there" if self._has_notes() else "they come with the stage notes"
            raise InputError(f"{self.title} has no notes to write: {why}")
        return lines

    def _has_notes(self) -> bool:
        return any((self._store.folder / "recordings").glob("*/notes.parquet"))

    def _whole_cents(self, look: Look) -> np.ndarray | None:
        """The notes that choose its key, if they are more than its own."""
        return None

    def _key(self, look: Look) -> Key:
        tonic = round(self.tonic_midi) if look.tonic == "sung" else look.tonic
        return key_for(self._lines(look), tonic, whole_cents=self._whole_cents(look))

    def _musicxml(self, lines: list[Line], look: Look, **layout: Any) -> str:
        return notation.musicxml(
            lines, tonic=self._key(look), shows_cents=look.cents, steady_s=self._steady_s, **layout
        )

    def _how_written(self, lines: list[Line], look: Look) -> str:
        usual_s, tonic = eighth_s(lines), self._key(look).spell(0)
        return f"The tonic is written {tonic}." + (f" An eighth is about {usual_s:.2f}\u00a0s." if usual_s else "")

    def _midi(self, look: Look) -> bytes:
        self._needed_lines(look)
        notes = self._played(look)
        if look.tonic not in ("auto", "sung"):
            notes = notes._replace(midi=notes.midi - self.tonic_midi + self._key(look).tonic_midi)
        return midi_file(notes._replace(midi=notes.midi.clip(0, 127)))

    def _shown_lines(self, look: Look) -> list[Line]:
        """Those in its figure."""
        if look.show != "both":
            return self._needed_lines(look) if look.show == "notation" else []
        lines = self._lines(look)
        if (count := sum(np.size(line.cents) for line in lines)) > _MOST_ENGRAVED:
            self._caution(f"Its {count:,} notes are too many for one figure; take a passage, or the MusicXML.")
            return []
        return lines

    def _note(self, lines: list[Line], look: Look) -> str:
        sentences = [self._about(look)] if look.show != "notation" else []
        if lines:
            which = "held notes" if self._steady_s else "notes"
            cents = f"Numbers above {which} are deviations of {LEAST_DEVIATION_CENTS} cents or more."
            sentences += [self._about_notation(look), self._how_written(lines, look), cents * look.cents]
        return " ".join(filter(None, sentences))

    def _figure(self, ending: str, look: Look) -> bytes:
        lines, width = self._shown_lines(look), (look.width_mm - _CLEF_MM) / (_SYSTEM_MM - _CLEF_MM)
        data, missing = figure.render(
            ending,
            title=self.title * look.caption,
            panels=self._panels(look) if look.show != "notation" else [],
            engraved=notation.engrave(self._musicxml(lines, look, width=width)) if lines else None,
            note=self._note(lines, look) * look.caption,
            width_mm=look.width_mm,
        )
        self._caution(missing and f"No font here has the letters {missing[:20]}; install one, or save it as SVG.")
        return data

    def _page(self, look: Look) -> bytes:
        body = page.fragment(self.title, self._figure("svg", replace(look, caption=False)), self._players(look))
        offered = {"csv": "the numbers"} | ({"musicxml": "the notation"} if self._lines(look) else {})
        files = [(text, self.file_name(end), MEDIA_TYPES[end], self.render(end, look)) for end, text in offered.items()]
        return page.page(self.title, body, self._note(self._shown_lines(look), look), files)


def _as_csv(table: pd.DataFrame) -> bytes:
    """With the mark by which Excel recognises UTF-8. No text is taken for a formula."""
    safe = table.rename(columns=inert)
    for name in safe.select_dtypes(exclude=["number", "bool"]):
        safe[name] = safe[name].map(lambda cell: inert(cell) if isinstance(cell, str) else cell)
    return str(safe.to_csv(index=False, lineterminator="\n")).encode("utf-8-sig")
