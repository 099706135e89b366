"""A page in Chromium or in Firefox, with the few things that a reader does to it.

Playwright drives only its own build of Firefox, so a packaged one is driven by Marionette.
"""

import base64
import shutil
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

PROGRAMS = {
    "chromium": ("chromium", "chromium-browser", "google-chrome"),
    "firefox": ("firefox-esr", "firefox"),
}
PATIENCE = 60


def program_of(browser):
    return next(filter(None, map(shutil.which, PROGRAMS[browser])), None)


def waited_for(find):
    deadline = time.monotonic() + PATIENCE
    while not (found := find()):
        assert time.monotonic() < deadline, "the browser did not answer"
        time.sleep(0.02)
    return found


class Page:
    """`trouble` collects errors, dialogs and requests."""

    def open(self, path):
        self.goto(Path(path).resolve().as_uri())
        waited_for(lambda: self.trouble or self.evaluate("() => document.body.dataset.ready"))
        assert not self.trouble
        return self

    def each(self, selector, expression="one.textContent"):
        function = (
            f"(selector) => Array.from(document.querySelectorAll(selector), (one) => {expression})"
        )
        return self.evaluate(function, selector)

    def text(self, selector):
        return " ".join(" ".join(self.each(selector, "one.innerText")).split())

    def value(self, selector):
        return self.each(selector, "one.value")[0]

    def box(self, selector):
        return self.each(selector, "one.getBoundingClientRect().toJSON()")[0]

    def press_button(self, label):
        self.click(f"(//button[contains(., '{label}')])[1]")


class ChromiumPage(Page):
    def __init__(self, browser):
        self.trouble, page = [], browser.new_page(offline=True)
        local = ("file:", "data:", "blob:")
        page.on("pageerror", lambda error: self.trouble.append(error))
        page.on("console", lambda message: self.trouble.append(message.text))
        page.on("dialog", lambda dialog: self.trouble.append(dialog.message))
        page.on("request", lambda one: one.url.startswith(local) or self.trouble.append(one.url))
        self._page = page
        self.goto, self.evaluate, self.close = page.goto, page.evaluate, page.close
        self.click, self.fill, self.press = page.click, page.fill, page.press
        self.choose = page.select_option

    def resize(self, width, height):
        self._page.set_viewport_size({"width": width, "height": height})
        self.evaluate("() => new Promise((done) => requestAnimationFrame(done))")

    def click_at(self, selector, x, y):
        self._page.click(selector, position={"x": x, "y": y})

    def screenshot(self, selector):
        return self._page.locator(selector).screenshot()

    def downloaded(self, label):
        """The bytes behind the first button with this label."""
        with self._page.expect_download() as caught:
            self.press_button(label)
        return Path(caught.value.path()).read_bytes()


class FirefoxPage(Page):
    """It lives in a frame, since Firefox's window cannot be as narrow as a phone."""

    def __init__(self, driver, folder):
        self._driver, self._folder = driver, folder
        self._errors()

    def _errors(self):
        with self._driver.using_context("chrome"):
            return self._driver.execute_script(
                """const all = Services.console.getMessageArray().map(String);
                Services.console.reset();
                return all.filter((text) => text.includes("Error") && text.includes("file:///"));"""
            )

    @property
    def trouble(self):
        return self._errors()

    def goto(self, address):
        outer = self._folder / "outer.html"
        frame = f'<iframe src="{address}" width=1280 height=720 style="border: 0"></iframe>'
        outer.write_text(f'<!DOCTYPE html><body style="margin: 0">{frame}')
        self._driver.switch_to_frame()
        self._driver.navigate(outer.as_uri())
        self._driver.switch_to_frame(0)

    def evaluate(self, function, argument=None):
        script = f"return ({function})(arguments[0])"
        return self._driver.execute_script(script, [argument], sandbox=None)

    def _find(self, selector):
        return self._driver.find_element(
            "xpath" if selector[0] == "(" else "css selector", selector
        )

    def click(self, selector):
        element = self._find(selector)
        # Marionette would not scroll to what lies under a pinned figure.
        self.evaluate("(one) => one.scrollIntoView({ block: 'nearest' })", element)
        element.click()

    def click_at(self, selector, x, y):
        box, pointer = self.box(selector), self._driver.actions.sequence("pointer", "mouse")
        pointer.pointer_move(round(box["x"] + x), round(box["y"] + y)).click().perform()

    def fill(self, selector, text):
        from marionette_driver.keys import Keys

        self.each(selector, "void (one.focus(), one.select())")
        self._driver.actions.sequence("key", "keyboard").send_keys(
            text or Keys.BACK_SPACE
        ).perform()

    def press(self, selector, key):
        from marionette_driver.keys import Keys

        self._find(selector).send_keys(getattr(Keys, key.upper().replace("ARROW", "ARROW_")))

    def choose(self, selector, value):
        self.click(f"{selector} [value={value}]")

    def resize(self, width, height):
        self._driver.switch_to_frame()
        sized = "(size) => void Object.assign(document.querySelector('iframe'), size)"
        self.evaluate(sized, {"width": width, "height": height})
        self._driver.switch_to_frame(0)
        self.evaluate("() => new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")

    def screenshot(self, selector):
        return base64.b64decode(self._driver.screenshot(self._find(selector)))

    def downloaded(self, label):
        self.press_button(label)

        def finished():
            files = list((self._folder / "downloads").iterdir())
            return (
                len(files) == 1
                and files[0].suffix != ".part"
                and files[0].stat().st_size
                and files[0]
            )

        file = waited_for(finished)
        content = file.read_bytes()
        file.unlink()
        return content

    def close(self):
        self._driver.switch_to_frame()
        self._driver.navigate("about:blank")


@contextmanager
def chromium(program, _):
    """Gives a function that makes a page."""
    with pytest.importorskip("playwright.sync_api").sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=program)
        yield lambda: ChromiumPage(browser)


@contextmanager
def firefox(program, folder):
    marionette = pytest.importorskip("marionette_driver.marionette")
    (folder / "downloads").mkdir()
    preferences = {
        "marionette.port": "0",
        "network.dns.disabled": "true",
        "browser.download.folderList": "2",
        "browser.download.dir": repr((folder / "downloads").as_posix()),
        "browser.download.alwaysOpenPanel": "false",
    }
    lines = (f'user_pref("{name}", {value});\n' for name, value in preferences.items())
    (folder / "user.js").write_text("".join(lines))
    flags = ["--headless", "--marionette", "--remote-allow-system-access", "--no-remote"]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([program, *flags, "--profile", folder], **quiet) as process:
        try:
            port = folder / "MarionetteActivePort"
            number = waited_for(lambda: port.exists() and port.read_text())
            driver = marionette.Marionette("127.0.0.1", int(number))
            driver.start_session()
            driver.set_window_rect(width=1400, height=1000)
            yield lambda: FirefoxPage(driver, folder)
            driver.delete_session()
        finally:
            process.terminate()
