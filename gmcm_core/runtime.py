"""Settings for a process of our own: the dashboard or the command line, never a user's program."""

import os
import stat
import sys
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from platformdirs import user_cache_path


def cache_folder() -> Path:
    return Path(os.environ.get("GMCM_CACHE") or user_cache_path("gmcm-explorer")).absolute()


def prepare_process() -> None:
    """Call before NumPy and JAX are imported, since they read the environment only then."""
    defaults = {
        "JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS": "0",
        # The matrices are small. Threads that spin over them only slow the other fits down.
        "OMP_NUM_THREADS": "1",
        "OPENBLAS_NUM_THREADS": "1",
    }
    for name, value in defaults.items():
        os.environ.setdefault(name, value)
    if "JAX_COMPILATION_CACHE_DIR" not in os.environ and (folder := _code_folder(cache_folder())):
        os.environ["JAX_COMPILATION_CACHE_DIR"] = str(folder)


@cache
def _code_folder(parent: Path) -> Path | None:
    """A folder for compiled code. That code gets run, so nobody else may be able to change it."""
    try:
        parent.mkdir(0o700, parents=True, exist_ok=True)
        (parent / "compiled").mkdir(0o700, exist_ok=True)
        folder = (parent / "compiled").resolve()
        for place in (folder, *folder.parents):
            if _others_can_change(place, holds_code=place == folder):
                raise PermissionError(f"other users can change {place}")
        folder.chmod(0o700)
    except OSError as error:
        print(
            f"Warning: compiled code is not kept, so fits start more slowly ({error}). "
            "Set GMCM_CACHE to a folder of your own.",
            file=sys.stderr,
        )
        return None
    return folder


def _others_can_change(place: Path, holds_code: bool) -> bool:
    if sys.platform == "win32":  # it has no such modes, and a profile's folders are private
        return False
    about = place.stat()
    if about.st_uid not in (os.getuid(), 0):
        return True
    if about.st_mode & stat.S_ISVTX and not holds_code:  # as in /tmp: others can only add
        return False
    own_group = about.st_gid == os.getgid() == os.getuid()  # many systems give each user one
    return bool(about.st_mode & (stat.S_IWOTH if own_group else stat.S_IWOTH | stat.S_IWGRP))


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
