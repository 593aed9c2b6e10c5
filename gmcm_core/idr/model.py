"""The reproducibility model of Li et al., as a parametrisation of the mixture.

Noise rows are standard normal and independent. Signal rows share one positive mean, one standard
deviation and one correlation between every two experiments.
"""

from types import ModuleType
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.nn import sigmoid, softplus
from scipy.special import logit

from gmcm_core.copula.mixture import Components

_EDGE = 1e-6  # keeps the correlation off its limits, where the likelihood can be infinite
# About the inverse square root of each parameter's information, which L-BFGS needs to be quick.
_UNITS = np.array([4.0, 5.0, 3.0, 4.0])


def correlation_limits(p: int) -> tuple[float, float]:
    """Those of one correlation between every two of p experiments."""
    return _EDGE - 1 / (p - 1), 1 - _EDGE


class Signal(NamedTuple):
    """The four parameters, as floats or as JAX's scalars."""

    null_weight: Any
    mean: Any
    sd: Any
    correlation: Any

    @classmethod
    def of(cls, components: Components) -> "Signal":
        """Average the second component over experiments, which is also pseudo-EM's M-step."""
        offsets = components.means[1] - components.means[1].mean()
        covariance = components.covariances[1] + np.outer(offsets, offsets)
        p, variance = len(covariance), covariance.diagonal().mean()
        correlation = (covariance.sum() / (p * variance) - 1) / (p - 1)
        correlation = np.clip(correlation, *correlation_limits(p))
        parts = components.weights[0], components.means[1].mean(), np.sqrt(variance), correlation
        return cls(*map(float, parts))

    def components(self, p: int, xp: ModuleType = np, noise_correlation: Any = 0) -> Components:
        """The mixture for p experiments, in arrays of `xp`: NumPy, or `jax.numpy`."""
        shape = (1 - self.correlation) * xp.eye(p) + self.correlation
        noise = xp.eye(p) + noise_correlation * (1 - xp.eye(p))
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
    """Smooth maps onto (0, 1), (0, ∞), (0, ∞) and (-1 / (p - 1), 1), in place of penalties.

    A fifth number is the correlation of the noise, in (-1, 1), which the model itself holds at 0.
    What is held has a unit of 0, so that the model's rivals share its compiled code.
    """

    start: np.ndarray
    units: np.ndarray
    origin: np.ndarray
    experiments: np.ndarray  # (p,): its length tells compiled code their number

    @classmethod
    def of(cls, start: Signal, p: int, scaled: bool) -> "SignalParameters":
        units, (low, high) = _UNITS if scaled else np.ones(4), correlation_limits(p)
        share = np.clip((start.correlation - low) / (high - low), _EDGE**2, 1 - _EDGE**2)
        inverse_softplus = start.mean + np.log(-np.expm1(-start.mean))
        free = [logit(start.null_weight), inverse_softplus, np.log(start.sd), logit(share)]
        return cls(np.append(free / units, 0), np.append(units, 0), np.zeros(5), np.arange(p))

    def holding_null_weight(self) -> "SignalParameters":
        origin = np.append(self.start[0] * self.units[0], self.origin[1:])
        return self._replace(origin=origin, units=np.append(0, self.units[1:]))

    def freeing_noise(self) -> "SignalParameters":
        return self._replace(units=np.append(self.units[:-1], 1))

    def components(self, vector: Array) -> Components:
        weight, mean, sd, share, shared = self.origin + vector * self.units
        low, high = correlation_limits(p := len(self.experiments))
        correlation = low + (high - low) * sigmoid(share)
        signal = Signal(sigmoid(weight), softplus(mean), jnp.exp(sd), correlation)
        return signal.components(p, jnp, jnp.tanh(shared))
