"""Melodies from the page, searched in an index that stays loaded."""

import shutil
import tempfile
import threading
from pathlib import Path, PurePosixPath
from typing import IO, Any

import numpy as np

from tercio.corpus import role_of
from tercio.errors import InputError, TercioError
from tercio.formats.notes import parse_notes
from tercio.jobs.running import describe_fault
from tercio.jobs.worker import Worker, WorkerLost
from tercio.melody import Notes
from tercio.report.shapes import note_rows
from tercio.settings import Settings, saved_settings
from tercio.steps import noting_warnings
from tercio.steps.note_index import index_in
from tercio.steps.queries import Query, find_hits, read_query
from tercio.steps.tune_queries import find_tune, load_tune

_HITS = 20
_PATIENCE_S = 120


class UploadReader:
    """Reads files in another process, since a decoder may crash or hang on them. It lasts as long as the server."""

    def __init__(self) -> None:
        self._worker, self._lock = Worker(), threading.Lock()

    def read(self, path: Path, settings: Settings) -> dict[str, Any]:
        """What ``read_upload`` returns."""
        request = str(path), settings.model_dump(mode="json")
        try:
            with self._lock:
                return dict(self._worker.call(f"{__name__}:read_upload", *request, timeout_s=_PATIENCE_S))
        except WorkerLost as loss:
            raise TercioError(f"{path.name}: {loss}") from None

    def close(self) -> None:
        with self._lock:
            self._worker.stop()


class Searcher:
    def __init__(self, results: Path, uploads: UploadReader) -> None:
        self._settings, self._index, self._uploads = saved_settings(results), index_in(results), uploads
        self._results, self.ids = results, self._index.ids

    def warm_up(self) -> None:
        """Load the compiled kernels before the first query needs them."""
        if self._index.names:
            self.typed("60 62:1 64 60")

    def typed(self, text: str) -> dict[str, Any]:
        return self._answer(Query(*parse_notes(text)), "the query")

    def passage(self, recording: str, start_s: float, end_s: float) -> dict[str, Any]:
        if recording not in self._index.names:
            raise InputError(f"no recording with notes is named {recording[:200]!r}")
        notes = self._index.notes_in(recording).between(start_s, end_s)
        answer = self._answer(Query(notes), "the passage", count=_HITS + 1)
        middle_s = (start_s + end_s) / 2
        others = [h for h in answer["hits"] if h["recording"] != recording or not h["start_s"] < middle_s < h["end_s"]]
        return answer | {"hits": [hit | {"rank": rank} for rank, hit in enumerate(others[:_HITS], 1)]}

    def tune(self, name: str) -> dict[str, Any]:
        """Where a tune is sung, other than in its own performances."""
        asked, index, hits = load_tune(self._results, name), self._index, []
        for rank, (hit, form) in enumerate(find_tune(asked, index, _HITS, only_others=True), 1):
            numbers = {field: float(getattr(hit, field)) for field in ("start_s", "end_s", "score", "transposition")}
            place = {"recording": index.names[hit.recording], "item": index.items[hit.recording]}
            hits.append({"rank": rank, "form": form} | place | numbers)
        return {"name": asked.title, "hits": hits}

    def upload(self, name: str, content: IO[bytes]) -> dict[str, Any]:
        name = "".join(filter(str.isprintable, PurePosixPath(name).name)).lstrip(".")[-60:] or "query"
        with tempfile.TemporaryDirectory() as folder:
            with Path(folder, name).open("wb") as file:
                shutil.copyfileobj(content, file)
            read = self._uploads.read(Path(folder, name), self._settings)
        if "error" in read:
            raise TercioError(read["error"])
        query = Query(Notes(*np.reshape(read["notes"], (3, -1))), read["has_rhythm"])
        return self._answer(query, name) | {"warnings": read["warnings"]}

    def _answer(self, query: Query, name: str, count: int = _HITS) -> dict[str, Any]:
        """In the form of the report's page of queries."""
        index, hits = self._index, []
        for rank, hit in enumerate(
            find_hits(query, name, index, self._settings.queries.model_copy(update={"hits": count})), 1
        ):
            ours, theirs = hit.pairs.T
            numbers = {field: float(getattr(hit, field)) for field in ("start_s", "end_s", "score", "transposition")}
            aligned = {"query_notes": ours.tolist(), "recording_notes": (theirs - theirs[0]).tolist()}
            sung = note_rows(index.archive.notes.take(slice(theirs[0], theirs[-1] + 1)))
            place = {"recording": index.names[hit.recording], "item": index.items[hit.recording]}
            hits.append({"rank": rank, "notes": sung} | place | numbers | aligned)
        return {"name": name, "notes": note_rows(query.notes), "hits": hits}


def read_upload(path: str, saved: dict[str, Any]) -> dict[str, Any]:
    """Runs in the worker."""
    settings, cautions = Settings(**saved), list[str]()
    _, role = role_of(Path(path).name, is_query=True) or ("", "audio")
    try:
        with noting_warnings(cautions):
            query = read_query(Path(path), role.removeprefix("ref."), settings.pitch, settings.notes)
    except InputError as error:
        return {"error": str(error)}
    except Exception as error:
        return {"error": f"{Path(path).name}: met a fault of Tercio or its environment ({describe_fault(error)})"}
    return {"notes": np.array(query.notes).tolist(), "has_rhythm": query.has_rhythm, "warnings": cautions}
