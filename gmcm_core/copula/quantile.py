"""Latent values y = Ψ⁻¹(u): the quantiles of a mixture's marginal distributions.

A table of Ψ gives every cell a bracket and a close first guess, and safeguarded Halley steps
(Newton's, with curvature) take it to machine precision.
"""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from scipy.special import ndtr

from gmcm_core.copula.compiling import kernel
from gmcm_core.copula.mixture import Components, scales_of
from gmcm_core.copula.strips import Checkpoint, Strips, over_strips

SQRT_2PI = float(np.sqrt(2 * np.pi))
SMALLEST_U = 1e-300

_TINY = 1e-307
_TAIL = np.array([6.5, 8.0, 11.0, 18.0, 38.0])  # in scales; the last brackets SMALLEST_U
_OFFSETS = np.concatenate([-_TAIL, np.linspace(-5.25, 5.25, 22), _TAIL])
_LAST_STEP = 3e-5  # of the smallest scale; the error left after such a step is about its cube
_MAX_STEPS = 200


class Quantiles:
    """Tabulates Ψ on knots around each component, so that none is stepped over, and inverts it."""

    def __init__(self, components: Components, checkpoint: Checkpoint | None = None) -> None:
        self._components, self._checkpoint = components, checkpoint
        weights, means, covariances = components
        scales = scales_of(covariances)
        self.smallest_scales = scales.min(axis=0)
        knots = (means.T[:, :, None] + scales.T[:, :, None] * _OFFSETS).reshape(len(means.T), -1)
        knots.sort(axis=1)
        t = ((knots - means[:, :, None]) / scales[:, :, None]).reshape(len(weights), -1)
        tail, below = ndtr(-np.abs(t)), t < 0
        lower = weights @ np.where(below, tail, 1 - tail) + _TINY
        upper = weights @ np.where(below, 1 - tail, tail) + _TINY
        self._knots = knots
        self._logits = np.maximum.accumulate(np.log(lower / upper).reshape(knots.shape), axis=1)

    def of(self, strips: Strips) -> np.ndarray:
        """The latent value of every cell."""
        guess, low, high = self._look_up(strips)
        cells = strips.u, guess, low, high
        return over_strips(_solve, self._components, strips.columns, cells, self._checkpoint)

    def _look_up(self, strips: Strips) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Linear interpolation in the table: the guess, and the bracket around it."""
        p, count = self._knots.shape
        place, steps = np.log(strips.u / (1 - strips.u)), np.arange(count, dtype=np.float64)
        edges = strips.columns.searchsorted(np.arange(p + 1)).tolist()
        for logits, start, end in zip(self._logits, edges, edges[1:], strict=False):
            place[start:end] = np.interp(place[start:end], logits, steps)
        left = np.minimum(place.astype(np.intp), count - 2)
        index = left + count * strips.columns[:, None]
        low, high = self._knots.take(index), self._knots.take(index + 1)
        return low + (place - left) * (high - low), low, high


@kernel
def _solve(marginals: jax.Array, cells: jax.Array) -> jax.Array:
    weights, means, scales = marginals
    u, guess, low, high = cells
    tolerance = _LAST_STEP * scales.min(axis=0)
    inverse = 1 / scales

    def improve(state: tuple[Any, ...]) -> tuple[Any, ...]:
        y, low, high, previous, count = state
        t = (y - means) * inverse
        # Whole weights and tails are summed apart, so that the difference from u keeps its
        # digits in the upper tail and in the flat stretch between distant components.
        tail = 0.5 * weights * jax.lax.erfc(jnp.abs(t) * np.sqrt(0.5))
        whole = jnp.where(u < 0.5, jnp.where(t > 0, weights, 0), jnp.where(t > 0, 0, -weights))
        excess = total(whole) + jnp.where(u < 0.5, -u, 1 - u)
        excess += total(jnp.where(t > 0, -tail, tail))
        parts = weights * inverse / SQRT_2PI * jnp.exp(-0.5 * t * t)
        density = total(parts) + _TINY
        newton = excess / density
        step = newton / jnp.maximum(1 + 0.5 * newton * total(parts * t * inverse) / density, 0.5)
        low, high = jnp.where(excess < 0, y, low), jnp.where(excess > 0, y, high)
        trusted = (y - step >= low) & (y - step <= high) & (jnp.abs(step) <= 0.5 * previous)
        last = jnp.abs(newton) <= tolerance
        moved = jnp.where(trusted | last, y - step, 0.5 * (low + high))
        done = last | (high - low <= 1e-15 * jnp.abs(y))
        return moved, low, high, jnp.where(done, 0.0, jnp.abs(moved - y)), count + 1

    def unfinished(state: tuple[Any, ...]) -> jax.Array:
        return (state[3].max() > 0) & (state[4] < _MAX_STEPS)

    start = (guess, low, high, jnp.full_like(guess, jnp.inf), 0)
    return jax.lax.while_loop(unfinished, improve, start)[0]


def total(terms: jax.Array) -> Any:
    """Sum over components, written out so that the compiler fuses it with its terms."""
    return sum(terms[1:], terms[0])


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
