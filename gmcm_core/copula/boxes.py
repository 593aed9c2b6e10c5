"""The model for rows of intervals, in JAX: each component gives a row the probability of its box.

`sides.py` takes the intervals' ends to the latent scale, and divides by their widths. That makes a
log-likelihood of ranks 0 under independence, and equal to that of points where every cell is exact.
"""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.scipy.linalg import solve_triangular

from gmcm_core.copula.quantile import LOG_SQRT_2PI, normal_cdf

_INFINITY = 1e6  # standard deviations; a true infinity would put NaN in the gradient
_FAR = 30.0  # standard deviations, beyond which a tail's mass soon underflows
_NARROW = 1e-6  # standard deviations; the least width, below which Φ(b) - Φ(a) loses its digits
_BATCH = 13  # coordinates at a time; smaller batches compile more slowly, and run no faster


class Sides(NamedTuple):
    """The latent bounds of each row's box, and flags for their kind: (p, n), in `Order`."""

    low: Array
    high: Array
    open_below: Array
    open_above: Array
    exact: Array


class Order(NamedTuple):
    """The order in which each row's features are taken: the narrowest interval first."""

    features: Array  # (p, n)
    places: Array  # its inverse: where each feature comes


def log_box_probability(sides: Sides, order: Order, mean: Array, covariance: Array) -> Array:
    """The log-probability of each row's box under one Gaussian, (n,).

    It is approximated by sequential moment matching (Mendell and Elston, 1974). Take one
    coordinate, and multiply by the probability of its interval. Replace it by a normal with the
    truncated mean and variance, and update the coordinates that remain. An exact cell contributes
    its density and leaves no variance, and a gap changes nothing, so neither is approximated.
    Nor are uncorrelated features, or a row with only one other interval.
    """
    p, mean = len(mean), _in_order(mean[:, None], order)
    covariance = _in_order(_in_order(covariance[:, :, None], order), order, axis=1)
    total = jnp.zeros(mean.shape[1], mean.dtype)
    for start in range(0, p, _BATCH):
        batch = Sides(*(side[start : start + _BATCH] for side in sides))
        log_mass, mean, covariance = _condition_on(batch, mean, covariance)
        total += log_mass
    return total


def log_probability_beside_points(
    sides: Sides, order: Order, mean: Array, covariance: Array, e: int
) -> Array:
    """`log_box_probability`, quicker where the first `e` features are exact in every row.

    All rows then share one regression of the other features on those. The result is the density of
    the exact features times the probability of a smaller box of residuals.
    """
    if not e:
        return log_box_probability(sides, order, mean, covariance)
    whitener = solve_triangular(jnp.linalg.cholesky(covariance[:e, :e]), jnp.eye(e), lower=True)
    points, slopes = whitener @ (sides.low[:e] - mean[:e, None]), whitener @ covariance[:e, e:]
    log_density = jnp.log(whitener.diagonal()).sum() - (points * points / 2 + LOG_SQRT_2PI).sum(0)
    order, sides = Order(*(part[e:] - e for part in order)), Sides(*(part[e:] for part in sides))
    expected = _in_order(slopes.T @ points, order)
    sides = sides._replace(low=sides.low - expected, high=sides.high - expected)
    remaining = covariance[e:, e:] - slopes.T @ slopes
    return log_density + log_box_probability(sides, order, mean[e:], remaining)


def log_factor_box_probability(
    sides: Sides, order: Order, mean: Array, variances: Array, loadings: Array
) -> Array:
    """`log_box_probability`, quicker where q common factors account for all correlations.

    The coordinates are independent given the factors, so only the factors' moments need updating. A
    row then costs p q² operations instead of p³.
    """
    q, n = loadings.shape[1], order.features.shape[1]
    if not q:
        mean, per_sd = (_in_order(part[:, None], order) for part in (mean, lax.rsqrt(variances)))
        return _truncate(sides, mean, per_sd)[0].sum(axis=0)

    def condition(moments: tuple[Array, Array], step: tuple) -> tuple[tuple[Array, Array], Array]:
        (centre, spread), (side, own_mean, own_variance, loading) = moments, step
        shared = (spread * loading).sum(axis=1)
        per_sd = lax.rsqrt(own_variance + (shared * loading).sum(axis=0))
        expected = own_mean + (centre * loading).sum(axis=0)
        log_mass, shift, shrinkage = _truncate(side, expected, per_sd)
        slopes = shared * per_sd
        return (centre + slopes * shift, spread - shrinkage * slopes[:, None] * slopes), log_mass

    parts = mean, variances - (loadings * loadings).sum(axis=1), loadings
    steps = sides, *(_in_order(part[..., None], order) for part in parts)
    start = jnp.zeros((q, n)), jnp.broadcast_to(jnp.eye(q)[:, :, None], (q, q, n))
    # Recomputing a step in the backward pass is quicker than storing its intermediate values.
    return lax.scan(jax.checkpoint(condition, prevent_cse=False), start, steps)[1].sum(axis=0)


