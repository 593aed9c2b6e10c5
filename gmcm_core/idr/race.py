"""The race among the starts of the reproducibility model."""

from collections.abc import Generator

import numpy as np

from gmcm_core.copula.intervals import Ranks
from gmcm_core.copula.mixture import Components
from gmcm_core.fitting.driver import Run, RunResult, Step, Stopped, StopSignal, checkpoint_for
from gmcm_core.fitting.options import RunOptions, sample_size
from gmcm_core.fitting.problem import Problem
from gmcm_core.idr.model import Signal, SignalParameters

_SCREENING_STEPS = 12


def fit_signal(
    u: Ranks,
    starts: dict[str, Signal],
    options: RunOptions,
    stop: StopSignal | None,
    correlated: bool = False,
) -> Generator[Step, None, RunResult]:
    """Try the starts on a sample of the rows, which are in random order, and run the best.

    `correlated` frees the correlation of the noise, which only the exact method can fit.
    """
    p = u.shape[1]

    def constrain(free: Components) -> Components:
        return Signal.of(free)._replace(noise_correlation=0).components(p)

    def run_on(rows: Ranks, name: str, start: Signal, stop: StopSignal | None) -> Run:
        problem = Problem(rows, check=checkpoint_for(stop), constrain=constrain)
        parameters = SignalParameters.of(start, p, not options.as_published, correlated)
        return Run.of(name, problem, parameters, options)

    size = sample_size(len(u), 2 * p) if len(starts) > 1 else len(u)
    runs = [run_on(u[:size], name, start, stop) for name, start in starts.items()]
    for run in runs:
        yield from run.steps(until=_SCREENING_STEPS)
    winner = max(runs, key=lambda run: run.best.objective if run.best else -np.inf)
    if size == len(u):
        yield from winner.steps()
        return winner.result()
    on_sample = Signal.of(winner.result().mixture.components)
    try:
        whole = run_on(u, winner.name, starts[winner.name], stop)
        yield from whole.steps()
        return whole.result()
    except Stopped:  # keep the best of the sample, scored on every row
        scoring = run_on(u, winner.name, on_sample, None)
        yield from scoring.steps(until=0)
        return scoring.result()
