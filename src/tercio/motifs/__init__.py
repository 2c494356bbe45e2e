"""Motifs: the 2014 method of Gulati, Serrà, Ishwar and Serra (seeds, matches, re-ranking), then whole motifs."""

from tercio.motifs.contour import Contour, Windowing, contour
from tercio.motifs.families import group_families
from tercio.motifs.matches import find_matches
from tercio.motifs.refine import COSTS, refined_distances
from tercio.motifs.repeats import find_repeats
from tercio.motifs.seeds import find_seeds

__all__ = [
    "COSTS",
    "Contour",
    "Windowing",
    "contour",
    "find_matches",
    "find_repeats",
    "find_seeds",
    "group_families",
    "refined_distances",
]
