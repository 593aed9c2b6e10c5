"""Work that runs in the background, on a pool of threads that all visitors share."""

import logging
import os
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

WORKERS = int(os.environ.get("GMCM_WORKERS", 0)) or max(2, min(4, (os.cpu_count() or 1) // 2))
ABANDONED_SECONDS = 300.0  # a job stops when no page has touched its workspace for this long
POLL_SECONDS, _QUEUED_POLL_SECONDS = 0.25, 2.0  # the first is quick enough for a trace to look live

closing = threading.Event()
_pool = ThreadPoolExecutor(WORKERS, thread_name_prefix="gmcm-job")
_waiting: list["Job"] = []
_queueing = threading.Lock()  # a job leaves the queue once: to begin, or because it is stopped


def others_wait(title: str) -> bool:
    """Whether a job of another title is in the queue."""
    return any(job.title != title for job in list(_waiting))


class Job:
    """Runs `work(job)`, which reports through the job and ends soon after `job.is_set()`.

    `owner` gives the workspace, if it still exists. Its pages touch it while they are open.
    """

    def __init__(self, title: str, work: Callable[["Job"], None], owner: Callable[[], Any]) -> None:
        self.title, self.activity, self.share, self.error = title, "Starting", 0.0, ""
        self.stopped = False  # whether `error` tells of a stop rather than a failure
        self.recording: Any = None  # of a fit's steps, while it runs
        self._owner, self._stop, self._done = owner, threading.Event(), threading.Event()
        with _queueing:
            _waiting.append(self)
            _pool.submit(self._run, work)

    @property
    def done(self) -> bool:
        return self._done.is_set()

    @property
    def place(self) -> int:
        """Its place in the queue, from 1, or 0 once it has begun."""
        waiting = list(_waiting)
        return waiting.index(self) + 1 if self in waiting else 0

    @property
    def poll_seconds(self) -> float:
        """How often its page should look. While others queue, polling must not starve the work."""
        return POLL_SECONDS if len(_waiting) <= 1 else _QUEUED_POLL_SECONDS

    def linger(self, seconds: float) -> None:
        """Wait up to `seconds` for the job's first step or its end, to save waiting for a poll."""
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline and not (self.done or self.place):
            if self.recording and self.recording.steps and not self._stop.is_set():
                break
            self._done.wait(0.01)

    def stop(self) -> None:
        self._stop.set()
        if self._leave_queue():
            self.error, self.stopped = "Stopped before it began.", True
            self._done.set()

    def is_set(self) -> bool:
        """Whether to stop: on request, when nobody has looked for minutes, or at shutdown."""
        owner = self._owner()
        if owner is None or time.monotonic() - owner.seen > ABANDONED_SECONDS or closing.is_set():
            self._stop.set()
        return self._stop.is_set()

    def _leave_queue(self) -> bool:
        with _queueing:
            if waiting := self in _waiting:
                _waiting.remove(self)
            return waiting

    def _run(self, work: Callable[["Job"], None]) -> None:
        if not self._leave_queue():
            return
        try:
            work(self)
        except ValueError as error:
            self.error, self.stopped = str(error), False
        except Exception as error:
            if self._stop.is_set():
                self.error, self.stopped = "Stopped before there was a result.", True
            else:
                logging.getLogger(__name__).exception("A job failed")
                self.stopped = False
                self.error = f"This failed unexpectedly ({type(error).__name__}: {error})."
        finally:
            self.recording = None
            self._done.set()
