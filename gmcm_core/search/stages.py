"""The race that both models use: stages from cheap to exact, each admitting fewer entrants."""

from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass, replace
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from gmcm_core.copula.blocks import carry_on
from gmcm_core.copula.likelihood import Assignments
from gmcm_core.fitting.driver import Run, RunResult, Step, amended, drain
from gmcm_core.fitting.methods.exact import WarmState
from gmcm_core.fitting.options import RunOptions
from gmcm_core.fitting.problem import Parametrisation, Problem
from gmcm_core.search.policy import POLICY
from gmcm_core.search.workers import Workers

E = TypeVar("E")
C = TypeVar("C", bound="Climber")


class Stage(NamedTuple, Generic[E]):
    admit: Callable[[list[E]], Sequence[int]]  # from all entrants, the indices of those that go on
    advance: Callable[[E], Generator[Step, None, E]]  # it must pickle, to run on an executor


def race(
    entrants: Sequence[E], stages: Sequence[Stage[E]], workers: Workers
) -> Generator[Step, None, list[E]]:
    """Take the entrants through the stages, and return them all, each as far as it got.

    It yields every step, whose `progress` is the share of the stages that are done.
    """
    field = list(entrants)
    for done, stage in enumerate(stages):
        if workers.stopped:
            break
        places = stage.admit(field)
        steps = workers.each(stage.advance, [field[place] for place in places])
        advanced = yield from with_progress(steps, done / len(stages), done / len(stages))
        for place, entrant in zip(places, advanced, strict=True):
            field[place] = entrant
    return field


def everyone(field: list) -> range:
    return range(len(field))


def with_progress(
    steps: Generator[Step, None, E], start: float, end: float
) -> Generator[Step, None, E]:
    """Rescale the steps' `progress` from (0, 1) to (`start`, `end`), their part of a larger job."""
    return amended(steps, lambda at: at._replace(progress=start + at.progress * (end - start)))


@dataclass(frozen=True, eq=False)
class Climber:
    """One run on the exact likelihood, as it stands between two stages of a race."""

    name: str
    parameters: Parametrisation
    state: WarmState | None = None  # only the exact method can go on from where it stands
    result: RunResult | None = None  # None until it has been scored at a finite point
    assignments: Assignments | None = None

    @property
    def rows(self) -> int:
        """How many rows it was last scored on."""
        return len(self.assignments.labels) if self.assignments else 0

    @property
    def is_paused(self) -> bool:
        return self.result is not None and self.result.status == "screened"

    @property
    def objective(self) -> float:
        return self.result.objective if self.result else -np.inf


@dataclass(frozen=True, eq=False)
class Climb:
    """One stage's work: run a climber on the rows of `problem`, resuming where it stands.

    A run that is paused before it converges gets the status "screened".
    """

    stage: str
    problem: Problem
    options: RunOptions
    until: int | None = None  # the iteration at which to pause; 0 only scores it
    tolerance: float = 0.0  # if looser than the user's `tol`, meeting it pauses the run

    def __call__(self, climber: C) -> Generator[Step, None, C]:
        options = replace(self.options, tol=max(self.options.tol, self.tolerance))
        earlier = climber.result if climber.rows == len(self.problem.u) else None
        if earlier and self._is_beyond(earlier):
            return climber
        state = climber.state
        if state is None and options.method == "exact":
            state = WarmState(climber.parameters)
        run = Run.of(climber.name, self.problem, climber.parameters, options, state)
        if earlier and state:
            next(run.continuing(earlier).steps(), None)  # that step has been shown
        for step in run.steps(self.until):
            assert run.best is not None
            labels = run.best.assignments().labels[: POLICY.screening_rows].copy()
            K = len(run.best.components.weights)
            yield step._replace(stage=self.stage, n_components=K, labels=labels)
        if run.best is None:
            return climber
        result, paused = run.result(), run.status == "converged" and options.tol > self.options.tol
        if paused or run.status is None:
            result = replace(result, status="screened")
        return replace(climber, state=state, result=result, assignments=run.best.assignments())

    def _is_beyond(self, result: RunResult) -> bool:
        """Whether a run on these rows has already ended, or has reached iteration `until`."""
        return result.status != "screened" or len(result.trace) > (
            np.inf if self.until is None else self.until
        )


def sample_size(n_rows: int) -> int:
    """How many of the rows the exact likelihood is tried on first. Short tables are used whole."""
    return POLICY.sample_rows if n_rows > 2 * POLICY.sample_rows else n_rows


def finish(
    climber: C, table: Problem, options: RunOptions, workers: Workers
) -> Generator[Step, None, C]:
    """Fit the winner to convergence on all rows, via a larger sample if the table is very long."""
    rows, stages = len(table.u) // POLICY.sample_growth, [Climb("table", table, options)]
    if rows > POLICY.sample_rows and options.method == "exact":
        larger = replace(table, u=table.u[:rows])
        stages.insert(0, Climb("sample", larger, options, tolerance=POLICY.pause_tolerance / 10))
    (climber,) = yield from race([climber], [Stage(everyone, climb) for climb in stages], workers)
    return scored(climber, table, options)


def scored(climber: C, table: Problem, options: RunOptions) -> C:
    """The climber evaluated on all rows, without taking a step.

    A stopped fit needs this result too. So if the first try is stopped, a second ignores the stop.
    """
    for problem in table, replace(table, check=carry_on):  # the first reuses its cached likelihood
        if climber.rows < len(table.u):
            climber = drain(Climb("table", problem, options, until=0)(climber))
    return climber
