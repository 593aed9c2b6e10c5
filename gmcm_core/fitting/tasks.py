"""The unit of a search: a race among starts and covariance families, for one number of clusters."""

import contextlib
from collections.abc import Generator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gmcm_core.copula.intervals import Ranks
from gmcm_core.copula.mixture import Components
from gmcm_core.fitting.choice import VERY_STRONG_EVIDENCE
from gmcm_core.fitting.driver import (
    NOT_FINITE,
    Run,
    Step,
    Stopped,
    StopSignal,
    checkpoint_for,
    drain,
)
from gmcm_core.fitting.families import FAMILIES
from gmcm_core.fitting.options import RunOptions
from gmcm_core.fitting.parameters import FactorParameters, FamilyParameters
from gmcm_core.fitting.problem import Problem
from gmcm_core.fitting.sharing import Workers
from gmcm_core.fitting.solution import Solution, information_criterion

# After each of these iterations, at most so many runs go on. On 21 real tables, that loses none of
# the solutions that finishing every run finds, for a fifth of the steps.
_ROUNDS = (0, 24), (3, 12), (8, 8), (16, 4), (30, 4)
_STEPS_AHEAD = 10  # a run is dropped if this many steps at its present pace would not catch up
_LEG, _DEGENERACY_CHECK = 10, 50  # iterations

Steps = Generator[Step, None, list[Solution]]


class Entry(NamedTuple):
    family: str
    start: str
    components: Components


@dataclass(frozen=True, eq=False)
class Task:
    """Holds all that it needs, so that it can run in any process."""

    u: Ranks
    entries: Sequence[Entry]
    options: RunOptions
    racing: bool = False  # otherwise every entry is taken to its end
    stand_in: np.ndarray | None = None  # points for the first rows, if `u` holds intervals
    note: str = ""  # for the runs' names

    def steps(self, stop: StopSignal | None = None) -> Steps:
        """Return the runs that were finished, and the best so far of each family that has none."""
        problem = Problem(self.u, self.options.prior_strength, checkpoint_for(stop), self.stand_in)
        waiting = {self._run(entry, problem): entry for entry in self.entries}
        solutions: list[Solution] = []
        while waiting and all(solution.flaws for solution in solutions):
            finalists = (yield from self._race(waiting)) if self.racing else list(waiting)
            for run in finalists:
                solutions += yield from self._finish(run, waiting.pop(run))
            if stop and stop.is_set():
                break
        for run in sorted(
            (run for run in waiting if run.best), key=lambda r: _score(r, waiting[r])
        ):
            if waiting[run].family not in {solution.family for solution in solutions}:
                solutions.append(self._solution(run, waiting[run]).with_status("screened"))
        if not solutions:
            checkpoint_for(stop)()
            raise ValueError(NOT_FINITE)
        return solutions

    def _race(self, runs: dict[Run, Entry]) -> Generator[Step, None, list[Run]]:
        """Drop the runs that are behind, round by round, and return the others."""
        alive = list(runs)
        for until, kept in _ROUNDS:
            for run in alive:
                yield from run.steps(until)
            scores = {run: _score(run, runs[run]) for run in alive}
            alive = sorted(alive, key=scores.__getitem__)[:kept]
            limit = scores[alive[0]] + VERY_STRONG_EVIDENCE
            alive = [run for run in alive if scores[run] - 2 * _STEPS_AHEAD * run.pace() <= limit]
        return alive

    def _finish(self, run: Run, entry: Entry) -> Steps:
        """Take a run to its end. A search among starts cuts short two kinds that have none.

        Clusters that are already apart can drift further for next to no gain, and a degenerate
        one can shrink for ever.
        """
        searching, until = self.racing and not self.options.as_published, _LEG
        while searching and run.status is None:
            until += _LEG
            yield from run.steps(until)
            run.end_if_crawling(_LEG)
            due = run.status is None and until % _DEGENERACY_CHECK == 0
            if due and self._solution(run, entry).flaws:
                run.status = "collapsed"
        yield from run.steps()
        return [self._solution(run, entry)] if run.best else []

    def _solution(self, run: Run, entry: Entry) -> Solution:
        return Solution.of(run, entry.family, entry.start, self.u)

    def _run(self, entry: Entry, problem: Problem) -> Run:
        family, name, start = entry
        title = f"K = {len(start.weights)}, {family}, {name}"
        if self.note:
            title += f", {self.note}"
        if self.options.as_published:
            return Run.of(title, problem, FactorParameters.of(start), self.options)
        return Run.of(title, problem, FamilyParameters.of(FAMILIES[family], start), self.options)


def _score(run: Run, entry: Entry) -> float:
    """BIC with the prior in it, so that a degenerating run does not lead the race."""
    n_parameters = FAMILIES[entry.family].n_parameters(*entry.components.means.shape)
    return information_criterion(run.best.objective, n_parameters, run.rows) if run.best else np.inf


def perform(tasks: Sequence[Task], workers: Workers) -> Steps:
    """Solve the tasks here, or on an executor. After a stop, return the results that there are."""
    solved: dict[int, list[Solution]] = {}
    if workers.executor and (len(tasks) > 1 or any(task.racing for task in tasks)):
        for index, (solutions, steps) in workers.as_completed(_solve, tasks):
            solved[index] = solutions
            yield from steps
    else:
        with contextlib.suppress(Stopped):
            for index, task in enumerate(tasks):
                solved[index] = yield from task.steps(workers.stop)
    return [solution for index in sorted(solved) for solution in solved[index]]


def _solve(task: Task) -> tuple[list[Solution], list[Step]]:
    steps: list[Step] = []
    return drain(task.steps(), steps.append), steps
