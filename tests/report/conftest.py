"""A real browser, with no network, in which any request, error or dialog fails the test."""

import os
import shutil

import pytest

import jaxtdp

CHROMIUM = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)


@pytest.fixture(scope="module")
def browser():
    pytest.importorskip("matplotlib")
    if not CHROMIUM and not os.environ.get("JAXTDP_REQUIRE_BROWSER"):
        pytest.skip("there is no Chromium")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=CHROMIUM or "chromium")


@pytest.fixture
def opened(browser, tmp_path, monkeypatch):
    """A function that writes a report and gives its page."""
    monkeypatch.setattr("jaxtdp._report.drawing._DPI", 30)
    page, trouble, path = browser.new_page(offline=True), [], tmp_path / "out.html"
    local = ("file:", "data:", "blob:")
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("console", lambda message: trouble.append(message.text))
    page.on("dialog", lambda dialog: trouble.append(dialog.message))
    page.on("request", lambda request: request.url.startswith(local) or trouble.append(request.url))

    def open_report(*arguments, **options):
        jaxtdp.write_report(path, *arguments, **options)
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-ready]")
        return page

    yield open_report
    page.close()
    assert not trouble
