"""Which host names the server answers to, and keeping it from calling outside services."""

import ipaddress
import os
import socket

import psutil
from starlette.middleware import Middleware
from starlette.middleware.trustedhost import TrustedHostMiddleware
from streamlit import config, net_util

_OWN_NAMES = ["localhost", "127.0.0.1", "[::1]"]
_EVERY_INTERFACE = (None, "0.0.0.0", "::")


def host_check() -> Middleware:
    """Refuse requests with an unexpected Host header, against DNS rebinding.

    Otherwise any web page could reach a dashboard on localhost through a name of its own. A server
    on another address accepts every name, unless GMCM_ALLOWED_HOSTS lists some.
    """
    address = config.get_option("server.address")
    named = os.environ.get("GMCM_ALLOWED_HOSTS", "").lower().replace(",", " ").split()
    if address in _EVERY_INTERFACE:
        allowed = [*_OWN_NAMES, *_interfaces(), *named] if named else ["*"]
    else:
        allowed = [*_OWN_NAMES, address, *named] if named or _is_loopback(address) else ["*"]
    return Middleware(TrustedHostMiddleware, allowed_hosts=allowed, www_redirect=False)


def stay_inside() -> None:
    """Disable Streamlit's look-ups of this machine's IP addresses.

    It asks an outside service when a page of another origin tries to connect, and no setting turns
    that off. Its welcome message asks too, so the config hides that.
    """
    for look_up in ("get_external_ip", "get_internal_ip"):
        setattr(net_util, look_up, lambda: None)


def addresses(query: str = "") -> list[str]:
    """Where browsers find the dashboard, with this computer's own way first."""
    address, port = config.get_option("server.address"), config.get_option("server.port")
    hosts = ["localhost", *_interfaces()] if address in _EVERY_INTERFACE else [address]
    scheme = "https" if config.get_option("server.sslCertFile") else "http"
    return [f"{scheme}://{f'[{host}]' if ':' in host else host}:{port}{query}" for host in hosts]


def welcome(urls: list[str]) -> str:
    return f"GMCM Explorer is at {' and '.join(urls)}\nPress Ctrl+C to end it."


def _is_loopback(address: str) -> bool:
    try:
        return ipaddress.ip_address(address).is_loopback
    except ValueError:
        return address == "localhost"


def _interfaces() -> list[str]:
    """The addresses at which other computers may find this one."""
    return [
        entry.address
        for entries in psutil.net_if_addrs().values()
        for entry in entries
        if entry.family == socket.AF_INET and not _is_loopback(entry.address)
    ]
