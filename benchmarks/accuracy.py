"""Run the accuracy benchmarks over a folder of corpora, and print the tables of docs/benchmarks.md.

Each corpus has one results folder under --scratch, so its pitch and notes are computed once for all of them.
"""

import importlib
import sys

from common import MissingCorpus, places

MODULES = (
    "melody",
    "items",
    "tape_names",
    "takes",
    "phrases",
    "motifs",
    "queries",
    "singers",
    "similarity",
    "styles",
    "scales",
    "templates",
    "ornaments",
    "presets",
)  # each has a main(where)


def main() -> None:
    where, unfinished = places(__doc__, MODULES), []
    for name in where.parts:
        print(f"## {name}\n", flush=True)
        try:
            importlib.import_module(name).main(where)
        except MissingCorpus as error:
            print(f"{name}: {error}", file=sys.stderr)
            unfinished.append(name)
    if unfinished:
        raise SystemExit(f"unfinished for want of a corpus: {', '.join(unfinished)}")


if __name__ == "__main__":
    main()
