"""Settings for a process of our own: the dashboard or the command line, never a user's program."""

import os
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from pathlib import Path

from platformdirs import user_cache_path


def cache_folder() -> Path:
    return Path(os.environ.get("GMCM_CACHE") or user_cache_path("gmcm-explorer")).absolute()


def prepare_process() -> None:
    """Call before NumPy and JAX are imported, since they read the environment only then."""
    defaults = {
        "JAX_COMPILATION_CACHE_DIR": str(cache_folder() / "compiled"),
        "JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS": "0",
        # The matrices are small. Threads that spin over them only slow the other fits down.
        "OMP_NUM_THREADS": "1",
        "OPENBLAS_NUM_THREADS": "1",
    }
    for name, value in defaults.items():
        os.environ.setdefault(name, value)


@contextmanager
def cluster_executor(scheduler: str | None) -> Iterator[Executor | None]:
    """An executor on the Dask scheduler at this address, or None without an address."""
    if not scheduler:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise ValueError("A Dask cluster needs the extra: install gmcm-explorer[dask].") from None
    try:
        client = Client(scheduler, timeout=10, set_as_default=False)
    except OSError as error:
        raise ValueError(f"No Dask scheduler answers at {scheduler}. Check the address.") from error
    with client:
        yield client.get_executor(pure=False)
