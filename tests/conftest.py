import os
from pathlib import Path

import pytest
from helpers import DEMO, run
from hypothesis import HealthCheck, settings

settings.register_profile(
    "quick", derandomize=True, deadline=None, database=None, max_examples=80, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def demo_results(tmp_path_factory):
    """A whole run on the committed demo. Test processes share it: a second run waits, then finds nothing to do."""
    from tercio.processes import hold_lock

    base = tmp_path_factory.getbasetemp()
    folder = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
    if (child := os.fork()) == 0:
        hold_lock(folder / "demo.lock", patience_s=900)
        os._exit(run(DEMO, folder / "demo", check=False).returncode)
    assert os.waitpid(child, 0)[1] == 0
    return folder / "demo"


@pytest.fixture
def shared():
    folder = Path(__file__).parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("other people's sample files are not here")
    return folder
