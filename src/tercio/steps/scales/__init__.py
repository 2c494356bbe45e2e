"""The part of the stage ``styles`` that describes: scales, their pools, and what sets a group apart."""
