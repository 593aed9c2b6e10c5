"""The race among the starts of the reproducibility model, on the stages that clustering uses."""

from collections.abc import Generator
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from gmcm_core.copula.intervals import Ranks
from gmcm_core.copula.mixture import Components
from gmcm_core.fitting.driver import (
    NOT_FINITE,
    RunResult,
    Step,
    Stopped,
    StopSignal,
    checkpoint_for,
)
from gmcm_core.fitting.options import RunOptions
from gmcm_core.fitting.problem import Problem
from gmcm_core.idr.model import Signal, SignalParameters
from gmcm_core.search.policy import POLICY
from gmcm_core.search.stages import Climb, Climber, Stage, everyone, finish, race, sample_size
from gmcm_core.search.workers import Workers


def fit_signal(
    u: Ranks,
    starts: dict[str, Signal],
    options: RunOptions,
    stop: StopSignal | None,
    correlated: bool = False,
) -> Generator[Step, None, RunResult]:
    """Try the starts on a sample of the rows, which are in random order, and finish the best.

    `correlated` frees the correlation of the noise, which only the exact method can fit.

    An exact run that converges to a signal mean near 0 may be stuck, and is tried again from
    `Signal.restart`.
    """
    result = yield from _race(u, starts, options, stop, correlated)
    again = Signal.of(result.mixture.components).restart()
    if again and options.method == "exact" and result.status == "converged":
        with suppress(Stopped):  # the checks see the stop too
            second = yield from _race(u, {"second try": again}, options, stop, correlated)
            return max(result, second, key=lambda run: run.objective)
    return result


def _race(
    u: Ranks,
    starts: dict[str, Signal],
    options: RunOptions,
    stop: StopSignal | None,
    correlated: bool,
) -> Generator[Step, None, RunResult]:
    p, workers, check = u.shape[1], Workers(stop), checkpoint_for(stop)
    table = Problem(u, check=check, constrain=partial(_constrained, p))
    entrants = [
        Climber(name, SignalParameters.of(start, p, not options.as_published, correlated))
        for name, start in starts.items()
    ]
    size = sample_size(len(u))
    climb = Climb("table", table, options)
    if size < len(u):
        climb = Climb("sample", replace(table, u=u[:size]), options)
    stages = [Stage(everyone, replace(climb, until=POLICY.trial_steps))] if len(starts) > 1 else []
    if options.method == "exact":
        stages.append(Stage(_highest, replace(climb, tolerance=POLICY.pause_tolerance)))
    entrants = yield from race(entrants, stages, workers)
    if not any(entrant.result for entrant in entrants):
        check()
    winner = yield from finish(entrants[_highest(entrants)[0]], table, options, workers)
    if winner.result is None:
        raise ValueError(NOT_FINITE)
    return replace(winner.result, status="stopped") if winner.is_paused else winner.result


def _highest(entrants: list[Climber]) -> list[int]:
    return [int(np.argmax([entrant.objective for entrant in entrants]))]


def _constrained(p: int, free: Components) -> Components:
    return Signal.of(free)._replace(noise_correlation=0).components(p)
