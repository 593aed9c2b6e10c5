"""Remove truncated entries from JAX's persistent compilation cache.

JAX writes an entry in place and never replaces it. One that a kill or a full disk has cut short
would therefore be found, refused and compiled again on every run.
"""

import zlib
from contextlib import suppress
from importlib import import_module
from pathlib import Path

_ENTRIES = "*-cache"
_CHECKED = "checked.txt"  # lists the name, size and mtime of each entry found intact
# The magic number of zstd, which JAX prefers to zlib if it is installed.
_ZSTANDARD = b"\x28\xb5\x2f\xfd"


def remove_damaged(folder: Path) -> None:
    """Delete the entries that do not decompress. Only new and changed ones are read."""
    record = folder / _CHECKED
    checked, whole = set(), set()
    with suppress(OSError, ValueError):
        checked = set(record.read_text("utf-8").splitlines())
    for entry in folder.glob(_ENTRIES):
        with suppress(OSError):  # another process has removed it
            about = entry.stat()
            line = f"{entry.name} {about.st_size} {about.st_mtime_ns}"
            if line in checked or _is_whole(entry.read_bytes()):
                whole.add(line)
            else:
                entry.unlink()
    if whole != checked:
        with suppress(OSError):  # a record that is lost or cut short costs only a second check
            record.write_text("\n".join(whole), "utf-8")


def _is_whole(entry: bytes) -> bool:
    try:
        if not entry.startswith(_ZSTANDARD):
            return bool(zlib.decompress(entry))
        for name in ("compression.zstd", "zstandard"):
            with suppress(ImportError):
                return bool(import_module(name).decompress(entry))
    except Exception:  # each decompressor raises its own exception type
        return False
    return True  # without zstd we cannot check it; the environment that wrote it can
