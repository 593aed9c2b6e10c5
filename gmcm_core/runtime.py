"""Settings for a process of our own: the dashboard or the command line, never a user's program."""

import os
import signal
import stat
import sys
import warnings
from contextlib import suppress
from functools import cache
from pathlib import Path

from platformdirs import user_cache_path

from gmcm_core.code_cache import remove_damaged
from gmcm_core.storage import remove_scratch

INTERRUPTED = 130  # the exit status that shells give a command ended by Ctrl-C


def cache_folder() -> Path:
    return Path(os.environ.get("GMCM_CACHE") or user_cache_path("gmcm-explorer")).absolute()


def private_folder(name: str = "") -> Path:
    """A folder in the cache. Ask before each write, since the cache may be deleted at any time."""
    cache_folder().mkdir(0o700, parents=True, exist_ok=True)
    (folder := cache_folder() / name).mkdir(0o700, exist_ok=True)
    return folder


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
    given = os.environ.get("JAX_COMPILATION_CACHE_DIR")
    if given not in (None, os.path.realpath(cache_folder() / "compiled")):
        return  # the user has a folder of their own
    if folder := _code_folder(cache_folder()):
        os.environ["JAX_COMPILATION_CACHE_DIR"] = str(folder)
        with suppress(OSError):  # a server comes here for every page, so a deleted folder returns
            private_folder("compiled")


@cache
def _code_folder(parent: Path) -> Path | None:
    """A folder for compiled code. That code gets run, so nobody else may be able to change it."""
    try:
        folder = private_folder("compiled").resolve()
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
    remove_damaged(folder)
    # Another process may be writing an entry, or the disk is full. JAX then compiles, as it should.
    warnings.filterwarnings("ignore", "Error (reading|writing) persistent compilation cache entry")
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


def exit_on_interrupt() -> None:
    """Let Ctrl-C end the process on the spot, leaving no half-written file.

    A KeyboardInterrupt would not do. Python discards one that arises in a destructor or a callback
    of the garbage collector, of which JAX has one, and after any other it waits for busy threads.
    """

    def leave(*_: object) -> None:
        try:
            remove_scratch()
        finally:
            os._exit(INTERRUPTED)

    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:  # background jobs ignore it
        signal.signal(signal.SIGINT, leave)
