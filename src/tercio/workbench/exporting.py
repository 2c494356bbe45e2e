"""The button "Take away": what ``tercio export`` would write, as the answer to a request."""

import json
from pathlib import Path

from flask import Response
from pydantic import BaseModel, Field

from tercio.errors import ResultsError, TercioError
from tercio.workbench.loading import HALF_WRITTEN, TRY_LATER


class Wanted(BaseModel):
    words: list[str] = Field(max_length=10)
    format: str
    tonic: str = "auto"
    show: str = "both"
    cents: bool = True
    caption: bool = True
    sound: bool = True
    width_mm: float = 170


def export(results: Path, wanted: Wanted) -> Response:
    """The server writes no file. A header has the name to save it under, and any warnings."""
    from tercio.excerpts import Look, Results
    from tercio.excerpts.excerpt import MEDIA_TYPES

    look = Look(**wanted.model_dump(exclude={"words", "format"}))
    try:
        excerpt = Results(results).named(wanted.words)
        content = excerpt.render(wanted.format, look)
    except TercioError:
        raise
    except HALF_WRITTEN as error:
        raise ResultsError(f"{TRY_LATER} ({error})") from None
    about = json.dumps({"name": excerpt.file_name(wanted.format), "warnings": excerpt.cautions})
    headers = {"Tercio-Export": about, "Content-Disposition": "attachment"}
    return Response(content, mimetype=MEDIA_TYPES[wanted.format], headers=headers)
