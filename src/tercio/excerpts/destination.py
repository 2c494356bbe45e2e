"""Where an excerpt may be saved: never in the corpus, nor over the results or the user's own work."""

from pathlib import Path

from tercio.errors import InputError
from tercio.excerpts.store import Store
from tercio.results.folder import CORRECTIONS, JUDGEMENTS, OUR_FOLDERS

_KEPT = (*(name for name in OUR_FOLDERS if name != "export"), "export/recordings", ".snakemake")


def check_destination(store: Store, path: Path) -> Path:
    """Returns the path with its links followed. Raises ``InputError`` if writing there could harm anything."""
    real = path.resolve()
    if real.is_dir():
        raise InputError(f"{path} is a folder; name a file")
    if any(_lies_in(real, store.folder / name) for name in (*_KEPT, CORRECTIONS, JUDGEMENTS)):
        raise InputError(f"{path} is part of the results; save it elsewhere")
    if _is_in_corpus(store, real):
        raise InputError(f"{path} lies in the corpus, which Tercio never writes to; save it elsewhere")
    return real


def _lies_in(path: Path, place: Path) -> bool:
    """Also on a disk that ignores case."""
    if not place.exists():
        return str(path).casefold() == str(place).casefold() or path.is_relative_to(place)
    return any(each.exists() and each.samefile(place) for each in (path, *path.parents))


def _is_in_corpus(store: Store, path: Path) -> bool:
    catalogue = store.catalogue
    if not (catalogue and (corpus := Path(catalogue.corpus)).is_dir()):
        return _is_in_moved_corpus(store, path)
    entries = [*catalogue.recordings.values(), *catalogue.queries.values()]
    files = [corpus / name for entry in entries for name in entry.files.values()]
    # The corpus may be made of links to files and folders that lie elsewhere.
    holders = [folder for folder in {corpus, *(file.parent for file in files)} if _lies_in(path, folder)]
    # Results may be kept inside their corpus, and are no part of it.
    if any(not (_lies_in(path, store.folder) and _lies_in(store.folder, folder)) for folder in holders):
        return True
    return path.exists() and any(each.exists() and each.samefile(path) for each in (*corpus.iterdir(), *files))


def _is_in_moved_corpus(store: Store, path: Path) -> bool:
    """Whether a file is there already, in a folder that holds a recording under the name that it had."""
    names = store.listed("recordings")["path"].to_pylist()
    return path.exists() and any((folder / name).is_file() for folder in path.parents for name in names if name)
