import shutil

import pytest
from serving import PATIENCE, served


@pytest.fixture
def results(demo_results, tmp_path):
    """A copy of the demo's results, which a test may judge."""
    return shutil.copytree(demo_results, tmp_path / "results")


@pytest.fixture
def page(browser, results):
    """The front page, from a server of the results."""
    with served(results) as address:
        page, faults = browser.new_page(), []
        page.on("console", lambda said: said.type == "error" and "400" not in said.text and faults.append(said.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("request", lambda request: request.url.startswith((address, "data:")) or faults.append(request.url))
        page.goto(address)
        page.locator("h1").wait_for(**PATIENCE)
        yield page
        page.close()
    assert faults == []
