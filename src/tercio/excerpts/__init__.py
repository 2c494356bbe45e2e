"""Passages, motifs, tunes, comparisons and scales that draw, play and save themselves.

A notebook, ``tercio export`` and the workbench's button all go through these objects.
"""

from tercio.excerpts.excerpt import Excerpt
from tercio.excerpts.look import Look
from tercio.excerpts.results import Results

__all__ = ["Excerpt", "Look", "Results"]