def _in_order(array: Array, order: Order, axis: int = 0) -> Array:
    """Permute the features along `axis` by each row's own order. Rows are the last axis."""
    rest = [other for other in range(array.ndim - 1) if other != axis]
    array = jnp.broadcast_to(array, (*array.shape[:-1], order.features.shape[1]))
    return _permuted(array, *(jnp.expand_dims(part, rest) for part in order), axis)


@partial(jax.custom_vjp, nondiff_argnums=(3,))
def _permuted(array: Array, indices: Array, inverse: Array, axis: int) -> Array:
    return jnp.take_along_axis(array, indices, axis, mode="promise_in_bounds")


# A permutation's transpose is its inverse. JAX would scatter instead, which takes far longer.
_permuted.defvjp(
    lambda array, indices, inverse, axis: (
        _permuted(array, indices, inverse, axis),
        (inverse, indices),
    ),
    lambda axis, undoing, slopes: (_permuted(slopes, *undoing, axis), None, None),
)


def _condition_on(sides: Sides, mean: Array, covariance: Array) -> tuple[Array, Array, Array]:
    """The log-mass of the first coordinates' sides, and the moments of the coordinates that remain.

    Each step needs only its own row of the covariance, so the later rows are updated only once.
    """
    size = len(sides.low)

    def condition(
        moments: tuple[Array, Array], step: tuple[Array, Sides]
    ) -> tuple[tuple[Array, Array], tuple[Array, Array, Array]]:
        (mean, rows), (j, side) = moments, step
        per_sd = lax.rsqrt(rows[j, j])
        log_mass, shift, shrinkage = _truncate(side, mean[j], per_sd)
        slopes = rows[j] * per_sd
        shrunk = shrinkage * slopes
        moments = mean + slopes * shift, rows - shrunk[:size, None] * slopes
        return moments, (log_mass, shrunk[size:], slopes[size:])

    (mean, _), steps = lax.scan(condition, (mean, covariance[:size]), (jnp.arange(size), sides))
    log_masses, shrunk, slopes = steps
    explained = jnp.einsum("jan,jbn->abn", shrunk, slopes)
    return log_masses.sum(axis=0), mean[size:], covariance[size:, size:] - explained


def _truncate(side: Sides, mean: Array, per_sd: Array) -> tuple[Array, Array, Array]:
    """Truncate a normal, with this mean and a standard deviation of 1 / `per_sd`, to an interval.

    Returns the interval's log-probability (the log-density, for an exact cell), the shift of the
    mean in standard deviations, and the share of the variance that truncation removes.
    """
    point = (side.low - mean) * per_sd
    a = jnp.where(side.open_below, -_INFINITY, point)
    b = jnp.where(side.open_above, _INFINITY, (side.high - mean) * per_sd)
    # Mirror the interval into the lower tail, where Φ is accurate. If it lies beyond _FAR, slide it
    # in to there, and subtract the log-ratio of the densities at the two places.
    mirrored = a + b > 0
    a, b = jnp.where(mirrored, -b, a), jnp.where(mirrored, -a, b)
    slide = jnp.maximum(-_FAR - b, 0)
    a, b = jnp.minimum(a, b - _NARROW) + slide, b + slide
    mass = normal_cdf(b) - normal_cdf(a)
    at_a, at_b = (jnp.exp(-t * t / 2 - LOG_SQRT_2PI - jnp.log(mass)) for t in (a, b))
    shift = at_a - at_b
    shrinkage = jnp.clip(shift * shift - a * at_a + b * at_b, 0, 1)
    log_mass = jnp.log(mass) - slide * (_FAR + slide / 2)
    return (
        jnp.where(side.exact, jnp.log(per_sd) - point * point / 2 - LOG_SQRT_2PI, log_mass),
        jnp.where(side.exact, point, jnp.where(mirrored, slide - shift, shift - slide)),
        jnp.where(side.exact, 1, shrinkage),
    )
