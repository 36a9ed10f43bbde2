import shutil

import pytest


@pytest.fixture(scope="session")
def browser():
    playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        pytest.skip("there is no Chromium on the PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program)


@pytest.fixture
def visit(browser):
    """Opens a report. The test fails if it logs anything, asks for anything, or shows a number that is none."""
    context, faults = browser.new_context(offline=True), []

    def open_report(path):
        page = context.new_page()
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("request", lambda request: request.url == path.as_uri() or faults.append(request.url))
        page.goto(path.as_uri())
        drawn = page.inner_html("main")
        faults.extend(word for word in ("NaN", "undefined", "Infinity", "[object") if word in drawn)
        assert page.locator("section").count() >= 2, faults
        return page

    yield open_report
    context.close()
    assert faults == []
