"""Alignment kernels. ``nearest`` is the exact search that motif mining runs on."""

from tercio.dtw.subsequence import nearest

__all__ = ["nearest"]
