"""From solutions on stand-ins to solutions on the table itself."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gmcm_core.copula.intervals import Ranks
from gmcm_core.fitting.choice import STRONG_EVIDENCE, rank
from gmcm_core.fitting.options import RunOptions
from gmcm_core.fitting.sharing import Workers
from gmcm_core.fitting.solution import Solution
from gmcm_core.fitting.tasks import Entry, Steps, Task, perform

_SAFETY_FACTOR = 2  # on what a solution is expected to gain
_SAME_OPTIMUM = 0.1  # in the objective


@dataclass(frozen=True, eq=False)
class Refinement:
    """One step closer to the table: from points to intervals, or from a sample to all rows."""

    u: Ranks
    stand_in: np.ndarray | None  # points for the first rows, if `u` holds intervals
    options: RunOptions
    criterion: str
    workers: Workers

    def steps(self, rough: Sequence[Solution], worth_it: Callable[[Solution], bool]) -> Steps:
        """Score each solution, and finish the best. Then finish those that could still match it.

        `worth_it` is asked about the best, and may leave all as they were scored.
        """
        first, *others = _distinct(sorted(rough, key=lambda s: rank(s, self.criterion)))
        scores = yield from perform([self._scoring(first)], Workers())  # even after a stop
        if not self.workers.stopped:
            scores += yield from perform(list(map(self._scoring, others)), self.workers)
        origins = {(solution.family, solution.start): solution for solution in rough}
        leader, *rivals = sorted(scores, key=lambda s: rank(s, self.criterion))
        finished: list[Solution] = []
        if worth_it(leader) and not self.workers.stopped:
            finished += yield from perform([self._finishing(leader, origins)], self.workers)
        if finished and not self.workers.stopped:
            contenders = [s for s in rivals if self._contends(s, leader, finished[0])]
            tasks = [self._finishing(solution, origins) for solution in contenders]
            finished += yield from perform(tasks, self.workers)
        # A run that was stopped on its way may not have got as far as its own score.
        done = {(s.family, s.start): _set_aside(s, origins[s.family, s.start]) for s in scores}
        for solution in finished:
            key = solution.family, solution.start
            if not self.workers.stopped or solution.result.objective > done[key].result.objective:
                done[key] = solution
        return list(done.values())

    def _contends(self, score: Solution, leader: Solution, finished: Solution) -> bool:
        """Expect it to gain as much as the leader did, and more if it has more parameters."""
        size = max(1, score.n_parameters / max(leader.n_parameters, 1))
        gain = _SAFETY_FACTOR * size * max(leader.bic - finished.bic, 0)
        _, flawed, value = rank(finished, self.criterion)
        return rank(score, self.criterion)[1:] <= (flawed, value + gain + STRONG_EVIDENCE)

    def _scoring(self, rough: Solution) -> Task:
        entry = Entry(rough.family, rough.start, rough.result.mixture.components)
        return Task(self.u, [entry], replace(self.options, max_iter=0), note="scored")

    def _finishing(self, score: Solution, origins: dict[tuple[str, str], Solution]) -> Task:
        """Run the start again, so that its trace is of these rows from the beginning."""
        start = origins[score.family, score.start].result.path[0]
        return Task(
            self.u, [Entry(score.family, score.start, start)], self.options, stand_in=self.stand_in
        )


def _set_aside(score: Solution, origin: Solution) -> Solution:
    """It keeps its start, in case a later refinement finishes it after all."""
    result = replace(score.result, status="screened", path={0: origin.result.path[0]})
    return replace(score, result=result)


def _distinct(solutions: Iterable[Solution]) -> list[Solution]:
    kept: list[Solution] = []
    for solution in solutions:
        heights = (s.result.objective for s in kept if s.family == solution.family)
        if all(abs(height - solution.result.objective) > _SAME_OPTIMUM for height in heights):
            kept.append(solution)
    return kept
