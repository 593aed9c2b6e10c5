"""What every saved file has in common: a named format, a version, and an atomic write."""

import json
import os
import secrets
import shutil
import stat
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple
from zipfile import BadZipFile

from gmcm_core import __version__

_DAMAGE = (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RuntimeError)
_BAD_ARCHIVE = (BadZipFile, zlib.error, EOFError, OSError)

_scratch: set[Path] = set()


class FormatError(ValueError):
    """A saved file is damaged, of another kind, or from a newer release."""


class Format(NamedTuple):
    name: str
    version: int
    noun: str

    def encode(self, fields: dict[str, Any]) -> bytes:
        header = {"format": self.name, "version": self.version, "written_by": __version__}
        return json.dumps(header | fields, allow_nan=False, default=lambda a: a.tolist()).encode()

    def decode(self, data: bytes) -> dict[str, Any]:
        if data[:2] == b"PK":
            raise FormatError(f"This is a workspace or another zip file, not a {self.noun}.")
        document = json.loads(data)
        if not isinstance(document, dict) or document.get("format") != self.name:
            raise FormatError(f"This file is not a {self.noun} saved by GMCM Explorer.")
        if document["version"] > self.version:
            raise FormatError(
                f"This {self.noun} was saved by a newer release (format version "
                f"{document['version']}; this one reads up to {self.version}). Upgrade "
                "gmcm-explorer to open it."
            )
        return document

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Turn the exceptions that malformed content raises within the block into `FormatError`."""
        try:
            yield
        except FormatError:
            raise
        except (*_DAMAGE, *_BAD_ARCHIVE) as error:
            cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)
            raise FormatError(
                f"This file is damaged, or is not a saved {self.noun} "
                f"({' '.join(cause.split())[:200].rstrip('.')}). Save it again."
            ) from error


def write_atomically(path: str | Path, data: bytes) -> None:
    """Afterwards the file holds all of the data, or else whatever it held before."""
    write_together({Path(path): data})


def write_together(files: dict[Path, bytes]) -> None:
    """Write several files, replacing none until all are complete under temporary names.

    A file keeps its permissions. A pipe or a device is written to, and not replaced.
    """
    drafts: dict[Path, Path] = {}
    streams = {path: data for path, data in files.items() if path.exists() and not path.is_file()}
    with ExitStack() as cleanup:
        try:
            for path, data in files.items():
                if path not in streams:
                    target = path.resolve()
                    drafts[target] = cleanup.enter_context(scratch(target.parent))
                    _write_draft(drafts[target], data, target)
            for path, data in streams.items():
                path.write_bytes(data)
            for path, draft in drafts.items():
                draft.replace(path)
        except OSError as error:
            raise type(error)(error.errno, error.strerror, str(path)) from None


@contextmanager
def scratch(folder: Path) -> Iterator[Path]:
    """Yield an unused path in the folder. Whatever is created there is removed after the block."""
    _scratch.add(path := folder / f".{secrets.token_hex(8)}.part")
    try:
        yield path
    finally:
        _remove(path)
        _scratch.discard(path)


def remove_scratch() -> None:
    """Remove all current scratch paths. Call it before `os._exit`, which skips their cleanup."""
    for path in _scratch.copy():
        _remove(path)


def _remove(path: Path) -> None:
    shutil.rmtree(path, ignore_errors=True)
    with suppress(OSError):
        path.unlink()


def _write_draft(draft: Path, data: bytes, target: Path) -> None:
    """Write the temporary file that will replace `target`, with the target's mode and group.

    If the target exists, the draft starts as owner-only, so private data is never exposed.
    """
    old = target.stat() if target.exists() else None
    with open(draft, "xb", opener=partial(os.open, mode=0o600 if old else 0o666)) as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())
    if old:
        if hasattr(os, "chown"):
            with suppress(OSError):  # this fails unless we are a member of that group
                os.chown(draft, -1, old.st_gid)
        draft.chmod(stat.S_IMODE(old.st_mode))
