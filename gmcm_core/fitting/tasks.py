"""The unit of a search: one number of clusters and one covariance family, from several starts."""

from collections.abc import Generator, Sequence
from concurrent.futures import Executor, wait
from dataclasses import dataclass

from gmcm_core.copula.intervals import Ranks
from gmcm_core.copula.mixture import Components
from gmcm_core.fitting.driver import Run, Step, Stopped, StopSignal, checkpoint_for, drain
from gmcm_core.fitting.families import FAMILIES
from gmcm_core.fitting.options import RunOptions
from gmcm_core.fitting.parameters import FactorParameters, FamilyParameters
from gmcm_core.fitting.problem import Problem
from gmcm_core.fitting.solution import Solution

_FIRST_ROUND, _SCREENING_STEPS = 4, 10  # iterations
_SECOND_ROUND_STARTS, _FINALISTS = 4, 2
_LEG, _DEGENERACY_CHECK = 10, 50  # iterations


@dataclass(frozen=True, eq=False)
class Task:
    """Holds all that it needs, so that it can run in any process."""

    u: Ranks
    family: str
    starts: dict[str, Components]
    options: RunOptions

    def steps(self, stop: StopSignal | None = None) -> Generator[Step, None, Solution]:
        """Give every start a few steps, and finish the most promising until some end soundly."""
        problem = Problem(self.u, self.options.prior_strength, checkpoint_for(stop))
        runs = {name: self._run(name, problem) for name in self.starts}
        order = list(runs)
        for until, kept in (_FIRST_ROUND, len(runs)), (_SCREENING_STEPS, _SECOND_ROUND_STARTS):
            for name in order[:kept]:
                yield from runs[name].steps(until)
            promise = {name: run.best.objective for name, run in runs.items() if run.best}
            order = sorted(promise, key=promise.__getitem__, reverse=True)
        solutions: list[Solution] = []
        for name in order or runs:
            solutions.append((yield from self._finish(name, runs[name])))
            if sum(not s.flaws for s in solutions) >= _FINALISTS or (stop and stop.is_set()):
                break
        return min(solutions, key=lambda s: (bool(s.flaws), -s.result.objective))

    def _finish(self, name: str, run: Run) -> Generator[Step, None, Solution]:
        """Take a run to its end. A search among starts cuts short two kinds that have none.

        Clusters that are already apart can drift further for next to no gain, and a degenerate
        one can shrink for ever.
        """
        searching = len(self.starts) > 1 and not self.options.as_published
        until = _SCREENING_STEPS
        while searching and run.status is None:
            until += _LEG
            yield from run.steps(until)
            run.end_if_crawling(_LEG)
            if run.status is None and until % _DEGENERACY_CHECK == 0 and self._of(name, run).flaws:
                run.status = "collapsed"
        yield from run.steps()
        return self._of(name, run)

    def _of(self, name: str, run: Run) -> Solution:
        return Solution.of(run, self.family, name, self.u)

    def _run(self, name: str, problem: Problem) -> Run:
        start = self.starts[name]
        title = f"K = {len(start.weights)}, {self.family}, {name}"
        if self.options.as_published:
            return Run.of(title, problem, FactorParameters.of(start), self.options)
        return Run.of(
            title, problem, FamilyParameters.of(FAMILIES[self.family], start), self.options
        )


def perform(
    tasks: Sequence[Task], stop: StopSignal | None, executor: Executor | None
) -> Generator[Step, None, list[Solution]]:
    """Solve the tasks here, or on an executor. After a stop, return those that have a result."""
    if executor is not None and len(tasks) > 1:
        return (yield from _perform_remotely(tasks, stop, executor))
    solutions = []
    try:
        for task in tasks:
            solutions.append((yield from task.steps(stop)))
    except Stopped:
        pass
    return solutions


def _perform_remotely(
    tasks: Sequence[Task], stop: StopSignal | None, executor: Executor
) -> Generator[Step, None, list[Solution]]:
    futures = [executor.submit(_solve, task) for task in tasks]
    solved, pending = {}, set(futures)
    try:
        while pending and not (stop and stop.is_set()):
            done, pending = wait(pending, timeout=0.1, return_when="FIRST_COMPLETED")
            for future in done:
                solved[future], steps = future.result()
                yield from steps
    finally:
        for future in pending:
            future.cancel()
    return [solved[future] for future in futures if future in solved]


def _solve(task: Task) -> tuple[Solution, list[Step]]:
    steps: list[Step] = []
    return drain(task.steps(), steps.append), steps
