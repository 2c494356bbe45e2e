"""Fit the model of lines to the marked songs, and write it to src/tercio/phrases/weights.py."""

from pathlib import Path

import marked
from common import places

from tercio.phrases.model import Model

TARGET = Path(__file__).parents[1] / "src" / "tercio" / "phrases" / "weights.py"
NO_DERIVATIVES = {"accompanied": {"guayeteo"}}  # songs whose licence (CC BY-NC-ND) forbids adapting them
WITHOUT_LICENCE = ("many_voices",)  # its source states none for the data
HEAD = '''"""The weights of the model of lines. Written by benchmarks/fit_phrases.py; docs/licences.md credits the data.

The cues of the same names are in ``ends`` (heard, ends), ``lines`` (line, stray, neighbours) and ``labels`` (same).
"""

from tercio.phrases.model import Model

MODEL = Model(
'''


def adaptable(songs: dict[str, list[marked.Song]]) -> dict[str, list[marked.Song]]:
    """The sets without the songs from which nothing may be derived."""
    return {
        name: [song for song in own if song.name not in NO_DERIVATIVES.get(name, ())] for name, own in songs.items()
    }


def write(model: Model) -> None:
    tables = (
        f"    {table}={{\n"
        + "".join(f'        "{cue}": {weight + 0},\n' for cue, weight in weights.items())
        + "    },\n"
        for table, weights in model._asdict().items()
    )
    TARGET.write_text(HEAD + "".join(tables) + ")\n")


if __name__ == "__main__":
    write(marked.fit(marked.examples(adaptable(marked.load(places(__doc__)))), without=WITHOUT_LICENCE))
