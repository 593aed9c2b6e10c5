"""The reproducibility model of Li et al. (2011), as a parametrisation of the mixture.

Noise rows are standard normal. Signal rows share one positive mean, one standard deviation and one
correlation between every two experiments. In Li's model the noise is independent between
experiments; the model with correlated noise gives it one correlation too.
"""

from types import ModuleType
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy.special import logit

from gmcm_core.copula.mixture import Components

NOISES = ("independent", "correlated")
# About the inverse square root of each parameter's information per row, in `Signal.vector`.
UNITS = np.array([4.0, 5.0, 3.0, 4.0, 2.5])
# A shared bias makes noise agree, so its correlation is at least 0. The cap keeps the noise from
# collapsing onto a few rows with equal ranks, which would leave all the others to the signal.
MAX_NOISE_CORRELATION = 0.95
_FIRST_NOISE_CORRELATION = 0.1  # the least start: at 0, `Signal.at` has no gradient in it
# A signal with a smaller mean, in standard deviations of the noise, counts as no stronger than the
# noise. A rule of thumb.
FAINT_MEAN = 0.1
_EDGE = 1e-6  # keeps the correlation off its limits, where the likelihood can be infinite


def correlation_limits(p: int) -> tuple[float, float]:
    """The range of one correlation between every two of p experiments."""
    return _EDGE - 1 / (p - 1), 1 - _EDGE


class Signal(NamedTuple):
    """The model's parameters, as floats or as JAX's scalars."""

    null_weight: Any
    mean: Any
    sd: Any
    correlation: Any
    noise_correlation: Any = 0.0

    @classmethod
    def of(cls, components: Components) -> "Signal":
        """The model's parameters from a mixture of two components: the noise, and then the signal.

        The signal's moments are averaged over the experiments, which is also pseudo-EM's M-step.
        """
        offsets = components.means[1] - components.means[1].mean()
        covariance = components.covariances[1] + np.outer(offsets, offsets)
        p, variance = len(covariance), covariance.diagonal().mean()
        correlation = (covariance.sum() / (p * variance) - 1) / (p - 1)
        correlation = np.clip(correlation, *correlation_limits(p))
        parts = components.weights[0], components.means[1].mean(), np.sqrt(variance), correlation
        return cls(*map(float, (*parts, components.covariances[0, 0, 1])))

    @classmethod
    def at(cls, vector: Any, p: int, xp: ModuleType = np) -> "Signal":
        """The parameters that five unconstrained numbers stand for, with p experiments.

        Smooth maps keep each parameter in its range, where the paper uses penalties.
        """
        weight, mean, sd, share, noise = vector
        low, high = correlation_limits(p)
        weight, share = (xp.exp(-xp.logaddexp(0, -odds)) for odds in (weight, share))
        correlation = low + (high - low) * share
        noise = MAX_NOISE_CORRELATION * xp.tanh(noise) ** 2
        return cls(weight, xp.logaddexp(0, mean), xp.exp(sd), correlation, noise)

    def vector(self, p: int) -> np.ndarray:
        """The inverse of `at`."""
        low, high = correlation_limits(p)
        share = np.clip((self.correlation - low) / (high - low), _EDGE**2, 1 - _EDGE**2)
        mean = self.mean + np.log(-np.expm1(-self.mean))
        noise = np.arctanh(np.sqrt(min(self.noise_correlation / MAX_NOISE_CORRELATION, 1 - _EDGE)))
        return np.array([logit(self.null_weight), mean, np.log(self.sd), logit(share), noise])

    def as_start(self, correlated: bool) -> "Signal":
        """These parameters as a start for Li's model, or for the one with correlated noise."""
        noise = max(self.noise_correlation, _FIRST_NOISE_CORRELATION) if correlated else 0.0
        return self._replace(noise_correlation=noise)

    def restart(self) -> "Signal | None":
        """A second start, with a mean of 1, if a run that ended here may be stuck. Otherwise None.

        The softplus that keeps the mean positive is flat near a mean of 0, so a run that overshoots
        to there has no gradient to bring it back.
        """
        return self._replace(mean=1.0) if self.mean < FAINT_MEAN else None

    def components(self, p: int, xp: ModuleType = np) -> Components:
        """The mixture for p experiments, in arrays of `xp`: NumPy, or `jax.numpy`."""
        shape = (1 - self.correlation) * xp.eye(p) + self.correlation
        noise = xp.eye(p) + self.noise_correlation * (1 - xp.eye(p))
        return Components(
            xp.array([self.null_weight, 1 - self.null_weight]),
            xp.stack([xp.zeros(p), xp.full(p, self.mean)]),
            xp.stack([noise, self.sd**2 * shape]),
        )


DEFAULT_STARTS = {
    "some signal": Signal(0.7, 2.0, 1.0, 0.7),
    "little signal": Signal(0.95, 2.5, 1.0, 0.7),
    "mostly signal": Signal(0.3, 1.5, 1.2, 0.8),
}


class SignalParameters(NamedTuple):
    """`Signal.at` as a parametrisation for the fitting methods.

    The vector is multiplied by `units`. For independent noise the last unit is 0, which holds the
    noise's correlation at 0, so both models share compiled code.
    """

    start: np.ndarray
    units: np.ndarray
    experiments: np.ndarray  # (p,): its length tells compiled code their number

    @classmethod
    def of(
        cls, start: Signal, p: int, scaled: bool, correlated: bool = False
    ) -> "SignalParameters":
        units = UNITS if scaled else np.ones(len(UNITS))
        vector = start.as_start(correlated).vector(p)
        return cls(vector / units, units * [1, 1, 1, 1, correlated], np.arange(p))

    def components(self, vector: Array) -> Components:
        p = len(self.experiments)
        return Signal.at(vector * self.units, p, jnp).components(p, jnp)
