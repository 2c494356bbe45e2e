"""What the server reads from the results, while a run may be deleting and rewriting them."""

import threading
from collections.abc import Callable
from pathlib import Path
from typing import Generic, TypeVar

import pyarrow as pa

from tercio.errors import ResultsError, TercioError
from tercio.steps.motifs.listening import Rankings
from tercio.workbench.notebook import Notebook
from tercio.workbench.searching import Searcher, UploadReader

Part = TypeVar("Part")

HALF_WRITTEN = (OSError, LookupError, ValueError, pa.ArrowException)  # from files that are gone, or of two runs
TRY_LATER = "the results are incomplete; if a run is going, try again when it has finished"


class _Latest(Generic[Part]):
    """A part that is loaded again when its files have changed. While that fails, the one before it stays in use."""

    def __init__(self, results: Path, watched: list[str], load: Callable[[Part | None], Part]) -> None:
        self._paths, self._load, self._lock = [results / name for name in watched], load, threading.Lock()
        self._part: Part | None = None
        self._times_ns: list[int | None] = []

    def get(self) -> Part:
        with self._lock:
            times_ns = list(map(_changed_ns, self._paths))
            if self._part is None or times_ns != self._times_ns:
                try:
                    self._part, self._times_ns = self._load(self._part), times_ns
                except TercioError:
                    if self._part is None:
                        raise
                except HALF_WRITTEN as error:
                    if self._part is None:
                        raise ResultsError(f"{TRY_LATER} ({error})") from None
            return self._part


class Loaded:
    """Each part is read when it is first needed. Requests that are under way keep the part that they began with."""

    def __init__(self, results: Path) -> None:
        self._results, self._uploads = results, UploadReader()
        self._searcher = _Latest(results, ["tables", "settings.yaml", "cache/notes.parquet"], self._load_searcher)
        self._notebook = _Latest(results, ["tables/motifs.parquet"], self._load_notebook)
        self._rankings = _Latest(results, ["cache/contours.parquet", "cache/matches"], self._load_rankings)

    @property
    def searcher(self) -> Searcher:
        return self._searcher.get()

    @property
    def notebook(self) -> Notebook:
        return self._notebook.get()

    @property
    def rankings(self) -> Rankings:
        return self._rankings.get()

    def close(self) -> None:
        self._uploads.close()

    def _load_searcher(self, old: Searcher | None) -> Searcher:
        new = Searcher(self._results, self._uploads)
        folders = [self._results / "recordings" / id_ for id_ in set(old.ids if old else []) - set(new.ids)]
        if any(folder.is_dir() and not (folder / "notes.parquet").exists() for folder in folders):
            raise ResultsError(TRY_LATER)
        return new

    def _load_notebook(self, old: Notebook | None) -> Notebook:
        motifs = self._results / "tables" / "motifs.parquet"
        return Notebook(self._results, motifs if old or motifs.exists() else None)

    def _load_rankings(self, old: Rankings | None) -> Rankings:
        if not (contours := self._results / "cache" / "contours.parquet").exists():
            raise ResultsError("there is no motif search to rate yet; run the stage motifs")
        shards = sorted(self._results.glob("cache/matches/*.parquet"))
        new = Rankings(contours, shards)
        if old and not (new.is_whole and all(path.stat().st_mtime >= contours.stat().st_mtime for path in shards)):
            raise ResultsError(TRY_LATER)
        return new


def _changed_ns(path: Path) -> int | None:
    try:
        return path.stat().st_mtime_ns
    except OSError:
        return None
