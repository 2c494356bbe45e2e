"""tercio export: a passage, motif, tune, comparison or scale, as files."""

import argparse
import sys
from dataclasses import fields

from tercio.excerpts import Look, Results
from tercio.excerpts.excerpt import format_of
from tercio.results.files import write_bytes


def export(options: argparse.Namespace) -> int:
    """Nothing is written unless all can be."""
    chosen = {field.name: getattr(options, field.name) for field in fields(Look)}
    look = Look(**{name: value for name, value in chosen.items() if value is not None})
    excerpt = Results(options.results).named([options.kind, *options.words])
    targets = [(path, format_of(path), excerpt.destination(path)) for path in options.output]
    contents = [excerpt.render(ending, look) for _, ending, _ in targets]
    for (path, _, real), content in zip(targets, contents):
        write_bytes(real, content)
        print(f"Wrote {path}")
    for caution in excerpt.cautions:
        print(f"Warning: {caution}", file=sys.stderr)
    return 0
