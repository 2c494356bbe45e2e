"""Reference labels. Only the metrics and the report's side-by-side view import this."""

import math
import warnings
from typing import Any

from tercio.errors import InputError, InputWarning
from tercio.formats.items import read_items
from tercio.formats.notes import read_notes
from tercio.formats.pitch import read_pitch
from tercio.formats.spans import read_spans
from tercio.steps import Source
from tercio.steps.items.stretches import with_ends


def load_reference(recording: Source, kind: str) -> Any:
    """None if there is none. A bad reference file costs its scores and nothing else."""
    if f"ref.{kind}" not in recording.files:
        return None
    path = recording.files[f"ref.{kind}"]
    try:
        if kind in ("f0", "notes"):
            return (read_pitch if kind == "f0" else read_notes)(path, duration_s=recording.duration_s)
        if kind == "items":
            return with_ends(read_items(path, duration_s=recording.duration_s), recording.duration_s or math.inf)
        return read_spans(path, kind.removesuffix("s"), duration_s=recording.duration_s)
    except (InputError, OSError) as error:
        warnings.warn(f"{error}; it was not scored", InputWarning, stacklevel=2)
        return None
