"""A real server and a real Chromium. Without one these tests skip, except in CI."""

import os

import pytest
from playwright.sync_api import Error, sync_playwright

from benchmarks.browser import Visitor, dashboard, launch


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
def server(browser):
    with dashboard() as address:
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
