"""What a rule calls: read the files that it is given, call an algorithm, write files.

A step's parameters are filled by name from its rule:

``Input``, ``Inputs``, ``Output``
    The rule's file or files of that name.
A section of the settings
    Those of its settings that the rule has as params.
``recording``, ``recordings``, ``queries``
    As ``Source``, with the source files, metadata cells and topics of corrections that the rule has as params.
``part``, ``threads``, ``corpus``, ``afresh``, or any other param
    The job's wildcard, its threads, the corpus's folder, and whether the user forced it.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from tercio.corrections import Correction
from tercio.errors import InputWarning

SCRATCH_VARIABLE = "TERCIO_SCRATCH"  # names a local folder that lasts as long as the run

Input = Path
Output = Path


class Inputs(dict[str, Path]):
    """Files by the id of their recording or query, or else by their stem. Those of failed jobs are left out."""

    def __init__(self) -> None:
        self.errors: dict[str, str] = {}


class Source(NamedTuple):
    """A recording or a query."""

    name: str
    id: str
    path: str  # for messages
    files: dict[str, Path]  # by role
    metadata: dict[str, Any]
    sound_track: int | None = None
    duration_s: float | None = None  # set by a step that knows it, for the readers to check times against
    corrections: tuple[Correction, ...] = ()  # in the order in which they were made


@dataclass
class Outcome:
    """What a step may return."""

    files: list[Path] = field(default_factory=list)  # written beside the rule's outputs, and watched for damage
    remarks: list[str] = field(default_factory=list)  # for the run's summary


@contextmanager
def noting_warnings(notes: list[str]) -> Iterator[None]:
    """Add the warnings about the user's files to a list, once each."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        try:
            yield
        finally:
            notes += dict.fromkeys(str(each.message) for each in caught if each.category is InputWarning)
