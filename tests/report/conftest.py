"""Real browsers, with no network, in which any request, error or dialog fails the test."""

import os

import browsers
import pytest
from command_line import run

import jaxtdp


@pytest.fixture(
    scope="module", params=["chromium", pytest.param("firefox", marks=pytest.mark.slow)]
)
def browser_name(request):
    return request.param


@pytest.fixture(scope="module")
def new_page(browser_name, tmp_path_factory):
    pytest.importorskip("matplotlib")
    program = browsers.program_of(browser_name)
    if not program and not os.environ.get("JAXTDP_REQUIRE_BROWSER"):
        pytest.skip(f"there is no {browser_name}")
    started = getattr(browsers, browser_name)
    with started(program or browser_name, tmp_path_factory.mktemp(browser_name)) as make:
        yield make


@pytest.fixture(autouse=True)
def in_a_small_place(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("jaxtdp._report.drawing._DPI", 30)


@pytest.fixture
def page(new_page):
    page = new_page()
    yield page
    trouble = page.trouble
    page.close()
    assert not trouble


@pytest.fixture
def opened(page, tmp_path):
    """A function that writes a report from Python and gives its page."""

    def open_report(*arguments, **options):
        jaxtdp.write_report(tmp_path / "out.html", *arguments, **options)
        return page.open(tmp_path / "out.html")

    return open_report


@pytest.fixture
def reported(page):
    """The same from a command."""

    def open_report(line):
        result = run(f"{line} --report out.html")
        assert result.exit_code == 0, result.output
        return page.open("out.html")

    return open_report
