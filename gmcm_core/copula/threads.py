"""Keeps BLAS on one thread while a fit computes.

The matrices are small, so its threads gain little on an idle machine, and on a busy one they spend
most of their time waiting for each other. One thread also gives the same digits in every process.
"""

import functools
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from threadpoolctl import LibController, ThreadpoolController

_lock = threading.Lock()
_lifted: dict[LibController, int] = {}  # each library's own number of threads
_users = 0


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """The limit belongs to the process, so the first thread in sets it and the last lifts it.

    This runs at every step, and `threadpool_limits` takes a tenth as long as a small table's step.
    """
    global _users
    with _lock:
        if not _users:
            for library in _blas():
                if (threads := library.get_num_threads()) != 1:
                    _lifted[library] = threads
                    library.set_num_threads(1)
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            while _lifted and not _users:
                library, threads = _lifted.popitem()
                library.set_num_threads(threads)


@functools.cache
def _blas() -> list[LibController]:
    return ThreadpoolController().select(user_api="blas").lib_controllers
