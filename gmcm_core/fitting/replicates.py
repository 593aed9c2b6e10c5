"""The reproducibility model of Li et al., as a parametrisation of the mixture.

Noise rows are standard normal and independent. Signal rows share one positive mean, one standard
deviation and one correlation between every two experiments.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from gmcm_core.copula.mixture import Components
from gmcm_core.fitting.driver import Course, Step, Stopped, StopSignal
from gmcm_core.fitting.options import RunOptions, sample_size

_EDGE = 1e-6  # keeps the correlation off its limits, where the likelihood can be infinite
_SCREENING_STEPS = 12
# About the inverse square root of each parameter's information, which L-BFGS needs to be quick.
_UNITS = np.array([4.0, 5.0, 3.0, 4.0])


class Signal(NamedTuple):
    null_weight: float
    mean: float
    sd: float
    correlation: float

    @classmethod
    def of(cls, components: Components) -> "Signal":
        """Average the second component over experiments, which is also pseudo-EM's M-step."""
        offsets = components.means[1] - components.means[1].mean()
        covariance = components.covariances[1] + np.outer(offsets, offsets)
        p, variance = len(covariance), covariance.diagonal().mean()
        correlation = (covariance.sum() / (p * variance) - 1) / (p - 1)
        correlation = np.clip(correlation, _EDGE - 1 / (p - 1), 1 - _EDGE)
        parts = components.weights[0], components.means[1].mean(), np.sqrt(variance), correlation
        return cls(*map(float, parts))

    def components(self, p: int) -> Components:
        shape = (1 - self.correlation) * np.eye(p) + self.correlation
        return Components(
            np.array([self.null_weight, 1 - self.null_weight]),
            np.stack([np.zeros(p), np.full(p, self.mean)]),
            np.stack([np.eye(p), self.sd**2 * shape]),
        )


DEFAULT_STARTS = {
    "some signal": Signal(0.7, 2.0, 1.0, 0.7),
    "little signal": Signal(0.95, 2.5, 1.0, 0.7),
    "mostly signal": Signal(0.3, 1.5, 1.2, 0.8),
}


class SignalParameters:
    """Smooth maps onto (0, 1), (0, ∞), (0, ∞) and (-1 / (p - 1), 1), in place of penalties."""

    def __init__(self, start: Signal, p: int, scaled: bool) -> None:
        self._p, self._units = p, _UNITS if scaled else np.ones(4)
        self._lowest = _EDGE - 1 / (p - 1)
        self._span = 1 - _EDGE - self._lowest
        share = np.clip((start.correlation - self._lowest) / self._span, 1e-12, 1 - 1e-12)
        unsoftened = start.mean + np.log(-np.expm1(-start.mean))
        free = [logit(start.null_weight), unsoftened, np.log(start.sd), logit(share)]
        self.start = np.array(free) / self._units

    def components(self, vector: np.ndarray) -> Components:
        return self._signal(vector).components(self._p)

    def pull_back(self, vector: np.ndarray, gradient: Components) -> np.ndarray:
        signal, slopes = self._signal(vector), expit(vector * self._units)
        by_covariance = signal.sd**2 * gradient.covariances[1]
        diagonal = by_covariance.trace()
        rest = by_covariance.sum() - diagonal
        return self._units * np.array(
            [
                (gradient.weights[0] - gradient.weights[1]) * slopes[0] * (1 - slopes[0]),
                gradient.means[1].sum() * slopes[1],
                2 * (diagonal + signal.correlation * rest),
                rest * self._span * slopes[3] * (1 - slopes[3]),
            ]
        )

    def _signal(self, vector: np.ndarray) -> Signal:
        weight, mean, sd, correlation = vector * self._units
        correlation = self._lowest + self._span * expit(correlation)
        return Signal(expit(weight), np.logaddexp(0, mean), np.exp(sd), correlation)


def fit_signal(
    u: np.ndarray, starts: dict[str, Signal], options: RunOptions, stop: StopSignal | None
) -> Generator[Step, None, Course]:
    """Try the starts on a sample of the rows, which are in random order, and run the best."""
    p = u.shape[1]

    def constrain(free: Components) -> Components:
        return Signal.of(free).components(p)

    def parameters(start: Signal) -> SignalParameters:
        return SignalParameters(start, p, scaled=options.method == "exact")

    size = sample_size(len(u), 2 * p) if len(starts) > 1 else len(u)
    runs = [
        options.run(name, u[:size], parameters(starts[name]), stop, constrain) for name in starts
    ]
    for run in runs:
        yield from run.steps(until=_SCREENING_STEPS)
    winner = max(runs, key=lambda run: run.best.objective if run.best else -np.inf)
    if size == len(u):
        yield from winner.steps()
        return winner.course()
    rough = Signal.of(winner.course().mixture.components)
    try:
        whole = options.run(winner.name, u, parameters(starts[winner.name]), stop, constrain)
        yield from whole.steps()
        return whole.course()
    except Stopped:  # keep the best of the sample, scored on every row
        scoring = options.run(winner.name, u, parameters(rough))
        yield from scoring.steps(until=0)
        return scoring.course()
