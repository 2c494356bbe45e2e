"""Which performances are alike: distances, their agreement with listeners, and a tree."""

from tercio.similarity.mantel import mantel_test
from tercio.similarity.measures import descriptor_points, melodic_distance, thesis_deviations
from tercio.similarity.tree import neighbour_joining, newick

__all__ = ["descriptor_points", "mantel_test", "melodic_distance", "neighbour_joining", "newick", "thesis_deviations"]
