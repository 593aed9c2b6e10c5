"""Imports and compiles the numerical code in the background, while the first pages are in use."""

import gc
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from importlib import import_module

from gmcm_core.project import Project

DEFAULT_CLUSTERS: int | str = "auto"
DEFAULT_MARGINALS = "auto"

_MODULES = ("gmcm_core.saving.workspace_file", "gmcm_core.exporting.report", "sklearn.datasets")

# Threads that enter a package's circular imports at different points can see it half made, so
# one thread imports at a time, and pages wait for it.
_importing = threading.Lock()
_loaded = threading.Event()
_background = ThreadPoolExecutor(1, thread_name_prefix="gmcm-warm")
_asking = threading.Lock()
_pending: tuple[object, Future[None]] = (), Future()


def load() -> None:
    with _importing:
        if not _loaded.is_set():
            for name in _MODULES:
                import_module(name)
            gc.freeze()  # modules last for ever, so the collector need not walk them again
            _loaded.set()


def is_loaded() -> bool:
    return _loaded.is_set()


def warm(project: Project | None) -> None:
    """Compile for the table and the number of clusters that are chosen now."""
    global _pending
    choice = _choice(project) if project else None
    with _asking:
        if choice != _pending[0]:
            _pending[1].cancel()  # unless it has begun: only the latest choice is worth the time
            _pending = choice, _background.submit(_warm, project)


def _choice(project: Project) -> tuple[object, ...]:
    return id(project.table), *project.features, *_settings(project)


def _settings(project: Project) -> tuple[int, str, str]:
    chosen = project.settings.get("clusters", DEFAULT_CLUSTERS)
    K = chosen if isinstance(chosen, int) else 2  # a search for K starts with the code for 2
    return (
        K,
        project.settings.get("ties", "auto"),
        project.settings.get("marginals", DEFAULT_MARGINALS),
    )


def _warm(project: Project | None) -> None:
    load()
    from gmcm_core.estimators.warm_up import warm_up

    if project and project.features and not project.reduce:
        warm_up(project.ordered(project.features), *_settings(project))
