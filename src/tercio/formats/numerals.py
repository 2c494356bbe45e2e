"""Numbers as spreadsheets and other programs write them."""

import io
import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Concatenate

import numpy as np

from tercio.errors import InputError
from tercio.formats.text import Arguments, Result, reader

NO_VALUE = frozenset(("", "nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "?", "--undefined--", "undefined"))
_CLOCK = re.compile(r"(?:(\d++):)?(\d++):(\d++(?:\.\d*+)?)")
_NUMBER = re.compile(r"[-+\u2212]?[\d.,:]*\d\.?(?:[eE][-+]?\d++)?")
_SPACING = re.compile(r"[\s'\u2019]")


def numeric_reader(
    read: Callable[Concatenate[Path, Arguments], Result],
) -> Callable[Concatenate[Path, Arguments], Result]:
    """A ``reader`` that refuses infinite values itself, so that NumPy need not remark on them first."""
    return reader(np.errstate(all="ignore")(read))


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def is_value(cell: str) -> bool:
    """A number, or one of the ways to write that there is none."""
    return is_number(cell) or cell.casefold() in NO_VALUE


def to_numbers(cells: Sequence[str], lines: Sequence[int], words: Mapping[str, float] | None = None) -> np.ndarray:
    """NaN where there is no value. Times may be written h:mm:ss.sss, and ``words`` stand for numbers."""
    with suppress(ValueError):
        return np.array([float(cell or "nan") for cell in cells])
    cells = [_SPACING.sub("", unicodedata.normalize("NFKC", cell)).replace("\u2212", "-") for cell in cells]
    thousands, values = _thousands_mark(cells, lines), np.full(len(cells), np.nan)
    meanings = dict.fromkeys(NO_VALUE, np.nan) | dict(words or {})
    for row, cell in enumerate(cells):
        plain = (cell.replace(thousands, "") if thousands else cell).replace(",", ".").casefold()
        if plain in meanings:
            values[row] = meanings[plain]
        elif ":" in plain and (clock := _CLOCK.fullmatch(plain)):
            values[row] = 3600 * float(clock[1] or 0) + 60 * float(clock[2]) + float(clock[3])
        else:
            try:
                values[row] = float(plain)
            except ValueError:
                raise InputError(f"line {lines[row]}: {cell[:40]!r} is not a number") from None
    return values


def _thousands_mark(cells: Sequence[str], lines: Sequence[int]) -> str:
    holders = {mark: [cell for cell in cells if mark in cell] for mark in ",."}
    if not all(holders.values()):
        return ""
    for mark, other in (",.", ".,"):
        grouped = re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+(\{other}\d*)?")
        if all(grouped.fullmatch(cell) for cell in holders[mark]) and any(other in cell for cell in holders[mark]):
            return mark
    for line, cell in zip(lines, cells):
        if re.fullmatch(r"[1-9]\d{0,2},\d{3}", cell):
            raise InputError(f"line {line}: the comma in {cell} is ambiguous; use one decimal mark")
    if all(re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", cell) for cell in holders["."]):
        cell = holders["."][0]
        raise InputError(f"line {lines[cells.index(cell)]}: the point in {cell} is ambiguous; use one decimal mark")
    return ""


def plain_block(text: str, separator: str, words: Mapping[str, float]) -> np.ndarray | None:
    """Rows that hold nothing but numbers, which NumPy reads ten times as fast; None if they hold more."""
    if separator != "," and "." not in text:
        text = text.replace(",", ".")
    if separator != " ":
        text = f"{text}\n".replace(f"{separator}\n", f"{separator}nan\n")
        for _ in range(2):  # each pass fills every other one of a run of empty cells
            text = text.replace(2 * separator, f"{separator}nan{separator}")
    if not text.strip():
        return None
    for word, value in {"--undefined--": np.nan, "NA": np.nan, "True": None, "False": None}.items():
        if (value := words.get(word.casefold(), value)) is not None and word in text:
            text = re.sub(rf"{word}(?![^\s{re.escape(separator)}])", f" {value}", text)
    with suppress(ValueError):
        return np.loadtxt(io.StringIO(text), delimiter=separator.strip(" ") or None, comments=None, ndmin=2)
    return None
