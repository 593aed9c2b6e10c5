"""These tests open no socket: requests are handed to the middleware, and look-ups are mocks."""

import asyncio
import socket
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import AsyncMock, Mock

import pytest
from streamlit import net_util
from streamlit.testing.v1.util import patch_config_options
from streamlit.web import bootstrap
from streamlit.web.server.server_util import is_url_from_allowed_origins

from pages.shared import network
from tests.text import Text

CONFIG = Path(__file__).parents[3] / ".streamlit" / "config.toml"


@pytest.fixture(autouse=True)
def look_ups(monkeypatch):
    mock = Mock(return_value=None)
    monkeypatch.setattr(net_util, "get_external_ip", mock)
    monkeypatch.setattr(net_util, "get_internal_ip", mock)
    card = SimpleNamespace(family=socket.AF_INET, address="192.0.2.7")
    monkeypatch.setattr(network.psutil, "net_if_addrs", lambda: {"card": [card]})
    return mock


@pytest.mark.parametrize("kind", ["http", "websocket"])
@pytest.mark.parametrize(
    ("address", "named", "host", "answered"),
    [
        ("127.0.0.1", "", "localhost:8501", True),
        ("127.0.0.1", "", "127.0.0.1:8501", True),
        ("::1", "", "[::1]:8501", True),
        ("127.0.0.1", "", "other.example:8501", False),
        ("localhost", "", "localhost.other.example", False),
        ("127.0.0.1", "a.example, class.example", "class.example", True),
        ("0.0.0.0", "", "class.example", True),
        ("0.0.0.0", "class.example", "192.0.2.7:8501", True),
        ("0.0.0.0", "class.example", "other.example", False),
    ],
)
def test_only_the_servers_own_names_are_answered(monkeypatch, kind, address, named, host, answered):
    monkeypatch.setenv("GMCM_ALLOWED_HOSTS", named)
    with patch_config_options({"server.address": address}):
        check, dashboard = network.host_check(), AsyncMock()
    scope = {"type": kind, "headers": [(b"host", host.encode())]}
    request = check.cls(dashboard, **check.kwargs)(scope, AsyncMock(), AsyncMock())
    with ThreadPoolExecutor(1) as apart:  # from the event loop of the browser tests
        apart.submit(asyncio.run, request).result()
    assert dashboard.called == answered


def test_a_foreign_origin_causes_no_look_up(look_ups):
    assert not is_url_from_allowed_origins("http://other.example")
    assert look_ups.called
    look_ups.reset_mock()
    network.stay_inside()
    assert not is_url_from_allowed_origins("http://other.example")
    assert not look_ups.called


def test_serving_others_names_the_address_without_a_look_up(look_ups):
    hidden = tomllib.loads(CONFIG.read_text())["logger"]["hideWelcomeMessage"]
    options = {"server.address": "0.0.0.0", "server.headless": True, "server.port": 8600}
    with patch_config_options(options | {"logger.hideWelcomeMessage": hidden}):
        bootstrap._print_url(False)
        assert "http://192.0.2.7:8600" in Text(network.welcome(network.addresses()))
    assert not look_ups.called
