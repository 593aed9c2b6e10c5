"""The copula log-likelihood of a table, and its exact gradient.

With y = Ψ⁻¹(u), a row contributes

    log Σ_k π_k φ(y; μ_k, Σ_k) - Σ_j log Σ_k π_k φ(y_j; μ_kj, Σ_k,jj).

The parameters also move y. Differentiating Ψ_j(y; θ) = u gives ∂y/∂θ = -(∂Ψ_j/∂θ) / ψ_j(y), so
the gradient needs no pass through the root finder. It is written out rather than traced, which
halves both the time to compile and the time to run.

The joint term is matrix products, which BLAS does best. The marginal term and the quantiles are
long chains of arithmetic on single cells, which JAX fuses. The powers of 2π cancel between them.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from gmcm_core.copula.compiling import kernel
from gmcm_core.copula.mixture import Components, scales_of
from gmcm_core.copula.panels import Cells, Panels, Points
from gmcm_core.copula.quantile import SQRT_2PI, Quantiles, grid_quantile, total
from gmcm_core.copula.strips import Checkpoint, over_strips

_LONG = 1500  # rows, from which panels are quicker than solving every cell
_CACHED_NUMBERS = 2**15
_NEGLIGIBLE = -300.0  # a log-share; smaller ones would lead to slow subnormal numbers


class Blocks:
    """Scaled ranks (n, p), arranged for repeated evaluation.

    Blocks of rows keep the work in the cache, bound the memory, and let it be stopped half-way.
    """

    def __init__(
        self, u: np.ndarray, n_components: int, checkpoint: Checkpoint | None = None
    ) -> None:
        self.u, self.n_rows = u, len(u)
        self.rows = row_blocks(len(u), n_components * u.shape[1])
        self.cells: Any = Panels(u, checkpoint) if len(u) >= _LONG else Cells(u)


def row_blocks(n_rows: int, n_means: int) -> list[slice]:
    size = max(_CACHED_NUMBERS // n_means, 512)
    return [slice(start, start + size) for start in range(0, n_rows, size)]


class JointDensity:
    """The mixture's density at latent values (p, rows)."""

    def __init__(self, components: Components) -> None:
        weights, means, covariances = components
        # The inverses of the Cholesky factors, (K, p, p).
        self.whiteners = np.linalg.inv(np.linalg.cholesky(covariances))
        self.stacked = self.whiteners.reshape(means.size, means.shape[1])
        self._centres = self.whiteners @ means[:, :, None]
        self._log_heights = np.log(weights) + np.log(self.whiteners.diagonal(0, 1, 2)).sum(axis=1)

    def at(self, latent: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Log-density (rows,), responsibilities (K, rows), and whitened distances (K, p, rows)."""
        whitened = (self.stacked @ latent).reshape(*self._centres.shape[:2], latent.shape[1])
        whitened -= self._centres
        squares = np.einsum("kjr,kjr->kr", whitened, whitened)
        return *log_sum(self._log_heights[:, None] - 0.5 * squares), whitened


def log_sum(log_terms: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The log of the sum over components, and each one's share of it."""
    largest = log_terms.max(axis=0)
    shares = np.exp(np.maximum(log_terms - largest, _NEGLIGIBLE))
    whole = shares.sum(axis=0)
    shares /= whole
    return largest + np.log(whole), shares


class Evaluation(NamedTuple):
    log_likelihood: float
    gradient: Components  # its weights' part holds along the simplex, that is up to a constant
    moments: Components  # the responsibility-weighted share, mean and covariance of the latent rows
    latent: np.ndarray  # (p, n)


def evaluate(
    components: Components,
    blocks: Blocks,
    *,
    implicit: bool = True,
    inverse: str = "exact",
    checkpoint: Checkpoint | None = None,
) -> Evaluation:
    """Sum the log-likelihood and its gradient over all rows.

    With `implicit=False` the latent values are held fixed, as in Kasa and Rajan's Algorithm 1.
    `checkpoint` is called between blocks, and may raise to abandon the work.
    """
    joint, (K, p) = JointDensity(components), components.means.shape
    if inverse == "grid":
        cells, latent = Cells(blocks.u), grid_quantile(components, blocks.u.T)
        solved = cells.padded(latent)
    else:
        cells = blocks.cells
        latent, solved = cells.solve(Quantiles(components, checkpoint))

    value, sizes, first, second = 0.0, np.zeros(K), np.zeros((K, p, 1)), np.zeros((K, p, p))
    slopes = np.zeros(latent.shape)  # of the joint log-density against the latent values
    for rows in blocks.rows:
        if checkpoint:
            checkpoint()
        log_density, responsibilities, whitened = joint.at(latent[:, rows])
        weighted = whitened * responsibilities[:, None, :]
        value += log_density.sum()
        sizes += responsibilities.sum(axis=1)
        first += whitened @ responsibilities[:, :, None]
        second += weighted @ whitened.transpose(0, 2, 1)
        if implicit:
            slopes[:, rows] = -joint.stacked.T @ weighted.reshape(K * p, -1)

    points = cells.points(solved, slopes)
    marginal, by_weight, by_mean, by_scale = _marginal(components, points, implicit, checkpoint)
    back, eye = joint.whiteners.transpose(0, 2, 1), np.eye(p)
    by_covariance = 0.5 * back @ (second - sizes[:, None, None] * eye) @ joint.whiteners
    by_covariance += (by_scale / (2 * scales_of(components.covariances)))[:, :, None] * eye
    by_mean = by_mean + (back @ first)[:, :, 0]
    gradient = Components((sizes + by_weight) / components.weights, by_mean, by_covariance)

    colour = components.covariances @ back
    shift = (colour @ first) / sizes[:, None, None]
    spread = colour @ second @ colour.transpose(0, 2, 1) / sizes[:, None, None]
    spread -= shift * shift.transpose(0, 2, 1)
    moments = Components(sizes / sizes.sum(), components.means + shift[:, :, 0], spread)
    return Evaluation(float(value + marginal), gradient, moments, latent)


def _marginal(
    components: Components, points: Points, implicit: bool, checkpoint: Checkpoint | None
) -> tuple[float, np.ndarray, np.ndarray, np.ndarray]:
    """The marginal term, and the slopes by log-weight, mean and scale of all that moves with y."""
    (columns, u), latent, counts, pulls = points
    cells = u, latent, counts, pulls, counts * implicit
    by_strip = over_strips(_marginal_sums, components, columns, cells, checkpoint)
    K, p = components.means.shape
    sums = by_strip.T @ (columns[:, None] == np.arange(p))
    by_weight, by_mean, by_scale = sums[1:].reshape(3, K, p)
    return sums[0].sum(), by_weight.sum(axis=1), by_mean, by_scale


@kernel
def _marginal_sums(marginals: jax.Array, cells: jax.Array) -> jax.Array:
    weights, means, scales = marginals
    u, latent, counts, pulls, moving = cells
    inverse = 1 / scales
    t = (latent - means) * inverse
    log_terms = jnp.log(weights * inverse) - 0.5 * t * t
    largest = log_terms.max(axis=0)
    terms = jnp.exp(log_terms - largest)
    log_marginal, shares = largest + jnp.log(total(terms)), terms / total(terms)
    slope = pulls + moving * total(shares * t * inverse)  # of the log-likelihood against y
    # ∂y/∂mean is the share, ∂y/∂scale is t times the share, and ∂y/∂π is -(Φ(t) - u) / ψ.
    by_mean = shares * (slope - counts * t * inverse)
    by_scale = by_mean * t + counts * shares * inverse
    excess = 0.5 * jax.lax.erfc(-t * np.sqrt(0.5)) - u
    per_density = SQRT_2PI * jnp.exp(jnp.minimum(-log_marginal, 600.0))
    by_log_weight = -counts * shares - weights * excess * (slope * per_density)
    parts = (-counts * log_marginal)[None], by_log_weight, by_mean, by_scale
    return jnp.concatenate([part.sum(axis=2) for part in parts]).T
