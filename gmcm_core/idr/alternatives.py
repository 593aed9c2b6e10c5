"""Other fits of the reproducibility model, against which its calls are checked."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from gmcm_core.copula.mixture import Components
from gmcm_core.fitting.driver import Run, Stopped
from gmcm_core.fitting.options import RunOptions
from gmcm_core.fitting.problem import Problem, components_at
from gmcm_core.idr.model import DEFAULT_STARTS, Signal, SignalParameters

_LIMIT_Z = 1.645  # one-sided 95% confidence, on the root of the likelihood-ratio statistic
# The walk ends beyond the first, or beyond the second while another hill may lie ahead.
_PAST_Z, _FAR_PAST_Z, _HILLS_END = 2.2, 5.0, 0.3
_NO_WEIGHT, _LEAST_WEIGHT, _MOST_WEIGHT = 1e-10, 0.01, 0.9999
_FIRST_STEP, _LONGEST_STEP = 12.0, 0.6  # in log-odds; the first is divided by √n
_MEANS = 0.3, 5.0  # outside them the likelihood is too flat to start from
_ROUGH = RunOptions(max_iter=60, tol=0.005)
_USUAL = DEFAULT_STARTS["some signal"]


class Rival(NamedTuple):
    components: Components
    log_likelihood: float

    @property
    def signal(self) -> Signal:
        return Signal.of(self.components)


def noisiest(problem: Problem, best: Rival) -> Signal:
    """The fit with the largest share of noise that the likelihood does not rule out.

    This is the upper confidence limit of the profile likelihood, found by walking up from the best
    fit. A standard error would not do: with little noise the likelihood is a long, bent ridge.
    """
    path, step = [best], min(_FIRST_STEP / np.sqrt(len(problem.u)), _LONGEST_STEP)
    weight = max(best.signal.null_weight, _LEAST_WEIGHT)
    while weight < _MOST_WEIGHT:
        weight, step = expit(logit(weight) + step), min(2 * step, _LONGEST_STEP)
        path.append(_holding(problem, path[-1].signal, weight))
        if _distances(path)[-1] > _LIMIT_Z and weight < _HILLS_END:
            path[-1] = max(path[-1], _holding(problem, _USUAL, weight), key=lambda fit: fit[1])
        if _distances(path)[-1] > (_FAR_PAST_Z if weight < _HILLS_END else _PAST_Z):
            break
    z = _distances(path)
    last = np.flatnonzero(z <= _LIMIT_Z)[-1]
    if last == len(path) - 1:
        return path[last].signal
    inside, outside = path[last].signal, path[last + 1].signal
    weight = np.interp(_LIMIT_Z, z[last : last + 2], [inside.null_weight, outside.null_weight])
    return _holding(problem, outside, weight).signal


def without_noise(problem: Problem, correlation: float) -> Rival:
    """The fit of one correlation to all rows alike, from a first guess at it."""
    return _holding(problem, _USUAL._replace(correlation=correlation), _NO_WEIGHT)


def with_correlated_noise(problem: Problem) -> Rival:
    """The fit of a model whose noise rows may agree too."""
    return _climb(problem, SignalParameters.of(_USUAL, problem.u.shape[1], True).freeing_noise())


def _distances(path: list[Rival]) -> np.ndarray:
    heights = np.array([fit.log_likelihood for fit in path])
    return np.sqrt(2 * (heights.max() - heights))


def _holding(problem: Problem, near: Signal, weight: float) -> Rival:
    start = near._replace(null_weight=weight, mean=np.clip(near.mean, *_MEANS))
    parameters = SignalParameters.of(start, problem.u.shape[1], True)
    return _climb(problem, parameters.holding_null_weight())


def _climb(problem: Problem, parameters: SignalParameters) -> Rival:
    run = Run.of("rival", problem, parameters, _ROUGH)
    for _ in run.steps():
        pass
    if run.status == "stopped":
        raise Stopped("Stopped while the calls were being checked.")
    if run.best is None:  # the start has collapsed
        return Rival(components_at(parameters, parameters.start), -np.inf)
    return Rival(run.best.components, run.best.log_likelihood)
