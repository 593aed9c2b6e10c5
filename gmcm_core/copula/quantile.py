"""The marginal distributions Ψⱼ of the latent mixture, and their quantiles y = Ψⱼ⁻¹(u), in JAX.

Cells come as (p, n), a feature in each row, and components add a first axis.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from gmcm_core.copula.mixture import Components

LOG_SQRT_2PI = float(np.log(2 * np.pi) / 2)
SMALLEST_U = 1e-300

# Knots around each component, in its standard deviations. The last brackets SMALLEST_U.
_TAIL = np.array([6.5, 8.0, 11.0, 18.0, 38.0])
_KNOTS = np.concatenate([-_TAIL, np.linspace(-5.25, 5.25, 22), _TAIL])
# For so few cells that tabulating Ψ at all the knots would cost more than it saves.
_FEW_KNOTS = np.array([-38.0, -6, -2, 0, 2, 6, 38])
_MAX_STEPS = 200  # more than bisection alone needs


class Marginals(NamedTuple):
    weights: Array  # (K, 1, 1)
    means: Array  # (K, p, 1)
    scales: Array  # (K, p, 1)

    @classmethod
    def of(cls, components: Components) -> "Marginals":
        weights, means, covariances = components
        scales = jnp.sqrt(jnp.diagonal(covariances, axis1=1, axis2=2))
        return cls(weights[:, None, None], means[:, :, None], scales[:, :, None])


class CdfTable(NamedTuple):
    """Values of Ψ, from which the root finder starts."""

    knots: Array  # (p, knots), increasing
    logits: Array


def normal_cdf(t: Array) -> Array:
    """Φ, accurate in the lower tail, and twice as quick as `jax.scipy.special.ndtr`."""
    return 0.5 * lax.erfc(-t * 0.5**0.5)


def log_sum_exp(log_terms: Array) -> Array:
    """The log of a sum over components."""
    largest = lax.stop_gradient(log_terms).max(axis=0)
    return largest + jnp.log(jnp.exp(log_terms - largest).sum(axis=0))


def marginal_log_density(latent: Array, marginals: Marginals) -> Array:
    """log ψⱼ(y) for every cell."""
    t = (latent - marginals.means) / marginals.scales
    return log_sum_exp(jnp.log(marginals.weights / marginals.scales) - t * t / 2) - LOG_SQRT_2PI


def quantile(u: Array, marginals: Marginals, table: CdfTable) -> Array:
    """y = Ψⱼ⁻¹(u) for every cell, differentiable any number of times in u and the mixture."""
    return as_quantile(_solve(*lax.stop_gradient((u, marginals, table))), u, marginals)


@jax.custom_jvp
def as_quantile(root: Array, u: Array, marginals: Marginals) -> Array:
    """Give a root of Ψⱼ(y) = u, however it was found, the derivative of the quantile."""
    return root


@as_quantile.defjvp
def _implicit_derivative(primals: tuple, tangents: tuple) -> tuple[Array, Array]:
    """Ψⱼ(y; θ) - u stays 0, so dy = -d(Ψⱼ - u) / ψⱼ(y), with y held fixed on the right."""
    latent, (_, u, marginals) = as_quantile(*primals), primals
    _, change = jax.jvp(lambda *at: _excess(latent, *at), (u, marginals), tangents[1:])
    # Between distant components ψ underflows, and the derivative is capped rather than infinite.
    smallest = 0.85 * float(np.log(jnp.finfo(latent.dtype).tiny))
    return latent, -change * jnp.exp(
        -jnp.maximum(marginal_log_density(latent, marginals), smallest)
    )


def _excess(latent: Array, u: Array, marginals: Marginals) -> Array:
    """Ψⱼ(y) - u, for weights that sum to 1.

    A component whose mean lies below y contributes its whole weight less its upper tail. The whole
    weights and the tails are summed separately, which avoids cancellation in the upper tail and in
    the flat stretch between distant components.
    """
    weights, t = marginals.weights, (latent - marginals.means) / marginals.scales
    passed, lower = t > 0, u < 0.5
    whole = jnp.where(lower, jnp.where(passed, weights, 0), jnp.where(passed, 0, -weights))
    tails = weights * normal_cdf(jnp.where(passed, -t, t))
    rest = whole.sum(axis=0) + jnp.where(lower, -u, 1 - u)
    return rest + jnp.where(passed, -tails, tails).sum(axis=0)


def tabulate(marginals: Marginals, coarse: bool = False) -> CdfTable:
    """Tabulate logit Ψⱼ at knots around every component, to bracket the roots of `_solve`."""
    weights, means, scales = lax.stop_gradient(marginals)
    knots = (means + scales * (_FEW_KNOTS if coarse else _KNOTS).astype(means.dtype)).swapaxes(0, 1)
    knots = jnp.sort(knots.reshape(len(knots), -1), axis=1)
    t, tiny = (knots - means) / scales, jnp.finfo(means.dtype).tiny
    tail = normal_cdf(-jnp.abs(t))
    below = (weights * jnp.where(t < 0, tail, 1 - tail)).sum(axis=0)
    above = (weights * jnp.where(t < 0, 1 - tail, tail)).sum(axis=0)
    return CdfTable(knots, jnp.log(below + tiny) - jnp.log(above + tiny))


def _bracket(u: Array, table: CdfTable) -> tuple[Array, Array, Array]:
    """A first guess by linear interpolation in the table, and the knots on either side."""
    (knots, logits), target = table, jnp.log(u / (1 - u))
    right = jnp.clip(jax.vmap(jnp.searchsorted)(logits, target), 1, knots.shape[1] - 1)
    low, high, at_low, at_high = (
        jnp.take_along_axis(column, index, axis=1, mode="promise_in_bounds")
        for column in table
        for index in (right - 1, right)
    )
    share = jnp.where(at_high > at_low, (target - at_low) / (at_high - at_low), 0.5)
    return low + jnp.clip(share, 0, 1) * (high - low), low, high


def _solve(u: Array, marginals: Marginals, table: CdfTable) -> Array:
    """Solve Ψⱼ(y) = u in every cell (p, n), to machine precision.

    It uses Halley's method (Newton's, with curvature), and bisects instead whenever a step would
    leave the bracket or is not at most half of the step before.
    """
    precision = jnp.finfo(u.dtype)
    # Halley's method converges cubically, so after a step this short the error is only rounding.
    last_step = 5 * float(precision.eps) ** (1 / 3) * marginals.scales.min(axis=0)

    def improve(state: tuple) -> tuple:
        y, low, high, previous, count = state
        t = (y - marginals.means) / marginals.scales
        terms = marginals.weights / marginals.scales * jnp.exp(-t * t / 2 - LOG_SQRT_2PI)
        excess, density = _excess(y, u, marginals), terms.sum(axis=0) + precision.tiny
        newton, bend = excess / density, (terms * t / marginals.scales).sum(axis=0) / density
        step = newton / jnp.maximum(1 + newton * bend / 2, 0.5)
        low, high = jnp.where(excess < 0, y, low), jnp.where(excess > 0, y, high)
        trusted = (y - step >= low) & (y - step <= high) & (jnp.abs(step) <= previous / 2)
        last = jnp.abs(newton) <= last_step
        moved = jnp.where(trusted | last, y - step, (low + high) / 2)
        # A converged cell stops moving, so its result does not depend on the others in its block.
        moved = jnp.where(previous > 0, moved, y)
        done = last | (high - low <= 4 * precision.eps * jnp.abs(y))
        return moved, low, high, jnp.where(done, 0, jnp.abs(moved - y)), count + 1

    def unfinished(state: tuple) -> Array:
        *_, previous, count = state
        return (previous > 0).any() & (count < _MAX_STEPS)

    start = *_bracket(u, table), jnp.full_like(u, jnp.inf), 0
    return lax.while_loop(unfinished, improve, start)[0]
