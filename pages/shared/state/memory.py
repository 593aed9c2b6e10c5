"""The server's memory budget. Work claims what it expects to need before it spends it."""

import ctypes
import gc
import math
import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

MB = 2**20
# Estimates of peak memory, from measurements of reading and of `python -m benchmarks.speed --only
# growth`.
READING_FACTOR = 6  # times a file's unpacked size
FIT_BYTES = 64  # bytes for each row and each feature or cluster
FURTHER_RUN_BYTES = 48  # likewise, for each further run of a race; 37 were measured with six runs
_LIBRARIES = 400 * MB  # what the server holds with no visitor

_STEP = 16 * MB  # claims are rounded up, so that one which grows slowly is seldom checked
_DEFAULT_SHARE = 0.75  # of the machine. The rest is for the system, and for what nothing claims
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


class ServerFull(ValueError):
    """There is no room in the budget."""


def _machine() -> int:
    limits = [psutil.virtual_memory().total]
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):  # no container, or one without a limit
            limits.append(int(Path(path).read_text()))
    return min(limits)


BUDGET = int(os.environ.get("GMCM_MEMORY_MB", 0)) * MB or int(_DEFAULT_SHARE * _machine())

_claims: dict[object, int] = {}
_counting, _freeing = threading.Lock(), threading.Lock()


def used() -> int:
    return psutil.Process().memory_info().rss


@contextmanager
def claim(free: Callable[[], bool]) -> Iterator[Callable[[int], None]]:
    """Reserve memory for a `with` block. It yields `need(size)`, which raises the reservation.

    If `size` bytes do not fit in the budget, `need` calls `free` until they do. `free` releases
    some memory, and returns False if there was none to release; `need` then raises `ServerFull`.
    """
    key = object()

    def granted(size: int) -> bool:
        with _counting:
            promised = sum(_claims.values()) - _claims.get(key, 0)
            if fits := used() + promised + size <= BUDGET:
                _claims[key] = size
            return fits

    def need(size: int) -> None:
        size = _STEP * math.ceil(size / _STEP)
        if size <= _claims.get(key, -1) or granted(size):
            return
        if size > BUDGET - _LIBRARIES:
            raise ServerFull(
                f"It needs about {size // MB:,} MB of memory, which is more than this server can "
                "give. Use fewer rows or columns, or start the server with a higher GMCM_MEMORY_MB."
            )
        with _freeing:
            _give_back()
            while not granted(size):
                if not free():
                    raise ServerFull(
                        f"It needs about {size // MB:,} MB of memory, and the server has too "
                        "little free just now. Try again in a few minutes, or with a smaller table."
                    )
                _give_back()

    try:
        yield need
    finally:
        with _counting:
            _claims.pop(key, None)


def _give_back() -> None:
    """Return freed memory to the system. Allocators keep it, and it would count as used."""
    gc.collect()
    if arrow := sys.modules.get("pyarrow"):
        arrow.default_memory_pool().release_unused()
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
