"""Work that runs in the background, on a pool of threads that all visitors share."""

import logging
import os
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

WORKERS = int(os.environ.get("GMCM_WORKERS", 0)) or max(2, min(4, (os.cpu_count() or 1) // 2))
ABANDONED_SECONDS = 300.0
POLL_SECONDS, _QUEUED_POLL_SECONDS = 0.25, 2.0  # the first is quick enough for a trace to look live

closing = threading.Event()
_pool = ThreadPoolExecutor(WORKERS, thread_name_prefix="gmcm-job")
_waiting: list["Job"] = []


class Job:
    """Runs `work(job)`, which reports through the job and ends soon after `job.is_set()`.

    `owner` gives the workspace, if it still exists. Its pages touch it while they are open.
    """

    def __init__(self, title: str, work: Callable[["Job"], None], owner: Callable[[], Any]) -> None:
        self.title, self.activity, self.share, self.error = title, "Starting", 0.0, ""
        self.stopped = False  # whether `error` tells of a stop rather than a failure
        self.steps: list[Any] = []
        self._owner, self._stop = owner, threading.Event()
        _waiting.append(self)
        self._future = _pool.submit(self._run, work)

    @property
    def done(self) -> bool:
        return self._future.done()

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
        """Wait a moment if news is due, which is quicker than the page's next poll."""
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline and not (self.done or self.place):
            if self.steps and not self._stop.is_set():
                break
            wait([self._future], 0.01)

    def stop(self) -> None:
        self._stop.set()
        if not self.done and self._future.cancel():
            _waiting.remove(self)
            self.error, self.stopped = "Stopped before it began.", True

    def is_set(self) -> bool:
        """Whether to stop: on request, when nobody has looked for minutes, or at shutdown."""
        owner = self._owner()
        if owner is None or time.monotonic() - owner.seen > ABANDONED_SECONDS or closing.is_set():
            self._stop.set()
        return self._stop.is_set()

    def _run(self, work: Callable[["Job"], None]) -> None:
        _waiting.remove(self)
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
            self.steps = []
