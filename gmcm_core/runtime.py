"""Process-wide settings for the dashboard and the command. Library code must not apply them."""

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
    """Return a subfolder of the cache, creating it with owner-only access if it is missing.

    Call this before each write, since the cache may be deleted at any time.
    """
    cache_folder().mkdir(0o700, parents=True, exist_ok=True)
    (folder := cache_folder() / name).mkdir(0o700, exist_ok=True)
    return folder


def prepare_process() -> None:
    """Set environment defaults: single-threaded BLAS, and a persistent cache of compiled code.

    Call this before NumPy and JAX are imported, since they read the environment only then.
    """
    defaults = {
        "JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS": "0",
        # The matrices are small, so BLAS threads would only take CPU time from concurrent fits.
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
        # The server calls this for every page, which recreates the folder if it was deleted.
        with suppress(OSError):
            private_folder("compiled")


@cache
def _code_folder(parent: Path) -> Path | None:
    """Return the folder for JAX's compilation cache, or warn and return None if it is unusable.

    Cached code gets executed, so no other user may be able to write to the folder or its parents.
    """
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
    # These errors mean that another process is writing an entry, or that the disk is full. JAX then
    # simply compiles, so the user need not hear of them.
    warnings.filterwarnings("ignore", "Error (reading|writing) persistent compilation cache entry")
    return folder


def _others_can_change(place: Path, holds_code: bool) -> bool:
    if sys.platform == "win32":  # no POSIX modes there, and a profile's folders are private
        return False
    about = place.stat()
    if about.st_uid not in (os.getuid(), 0):
        return True
    # A sticky parent such as /tmp is safe: others cannot replace our folder in it.
    if about.st_mode & stat.S_ISVTX and not holds_code:
        return False
    # A private group, which many systems give each user.
    own_group = about.st_gid == os.getgid() == os.getuid()
    return bool(about.st_mode & (stat.S_IWOTH if own_group else stat.S_IWOTH | stat.S_IWGRP))


def exit_on_interrupt() -> None:
    """Make Ctrl-C delete our scratch files and end the process at once.

    KeyboardInterrupt is not enough. Python discards it if it is raised in a destructor or in a
    garbage collector callback (JAX has one), and otherwise waits for busy threads before exiting.
    """

    def leave(*_: object) -> None:
        try:
            remove_scratch()
        finally:
            os._exit(INTERRUPTED)

    # Shells start background jobs with SIGINT ignored, and that must stay so.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, leave)
