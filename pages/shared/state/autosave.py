"""A copy of each workspace on disk, which outlasts the server.

A workspace has a folder, named by a hash of its token, so that no listing gives an address away.
Each project there is an ordinary workspace file under a new name, and `index.json` names the
current files and holds their settings. The index is replaced last and in one step, so a kill at
any moment leaves the old work or the new. A change of settings rewrites the index alone.
"""

import hashlib
import json
import os
import secrets
import shutil
import threading
import time
import weakref
import zipfile
from collections.abc import Collection, Hashable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from platformdirs import user_state_path

from gmcm_core.project import Project
from gmcm_core.storage import Format
from pages.shared.state import engine
from pages.shared.state.memory import MB

DAYS = max(0, int(os.environ.get("GMCM_KEEP_DAYS", 7)))  # 0 keeps nothing
MAX_BYTES = int(os.environ.get("GMCM_KEEP_MB", 2000)) * MB
FOLDER = Path(os.environ.get("GMCM_KEEP_FOLDER") or user_state_path("gmcm-explorer")) / "workspaces"

_INDEX = Format("gmcm-autosave", 1, "workspace")
_INDEX_NAME = "index.json"
_OUR_FOLDERS = "[0-9a-f]" * 64
_DAY = 24 * 3600


class NoRoom(OSError):
    """The copies of the workspaces in use fill the space that the host allows."""


class _State(NamedTuple):
    """A fingerprint of a project, apart from its settings: while it is equal, its file is current.

    It holds only weak references, so it keeps no table in memory.
    """

    results: Hashable
    refits: tuple[int, ...]


class Copy:
    """The folder of one workspace."""

    def __init__(self, token: str) -> None:
        self.folder = FOLDER / hashlib.sha256(token.encode(errors="replace")).hexdigest()
        self._index = self.folder / _INDEX_NAME
        self._files: dict[_State, str] = {}  # by the state of the project that each holds
        self._written = b""  # the index
        self.lock = threading.RLock()

    def exists(self) -> bool:
        with suppress(OSError):
            return time.time() - self._index.stat().st_mtime < DAYS * _DAY
        return False

    def update(self, projects: Sequence[Project], in_use: Collection[Path], busy: bool) -> None:
        """Write what has changed. The folders `in_use` are not deleted to make room.

        While a job is `busy`, progress in a check of stability alone does not count as a change.
        """
        with self.lock:
            if not self._index.exists():
                self._files, self._written = {}, b""
            # The settings are read first, so that they never name a run that the file lacks.
            settings = [dict(project.settings) for project in projects]
            states = [_state(project) for project in projects]
            try:
                files = [
                    self._file(project, state, busy)
                    for project, state in zip(projects, states, strict=True)
                ]
                index = _INDEX.encode({"files": files, "settings": settings})
                if index != self._written:
                    size = len(index) + sum((self.folder / name).stat().st_size for name in files)
                    _make_room(size, in_use, self.folder)
                    with _private(draft := self.folder / f"{secrets.token_hex(8)}.part") as file:
                        file.write(index)
                    draft.replace(self._index)
                    self._written = index
                    self._tidy()
            except Exception:
                self._tidy()
                raise

    def _file(self, project: Project, state: _State, busy: bool) -> str:
        for known, name in self._files.items():
            # A check of stability changes at every refit, so it is written once it has ended.
            if known == state or (busy and known.results == state.results):
                return name
        engine.load()
        from gmcm_core.saving.workspace_file import write_workspace

        FOLDER.mkdir(0o700, parents=True, exist_ok=True)
        FOLDER.chmod(0o700)  # which fails if it is someone else's
        self.folder.mkdir(0o700, exist_ok=True)
        name = f"{secrets.token_hex(8)}.gmcm"
        with _private(self.folder / name) as file:
            write_workspace(project, file)
        self._files[state] = name
        return name

    def _tidy(self) -> None:
        """Delete the files that the index no longer names, and what a kill left half written."""
        with suppress(OSError, ValueError, KeyError):
            named = json.loads(self._index.read_bytes())["files"] if self._index.exists() else []
            for path in self.folder.iterdir():
                if path.name not in (_INDEX_NAME, *named):
                    path.unlink()
            self._files = {state: name for state, name in self._files.items() if name in named}

    def touch(self) -> None:
        """Mark the copy as used now, which puts off its expiry."""
        with suppress(OSError):
            os.utime(self._index)

    def unpacked_bytes(self) -> int:
        size = 0
        for path in self.folder.glob("*.gmcm"):
            with suppress(OSError, zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
                size += sum(member.file_size for member in archive.infolist())
        return size

    def read(self) -> list[Project]:
        """The projects as they were last written. Raises `FormatError` if they are damaged."""
        engine.load()
        from gmcm_core.saving.workspace_file import open_workspace

        with self.lock, _INDEX.reading():
            index, projects = _INDEX.decode(self._index.read_bytes()), []
            for name, settings in zip(index["files"], index["settings"], strict=True):
                projects.append(open_workspace((self.folder / name).read_bytes(), settings))
                self._files[_state(projects[-1])] = name
            return projects

    def delete(self) -> None:
        with self.lock:
            _delete(self.folder)


def _state(project: Project) -> _State:
    runs: tuple[Any, ...] = (*project.runs, *project.idr_runs)
    results = [
        (weakref.ref(run), run.additions.names, hash(tuple(run.additions.hidden))) for run in runs
    ]
    refits = tuple(run.additions.n_resamples for run in runs)
    return _State((weakref.ref(project.dataset), *results), refits)


@contextmanager
def _private(path: Path) -> Iterator[BinaryIO]:
    with open(path, "xb", opener=partial(os.open, mode=0o600)) as file:
        yield file
        file.flush()
        os.fsync(file.fileno())


def _delete(folder: Path) -> None:
    (folder / _INDEX_NAME).unlink(missing_ok=True)  # first, so that no half of it is ever opened
    shutil.rmtree(folder, ignore_errors=True)


def _stored() -> list[tuple[float, int, Path]]:
    """The time of last use, the size and the folder of each copy, the oldest first."""
    found = []
    for folder in FOLDER.glob(_OUR_FOLDERS):
        with suppress(OSError):  # another server has just deleted it
            files = [path.stat() for path in folder.iterdir()]
            used = max((file.st_mtime for file in files), default=folder.stat().st_mtime)
            found.append((used, sum(file.st_size for file in files), folder))
    return sorted(found)


def _make_room(size: int, in_use: Collection[Path], own: Path) -> None:
    """Delete the copies that were unused longest, until so many bytes fit beside the others."""
    others = [(held, folder) for _, held, folder in _stored() if folder != own]
    excess = size + sum(held for held, _ in others) - MAX_BYTES
    spare = [(held, folder) for held, folder in others if folder not in in_use]
    if excess > sum(held for held, _ in spare):
        raise NoRoom(f"the {MAX_BYTES // MB:,} MB for kept work are too little")
    for held, folder in spare:
        if excess > 0:
            _delete(folder)
            excess -= held


def delete_expired() -> None:
    for used, _, folder in _stored():
        if time.time() - used > DAYS * _DAY:
            _delete(folder)
