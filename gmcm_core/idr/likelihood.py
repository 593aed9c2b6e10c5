"""The log-likelihood of the reproducibility model and its gradient, for the checks of a fit.

The checks evaluate it about a hundred times. For ranks without heavy ties they use the model's
symmetry: all experiments have one marginal distribution, and a row enters only through its mean and
its spread. `tests/idr/test_likelihood.py` holds this to the general likelihood and its gradient.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import expit, ndtr, ndtri

from gmcm_core.copula.blocks import Checkpoint
from gmcm_core.copula.intervals import Intervals, Ranks
from gmcm_core.fitting.problem import Problem
from gmcm_core.idr.model import MAX_NOISE_CORRELATION, Signal, SignalParameters, correlation_limits

# From a `Signal.vector` to the log-likelihood and its gradient; -inf where the model has collapsed.
LogLikelihood = Callable[[np.ndarray], tuple[float, np.ndarray]]

_COLLAPSED = -np.inf, np.zeros(5)
# Normal scores are rounded to this share of the median range within a row. That adds under 0.01%
# to the variance between experiments, and leaves about a thousand quantiles to solve.
_ROUNDING = 1 / 100
_FINEST_ROUNDING = 1e-9
_KNOTS = np.linspace(-7, 7, 141)  # around each component, in its standard deviations


def log_likelihood_of(u: Ranks, check: Checkpoint) -> LogLikelihood:
    """The function for complete rows of scaled ranks, (n, p). Each call first calls `check`."""
    if not isinstance(u, Intervals):
        return _SymmetricLikelihood(u, check)
    problem = Problem(u, check=check)
    parameters = SignalParameters(np.zeros(5), np.ones(5), np.arange(u.shape[1]))

    def of_intervals(vector: np.ndarray) -> tuple[float, np.ndarray]:
        found = problem.at(parameters, vector)
        return _COLLAPSED if found is None else (found[0].log_likelihood, found[1])

    return of_intervals


class _SymmetricLikelihood:
    def __init__(self, u: np.ndarray, check: Checkpoint) -> None:
        scores = ndtri(np.ascontiguousarray(u.T))
        step = max(_ROUNDING * np.median(np.ptp(scores, axis=0)), _FINEST_ROUNDING)
        _, which, self._counts = np.unique(
            np.rint(scores / step).ravel(), return_inverse=True, return_counts=True
        )
        # Each rounded score is the mean of those that it stands for, so a lone one stays exact.
        self._u = ndtr(np.bincount(which, scores.ravel()) / self._counts)
        self._which, self._check = which.reshape(scores.shape), check

    def __call__(self, vector: np.ndarray) -> tuple[float, np.ndarray]:
        self._check()
        p = len(self._which)
        with np.errstate(all="ignore"):
            signal = Signal.at(vector, p)
            value, slopes = self._evaluate(signal)
            (low, high), share = correlation_limits(p), expit(vector[3])
            slopes *= [  # the derivatives of `Signal.at`
                signal.null_weight * (1 - signal.null_weight),
                expit(vector[1]),
                signal.sd,
                (high - low) * share * (1 - share),
                2 * (MAX_NOISE_CORRELATION - signal.noise_correlation) * np.tanh(vector[4]),
            ]
        return (value, slopes) if np.isfinite([value, *slopes]).all() else _COLLAPSED

    def _evaluate(self, signal: Signal) -> tuple[float, np.ndarray]:
        """The log-likelihood, and its gradient (5,) in the fields of `Signal`."""
        weight, mean, sd = signal[:3]
        y = _quantiles(self._u, signal)
        joint, slopes, by_cell = _joint_term(y.take(self._which), signal)

        t = (y - mean) / sd
        noise, strong = weight * _normal_density(y), (1 - weight) * _normal_density(t) / sd
        density = noise + strong
        by_y = np.bincount(self._which.ravel(), by_cell.ravel(), len(y))
        by_y += self._counts * (noise * y + strong * t / sd) / density
        # Ψ(y) = u holds for all parameters, so y moves by -dΨ / ψ(y).
        by_cdf, by_density = -by_y / density, -self._counts / density
        slopes[:3] += [
            by_cdf @ (ndtr(y) - ndtr(t)) + by_density @ (noise / weight - strong / (1 - weight)),
            strong @ (by_density * t / sd - by_cdf),
            strong @ (by_density * (t * t - 1) / sd - by_cdf * t),
        ]
        constant = self._which.size * np.log(2 * np.pi) / 2
        return float(joint - constant - self._counts @ np.log(density)), slopes


def variances(sd: float, correlation: float, p: int | np.ndarray) -> tuple:
    """The eigenvalues of an equicorrelated covariance: along the diagonal, and across it."""
    return sd**2 * (1 + (p - 1) * correlation), sd**2 * (1 - correlation)


def _joint_term(latent: np.ndarray, signal: Signal) -> tuple[float, np.ndarray, np.ndarray]:
    """The mixture's log-density, summed over latent rows (p, n), without its constant in 2π.

    Also returns its gradient in the fields of `Signal`, (5,), and in each cell, (p, n). Below,
    "wide" and "narrow" are the two eigenvalues from `variances`; 0 is the noise and 1 the signal.
    """
    (p, n), (weight, mean, sd, correlation, noise_correlation) = latent.shape, signal
    level = latent.sum(axis=0) / p
    offsets, lead = latent - level, level - mean
    across, along_0, along_1 = np.einsum("ji,ji->i", offsets, offsets), level**2, lead**2
    wide_0, narrow_0 = variances(1, noise_correlation, p)
    wide_1, narrow_1 = variances(sd, correlation, p)
    height_0 = np.log(weight) - (np.log(wide_0) + (p - 1) * np.log(narrow_0)) / 2
    height_1 = np.log1p(-weight) - (np.log(wide_1) + (p - 1) * np.log(narrow_1)) / 2
    log_0 = height_0 - along_0 * (p / 2 / wide_0) - across * (0.5 / narrow_0)
    log_1 = height_1 - along_1 * (p / 2 / wide_1) - across * (0.5 / narrow_1)
    largest = np.maximum(log_0, log_1)
    part_0, part_1 = np.exp(log_0 - largest), np.exp(log_1 - largest)
    total = part_0 + part_1
    noise, strong = part_0 / total, part_1 / total
    n_1 = strong.sum()

    def by_variances(shares: np.ndarray, along: np.ndarray, wide: float, narrow: float) -> tuple:
        size = shares.sum()
        by_wide = (p * (shares @ along) / wide - size) / (2 * wide)
        return by_wide, (shares @ across / narrow - (p - 1) * size) / (2 * narrow)

    by_wide_0, by_narrow_0 = by_variances(noise, along_0, wide_0, narrow_0)
    by_wide_1, by_narrow_1 = by_variances(strong, along_1, wide_1, narrow_1)
    slopes = [
        (n - n_1) / weight - n_1 / (1 - weight),
        p * (strong @ lead) / wide_1,
        2 * (by_wide_1 * wide_1 + by_narrow_1 * narrow_1) / sd,
        sd**2 * ((p - 1) * by_wide_1 - by_narrow_1),
        (p - 1) * by_wide_0 - by_narrow_0,
    ]
    offsets *= noise * (-1 / narrow_0) - strong * (1 / narrow_1)
    offsets -= noise * level * (1 / wide_0) + strong * lead * (1 / wide_1)
    return largest.sum() + np.log(total).sum(), np.array(slopes), offsets


def _quantiles(u: np.ndarray, signal: Signal) -> np.ndarray:
    """Ψ⁻¹(u), to about 1e-6: interpolation in a table of Ψ, and one step of Newton's method."""
    weight, mean, sd = signal[:3]

    def cdf(y: np.ndarray) -> np.ndarray:
        return weight * ndtr(y) + (1 - weight) * ndtr((y - mean) / sd)

    knots = np.sort(np.append(_KNOTS, mean + sd * _KNOTS))
    table = cdf(knots)
    right = table.searchsorted(u).clip(1, len(knots) - 1)
    y = np.interp(ndtri(u), ndtri(table), knots)
    density = weight * _normal_density(y) + (1 - weight) / sd * _normal_density((y - mean) / sd)
    return (y - (cdf(y) - u) / density).clip(knots[right - 1], knots[right])


def _normal_density(t: np.ndarray) -> np.ndarray:
    return np.exp(-0.5 * t * t) * (2 * np.pi) ** -0.5
