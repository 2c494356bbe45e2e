"""Names in a catalogue: who is listed in a cell, and which spellings are one name."""

import re
import unicodedata
import warnings
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from tercio.errors import InputWarning
from tercio.formats.layers import some_names

NAME_COLUMNS = ("singer", "work", "style")
BETWEEN_SINGERS = "; "

# No name holds one of these. The semicolons are the Latin, the Arabic and the full-width one.
_SURE_SEPARATOR = re.compile(r"[;\u061b\uff1b|\n\u3001]|\s(?:[/&+]|feat\.?|ft\.|featuring)\s", re.IGNORECASE)
# These also occur within one name: "Ortega y Gasset", "Pavón, Pastora", "AC/DC".
_CONJUNCTION = re.compile(r"\s(?:and|with|y|e|i|con|et|avec|und|mit|en|ve|и|και)\s", re.IGNORECASE)
_DOUBTFUL_SEPARATOR = re.compile(rf"[,\u060c\uff0c/&+]|{_CONJUNCTION.pattern}", re.IGNORECASE)
_BRACKETED = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")

# Marks that writers leave out. Elsewhere a mark makes another letter, as in й, が and कि.
_ACCENTS = re.compile(r"(?<=[a-z\u00df-\u024f\u0370-\u03ff])[\u0300-\u036f]+")  # on Latin and Greek letters
_CYRILLIC_STRESS = re.compile(r"(?<=[аеиоуыэюя])\u0301|(?<=е)\u0308")
_VOWEL_POINTS = re.compile(r"[\u0591-\u05bd\u05bf\u05c1\u05c2\u05c7\u064b-\u0652\u0670\u0640]")  # Hebrew and Arabic
# Unicode does not take these apart into a letter and its mark. The Turkish dotless i has the same capital as i.
_PLAIN_LETTERS = str.maketrans("ıøłđħ\u2019\u2018\u00b4`", "ioldh''''")
_SPACE = r"[\s\u00ad\u200b-\u200f\u2060\ufeff]"


def singers_in(cell: str | None) -> list[str]:
    """The singers that a cell lists, each once and in the cell's order.

    Semicolons, bars, line breaks, "feat." and a spaced ``/``, ``&`` or ``+`` separate them, except within brackets.
    A comma does not, since "Pavón, Pastora" is one person.
    """
    singers: dict[str, str] = {}
    for name in _split(cell or "", _SURE_SEPARATOR):
        singers.setdefault(name_key(name), name)
    return list(singers.values())


def name_key(name: str) -> str:
    """What is left of a name without its case, accents and spaces."""
    letters = unicodedata.normalize("NFKD", name.translate(_PLAIN_LETTERS)).casefold()
    letters = unicodedata.normalize("NFD", letters).translate(_PLAIN_LETTERS)
    for marks in (_ACCENTS, _CYRILLIC_STRESS, _VOWEL_POINTS):
        letters = marks.sub("", letters)
    letters = re.sub(rf"(?<=\d){_SPACE}+(?=\d)", "\0", letters)  # Psalm 1 12 is not Psalm 11 2
    return re.sub(_SPACE, "", letters)


def with_one_spelling(
    rows: Sequence[Mapping[str, Any]], *, settled: Sequence[Mapping[str, Any]] = (), source: str = "metadata"
) -> list[dict[str, Any]]:
    """Copies of the rows, in which each singer, work and style has one spelling, and several singers read "A; B".

    Names that differ only in case, accents or spaces take the spelling that they have in the ``settled`` rows, or else
    the commonest. The order of the rows does not matter. An ``InputWarning`` that begins with ``source`` names each
    group that was joined.
    """
    respelled = [dict(row) for row in rows]
    for column in NAME_COLUMNS:
        filled = [row for row in respelled if row.get(column)]
        cells = [_names(row, column) for row in filled]
        settled_names = [name for row in settled for name in _names(row, column)]
        if column == "singer":
            cells = _with_known_singers_apart(cells, settled_names, source)
        spellings = _spellings(name for names in cells for name in names)
        chosen = {key: _commonest(counts) for key, counts in (spellings | _spellings(settled_names)).items()}
        for key, counts in sorted(spellings.items()):
            if others := sorted(counts.keys() - {chosen[key]}):
                difference = "differing only in case, accents or spaces"
                _warn(source, f"the {column} {chosen[key][:60]!r} also stands for {some_names(others)}, {difference}")
        for row, names in zip(filled, cells):
            row[column] = BETWEEN_SINGERS.join(dict.fromkeys(chosen[name_key(name)] for name in names)) or None
    return respelled


def _warn(source: str, message: str) -> None:
    warnings.warn(f"{source}: {message}", InputWarning, stacklevel=3)


def _names(row: Mapping[str, Any], column: str) -> list[str]:
    if not (cell := row.get(column)):
        return []
    return singers_in(cell) if column == "singer" else [cell]


def _split(cell: str, separator: re.Pattern[str]) -> list[str]:
    outside_brackets = _BRACKETED.sub(lambda match: "_" * len(match[0]), cell)
    edges = [0, *(edge for match in separator.finditer(outside_brackets) for edge in match.span()), len(cell)]
    parts = (cell[start:end].strip() for start, end in zip(edges[::2], edges[1::2]))
    return [part for part in parts if name_key(part)]


def _with_known_singers_apart(cells: list[list[str]], settled_names: list[str], source: str) -> list[list[str]]:
    names = {name for cell in cells for name in cell}
    known = {name_key(name) for name in (*names, *settled_names)}
    apart = {name: _known_singers_in(name, known) for name in sorted(names)}
    for name, singers in apart.items():
        if len(singers) > 1:
            _warn(source, f"{name[:120]!r} was read as several singers; write them with a semicolon between")
    return [[singer for name in cell for singer in apart[name]] for cell in cells]


def _known_singers_in(name: str, known: Collection[str]) -> list[str]:
    """A comma or an "and" separates singers where the catalogue has them on their own as well."""
    for separator in (_DOUBTFUL_SEPARATOR, _CONJUNCTION):
        parts = _split(name, separator)
        if len(parts) > 1 and all(name_key(part) in known for part in parts):
            return parts
    return [name]


def _spellings(names: Iterable[str]) -> dict[str, Counter[str]]:
    spellings: dict[str, Counter[str]] = defaultdict(Counter)
    for name, count in Counter(names).items():
        spellings[name_key(name)][name] = count
    return spellings


def _commonest(counts: Counter[str]) -> str:
    """Of spellings that are equally common, the one that was typed with most care."""

    def merit(name: str) -> tuple[int, bool, bool, int, str]:
        is_evenly_spaced = name == " ".join(name.split())
        has_both_cases = not (name.isupper() or name.islower())
        return counts[name], is_evenly_spaced, has_both_cases, len(unicodedata.normalize("NFD", name)), name

    return max(counts, key=merit)
