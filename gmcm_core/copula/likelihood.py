"""The copula log-likelihood of a table, and its exact gradient.

With y = Ψ⁻¹(u), a row contributes

    log Σ_k π_k φ(y; μ_k, Σ_k) - Σ_j log Σ_k π_k φ(y_j; μ_kj, Σ_k,jj).

The parameters also move y. Differentiating Ψ_j(y; θ) = u gives ∂y/∂θ = -(∂Ψ_j/∂θ) / ψ_j(y), so
the gradient needs no pass through the root finder. It is written out rather than traced, which
halves both the time to compile and the time to run.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from gmcm_core.copula.compiling import kernel
from gmcm_core.copula.mixture import Components, scales_of
from gmcm_core.copula.quantile import SQRT_2PI, grid_quantile, solve, tabulate

Checkpoint = Callable[[], None]

SMALL_BLOCK, LARGE_BLOCK = 384, 4096


class Blocks:
    """Scaled ranks (n, p), padded into blocks (p, rows) of one of two sizes.

    Compiled code serves one shape, so this way it serves tables of every length. Blocks also keep
    the work in the cache, bound the memory, and let a long evaluation be stopped half-way.
    """

    def __init__(self, u: np.ndarray, n_components: int) -> None:
        self.n_rows, p = u.shape
        large = self.n_rows > LARGE_BLOCK // 2 and n_components * p <= 128
        size = LARGE_BLOCK if large else SMALL_BLOCK
        self.knots = 128 if large else 40
        padding = -self.n_rows % size
        padded = np.pad(u, ((0, padding), (0, 0)), mode="edge").reshape(-1, size, p)
        self.u = np.ascontiguousarray(padded.transpose(0, 2, 1))
        self.counted = np.pad(np.ones(self.n_rows), (0, padding)).reshape(-1, size)

    def latent(self, components: Components, inverse: str = "exact") -> Iterator[Any]:
        """The latent values of each block."""
        if inverse == "grid":
            flat = grid_quantile(components, np.hstack(list(self.u)))
            return iter(np.split(flat, len(self.u), axis=1))
        table = tabulate(components, self.knots)
        return (solve(components, table, block) for block in self.u)


class Factors(NamedTuple):
    """A mixture in the form that its density is computed from."""

    log_weights: Any  # (K,)
    means: Any  # (K, p)
    scales: Any  # (K, p)
    whiteners: Any  # (K, p, p): inverses of the covariances' Cholesky factors

    @classmethod
    def of(cls, components: Components) -> "Factors":
        weights, means, covariances = components
        whiteners = np.linalg.inv(np.linalg.cholesky(covariances))
        return cls(np.log(weights), means, scales_of(covariances), whiteners)


class Terms(NamedTuple):
    """The parts of the density at latent values (p, rows)."""

    log_density: Any  # (rows,)
    responsibilities: Any  # (K, rows)
    whitened: Any  # (K, p, rows): distance from each mean, in the component's own metric
    standardised: Any  # (K, p, rows): the same along each axis alone
    shares: Any  # (K, p, rows): each component's share of each marginal density
    log_marginals: Any  # (p, rows), without the constant -log √(2π)


def density_terms(xp: Any, factors: Factors, latent: Any) -> Terms:
    """Compute with `xp`, which is NumPy or JAX's NumPy. The powers of 2π cancel."""
    log_weights, means, scales, whiteners = factors
    centred = latent - means[:, :, None]
    whitened = whiteners @ centred
    log_heights = log_weights + xp.log(xp.diagonal(whiteners, axis1=1, axis2=2)).sum(axis=1)
    log_joint, responsibilities = _normalise(
        xp, log_heights[:, None] - 0.5 * (whitened * whitened).sum(axis=1)
    )
    standardised = centred * (1 / scales)[:, :, None]
    log_marginals, shares = _normalise(
        xp, (log_weights[:, None] - xp.log(scales))[:, :, None] - 0.5 * standardised * standardised
    )
    log_density = log_joint - log_marginals.sum(axis=0)
    return Terms(log_density, responsibilities, whitened, standardised, shares, log_marginals)


