"""Free rhythm in staff notation, as transcribers write it.

>>> lines = [Line(cents=[0, 100, 300, 100, 0], duration_s=[0.3, 0.3, 0.6, 0.3, 1.2], label="A")]
>>> svg = engrave(musicxml(lines, tonic="E4"))
"""

from tercio.notation.document import musicxml
from tercio.notation.engraving import engrave
from tercio.notation.lines import Line, lines_of

__all__ = ["Line", "engrave", "lines_of", "musicxml"]
