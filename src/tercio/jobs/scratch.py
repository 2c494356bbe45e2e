"""A run's own temporary folder, which holds its socket and its decoded sound, and goes when the run does."""

import os
import shutil
import socket
import subprocess
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import chdir, contextmanager, suppress
from pathlib import Path

from tercio.errors import InputError
from tercio.jobs.client import SOCKET

_PREFIX = f"tercio-{zlib.crc32(socket.gethostname().encode()):08x}-"  # nodes may share a temporary folder
# Waits for the end of a pipe that only the run holds open. Twice, since a dying worker may add a file.
_SWEEP = 'read -r _; rm -rf -- "$1" || rm -rf -- "$1"'


def unusable_tmpdir() -> str | None:
    """A warning if Python has passed over the folder that the user chose, which it does without a word."""
    chosen, used = os.environ.get("TMPDIR"), tempfile.gettempdir()
    if not chosen or (Path(chosen).is_dir() and os.access(chosen, os.W_OK)):
        return None
    return f"TMPDIR: {chosen} is no folder that can be written to, so {used} is used"


@contextmanager
def scratch_folder() -> Iterator[tuple[Path, socket.socket]]:
    """The folder, and a socket that listens in it. A process of its own removes it, also if this one is killed."""
    _clear_abandoned()
    folder = Path(tempfile.mkdtemp(prefix=_PREFIX)).absolute()
    quiet = subprocess.DEVNULL
    sweep = ["/bin/sh", "-c", _SWEEP, "sweep", str(folder)]
    with (
        subprocess.Popen(sweep, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, start_new_session=True),
        socket.socket(socket.AF_UNIX) as server,
    ):
        try:
            with chdir(folder):  # a socket's path may have only about 100 bytes
                server.bind(SOCKET)
            server.listen(socket.SOMAXCONN)
            (folder / "ready").touch()
        except OSError as error:
            raise InputError(
                f"the temporary folder {folder.parent} cannot be used ({error.strerror}); set TMPDIR to another"
            ) from None
        yield folder, server


def _clear_abandoned() -> None:
    """After a power cut, or a cluster's kill of every process. Nobody listens there any more."""
    for mark in Path(tempfile.gettempdir()).glob(f"{_PREFIX}*/ready"):
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as probe, suppress(OSError):
            try:
                with chdir(mark.parent):
                    probe.connect(SOCKET)
            except ConnectionRefusedError:
                shutil.rmtree(mark.parent)
