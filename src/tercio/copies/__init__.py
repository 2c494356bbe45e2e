"""Copies: one take that lies in an archive more than once, perhaps at another speed, damaged or in part."""

from tercio.copies.landmarks import Fingerprint, fingerprint
from tercio.copies.sets import Copy
from tercio.copies.takes import find_copies

__all__ = ["Copy", "Fingerprint", "find_copies", "fingerprint"]
