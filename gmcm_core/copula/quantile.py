"""Latent values y = Ψ⁻¹(u): the quantiles of a mixture's marginal distributions.

A table of Ψ gives every cell a bracket and a close first guess, and safeguarded Halley steps
(Newton's, with curvature) take it to machine precision. Arrays are (p, rows): with the rows
innermost, the compiler vectorises over them.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from scipy.special import ndtr

from gmcm_core.copula.compiling import kernel
from gmcm_core.copula.mixture import Components, scales_of

SQRT_2PI = float(np.sqrt(2 * np.pi))
SMALLEST_U = 1e-300

_TINY = 1e-307
_TAIL = np.array([8.0, 11.0, 18.0, 38.0])  # standard deviations; the last brackets SMALLEST_U
_LAST_STEP = 3e-5  # of the smallest scale; the error left after such a step is about its cube
_MAX_STEPS = 200


class QuantileTable(NamedTuple):
    """Knots of each marginal, in increasing order; each array is (p, knots)."""

    logit: Any  # log(Ψ / (1 - Ψ))
    latent: Any
    slope: Any  # of the latent value against the logit


def tabulate(components: Components, knots: int) -> QuantileTable:
    """Tabulate Ψ on `knots` points around each component, so that none is stepped over."""
    weights, means, scales = components.weights, components.means, scales_of(components.covariances)
    offsets = np.concatenate([-_TAIL, np.linspace(-6, 6, knots - 2 * len(_TAIL)), _TAIL])
    latent = (means.T[:, :, None] + scales.T[:, :, None] * offsets).reshape(means.shape[1], -1)
    latent.sort(axis=1)
    t = (latent - means[:, :, None]) / scales[:, :, None]
    tail = ndtr(-np.abs(t))
    lower = np.einsum("k,kjm->jm", weights, np.where(t < 0, tail, 1 - tail)) + _TINY
    upper = np.einsum("k,kjm->jm", weights, np.where(t < 0, 1 - tail, tail)) + _TINY
    height = weights[:, None] / (scales * SQRT_2PI)
    density = np.einsum("kj,kjm->jm", height, np.exp(-0.5 * np.minimum(t * t, 1400))) + _TINY
    logit = np.maximum.accumulate(np.log(lower) - np.log(upper), axis=1)
    return QuantileTable(logit, latent, lower * upper / density)


@kernel
def solve(components: Components, table: QuantileTable, u: jax.Array) -> jax.Array:
    """Solve Ψ_j(y) = u for a block (p, rows)."""
    weights, means = components.weights[:, None, None], components.means[:, :, None]
    scales = jnp.sqrt(jnp.diagonal(components.covariances, axis1=1, axis2=2))[:, :, None]
    tolerance = _LAST_STEP * scales.min(axis=0)
    inverse = 1 / scales

    def improve(state: tuple[Any, ...]) -> tuple[Any, ...]:
        y, low, high, previous, count = state
        t = (y - means) * inverse
        # Whole weights and tails are summed apart, so that the difference from u keeps its
        # digits in the upper tail and in the flat stretch between distant components.
        tail = 0.5 * weights * jax.lax.erfc(jnp.abs(t) * np.sqrt(0.5))
        whole = jnp.where(u < 0.5, jnp.where(t > 0, weights, 0), jnp.where(t > 0, 0, -weights))
        excess = _total(whole) + jnp.where(u < 0.5, -u, 1 - u)
        excess += _total(jnp.where(t > 0, -tail, tail))
        parts = weights * inverse / SQRT_2PI * jnp.exp(-0.5 * t * t)
        density = _total(parts) + _TINY
        newton = excess / density
        step = newton / jnp.maximum(1 + 0.5 * newton * _total(parts * t * inverse) / density, 0.5)
        low, high = jnp.where(excess < 0, y, low), jnp.where(excess > 0, y, high)
        trusted = (y - step >= low) & (y - step <= high) & (jnp.abs(step) <= 0.5 * previous)
        last = jnp.abs(newton) <= tolerance
        moved = jnp.where(trusted | last, y - step, 0.5 * (low + high))
        done = last | (high - low <= 1e-15 * jnp.abs(y))
        return moved, low, high, jnp.where(done, 0.0, jnp.abs(moved - y)), count + 1

    def unfinished(state: tuple[Any, ...]) -> jax.Array:
        return (state[3].max() > 0) & (state[4] < _MAX_STEPS)

    guess, low, high = _look_up(table, jnp.log(u / (1 - u)))
    start = (guess, low, high, jnp.full_like(guess, jnp.inf), 0)
    return jax.lax.while_loop(unfinished, improve, start)[0]


def _total(terms: jax.Array) -> Any:
    """Sum over components, written out so that the compiler fuses it with its terms."""
    return sum(terms[1:], terms[0])


def _look_up(table: QuantileTable, logit: jax.Array) -> tuple[jax.Array, jax.Array, jax.Array]:
    """Cubic Hermite interpolation in the table: the guess, and the bracket around it."""
    p, knots = table.logit.shape
    first = knots * jnp.arange(p, dtype=jnp.int32)[:, None]

    def at(column: jax.Array, index: jax.Array) -> jax.Array:
        return column.ravel().at[index].get(mode="promise_in_bounds", wrap_negative_indices=False)

    def halve(step: jax.Array, index: jax.Array) -> jax.Array:
        probe = jnp.minimum(index + (1 << (depth - 1 - step)).astype(jnp.int32), first + knots - 2)
        return jnp.where(at(table.logit, probe) <= logit, probe, index)

    depth = (knots - 2).bit_length()
    index = jax.lax.fori_loop(0, depth, halve, jnp.broadcast_to(first, logit.shape))
    (left, low, slope_low), (right, high, slope_high) = (
        [at(column, index + shift) for column in table] for shift in (0, 1)
    )
    span, width = right - left + _TINY, high - low
    x = jnp.clip((logit - left) / span, 0, 1)
    # Slopes of at most three times the chord's keep the cubic inside its bracket.
    rise_low, rise_high = (jnp.minimum(s * span, 3 * width) for s in (slope_low, slope_high))
    guess = low + x * (width + (1 - x) * ((1 - x) * (rise_low - width) - x * (rise_high - width)))
    return guess, low, high


def grid_quantile(components: Components, u: np.ndarray) -> np.ndarray:
    """The approximate inverse that Kasa and Rajan took from Bilgrau et al., for u (p, rows).

    Ψ is evaluated on 1,000 points, shared among the components by weight and spread over five
    standard deviations each way, with the error function of Abramowitz and Stegun (7.1.25), and
    inverted by linear interpolation.
    """
    weights, means, scales = components.weights, components.means, scales_of(components.covariances)
    offsets = [np.linspace(-5, 5, max(round(1000 * weight), 2)) for weight in weights]
    grid = np.hstack(
        [m[:, None] + s[:, None] * t for m, s, t in zip(means, scales, offsets, strict=True)]
    )
    grid.sort(axis=1)
    x = (grid - means[:, :, None]) / (scales[:, :, None] * np.sqrt(2))
    t = 1 / (1 + 0.47047 * np.abs(x))
    tail = 0.5 * t * (0.3480242 + t * (-0.0958798 + t * 0.7478556)) * np.exp(-x * x)
    cdf = np.einsum("k,kjm->jm", weights, np.where(x < 0, tail, 1 - tail))
    return np.stack([np.interp(*column) for column in zip(u, cdf, grid, strict=True)])
