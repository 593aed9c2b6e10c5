"""The model for rows of intervals, in JAX: each component gives a row the probability of its box.

The box's sides are the quantiles of the intervals' ends. Dividing by the intervals' widths makes
the result 0 under independence, and equal to the point density where every cell is exact.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from gmcm_core.copula.model import Model
from gmcm_core.copula.quantile import LOG_SQRT_2PI, marginal_log_density, normal_cdf, quantile

_INFINITY = 1e6  # standard deviations; a true infinity would put NaN in the gradient
_FAR = 30.0  # standard deviations, beyond which a tail's mass soon underflows
_NARROW = 1e-6  # standard deviations; across less, a difference of Φ has too few digits
_BATCH = 13  # coordinates at a time; smaller batches compile more slowly, and run no faster


class Sides(NamedTuple):
    """The sides of boxes, on the latent scale, and which kind each is."""

    low: Array
    high: Array
    open_below: Array
    open_above: Array
    exact: Array


def box_log_terms(low: Array, high: Array, order: Array, model: Model) -> Array:
    """The log of each component's part in the likelihood, (K, n), of intervals (p, n).

    `order` lists each row's features, the narrowest interval first.
    """
    exact, ends = low == high, jnp.hstack([low, high])
    latent = quantile(jnp.where((ends > 0) & (ends < 1), ends, 0.5), model.marginals)
    lower, upper = jnp.split(latent, 2, axis=1)
    sides = Sides(lower, upper, low == 0, high == 1, exact)
    log_widths = jnp.log(jnp.where(exact, 1, high - low))
    margins = jnp.where(exact, marginal_log_density(sides.low, model.marginals), log_widths)
    boxes = log_box_probability(sides, order, model.marginals.means[:, :, 0], model.covariances)
    return jnp.log(model.marginals.weights[:, 0]) + boxes - margins.sum(axis=0)


def log_box_probability(sides: Sides, order: Array, means: Array, covariances: Array) -> Array:
    """Under each of K Gaussians, (K, n), by sequential moment matching (Mendell and Elston, 1974).

    Take one coordinate, and multiply by the mass of its side. Replace it by a normal with the
    truncated mean and variance, and update the coordinates that remain. An exact cell contributes
    its density and leaves no variance, and a gap changes nothing, so neither is approximated.
    """
    K, p = means.shape
    sides = Sides(*(jnp.take_along_axis(s, order, axis=0, mode="promise_in_bounds") for s in sides))
    # In each row's own order, with the rows last: (p, K, n) and (p, p, K, n).
    mean = means.T.at[order].get(mode="promise_in_bounds").swapaxes(1, 2)
    entries = covariances.reshape(K, p * p).T.at[p * order[:, None] + order]
    covariance = entries.get(mode="promise_in_bounds").swapaxes(2, 3)

    total = jnp.zeros(mean.shape[1:], mean.dtype)
    for start in range(0, p, _BATCH):
        batch = Sides(*(side[start : start + _BATCH] for side in sides))
        log_mass, mean, covariance = _condition_on(batch, mean, covariance)
        total += log_mass
    return total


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
    explained = jnp.einsum("jakn,jbkn->abkn", shrunk, slopes)
    return log_masses.sum(axis=0), mean[size:], covariance[size:, size:] - explained


def _truncate(side: Sides, mean: Array, per_sd: Array) -> tuple[Array, Array, Array]:
    """A side's log-mass, its standardised mean, and the share of the variance that it removes."""
    point = (side.low - mean) * per_sd
    a = jnp.where(side.open_below, -_INFINITY, point)
    b = jnp.where(side.open_above, _INFINITY, (side.high - mean) * per_sd)
    # Mirror the side into the lower tail, where Φ keeps its digits. One that is too far out there
    # is slid inwards, and pays the fall in density.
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
