"""Locks and process lifetimes that need no cleaning up after a crash."""

import ctypes
import fcntl
import os
import signal
import sys
import threading
import time
from pathlib import Path

_PR_SET_PDEATHSIG = 1


def hold_lock(path: Path, *, patience_s: float) -> bool:
    """Take a lock until this process ends, however it ends. False if another keeps it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    descriptor, deadline = os.open(path, os.O_RDWR | os.O_CREAT, 0o666), time.monotonic() + patience_s
    while True:
        try:
            fcntl.lockf(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            if time.monotonic() > deadline:
                os.close(descriptor)
                return False
            time.sleep(0.1)
            continue
        except OSError:  # some cluster file systems have no locks
            pass
        return True


def end_with_parent() -> None:
    """Leave no orphan writing into results that a new run may already have taken."""
    parent = os.getppid()
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        return

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
