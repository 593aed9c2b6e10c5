"""Each visitor's work, kept on the server under an unguessable token so that a reload finds it."""

import gc
import logging
import os
import secrets
import threading
import time
import weakref
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import streamlit as st

from gmcm_core.project import Project
from gmcm_core.storage import FormatError
from pages.shared.state import autosave, memory, named_file, tabs
from pages.shared.state.jobs import Job
from pages.shared.state.shelf import Shelf

T = TypeVar("T")

IDLE_SECONDS = 60 * float(os.environ.get("GMCM_IDLE_MINUTES", 120))
PAUSE_SECONDS = 60 * float(os.environ.get("GMCM_PAUSE_MINUTES", 2))
_RELEASE_SECONDS = 15  # between checks of the memory budget and of idle workspaces
_SAVE_SECONDS = 1.0  # between looks for changes
_SAVE_REST = 4  # saving rests this many times as long as it worked: a fifth of a core at most
_RETRY_SECONDS = 60  # after a save that failed
_SWEEP_SECONDS = 3600  # between looks for copies that have expired
_WORTH_SHELVING = memory.MB  # a smaller table frees too little to interrupt anyone for
_LETTING_GO_SECONDS = 3.0  # the longest wait for tabs to rerun and drop a shelved project
_USUAL_CLUSTERS = 5  # assumed when a job's memory is estimated, since its settings are unknown here


