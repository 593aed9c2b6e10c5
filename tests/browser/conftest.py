"""A real server and a real Chromium. Without one these tests skip, except in CI."""

import os
import re
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager
from pathlib import Path

import pytest
from playwright.sync_api import Error, expect, sync_playwright

ROOT = Path(__file__).parents[2]
PATIENCE = 120_000  # milliseconds; a cold fit compiles first

expect.set_options(timeout=PATIENCE)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """One worker takes all the browser tests, so that they share one server."""
    for item in items:
        if "browser" in item.fixturenames:
            item.add_marker(pytest.mark.browser)
            item.add_marker(pytest.mark.xdist_group("browser"))


class Visitor:
    """One browser tab, with the few moves that every journey is made of."""

    def __init__(self, page, address):
        self.page, self.address = page, address
        self.foreign_requests, self.script_errors = [], []
        page.set_default_timeout(PATIENCE)
        page.on("request", self._note_request)
        page.on("pageerror", lambda error: self.script_errors.append(str(error)))

    def _note_request(self, request):
        if not request.url.startswith((self.address, "blob:", "data:", "file:")):
            self.foreign_requests.append(request.url)

    def open(self, path=""):
        self.page.goto(f"{self.address}/{path}")
        self.page.get_by_role("heading").first.wait_for()
        self.settle()

    def settle(self):
        """Wait until the page's script has run, and check that it did not fail."""
        self.page.wait_for_timeout(300)
        self.page.wait_for_selector("[data-testid=stApp][data-test-script-state=notRunning]")
        assert self.page.get_by_test_id("stException").count() == 0

    def go(self, title):
        self.page.get_by_test_id("stSidebarNav").get_by_role("link", name=title).click()
        self.page.get_by_role("heading", level=1).wait_for()
        self.settle()

    def button(self, label):
        name = re.compile(rf"^(\w+ icon )?{re.escape(label)}$")
        return self.page.get_by_test_id("stMain").get_by_role("button", name=name)

    def press(self, label):
        self.button(label).click()
        self.settle()

    def switch(self, label):
        self.page.get_by_test_id("stButtonGroup").get_by_text(label, exact=True).click()
        self.settle()

    def select(self, label, option):
        self.page.get_by_role("combobox", name=label).click()
        self.page.get_by_role("option", name=option, exact=True).click()
        self.settle()

    def unfold(self, label):
        self.page.locator("summary", has_text=label).click()
        self.settle()

    def upload(self, path):
        self.page.locator("input[type=file]").first.set_input_files(path)
        self.settle()

    def see(self, text):
        expect(self.page.get_by_text(text).filter(visible=True).first).to_be_visible()

    def download(self, label):
        with self.page.expect_download() as started:
            self.page.get_by_role("button", name=label).first.click()
        return Path(started.value.path())

    def chart(self, key):
        chart = self.page.locator(f".st-key-chart_{key} .js-plotly-plot")
        chart.locator(".main-svg").first.wait_for()
        return chart

    def fit(self):
        self.go("Fit")
        self.press("Fit")
        self.see("The fit converged")


@contextmanager
def dashboard(command, folder):
    """Run the command, which takes the flags of `gmcm`, and yield its address."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    address = f"http://127.0.0.1:{port}"
    process = subprocess.Popen([*command, "--no-browser", "--port", str(port)], cwd=folder)
    try:
        deadline = time.monotonic() + PATIENCE / 1000
        while not _answers(address):
            assert process.poll() is None and time.monotonic() < deadline, (
                "the server did not start"
            )
            time.sleep(0.1)
        yield address
    finally:
        process.kill()
        process.wait()


def _answers(address):
    try:
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        return opener.open(f"{address}/_stcore/health", timeout=2).status == 200
    except OSError:
        return False


@pytest.fixture(scope="session")
def browser():
    found = next(filter(None, map(shutil.which, ["chromium", "chromium-browser"])), None)
    with sync_playwright() as playwright:
        try:
            chromium = playwright.chromium.launch(executable_path=found)
        except Error:
            give_up = pytest.fail if os.environ.get("CI") else pytest.skip
            give_up("no Chromium: install it, or run `playwright install chromium`")
        yield chromium
        chromium.close()


@pytest.fixture(scope="session")
def server(browser, tmp_path_factory):
    """The checkout's dashboard, or that of the installed command in GMCM_TEST_COMMAND."""
    if command := os.environ.get("GMCM_TEST_COMMAND"):
        running = dashboard([command], tmp_path_factory.mktemp("elsewhere"))
    else:
        running = dashboard([sys.executable, "-m", "gmcm_core"], ROOT)
    with running as address:
        yield address


@pytest.fixture
def new_visitor(browser, server):
    visitors = []

    def make():
        context = browser.new_context(viewport={"width": 1280, "height": 720})
        visitors.append(Visitor(context.new_page(), server))
        return visitors[-1]

    yield make
    for visitor in visitors:
        visitor.page.context.close()
        assert visitor.foreign_requests == []
        assert visitor.script_errors == []


@pytest.fixture
def visitor(new_visitor):
    return new_visitor()
