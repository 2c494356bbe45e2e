"""Which recordings a cue sheet is about."""

import posixpath
import warnings
from collections.abc import Collection, Mapping
from pathlib import Path

from tercio.errors import InputError, InputWarning
from tercio.formats.cue import files_of_cue


def owners_of_cue(path: Path, name: str, recordings: Mapping[str, Collection[str]]) -> tuple[list[str], bool]:
    """The recordings that a sheet serves, and whether it bears their name.

    ``name`` is the sheet's path in the corpus. ``recordings`` holds their names by what a file of theirs may be called:
    its path in lower case, with and without the extension.
    """
    folder = posixpath.dirname(name)
    namesakes = sorted(recordings.get(name.casefold().removesuffix(".cue"), ()))
    try:
        with warnings.catch_warnings(action="ignore", category=InputWarning):  # they come when its tracks are read
            files = files_of_cue(path, _names_beside(path))
    except (InputError, OSError):
        files = []
    if namesakes and len(files) < 2:  # a renamed pair keeps the old name in its FILE line
        return namesakes, True
    named = {owner for file in files for owner in _named_by(file, folder, recordings)}
    return (sorted(named), False) if named else (namesakes, True)


def _names_beside(path: Path) -> list[str]:
    return [each.stem for each in path.parent.iterdir() if not each.name.isascii()]


def _named_by(file: str, folder: str, recordings: Mapping[str, Collection[str]]) -> Collection[str]:
    for place in (file, posixpath.basename(file)):  # the folder may be that of another computer
        whole = posixpath.normpath(posixpath.join(folder, place)).casefold()
        if found := recordings.get(posixpath.splitext(whole)[0]) or recordings.get(whole):
            return found
    return ()
