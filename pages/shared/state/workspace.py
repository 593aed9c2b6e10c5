"""Each visitor's work, kept on the server under an unguessable token so that a reload finds it."""

import os
import secrets
import threading
import time
import weakref
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, TypeVar

import streamlit as st

from gmcm_core.saving.project import Project
from pages.shared.state.jobs import Job

T = TypeVar("T")

IDLE_SECONDS = 60 * float(os.environ.get("GMCM_IDLE_MINUTES", 120))
_RELEASE_SECONDS = 60  # between looks for idle workspaces, whose limit is set in minutes


@dataclass(eq=False)
class Workspace:
    token: str = field(default_factory=lambda: secrets.token_urlsafe(18))
    project: Project | None = None
    previous: Project | None = None
    jobs: dict[str, Job] = field(default_factory=dict)  # the latest of each kind
    seen: float = field(default_factory=time.monotonic)
    _memory: dict[str, tuple[Hashable, Any]] = field(default_factory=dict)
    _lock: threading.RLock = field(default_factory=threading.RLock)  # two tabs may share it

    def open(self, project: Project) -> None:
        """Replace the project. The last one with results is kept, so that a slip loses nothing."""
        with self._lock:
            for job in self.jobs.values():
                job.stop()
            earlier = self.previous
            worth_more = earlier and earlier.has_results and earlier is not project
            if self.project and (self.project.has_results or not worth_more):
                self.previous = self.project
            self.project = project
            self.jobs, self._memory = {}, {}

    def remember(self, slot: str, key: Hashable, compute: Callable[[], T]) -> T:
        """Keep one derived value in each slot, for as long as it is asked for with the same key."""
        memory = self._memory
        kept = memory.get(slot)
        if kept is None or kept[0] != key:
            kept = memory[slot] = key, compute()
        return kept[1]

    def start(self, kind: str, title: str, work: Callable[[Job], None]) -> None:
        """Start a job, unless one of this kind is still going, as after a double click."""
        with self._lock:
            if not self.busy(kind):  # a new dictionary, since a page may be going through the old
                self.jobs = self.jobs | {kind: Job(title, work, weakref.ref(self))}

    def busy(self, kind: str) -> bool:
        job = self.jobs.get(kind)
        return job is not None and not job.done

    def touch(self) -> None:
        self.seen = time.monotonic()
        _recent[self.token] = self


# A workspace lives while it was used recently, or while a browser's session still holds it.
_recent: dict[str, Workspace] = {}
_alive: weakref.WeakValueDictionary[str, Workspace] = weakref.WeakValueDictionary()


def has_expired() -> bool:
    """Whether a new session arrives at the address of a workspace that is gone."""
    token = st.query_params.get("workspace", "")
    return bool(token) and "workspace" not in st.session_state and token not in _alive


def attach() -> Workspace:
    """Find or make this visitor's workspace, and put its token in the address."""
    if "workspace" not in st.session_state:
        found = _alive.get(st.query_params.get("workspace", ""))
        st.session_state["workspace"] = found or Workspace()
    space = current()
    _alive[space.token] = space
    space.touch()
    if st.query_params.get("workspace") != space.token:
        st.query_params["workspace"] = space.token
    return space


def current() -> Workspace:
    return st.session_state["workspace"]


def release_idle() -> None:
    for token, space in list(_recent.items()):
        if time.monotonic() - space.seen > IDLE_SECONDS:
            _recent.pop(token, None)


def _keep_releasing() -> None:
    while True:
        time.sleep(_RELEASE_SECONDS)
        release_idle()


threading.Thread(target=_keep_releasing, name="gmcm-release", daemon=True).start()
