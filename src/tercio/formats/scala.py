"""Scala's .scl files, which tuners and synthesisers read."""

import unicodedata
from collections.abc import Iterable

_OCTAVE_CENTS = 1200


def scala_file(description: str, degree_cents: Iterable[float]) -> bytes:
    """A scale that repeats at the octave. The format leaves the tonic unsaid, and its text is ASCII."""
    above = sorted({round(cents, 1) % _OCTAVE_CENTS for cents in degree_cents} - {0})
    words = " ".join(in_ascii(description).split()).lstrip("! ")
    lines = ["! Measured by Tercio", words, f" {len(above) + 1}", "!", *(f" {cents:.1f}" for cents in above), " 2/1"]
    return "".join(f"{line}\n" for line in lines).encode()


def in_ascii(text: str) -> str:
    """Without accents, and with a question mark for any other letter that ASCII lacks."""
    letters = (each for each in unicodedata.normalize("NFKD", text) if not unicodedata.combining(each))
    return "".join(each if each.isprintable() else " " for each in letters).encode("ascii", "replace").decode()
