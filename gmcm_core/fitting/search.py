"""The search over starts, covariance families and numbers of clusters."""

from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace

import numpy as np

from gmcm_core.copula.intervals import Ranks, midpoints
from gmcm_core.copula.mixture import Components
from gmcm_core.copula.threads import one_blas_thread
from gmcm_core.fitting.driver import Step, Stopped, StopSignal, checkpoint_for
from gmcm_core.fitting.families import FAMILIES
from gmcm_core.fitting.options import RunOptions, sample_size
from gmcm_core.fitting.solution import Solution
from gmcm_core.fitting.starts import STARTS
from gmcm_core.fitting.starts.mixtures import named_start, several_starts
from gmcm_core.fitting.tasks import Task, perform

MAX_CLUSTERS, MAX_FEATURES = 20, 100

# With n_components="auto", K grows until this many in a row have brought no improvement.
_LOOK_AHEAD = 3
_ROWS_PER_CLUSTER = 5  # the least on average, which is also the least that is not degenerate
_SAFETY_FACTOR = 3

Steps = Generator[Step, None, list[Solution]]


@dataclass(frozen=True, eq=False)
class Search:
    u: Ranks  # rows in random order
    counts: Sequence[int] | None  # the numbers of clusters to try; None to decide as it goes
    family: str  # or "auto"
    init: str | Components
    criterion: str
    seed: int
    options: RunOptions
    stop: StopSignal | None = None
    executor: Executor | None = None

    def steps(self) -> Steps:
        """Return the best solution for each K and family, with the best of all first."""
        solutions: list[Solution] = []
        tried = 0
        while counts := self._next_counts(tried, solutions):
            try:
                tasks = [task for K in counts for task in self._tasks(K)]
            except Stopped:
                break
            tried = max(counts)
            if len(tasks) == 1 and len(tasks[0].starts) == 1 and self.counts:
                tasks = [replace(tasks[0], u=self.u)]  # nothing to choose between on a sample
            solutions += yield from self._on_all_rows(tasks)
        if not solutions:
            checkpoint_for(self.stop)()
        best, *others = sorted(solutions, key=self._rank)
        # A run that converged may not be the one that the whole search would have chosen.
        return [best.with_status("stopped") if self._stopped() else best, *others]

    def _stopped(self) -> bool:
        return self.stop is not None and self.stop.is_set()

    def _rank(self, solution: Solution) -> tuple[bool, bool, float]:
        return solution.result.status == "screened", *solution.rank(self.criterion)

    def _next_counts(self, tried: int, solutions: list[Solution]) -> Sequence[int]:
        if self._stopped():
            return ()
        if self.counts is not None:
            return () if tried else self.counts
        best = min(solutions, key=self._rank).n_components if solutions else 1
        last = min(best + _LOOK_AHEAD, MAX_CLUSTERS, max(1, len(self.u) // _ROWS_PER_CLUSTER))
        return [K for K in range(tried + 1, last + 1) if K == 1 or self._families(K)]

    def _families(self, K: int) -> list[str]:
        n, p = self.u.shape
        names = list(FAMILIES) if self.family == "auto" else [self.family]
        if K == 1 and self.family == "auto":  # one cluster has nothing to share
            names = [name for name in names if not FAMILIES[name].shared]
        return [name for name in names if FAMILIES[name].rows_needed(K, p) <= n]

    def _tasks(self, K: int) -> list[Task]:
        n, p = self.u.shape
        if not self._families(K):
            raise ValueError(
                f"{self.family.capitalize()} covariances for {K} clusters of {p} features need at "
                f"least {FAMILIES[self.family].rows_needed(K, p)} rows, and there are {n}. Use "
                'fewer features or clusters, or the exact method with covariance_type="auto".'
            )
        sample = self.u[: sample_size(n, K * p)]
        with one_blas_thread():
            starts = dict(self._starts(midpoints(sample), K))
        return [Task(sample, family, starts, self.options) for family in self._families(K)]

    def _starts(self, sample: np.ndarray, K: int) -> Iterator[tuple[str, Components]]:
        check = checkpoint_for(self.stop)
        if not isinstance(self.init, str):
            yield "given", self.init
        elif self.init == "auto":
            yield from several_starts(sample, K, self.seed, check)
        else:
            yield STARTS[self.init].title, named_start(self.init, sample, K, self.seed, check)

    def _on_all_rows(self, tasks: list[Task]) -> Steps:
        """Solve the tasks. Of those solved on a sample, finish the ones that could still win."""
        found = yield from perform(tasks, self.stop, self.executor)
        n = len(self.u)
        whole = [s for s in found if sum(s.sizes) == n]
        sampled = [s for s in found if sum(s.sizes) < n]
        if not sampled:
            return whole
        if self._stopped():  # keep the best so far, scored on every row
            best = min(sampled, key=self._rank)
            scored = yield from perform([self._scoring(best)], None, None)
            return whole + [_with_status(s, "stopped") for s in scored]
        first, *others = sorted(sampled, key=self._rank)
        scored = yield from perform([self._scoring(first)], None, None)
        scored += yield from perform([self._scoring(s) for s in others], self.stop, self.executor)
        flawed, leader = min(s.rank(self.criterion) for s in scored)
        contenders = {}
        for rough, score in zip([first, *others], scored, strict=False):
            # Fitting all rows should gain about n / sample for each parameter.
            possible_gain = _SAFETY_FACTOR * rough.n_parameters * n / sum(rough.sizes)
            if score.rank(self.criterion) <= (flawed, leader + possible_gain):
                contenders[score] = self._finishing(rough)
        finished = yield from perform(list(contenders.values()), self.stop, self.executor)
        if self._stopped():
            return whole + _best_of_each(finished + [_with_status(s, "stopped") for s in scored])
        return (
            whole + finished + [_with_status(s, "screened") for s in scored if s not in contenders]
        )

    def _scoring(self, rough: Solution) -> Task:
        start = {f"{rough.start}, scored": rough.result.mixture.components}
        return Task(self.u, rough.family, start, replace(self.options, max_iter=0))

    def _finishing(self, rough: Solution) -> Task:
        """Run the winning start again, so that its trace is of all rows from the beginning."""
        return Task(self.u, rough.family, {rough.start: rough.result.path[0]}, self.options)


def _with_status(solution: Solution, status: str) -> Solution:
    return replace(solution.with_status(status), start=solution.start.removesuffix(", scored"))


def _best_of_each(solutions: list[Solution]) -> list[Solution]:
    ordered = sorted(solutions, key=lambda s: s.result.objective)
    return list({(s.n_components, s.family): s for s in ordered}.values())
