"""Tercio mines archives of sung recordings for phrases, motifs, melodies and singers."""

import importlib
import os
from types import ModuleType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tercio.excerpts import Results

__version__ = "0.1.0"

# ONNX Runtime reports to Microsoft unless this is set when it loads. Every use of Tercio passes here first.
os.environ["ORT_DISABLE_TELEMETRY"] = "1"

_ALGORITHM_PACKAGES = (
    *"chroma copies dtw items melody metrics motifs notation notes".split(),
    *"phrases pitch queries similarity singers styles".split(),
)
_RELEASED_NAMES = ("evaluation", "query")


def open(results: str | os.PathLike[str]) -> "Results":
    """Returns a results folder, opened: its tables as data frames, and excerpts that draw, play and save themselves.

    >>> results = tercio.open("results")
    >>> results.table("items")
    >>> results.passage("tape3", 61.5, 68).save("example.svg")
    """
    from tercio.excerpts import Results

    return Results(results)


def __getattr__(name: str) -> ModuleType:
    """Import a package on first use, so that a job pays only for what it needs."""
    if name in _ALGORITHM_PACKAGES or name in _RELEASED_NAMES:
        return importlib.import_module(f"tercio.{name}")
    raise AttributeError(f"module 'tercio' has no attribute {name!r}")
