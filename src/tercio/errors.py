"""The errors that Tercio raises on purpose. Their text is written for the user."""


class TercioError(Exception):
    """Root of every error that has a message for the user and needs no traceback."""


class InputError(TercioError, ValueError):
    """A file or an argument cannot be used."""


class SettingsError(TercioError):
    """A setting is unknown or impossible."""


class ResultsError(TercioError):
    """A results folder is busy, damaged or from a newer Tercio."""


class InputWarning(UserWarning):
    """A file was used, but the user should know something about it."""
