"""Run one job of the plan in the current folder: python -m tercio.steps STEP/PART"""

import errno
import gc
import os
import sys
from pathlib import Path

from tercio.errors import TercioError


def main() -> int:
    # A job has one core. One thread also keeps sums in one order, so results do not depend on the machine.
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "RAYON_NUM_THREADS"):
        os.environ[variable] = "1"
    gc.set_threshold(50_000)  # imports make many objects and no garbage
    from tercio.plan import Plan
    from tercio.processes import end_with_parent
    from tercio.steps.runner import run_job

    end_with_parent()
    try:
        run_job(Plan.load(Path.cwd()), sys.argv[1])
    except (TercioError, OSError) as error:
        if isinstance(error, OSError) and error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        print(error, file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    status = main()
    sys.stdout.flush()
    os._exit(status)  # Arrow's threads can abort an interpreter that shuts down slowly, after the work is done
