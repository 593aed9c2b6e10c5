"""An executor on a Dask cluster that raises `SchedulerError` where Dask would wait forever."""

import asyncio
import logging
import pkgutil
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, InvalidStateError
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from gmcm_core import __version__

# The timeouts are rules of thumb.
CONNECT_SECONDS, _CLOSE_SECONDS = 10, 2
ANSWER_SECONDS = 30  # a scheduler that is silent for so long counts as lost
WORKER_SECONDS = 30.0  # how long tasks wait with no worker. Dask restarts one in a few seconds
_CHECKS = 30  # how many times the workers are polled within WORKER_SECONDS


class SchedulerError(ValueError):
    """The Dask cluster cannot do the work."""


@contextmanager
def cluster_executor(scheduler: str | None) -> Iterator[Executor | None]:
    """An executor on the Dask scheduler at this address, or None without an address."""
    if not scheduler:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise SchedulerError(
            "A Dask cluster needs the extra: install gmcm-explorer[dask]."
        ) from None
    try:
        client = Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except OSError as error:
        raise SchedulerError(
            f"No Dask scheduler answers at {scheduler}. Check the address."
        ) from error
    executor = _WatchedExecutor(client, scheduler)
    try:
        executor.start()
        yield executor
    finally:
        executor.shutdown()


class _WatchedExecutor(Executor):
    """Dask's executor, whose tasks fail rather than wait for workers or a scheduler that left."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._executor = client.get_executor(pure=False)
        self._pending: set[Future[Any]] = set()
        self._closed = threading.Event()

    def start(self) -> None:
        try:
            # Ask for each worker's version through a standard-library function, so that a worker
            # without this package can still answer.
            versions = self._client.run(
                pkgutil.resolve_name,
                "gmcm_core:__version__",
                on_error="return",
                callback_timeout=ANSWER_SECONDS,
            )
        except Exception as error:
            raise self._lost() from error
        for worker, version in versions.items():
            if not isinstance(version, OSError):  # an OSError means that the worker has just left
                _require_version(f"The Dask worker at {worker}", version, __version__)
        if not versions:  # a cluster that scales itself starts workers only once it has tasks
            logging.getLogger(__name__).warning(
                "Waiting up to %.0f seconds for a worker to join %s.",
                WORKER_SECONDS,
                self._address,
            )
        threading.Thread(target=self._watch, name="gmcm-scheduler", daemon=True).start()

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        from distributed.client import ClosedClientError

        try:
            task = self._executor.submit(_run, __version__, partial(fn, *args, **kwargs))
        except ClosedClientError as error:
            raise self._lost() from error
        future: Future[Any] = Future()
        self._pending.add(future)
        future.add_done_callback(self._pending.discard)
        future.add_done_callback(lambda done: done.cancelled() and task.cancel())
        task.add_done_callback(partial(self._settle, future))
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._closed.set()
        logging.getLogger("distributed.client").addFilter(_is_no_cancellation)
        with suppress(OSError):  # the scheduler does not answer
            self._client.close(timeout=_CLOSE_SECONDS)

    def _settle(self, future: Future[Any], task: Future[Any]) -> None:
        from distributed import KilledWorker

        # Dask cancels the tasks of a scheduler that has gone.
        error = self._lost() if task.cancelled() else task.exception()
        if isinstance(error, KilledWorker):
            error = SchedulerError(
                f"The Dask workers at {self._address} keep dying during this work, perhaps for "
                "lack of memory. See their logs, or fit without the cluster."
            )
        with suppress(InvalidStateError):  # it was cancelled, or has failed already
            if error:
                future.set_exception(error)
            else:
                future.set_result(task.result())

    def _watch(self) -> None:
        staffed = time.monotonic()
        while not self._closed.wait(WORKER_SECONDS / _CHECKS):
            try:
                if not self._pending or self._client.nthreads(callback_timeout=ANSWER_SECONDS):
                    staffed = time.monotonic()
            except Exception:
                self._fail(self._lost())
            if time.monotonic() - staffed > WORKER_SECONDS:
                self._fail(
                    SchedulerError(
                        f"The Dask scheduler at {self._address} has no workers. Start one with "
                        f"“dask worker {self._address}”, or fit without the cluster."
                    )
                )

    def _fail(self, error: SchedulerError) -> None:
        for future in self._pending.copy():
            with suppress(InvalidStateError):
                future.set_exception(error)

    def _lost(self) -> SchedulerError:
        return SchedulerError(
            f"The Dask scheduler at {self._address} stopped answering. Start it again, or fit "
            "without the cluster."
        )


def _is_no_cancellation(record: logging.LogRecord) -> bool:
    """A log filter that drops the traceback of a client closed while it was reconnecting."""
    return not (record.exc_info and record.exc_info[0] is asyncio.CancelledError)


def _run(version: str, task: Callable[[], Any]) -> Any:
    """Run a task on a worker. It checks its version first, as it may have joined after `start`."""
    _require_version("A Dask worker", __version__, version)
    return task()


def _require_version(who: str, found: object, needed: str) -> None:
    if found != needed:
        has = f"has version {found} of" if isinstance(found, str) else "cannot import"
        raise SchedulerError(
            f"{who} {has} gmcm-explorer. Install version {needed} on every machine of the cluster."
        )
