"""Loads and compiles the numerical code behind the first pages, while the user is choosing."""

import gc
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from importlib import import_module

import streamlit as st

from gmcm_core.io.project import Project

_MODULES = ("gmcm_core.io.workspace_file", "gmcm_core.io.report", "sklearn.datasets")

# Threads that enter a package's circular imports at different points can see it half made, so
# one thread imports at a time, and pages wait for it.
_importing = threading.Lock()
_loaded = threading.Event()
_background = ThreadPoolExecutor(1, thread_name_prefix="gmcm-warm")
_latest: tuple[object, Future[None]] | None = None


def load() -> None:
    with _importing:
        if not _loaded.is_set():
            for name in _MODULES:
                import_module(name)
            gc.freeze()  # modules last for ever, so the collector need not walk them again
            _loaded.set()


def wait() -> None:
    if not _loaded.is_set():
        with st.spinner("Loading the numerical libraries"):
            load()


def warm(project: Project | None) -> None:
    """Compile what a fit of this project would need. Only the latest request waits its turn."""
    global _latest
    shape = None
    if project and 2 <= len(project.features) <= 100:
        clusters = project.settings.get("clusters")
        shape = (
            len(project.frame),
            len(project.features),
            clusters if isinstance(clusters, int) else 3,
        )
    if _latest is None or (shape and shape != _latest[0]):
        if _latest:
            _latest[1].cancel()
        _latest = shape, _background.submit(_warm, shape)


def _warm(shape: tuple[int, int, int] | None) -> None:
    load()
    if shape:
        from gmcm_core.fitting.warm_up import warm_up

        warm_up(*shape)
