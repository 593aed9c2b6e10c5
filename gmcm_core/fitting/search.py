"""The search over starts, covariance families and numbers of clusters.

Starts and families race on rows that are cheap: a sample of a long table, and points in place of
intervals. The solutions that could still be chosen are then fitted to the table itself.
"""

from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from gmcm_core.copula.blocks import carry_on
from gmcm_core.copula.intervals import Intervals, Ranks
from gmcm_core.copula.mixture import Components
from gmcm_core.copula.threads import one_blas_thread
from gmcm_core.fitting.choice import (
    best_for_one_count,
    best_of_all,
)
from gmcm_core.fitting.driver import Step, Stopped, checkpoint_for
from gmcm_core.fitting.families import FAMILIES
from gmcm_core.fitting.imputation import imputed
from gmcm_core.fitting.one_group import one_group_bic
from gmcm_core.fitting.options import RunOptions, sample_size
from gmcm_core.fitting.refining import Refinement
from gmcm_core.fitting.sharing import Workers
from gmcm_core.fitting.solution import Solution
from gmcm_core.fitting.starts import STARTS
from gmcm_core.fitting.starts.mixtures import named_start, several_starts
from gmcm_core.fitting.tasks import Entry, Steps, Task, perform

MAX_CLUSTERS, MAX_FEATURES = 20, 100
IMPUTED = "on imputed points"  # ends the names of runs whose likelihood is not the intervals'

_LOOK_AHEAD = 3  # with n_components="auto", K grows until this many in a row were not chosen
_ROWS_PER_CLUSTER = 5  # the least on average, which is also the least that is not degenerate
_ROUGH_TOLERANCE = 1e-3  # on stand-ins, whose optimum is only near the table's


class Findings(NamedTuple):
    """What a search has found so far."""

    solutions: list[Solution]  # every one is scored on all rows
    by_count: dict[int, Solution]  # the best for each number of clusters
    best: Solution
    one_group_bic: float
    at_ceiling: bool  # the best has the most clusters that could be tried, so more might be better


