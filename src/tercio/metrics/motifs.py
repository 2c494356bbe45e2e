"""Scores for motif search, and for the links that motifs make between recordings."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import permutations

import numpy as np

from tercio.melody import Span
from tercio.metrics.retrieval import ranking_scores
from tercio.motifs import COSTS, Contour, Windowing, refined_distances

_MOST_MARKED = 600


def reranking_map(line: Contour, reference: Sequence[Span]) -> dict[str, float]:
    """For each cost, the MAP when every marked motif ranks the other marked ones that it does not overlap."""
    spans = [span for span in reference if np.diff(np.searchsorted(line.time_s, span[:2]))[0] > 1][:_MOST_MARKED]
    windowing, labels = Windowing(), np.array([span.label or "" for span in spans])
    edges = [np.searchsorted(line.time_s, span[:2]) for span in spans]
    places = [np.linspace(first, last - 1, windowing.length) for first, last in edges]
    shapes = np.rint([np.interp(each, np.arange(len(line.cents)), line.cents) for each in places])
    precisions: dict[str, list[float]] = {cost: [] for cost in COSTS}
    for row, span in enumerate(spans):
        others = np.flatnonzero(
            [min(span.end_s, b) - max(span.start_s, a) < 0.1 and (a, b) != span[:2] for a, b, _ in spans]
        )
        if span.label and (is_relevant := labels[others] == span.label).any():
            for cost in COSTS:
                distances = refined_distances(
                    np.tile(shapes[row], (len(others), 1)), shapes[others], windowing.band, cost
                )
                ranked = is_relevant[np.argsort(distances, kind="stable")]
                precisions[cost].append(ranking_scores(ranked.tolist(), int(is_relevant.sum()))["map"])
    return {cost: float(np.mean(values)) for cost, values in precisions.items() if values}


def link_scores(families: Iterable[set[str]], works: Mapping[str, str]) -> dict[str, dict[str, float]]:
    """For each recording whose work has another: how its links fall. A link is a family that two recordings share.

    One to a recording without a catalogued work is neither right nor wrong, and is not counted.
    """
    links: dict[str, Counter[str]] = {name: Counter() for name in works}
    for ours, theirs in (pair for members in families for pair in permutations(members & links.keys(), 2)):
        links[ours][theirs] += 1
    renditions, scores = Counter(works.values()), {}
    for name, work in works.items():
        if renditions[work] > 1:
            same = [count for other, count in links[name].items() if works.get(other) == work]
            rest = [count for other, count in links[name].items() if works.get(other) != work]
            scores[name] = {
                "links": float(sum(same + rest)),
                "links_within_work": float(sum(same)),
                "strongest_link_same_work": float(max(same, default=0) > max(rest, default=0)),
            }
    return scores
