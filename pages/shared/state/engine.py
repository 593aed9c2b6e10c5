"""Loads and compiles the numerical code behind the first pages, while the user is choosing."""

import gc
import threading
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module

from gmcm_core.saving.project import Project

_MODULES = ("gmcm_core.saving.workspace_file", "gmcm_core.exporting.report", "sklearn.datasets")

# Threads that enter a package's circular imports at different points can see it half made, so
# one thread imports at a time, and pages wait for it.
_importing = threading.Lock()
_loaded = threading.Event()
_background = ThreadPoolExecutor(1, thread_name_prefix="gmcm-warm")
_asked: set[int] = set()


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
    """Compile for the chosen number of clusters, which is all that compiled code depends on."""
    chosen = project.settings.get("clusters") if project else None
    for K in 3, chosen, 2:  # the default first; reproducibility has two components
        if isinstance(K, int) and K not in _asked:
            _asked.add(K)
            _background.submit(_warm, K)


def _warm(n_components: int) -> None:
    load()
    from gmcm_core.fitting.warm_up import warm_up

    warm_up(n_components)
