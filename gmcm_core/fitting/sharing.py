"""Work that can be shared out on an executor, and stopped."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, wait
from typing import NamedTuple, TypeVar

from gmcm_core.fitting.driver import StopSignal

Work = TypeVar("Work")
Result = TypeVar("Result")

_POLL_SECONDS = 0.1


class Workers(NamedTuple):
    stop: StopSignal | None = None
    executor: Executor | None = None

    @property
    def stopped(self) -> bool:
        return self.stop is not None and self.stop.is_set()

    def as_completed(
        self, function: Callable[[Work], Result], works: Sequence[Work]
    ) -> Iterator[tuple[int, Result]]:
        """Each piece's index and result, as it ends. A stop cancels those that have not begun."""
        assert self.executor is not None
        indices = {self.executor.submit(function, work): i for i, work in enumerate(works)}
        pending = set(indices)
        try:
            while pending and not self.stopped:
                done, pending = wait(pending, timeout=_POLL_SECONDS, return_when="FIRST_COMPLETED")
                for future in done:
                    yield indices[future], future.result()
        finally:
            for future in pending:
                future.cancel()