@dataclass(eq=False)
class Workspace:
    """One visitor's projects, jobs and cached values, which all of their tabs share.

    When memory is short, an idle workspace is "shelved": pickled to disk until `wake` brings it
    back. That is separate from the autosaved copy, which outlasts the server.
    """

    token: str = field(default_factory=lambda: secrets.token_urlsafe(18))
    project: Project | None = None
    previous: Project | None = None
    jobs: dict[str, Job] = field(default_factory=dict)  # the latest of each kind
    seen: float = field(default_factory=time.monotonic)
    news: dict[str, str] = field(default_factory=dict)  # by tab: an error to show on its next run
    file: Path | None = None  # named on the command line, until a page has opened it
    unsaved: str = ""  # why the copy on disk is behind, if it is
    _copy: autosave.Copy = field(init=False)
    _only_on_disk: bool = False  # since the server started, or since it was released
    _next_save: float = 0.0
    _tabs: set[str] = field(default_factory=set)  # that may hold the project
    _told: set[str] = field(default_factory=set)  # tabs that were asked to let go of it
    _runs: int = 0  # how many page scripts are running now
    _shelf: Shelf | None = None
    _memory: dict[str, tuple[Hashable, Any]] = field(default_factory=dict)
    _lock: threading.RLock = field(default_factory=threading.RLock)  # two tabs may share it

    def __post_init__(self) -> None:
        self._copy = autosave.Copy(self.token)

    def open(self, project: Project) -> None:
        """Replace the project. The last one with results is kept, so that a slip loses nothing."""
        self.wake()
        with self._lock:
            for job in self.jobs.values():
                job.stop()
            earlier = self.previous
            worth_more = earlier and earlier.has_results and earlier is not project
            if self.project and (self.project.has_results or not worth_more):
                self.previous = self.project
            self.project = project
            self.jobs, self._memory, self._next_save = {}, {}, 0.0

    def remember(self, slot: str, key: Hashable, compute: Callable[[], T]) -> T:
        """Keep one derived value in each slot, for as long as it is asked for with the same key."""
        slots = self._memory
        kept = slots.get(slot)
        if kept is None or kept[0] != key:
            kept = slots[slot] = key, compute()
        return kept[1]

    def save(self) -> None:
        """Bring the copy on disk up to date, unless the host has turned that off."""
        with self._copy.lock:
            projects = [project for project in (self.project, self.previous) if project]
            if not (autosave.DAYS and projects) or time.monotonic() < self._next_save:
                return
            try:
                in_use = {space._copy.folder for space in _all()}
                self._copy.update(projects, in_use, busy=any(map(self.busy, self.jobs)))
                self.unsaved = ""
            except Exception as error:  # such as a full disk: the work goes on in memory
                if not self.unsaved:
                    logging.getLogger(__name__).warning("A workspace is not kept: %r", error)
                self.unsaved = getattr(error, "strerror", None) or str(error)
                self._next_save = time.monotonic() + _RETRY_SECONDS

    def delete(self) -> None:
        """Forget all the work, in memory and on disk."""
        with self._lock, self._copy.lock:
            for job in self.jobs.values():
                job.stop()
            self.project = self.previous = self._shelf = None
            self.jobs, self._memory, self._only_on_disk = {}, {}, False
            self.unsaved, self._next_save = "", 0.0
            self._copy.delete()
            for tab in self._tabs - {tabs.current()}:
                tabs.redraw(tab)

    def start(self, kind: str, title: str, work: Callable[[Job], None], n_runs: int = 1) -> None:
        """Start a job, unless one of this kind is still going, as after a double click."""
        project = self.project
        cells = len(project.frame) * (len(project.features) + _USUAL_CLUSTERS) if project else 0

        def within_budget(job: Job) -> None:
            with memory.claim(shelve_one) as need:
                need((memory.FIT_BYTES + (n_runs - 1) * memory.FURTHER_RUN_BYTES) * cells)
                work(job)

        with self._lock:
            if not self.busy(kind):  # a new dictionary, since a page may be going through the old
                self.jobs = self.jobs | {kind: Job(title, within_budget, weakref.ref(self))}

    def busy(self, kind: str) -> bool:
        job = self.jobs.get(kind)
        return job is not None and not job.done

    def touch(self) -> None:
        self.seen = time.monotonic()
        _recent[self.token] = self

    @contextmanager
    def in_use(self) -> Iterator[None]:
        """Keep the workspace from being shelved while a page's script runs."""
        with self._lock:
            self._runs += 1
        try:
            yield
        finally:
            with self._lock:
                self._runs -= 1
                self.touch()

    @property
    def is_shelved(self) -> bool:
        return self._shelf is not None or self._only_on_disk

    def shelve(self) -> bool:
        """Move the work to disk, if it is idle and large enough. Say whether that was done."""
        with self._lock:
            if not (self.project and self._is_idle()) or self._table_bytes() < _WORTH_SHELVING:
                return False
            seen = self.seen
            self.save()
            try:
                shelf = Shelf((self.project, self.previous, self._memory))
            except Exception:  # such as a full disk: the work is safe where it is
                logging.getLogger(__name__).exception("A workspace could not be put on disk")
                return False
            if self.seen != seen:  # the visitor came back meanwhile
                return False
            held = weakref.ref(self.project)
            with self._copy.lock:  # so that no save sees one project without the other
                self._shelf, self.project, self.previous, self._memory = shelf, None, None, {}
            self._told, self._tabs = self._tabs, set()
            for tab in list(self._told):
                tabs.redraw(tab)
        deadline = time.monotonic() + _LETTING_GO_SECONDS * bool(self._told)
        while held() and time.monotonic() < deadline:
            time.sleep(0.05)
            gc.collect()
        return True

    def let_go(self) -> bool:
        """If `shelve` asked for this rerun, free the tab's widgets and uploads, and return True."""
        with self._lock:
            asked = tabs.current() in self._told and self.is_shelved
            self._told.discard(tabs.current())
        if asked:
            tabs.forget_widgets()
            tabs.forget_uploads()
            st.session_state.pop("refusal", None)  # which holds the refused file
        return asked

    def wake(self) -> None:
        """Bring the work back from disk, or raise `ServerFull`."""
        if shelf := self._shelf:
            with memory.claim(shelve_one) as need:
                need(shelf.size)  # outside the lock, since it takes those of other workspaces
                with self._lock:
                    if self._shelf is shelf:
                        self.project, self.previous, self._memory = shelf.take()
                        self._shelf = None
        elif self._only_on_disk:
            with memory.claim(shelve_one) as need:
                # Halved, since a workspace file holds each table twice.
                need(memory.READING_FACTOR * self._copy.unpacked_bytes() // 2)
                with self._lock:
                    if self._only_on_disk:
                        self._restore()

    def _restore(self) -> None:
        try:
            self.project, self.previous, *_ = *self._copy.read(), None, None
        except FormatError as error:
            self.news[tabs.current()] = f"The earlier work at this address is lost. {error}"
        self._only_on_disk = False

    def _is_idle(self) -> bool:
        working = self._runs or any(map(self.busy, self.jobs))
        return not working and time.monotonic() - self.seen >= PAUSE_SECONDS

    def _table_bytes(self) -> int:
        projects = filter(None, (self.project, self.previous))
        return sum(len(p.dataset.source) + 8 * p.frame.size for p in projects)


# A workspace lives while it was used recently, or while a browser's session still holds it.
_recent: dict[str, Workspace] = {}
_alive: weakref.WeakValueDictionary[str, Workspace] = weakref.WeakValueDictionary()
_finding = threading.Lock()  # two tabs that return together must get the same workspace


def has_expired() -> bool:
    """Whether a new session arrives at the address of a workspace that is gone."""
    token = st.query_params.get("workspace", "")
    return bool(token) and "workspace" not in st.session_state and not _find(token)


def _find(token: str) -> Workspace | None:
    with _finding:
        space = _alive.get(token)
        if not space and autosave.DAYS and autosave.Copy(token).exists():
            space = _alive[token] = Workspace(token, _only_on_disk=True)
        elif not space and named_file.PATH and token == named_file.TOKEN:
            space = _alive[token] = Workspace(token, file=named_file.PATH)
        return space


def attach() -> Workspace:
    """Find or make this visitor's workspace, and put its token in the address."""
    if "workspace" not in st.session_state:
        found = _find(st.query_params.get("workspace", ""))
        st.session_state["workspace"] = found or Workspace()
    space = current()
    _alive[space.token] = space
    space.touch()
    space._copy.touch()
    with space._lock:
        space._tabs.add(tabs.current())
    if st.query_params.get("workspace") != space.token:
        st.query_params["workspace"] = space.token
    return space


def current() -> Workspace:
    return st.session_state["workspace"]


def _all() -> list[Workspace]:
    return [space for reference in _alive.valuerefs() if (space := reference())]


def _of_tab(tab: str) -> list[Workspace]:
    return [space for space in _all() if tab in space._tabs]


def touch_tab(tab: str) -> None:
    for space in _of_tab(tab):
        space.touch()


def tell(tab: str, message: str) -> None:
    """Show an error in a tab, from outside its page."""
    for space in _of_tab(tab):
        space.news[tab] = message
        tabs.redraw(tab)


def shelve_one() -> bool:
    """Move the workspace that was idle longest to disk. Say whether there was one."""
    return any(space.shelve() for space in sorted(_all(), key=lambda space: space.seen))


def release_idle() -> None:
    for token, space in list(_recent.items()):
        if time.monotonic() - space.seen > IDLE_SECONDS:
            _recent.pop(token, None)


def save_all() -> None:
    for space in _all():
        space.save()


def _keep_saving() -> None:
    next_sweep = 0.0
    while True:
        began = time.thread_time()
        save_all()
        if time.monotonic() >= next_sweep:
            next_sweep = time.monotonic() + _SWEEP_SECONDS
            with suppress(OSError):
                autosave.delete_expired()
        time.sleep(max(_SAVE_SECONDS, _SAVE_REST * (time.thread_time() - began)))


def _keep_releasing() -> None:
    while True:
        time.sleep(_RELEASE_SECONDS)
        release_idle()
        if memory.used() > memory.BUDGET:  # as charts and downloads claim nothing
            with memory.claim(shelve_one) as need, suppress(memory.ServerFull):
                need(0)


threading.Thread(target=_keep_releasing, name="gmcm-release", daemon=True).start()
if autosave.DAYS:
    threading.Thread(target=_keep_saving, name="gmcm-save", daemon=True).start()
