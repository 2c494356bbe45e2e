"""A corpus as the finder of items hears it, and the scores of what it finds there."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from common import Places
from tapes import true_items

from tercio.corpus.listing import scan
from tercio.items.found import Found
from tercio.melody import Span
from tercio.metrics.items import item_scores
from tercio.steps import Source


class Stored(NamedTuple):
    """A recording after the stage ``pitch``."""

    source: Source
    tables: tuple[Path, Path]  # pitch and activity
    truth: list[Span]  # empty unless it was spliced


def stored(where: Places, corpus: str | Path) -> Iterator[Stored]:
    """The recordings of a corpus, given by name or as a folder."""
    folder = where.corpus(corpus) if isinstance(corpus, str) else corpus
    results = where.run(folder, "pitch").results
    for each in scan(folder, with_metadata=False).recordings:
        files = {role: folder / path for role, path in each.files.items() if not role.startswith("ref.")}
        pitch, activity = (results / "recordings" / each.id / f"{name}.parquet" for name in ("pitch", "activity"))
        yield Stored(Source(each.name, each.id, each.path, files, {}), (pitch, activity), true_items(folder, each.name))


def pooled_scores(tapes: Iterable[tuple[list[Span], Found]]) -> dict[str, float]:
    """Item scores of all tapes as if they were one, so that each item counts the same."""
    truth, found, start_s = [], [], 0.0
    for true_spans, own in tapes:
        truth += [Span(start_s + span.start_s, start_s + span.end_s) for span in true_spans]
        found += [Span(start_s + span.start_s, start_s + span.end_s) for span in own.spans]
        start_s = max(span.end_s for span in truth + found)
    return item_scores(truth, found)
