"""Every pitch that a transcriber would write, and the names of the ornaments."""

from tercio.ornaments.fine import FineNotes, find_fine_notes
from tercio.ornaments.names import ORNAMENTS

__all__ = ["ORNAMENTS", "FineNotes", "find_fine_notes"]