def _normalise(xp: Any, log_terms: Any) -> tuple[Any, Any]:
    """The log of the sum over components, and each one's share of it."""
    largest = log_terms.max(axis=0)
    terms = xp.exp(log_terms - largest)
    total = terms.sum(axis=0)
    return largest + xp.log(total), terms * (1 / total)


class Evaluation(NamedTuple):
    log_likelihood: float
    gradient: Components  # its weights' part holds along the simplex, that is up to a constant
    moments: Components  # the responsibility-weighted share, mean and covariance of the latent rows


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
    factors, (K, p) = Factors.of(components), components.means.shape
    total, pending = 0.0, 0.0
    for latent, u, counted in zip(
        blocks.latent(components, inverse), blocks.u, blocks.counted, strict=True
    ):
        if checkpoint:
            checkpoint()
        # JAX runs behind the caller: start this block before waiting for the one before.
        started = _sums(factors, latent, u, counted, np.float64(implicit))
        total, pending = total + np.asarray(pending), started
    total = total + np.asarray(pending)

    sizes, by_weight = total[1 : 1 + 2 * K].reshape(2, K)
    first, by_mean, by_scale = total[1 + 2 * K : -K * p * p].reshape(3, K, p)
    second = total[-K * p * p :].reshape(K, p, p)
    whiteners, back = factors.whiteners, factors.whiteners.transpose(0, 2, 1)
    by_covariance = 0.5 * back @ (second - sizes[:, None, None] * np.eye(p)) @ whiteners
    by_covariance += (by_scale / (2 * factors.scales))[:, :, None] * np.eye(p)
    by_mean = by_mean + (back @ first[:, :, None])[:, :, 0]
    gradient = Components(by_weight / components.weights, by_mean, by_covariance)

    colour = components.covariances @ back
    with np.errstate(divide="ignore", invalid="ignore"):  # an emptied component has no moments
        shift = (colour @ first[:, :, None]) / sizes[:, None, None]
        spread = colour @ second @ colour.transpose(0, 2, 1) / sizes[:, None, None]
        spread -= shift * shift.transpose(0, 2, 1)
    moments = Components(sizes / sizes.sum(), components.means + shift[:, :, 0], spread)
    return Evaluation(float(total[0]), gradient, moments)


@kernel
def _sums(
    factors: Factors, latent: jax.Array, u: jax.Array, counted: jax.Array, implicit: jax.Array
) -> jax.Array:
    """Everything that `evaluate` needs of one block, as one flat array."""
    terms = density_terms(jnp, factors, latent)
    t, shares = terms.standardised, terms.shares
    inverse = (1 / factors.scales)[:, :, None]
    weighted = terms.responsibilities[:, None, :] * terms.whitened
    # How the row's log-density changes with its latent values, ∂/∂y.
    slope = (shares * t * inverse).sum(axis=0)
    slope = implicit * (slope - jnp.einsum("kij,kir->jr", factors.whiteners, weighted))
    # ∂y/∂μ is the share, ∂y/∂σ is t times the share, and ∂y/∂π is -(Φ(t) - u) / ψ.
    by_mean = shares * (slope - t * inverse)
    by_scale = by_mean * t + shares * inverse
    pull = slope * SQRT_2PI * jnp.exp(jnp.minimum(-terms.log_marginals, 600.0))
    excess = 0.5 * jax.lax.erfc(-t * np.sqrt(0.5)) - u
    weights = jnp.exp(factors.log_weights)[:, None, None]
    by_log_weight = terms.responsibilities - (shares + weights * pull * excess).sum(axis=1)
    rows = (terms.log_density, terms.responsibilities, by_log_weight, weighted, by_mean, by_scale)
    second = jnp.einsum("kir,kjr->kij", weighted * counted, terms.whitened)
    return jnp.concatenate([*(jnp.ravel(part @ counted) for part in rows), second.ravel()])
