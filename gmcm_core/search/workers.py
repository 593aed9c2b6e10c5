"""Work that can be shared out, on an executor or on this machine's cores, and stopped."""

import os
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor, wait
from functools import partial
from typing import NamedTuple, TypeVar

from gmcm_core.fitting.driver import Step, StopSignal, drain

Work = TypeVar("Work")
Result = TypeVar("Result")

_POLL_SECONDS = 0.1


class Workers(NamedTuple):
    stop: StopSignal | None = None
    executor: Executor | None = None
    threads: bool = False  # whether, without an executor, the pieces are large enough for threads

    @property
    def stopped(self) -> bool:
        return self.stop is not None and self.stop.is_set()

    def each(
        self, advance: Callable[[Work], Generator[Step, None, Work]], works: Sequence[Work]
    ) -> Generator[Step, None, list[Work]]:
        """Run `advance` on every piece of work, yield its steps, and return the results in order.

        They are the same on an executor, on threads or in turn. After a stop, the pieces that were
        not reached are returned unchanged.
        """
        results = list(works)
        if len(works) > 1 and self.executor:
            for index, (result, steps) in self.as_completed(partial(_whole, advance), works):
                results[index] = result
                yield from (step for step in steps if not self.stopped)
        elif len(works) > 1 and self.threads:
            with ThreadPoolExecutor(os.cpu_count(), "gmcm-search") as pool:
                return (yield from self._replace(executor=pool).each(advance, works))
        else:
            for index, work in enumerate(works):
                if not self.stopped:
                    results[index] = yield from advance(work)
        return results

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


def _whole(
    advance: Callable[[Work], Generator[Step, None, Work]], work: Work
) -> tuple[Work, list[Step]]:
    steps: list[Step] = []
    return drain(advance(work), steps.append), steps
