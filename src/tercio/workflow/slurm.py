"""How finished jobs are noticed on a Slurm cluster."""

import subprocess


def status_command() -> str:
    """Accounting remembers every job, so it is used where there is any. ``sacct`` is installed either way."""
    try:
        asked = subprocess.run(["sacct", "--noheader", "--jobs=1"], capture_output=True, timeout=60)
    except (OSError, subprocess.TimeoutExpired):
        return "squeue"
    return "squeue" if asked.returncode else "sacct"
