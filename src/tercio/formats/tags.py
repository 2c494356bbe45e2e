"""Titles, performers and dates in tags and cue sheets, without what programs write when they know nothing."""

import re
import unicodedata
from collections.abc import Mapping
from typing import Any

from tercio.formats.spelling import BETWEEN_SINGERS, singers_in

_UNKNOWN = (
    r"(?:\w+ )?(?:unknown|desconocid[oa]|inconnue?|sconosciuto|desconhecido)(?: (?:artist|album|title|genre|disc))?"
    r"|(?:unbekannte?[rs]?|onbekende?|неизвест\w+)(?: \w+)?|untitled|unnamed|sin título|sans titre|ohne titel"
    r"|(?:no|new) (?:artist|title|album|genre)|none|null|n/?a|default|artist|title|album|genre"
)
_RECORDERS = (
    r"(?:zoom (?:[hfqr]\d|handy)|tascam|olympus|marantz|edirol|sound devices|sony (?:ic|pcm)).*"
    r"|(?:created|recorded) with.*|(?:my |new |voice |sound |audio |ic )+(?:recording|recorder|memo)s?|recordings?"
)
_COUNTED = (
    r"(?:audio ?|cd ?)?track|pista(?: de audio)?|piste|titel|spur|traccia|faixa|дорожка|трек|chapter|cap[ií]tulo"
    r"|chapitre|kapitel|marker|mark|mk|cue(?: point)?|region|index|take|zoom|ste|rec|dr|ls|ds"
    r"|img|vid|mvi|audio|voice|file"
)
_NUMBERING = r"[\W\d_]*"
_PLACEHOLDERS = {
    "singer": rf"{_UNKNOWN}|{_RECORDERS}|various(?: artists?)?|v\.? ?a|vv\.? ?aa|vari[oa]s(?: \w+)?|divers|verschiedene"
    r"(?: \w+)?|artistes divers|artisti vari|anon(?:ymous)?|trad(?:itional)?",
    "title": rf"{_UNKNOWN}|{_RECORDERS}|{_COUNTED}",
    "album": rf"{_UNKNOWN}|{_RECORDERS}|audio cd",
    "genre": rf"{_UNKNOWN}|other|misc",
}
_YEAR = re.compile(r"(?<!\d)(?:18[6-9]\d|19\d\d|20\d\d)(?=\d{4}(?!\d)|(?!\d))")  # alone, or first in 19540317


def meaningful(cells: Mapping[str, str | None]) -> dict[str, Any]:
    """The cells among ``singer``, ``title``, ``album``, ``year`` and ``genre`` that say something. All are text."""
    found = {}
    for column, cell in cells.items():
        text = " ".join(unicodedata.normalize("NFC", cell or "").replace("\0", " ").split())
        if column == "year":
            text = year[0] if (year := _YEAR.search(text)) else ""
        elif column == "singer":
            text = BETWEEN_SINGERS.join(name for name in singers_in(text) if not _is_placeholder(column, name))
        elif _is_placeholder(column, text):
            text = ""
        if text:
            found[column] = text
    return found


def _is_placeholder(column: str, text: str) -> bool:
    if not any(map(str.isalpha, text)):  # a song or a disc may be called 1492, and a singer 17
        return not text.isdigit() or column == "genre" or (column == "title" and len(text) < 4)
    return re.fullmatch(rf"{_NUMBERING}(?:{_PLACEHOLDERS[column]}){_NUMBERING}", text[:200], re.IGNORECASE) is not None