@dataclass(frozen=True, eq=False)
class Search:
    u: Ranks  # rows in random order
    counts: Sequence[int] | None  # the numbers of clusters to try; None to decide as it goes
    family: str  # or "auto"
    init: str | Components
    criterion: str
    seed: int
    options: RunOptions
    workers: Workers
    _stand_ins: dict[int, np.ndarray] = field(default_factory=dict, init=False)

    def steps(self, report: Callable[[Findings], object]) -> Generator[Step, None, Findings]:
        solutions: list[Solution] = []
        findings = None
        while counts := self._next_counts(findings):
            # An executor gets several numbers of clusters at once. The result is the same.
            batch = counts if self.workers.executor else counts[:1]
            try:
                rough = yield from perform(self._races(batch), self.workers)
            except Stopped:
                break
            for K in sorted({solution.n_components for solution in rough}):
                own = [solution for solution in rough if solution.n_components == K]
                solutions += yield from self._on_table(own, findings)
                findings = self._findings(solutions, findings)
                report(findings)
        if findings is None:
            raise Stopped("Stopped before there was a first result.")
        if (
            self.workers.stopped
        ):  # even a run that converged may not be what the whole search would choose
            return findings._replace(best=findings.best.with_status("stopped"))
        return findings

    def _on_table(self, solutions: list[Solution], before: Findings | None) -> Steps:
        """Refine the solutions for one number of clusters, unless they are the table's already."""
        K, n = solutions[0].n_components, len(self.u)
        if self._single_run(K):
            return solutions
        stand_in = self._stand_in(K) if isinstance(self.u, Intervals) else None
        size = self._sample_size(K)

        def could_be_chosen(score: Solution) -> bool:
            """Fitting all rows gains about n / size in BIC for each parameter."""
            if before is None:
                return True
            value = score.result.log_likelihood + score.n_parameters * n / size
            hopeful = replace(score, result=replace(score.result, log_likelihood=value))
            return (
                best_of_all([before.best, hopeful], self.criterion, before.one_group_bic) is hopeful
            )

        settings = stand_in, self.options, self.criterion, self.workers
        if stand_in is not None and (size == n or not self.workers.stopped):
            solutions = yield from Refinement(self.u[:size], *settings).steps(
                solutions, lambda _: True
            )
        if size < n:
            solutions = yield from Refinement(self.u, *settings).steps(solutions, could_be_chosen)
        return solutions

    def _single_run(self, K: int) -> bool:
        several_starts = isinstance(self.init, str) and self.init == "auto" and K > 1
        return len(self._families(K)) == 1 and not several_starts

    def _sample_size(self, K: int) -> int:
        return sample_size(len(self.u), K * self.u.shape[1])

    def _findings(self, solutions: list[Solution], before: Findings | None) -> Findings:
        counts = sorted({solution.n_components for solution in solutions})
        by_count = {
            K: best_for_one_count([s for s in solutions if s.n_components == K], self.criterion)
            for K in counts
        }
        if before is None:
            with one_blas_thread():
                rival = one_group_bic(self.u, self._stand_in(counts[0]), counts[0])
        else:
            rival = before.one_group_bic
        best = best_of_all(list(by_count.values()), self.criterion, rival)
        possible = self._possible_counts()
        at_ceiling = len(possible) > 1 and best.n_components == possible[-1]
        return Findings(solutions, by_count, best, rival, at_ceiling)

    def _possible_counts(self) -> Sequence[int]:
        if self.counts is not None:
            return self.counts
        most = min(MAX_CLUSTERS, len(self.u) // _ROWS_PER_CLUSTER)
        return [1, *filter(self._families, range(2, most + 1))]

    def _next_counts(self, findings: Findings | None) -> Sequence[int]:
        if self.workers.stopped:
            return ()
        tried, chosen = (max(findings.by_count), findings.best.n_components) if findings else (0, 1)
        last = MAX_CLUSTERS if self.counts else chosen + _LOOK_AHEAD
        return [K for K in self._possible_counts() if tried < K <= last]

    def _families(self, K: int) -> list[str]:
        n, p = self.u.shape
        names = list(FAMILIES) if self.family == "auto" else [self.family]
        if K == 1 and self.family == "auto":  # one cluster has nothing to share
            names = [name for name in names if not FAMILIES[name].shared]
        return [name for name in names if FAMILIES[name].rows_needed(K, p) <= n]

    def _stand_in(self, K: int) -> np.ndarray:
        sample = self.u[: self._sample_size(K)]
        if not isinstance(sample, Intervals):
            return sample
        if len(sample) not in self._stand_ins:
            self._stand_ins[len(sample)] = imputed(sample, self.seed, carry_on)
        return self._stand_ins[len(sample)]

    @one_blas_thread()
    def _races(self, counts: Sequence[int]) -> list[Task]:
        return [task for K in counts for task in self._races_for(K)]

    def _races_for(self, K: int) -> list[Task]:
        (n, p), families = self.u.shape, self._families(K)
        if not families:
            raise ValueError(
                f"{self.family.capitalize()} covariances for {K} clusters of {p} features need at "
                f"least {FAMILIES[self.family].rows_needed(K, p)} rows, and there are {n}. Use "
                'fewer features or clusters, or the exact method with covariance_type="auto".'
            )
        stand_in = self._stand_in(K)
        starts = self._starts(stand_in, K)
        entries = [Entry(family, *start) for family in families for start in starts.items()]
        intervals, sampled = isinstance(self.u, Intervals), len(stand_in) < n
        if self._single_run(K):
            leap = stand_in if intervals and sampled else None
            return [Task(self.u, entries, self.options, stand_in=leap)]
        options, note = self.options, IMPUTED if intervals else ""
        if (intervals or sampled) and not options.as_published:
            options = replace(options, tol=max(options.tol, _ROUGH_TOLERANCE))
        if len(starts) > 1 and self.criterion != "icl":
            return [Task(stand_in, entries, options, racing=True, note=note)]
        # A race goes by BIC, so for ICL each family has its own.
        groups = [[entry for entry in entries if entry.family == name] for name in families]
        return [Task(stand_in, group, options, len(starts) > 1, note=note) for group in groups]

    def _starts(self, sample: np.ndarray, K: int) -> dict[str, Components]:
        check = checkpoint_for(self.workers.stop)
        if not isinstance(self.init, str):
            return {"given": self.init}
        if self.init == "auto":
            return dict(several_starts(sample, K, self.seed, check))
        return {STARTS[self.init].title: named_start(self.init, sample, K, self.seed, check)}
