"""A real server and a real Chromium. Without one these tests skip, except in CI."""

import os

import pytest
from playwright.sync_api import Error, sync_playwright

from benchmarks.browser import Visitor, dashboard, launch


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """One worker takes all the browser tests, so that they share one server."""
    for item in items:
        if "browser" in item.fixturenames:
            item.add_marker(pytest.mark.browser)
            item.add_marker(pytest.mark.xdist_group("browser"))


@pytest.fixture(scope="session")
def browser():
    with sync_playwright() as playwright:
        try:
            chromium = launch(playwright)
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
        running = dashboard()
    with running as address:
        yield address


@pytest.fixture
def new_visitor(browser, server):
    visitors = []

    def make():
        visitors.append(Visitor(browser, server))
        return visitors[-1]

    yield make
    for visitor in visitors:
        visitor.page.context.close()
        assert visitor.foreign_requests == []
        assert visitor.script_errors == []


@pytest.fixture
def visitor(new_visitor):
    return new_visitor()
