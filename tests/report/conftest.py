import pytest
from playwright.sync_api import expect


@pytest.fixture
def visit(browser):
    page, faults = browser.new_page(), []
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("request", lambda request: request.url.startswith(("file:", "data:")) or faults.append(request.url))

    def open_report(folder):
        page.goto((folder / "index.html").as_uri())
        expect(page.locator("main")).to_have_attribute("data-view", "collection")
        return page

    yield open_report
    page.close()
    assert faults == []
