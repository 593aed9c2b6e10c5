"""Upper confidence limits for the reproducibility model, from its profile likelihood.

Standard errors would not do: with little noise or a weak signal, the likelihood is a long, curved
ridge. To find a limit, one parameter is raised in steps from the best fit, and the others are
refitted at each step. That sequence of fits is called a walk here. Vectors are in the unconstrained
coordinates of `Signal.vector`.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import logit

from gmcm_core.copula.blocks import Checkpoint
from gmcm_core.copula.intervals import Ranks
from gmcm_core.idr.likelihood import log_likelihood_of
from gmcm_core.idr.model import DEFAULT_STARTS, UNITS, Signal
from gmcm_core.search.stages import sample_size

WEIGHT, MEAN, SD, CORRELATION, NOISE_CORRELATION = range(5)
LI, CORRELATED = (WEIGHT, MEAN, SD, CORRELATION), tuple(range(5))  # what each model leaves free

# A fit's z is the square root of its likelihood-ratio statistic against the best fit.
_LIMIT_Z = 1.645  # one-sided 95% confidence
_END_Z = 2.2  # a walk stops at the first fit beyond this z, a margin past the limit
# While the share of noise is below _BIMODAL_WEIGHT, its profile likelihood can fall and then rise
# to a second maximum, so the first crossing of the limit may not be the last. A walk there goes on
# to _BIMODAL_END_Z, and refits each point beyond the limit from a default start too. Both numbers
# are rules of thumb.
_BIMODAL_WEIGHT, _BIMODAL_END_Z = 0.3, 5.0
_FIRST_STEP = 2.6  # in standard errors: passes _END_Z at once if the log-likelihood is quadratic
# For each parameter that is profiled: the least value to walk from, the value at which to give up,
# and the longest step.
_WALKS = {
    WEIGHT: (logit(0.01), logit(0.9999), 0.6),
    NOISE_CORRELATION: (0.0, 2.5, 0.3),
}
# Each refit starts with a signal mean from 0.3 to 5. Outside, the likelihood is too flat to climb.
_START_MEANS = -1.0, 5.0
_NO_WEIGHT = 1e-10  # stands for a share of noise of 0, whose logit is infinite
_SLOPE_TOLERANCE = 0.02  # BFGS's, per standard error; leaves under 0.001 of log-likelihood to gain
_GAIN = 0.05  # in log-likelihood: two climbs that end closer than this found the same maximum
_SCREENING_STEPS, _MAX_STEPS = 12, 60
_DIFFERENCE = 1e-3  # the finite-difference step for the Hessian
_USUAL = DEFAULT_STARTS["some signal"]


class Fit(NamedTuple):
    signal: Signal
    vector: np.ndarray
    log_likelihood: float
    curvature: np.ndarray  # minus the Hessian, or a guess at it; climbs from here begin with it


class Surface:
    """The log-likelihood of complete rows in random order, with ways to maximise and profile it.

    Compare its values only with each other: `idr/likelihood.py` may round the ranks.
    """

    def __init__(self, u: Ranks, check: Checkpoint) -> None:
        self._u, self._check, self._p = u, check, u.shape[1]
        self._at = log_likelihood_of(u, check)
        self._usual_curvature = np.diag(len(u) / UNITS**2)

    def best(self, free: Sequence[int], near: Signal, others: Iterable[Signal] = ()) -> Fit:
        """Maximise over the `free` parameters from `near`, and from the most promising `others`.

        The other starts are screened by a few steps each, on a sample if the table is long.
        """
        first, *starts = (
            start.as_start(NOISE_CORRELATION in free).vector(self._p) for start in (near, *others)
        )
        fit = self._climb(first, free)
        if starts:
            size = sample_size(len(self._u))
            sample = self if size == len(self._u) else Surface(self._u[:size], self._check)
            screened = (sample._climb(start, free, steps=_SCREENING_STEPS) for start in starts)
            leader = max(screened, key=_height)
            if sample is self or _height(leader) > _height(sample._climb(fit.vector, free)) + _GAIN:
                other = self._climb(leader.vector, free)
                fit = other if _height(other) > _height(fit) + _GAIN else fit
        if again := fit.signal.restart():
            start = again.as_start(NOISE_CORRELATION in free).vector(self._p)
            fit = max(fit, self._climb(start, free), key=_height)
        return fit._replace(curvature=self._curvature_at(fit.vector))

    def without_noise(self, correlation: float) -> Fit:
        """The fit of one correlation to all rows alike, from a first guess at it."""
        start = _USUAL._replace(null_weight=_NO_WEIGHT, correlation=correlation)
        return self._climb(start.vector(self._p), [CORRELATION])

    def upper_limit(self, parameter: int, free: Sequence[int], best: Fit) -> Fit:
        """The best fit at the largest value of a parameter that the data allow (95%, one-sided).

        It raises the parameter in steps from the best fit, refits the others at each, and
        interpolates between the last point inside the limit and the next.
        """
        rest, (first, last, longest) = [j for j in free if j != parameter], _WALKS[parameter]

        def holding(value: float, near: np.ndarray) -> Fit:
            start = near.copy()
            start[parameter], start[MEAN] = value, np.clip(near[MEAN], *_START_MEANS)
            return self._climb(start, rest, best.curvature)

        covariance, block = np.zeros((5, 5)), np.ix_(free, free)
        covariance[block] = np.linalg.inv(best.curvature[block])
        variance = covariance[parameter, parameter]
        # `ridge` predicts how all parameters move with the profiled one.
        step, ridge = _FIRST_STEP * np.sqrt(variance), covariance[parameter] / variance
        path, value = [best], max(best.vector[parameter], first)
        while value < last:
            step = min(step, longest)
            value += step
            fit = holding(value, path[-1].vector + (step * ridge).clip(-1, 1))
            bimodal = parameter == WEIGHT and fit.signal.null_weight < _BIMODAL_WEIGHT
            if bimodal and _z([*path, fit])[-1] > _LIMIT_Z:
                fit = max(fit, holding(value, _USUAL.vector(self._p)), key=_height)
            moved = fit.vector - path[-1].vector
            ridge, step = moved / moved[parameter], 2 * step
            path.append(fit)
            if _z(path)[-1] > (_BIMODAL_END_Z if bimodal else _END_Z):
                break
        z = _z(path)
        i = np.flatnonzero(z <= _LIMIT_Z)[-1]
        if i == len(path) - 1:
            return path[i]
        share = (_LIMIT_Z - z[i]) / (z[i + 1] - z[i])
        between = path[i].vector + share * (path[i + 1].vector - path[i].vector)
        return holding(between[parameter], between)

    def _curvature_at(self, vector: np.ndarray) -> np.ndarray:
        """Minus the Hessian, (5, 5), by finite differences, and made positive definite."""
        slope = self._at(vector)[1]
        changes = np.array([slope - self._at(vector + h)[1] for h in _DIFFERENCE * np.eye(5)])
        values, axes = np.linalg.eigh((changes + changes.T) / (2 * _DIFFERENCE))
        # The floor keeps steps short in the directions where the likelihood is flat.
        return (axes * np.maximum(np.abs(values), 1)) @ axes.T

    def _climb(
        self,
        start: np.ndarray,
        free: Sequence[int],
        curvature: np.ndarray | None = None,
        steps: int = _MAX_STEPS,
    ) -> Fit:
        """BFGS, in coordinates that make the curvature about 1 in every direction."""
        curvature = self._usual_curvature if curvature is None else curvature
        basis = np.zeros((len(free), 5))
        basis[:, free] = np.linalg.inv(np.linalg.cholesky(curvature[np.ix_(free, free)]))

        def loss(x: np.ndarray) -> tuple[float, np.ndarray]:
            value, slope = self._at(start + x @ basis)
            return -value, -basis @ slope

        options = {"gtol": _SLOPE_TOLERANCE, "maxiter": steps}
        with np.errstate(all="ignore"):  # a trial step may collapse, and is then shortened
            found = minimize(loss, np.zeros(len(free)), jac=True, method="BFGS", options=options)
            vector = start + found.x @ basis
            vector[NOISE_CORRELATION] = abs(vector[NOISE_CORRELATION])  # its sign means nothing
            signal = Signal(*map(float, Signal.at(vector, self._p)))
        return Fit(signal, vector, -float(found.fun), curvature)


def _height(fit: Fit) -> float:
    return fit.log_likelihood


def _z(path: list[Fit]) -> np.ndarray:
    """Each fit's z against the best on the path."""
    heights = np.array([fit.log_likelihood for fit in path])
    return np.sqrt(2 * (heights.max() - heights))
