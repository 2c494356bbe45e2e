"""tercio run: start Snakemake in the results folder, so that no path of the user's passes through it."""

import json
import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from tercio.results.folder import claim
from tercio.settings.bundle import WORKFLOW_FOLDER
from tercio.steps import noting_warnings
from tercio.workflow.console import LAUNCH_VARIABLE
from tercio.workflow.survey import checked_settings


def launch(
    corpus: Path, results: Path, overrides: Mapping[str, Any], *, cores: int, is_slurm: bool, words: Sequence[str]
) -> int:
    """The exit status for the user. ``words`` are targets and flags, which are Snakemake's to parse."""
    with noting_warnings([]):  # the run's summary gives them
        checked_settings(corpus, overrides)
    claim(corpus.resolve(), results.resolve())
    profiles = WORKFLOW_FOLDER / "profiles"
    command = [sys.executable, "-m", "snakemake", "--snakefile", str(WORKFLOW_FOLDER / "Snakefile")]
    command += ["--profile", str(profiles / "slurm")] if is_slurm else ["--cores", str(cores)]
    command += ["--workflow-profile", str(profiles / "default"), *words]
    terminal, config = os.dup(2), {**overrides, "corpus": str(corpus.resolve()), "results": "."}
    environment = os.environ | {LAUNCH_VARIABLE: json.dumps([terminal, config], default=str)}
    if not is_slurm and not _may_submit(words):
        environment["SLURM_CONF"] = os.devnull  # or the Slurm plugin asks the network for a cluster as it loads
    for ending in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(ending) == signal.SIG_DFL:  # nohup ignores the second
            signal.signal(ending, signal.default_int_handler)
    with tempfile.TemporaryFile() as chatter, _cache_folders() as caches:
        environment |= caches
        process = subprocess.Popen(
            command, cwd=results, env=environment, pass_fds=[terminal], stderr=chatter, stdin=subprocess.DEVNULL
        )
        try:
            process.wait()
        except KeyboardInterrupt:
            process.send_signal(signal.SIGINT)  # Snakemake then cancels what it has submitted
            with suppress(subprocess.TimeoutExpired, KeyboardInterrupt):
                process.wait(60 if is_slurm else 2)
            process.kill()
            raise
        finally:
            os.close(terminal)
        chatter.seek(0)  # a run empties it; what is left is the answer to a flag such as --summary
        print(chatter.read().decode(errors="replace"), end="", file=sys.stderr)
    return process.returncode if process.returncode >= 0 else 1


def _may_submit(words: Sequence[str]) -> bool:
    """Whether the user's own flags or profile could choose another executor."""
    choosers = ("-e", "--exec", "--profile", "--workflow-profile")
    return "SNAKEMAKE_PROFILE" in os.environ or any(word.startswith(choosers) for word in words)


@contextmanager
def _cache_folders() -> Iterator[dict[str, str]]:
    """Variables that give Snakemake a cache where the user has no home to write in, as a service account may not."""
    usual = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "snakemake")  # noqa: PTH111
    with suppress(OSError):
        usual.mkdir(parents=True, exist_ok=True)
    if os.access(usual, os.W_OK):
        yield {}
        return
    kernels = os.environ.get("NUMBA_CACHE_DIR") or f"{tempfile.gettempdir()}/tercio-{os.getuid()}"  # these are kept
    with tempfile.TemporaryDirectory(prefix="tercio-cache-") as folder:
        yield {"XDG_CACHE_HOME": folder, "NUMBA_CACHE_DIR": kernels}
