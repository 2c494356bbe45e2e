import fcntl
import shutil
from pathlib import Path

import pytest
from helpers import DEMO, ROOT, run
from hypothesis import HealthCheck, settings
from playwright.sync_api import sync_playwright
from serving import BROWSERS, launched

from tercio.results.files import digest, key_of
from tercio.workbench.app import Workbench

PRODUCT = ("Snakefile", "src/**/*", "rules/*", "config/**/*", "profiles/**/*")

settings.register_profile(
    "quick", derandomize=True, deadline=None, database=None, max_examples=80, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def demo_results(pytestconfig):
    """A whole run on the committed demo, shared by test processes, and kept until any file of the product changes."""
    folder = pytestconfig.cache.mkdir("demo")
    files = [path for part in PRODUCT for path in sorted(ROOT.glob(part)) if path.is_file() and path.suffix != ".pyc"]
    results = folder / key_of([(str(path), digest(path)) for path in files]) / "results"
    with (folder / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        for older in folder.glob("*/"):
            if older != results.parent:
                shutil.rmtree(older)
        run(DEMO, results)
    return results


@pytest.fixture
def client(results):
    """Of a server on the ``results`` that the test's own file or folder provides."""
    workbench = Workbench(results)
    yield workbench.app.test_client()
    workbench.loaded.close()


@pytest.fixture(scope="module")
def playwright():
    with sync_playwright() as started:
        yield started


@pytest.fixture(scope="module", params=BROWSERS)
def browser(request, playwright):
    with launched(playwright, request.param) as started:
        yield started


@pytest.fixture
def shared():
    folder = Path(__file__).parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("other people's sample files are not here")
    return folder
