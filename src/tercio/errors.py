"""The errors that Tercio raises on purpose. Their text is written for the user."""

import errno
from pathlib import Path

NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)  # how a write fails on a full disk


class TercioError(Exception):
    """Root of every error that has a message for the user and needs no traceback."""


class InputError(TercioError, ValueError):
    """A file or an argument cannot be used."""


class SettingsError(TercioError):
    """A setting is unknown or impossible."""


class ResultsError(TercioError):
    """A results folder is busy, damaged or from a newer Tercio."""


class PassingError(TercioError):
    """One recording cannot be done now, through no fault of its own. The next run tries again."""


class InputWarning(UserWarning):
    """A file was used, but the user should know something about it."""


def explained(error: OSError) -> str:
    """In a line that says where. A write that names no file was into the working folder."""
    place = Path(error.filename or "").absolute()
    if error.errno in NO_ROOM:
        return f"there is no room for {place} ({error.strerror}); free some space on that disk"
    return f"{place}: {error.strerror or error}"
