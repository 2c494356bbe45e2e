"""Which performances are alike: distances, tunes and works, agreement with listeners, and a tree."""

from tercio.similarity.alignment import alignment_cents, key_cents
from tercio.similarity.mantel import mantel_test
from tercio.similarity.measures import descriptor_points, melodic_distance, thesis_deviations
from tercio.similarity.outlines import Outline, outline
from tercio.similarity.pairs import Pairs, in_both_orders
from tercio.similarity.related import related_tunes
from tercio.similarity.tree import neighbour_joining, newick
from tercio.similarity.tunes import find_tunes, weigh_tunes
from tercio.similarity.works import suggest_works

__all__ = [
    "Outline",
    "Pairs",
    "alignment_cents",
    "descriptor_points",
    "find_tunes",
    "in_both_orders",
    "key_cents",
    "mantel_test",
    "melodic_distance",
    "neighbour_joining",
    "newick",
    "outline",
    "related_tunes",
    "suggest_works",
    "thesis_deviations",
    "weigh_tunes",
]
