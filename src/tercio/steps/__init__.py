"""What a job does: read files, call an algorithm, write files.

A step either takes one item, as ``step(plan, item)``, or the whole collection, as ``step(plan)``.
Both return an ``Outcome``.
"""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any


@dataclass
class Outcome:
    files: list[Path] = field(default_factory=list)  # none when there was nothing to work on
    facts: dict[str, Any] = field(default_factory=dict)  # for later steps; "remarks" go into the run's summary
