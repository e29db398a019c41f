"""Opens exported pages in a real browser."""

import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


class Browser:
    """Playwright keeps an event loop going, so it gets a thread apart from the asyncio tests."""

    def __init__(self, executable):
        from playwright.sync_api import sync_playwright

        self._thread = ThreadPoolExecutor(1)
        self._driver = self._thread.submit(lambda: sync_playwright().start()).result()
        launch = self._driver.chromium.launch
        self._browser = self._thread.submit(launch, executable_path=executable, args=QUIET).result()

    def visit(self, path, use, **settings):
        """Call `use(page)`. The page may raise no error and ask for no other file."""
        return self._thread.submit(self._visit, path, use, settings).result()

    def _visit(self, path, use, settings):
        page, faults = self._browser.new_page(offline=True, **settings), []
        page.on("pageerror", faults.append)
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("request", lambda request: request.url == path.as_uri() or faults.append(request))
        try:
            page.goto(path.as_uri())
            if page.locator("script").count():
                page.wait_for_selector("body[data-ready]")
            use(page)
        finally:
            page.close()
        assert faults == []

    def close(self):
        for end in (self._browser.close, self._driver.stop):
            self._thread.submit(end).result()
        self._thread.shutdown()


@pytest.fixture(scope="session")
def browser():
    executable = next(filter(None, map(shutil.which, ["chromium", "chromium-browser"])), None)
    if executable is None:
        pytest.skip("The exported pages are tested in chromium, which is not on the PATH.")
    browser = Browser(executable)
    yield browser
    browser.close()
