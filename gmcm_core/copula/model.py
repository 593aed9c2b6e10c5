"""The Gaussian mixture copula, defined once, in JAX. Every gradient is taken from this file.

With y = Ψ⁻¹(u), a row's log-density is

    log Σₖ πₖ φ(y; μₖ, Σₖ) - Σⱼ log ψⱼ(yⱼ).
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax, vmap
from jax.scipy.linalg import solve_triangular
from jax.typing import ArrayLike

from gmcm_core.copula.mixture import Components, check_shapes
from gmcm_core.copula.quantile import (
    LOG_SQRT_2PI,
    Marginals,
    log_sum_exp,
    marginal_log_density,
    quantile,
)

_SMALL_BATCH = 30_000  # K p³, well below where jaxlib begins to use threads


class Model(NamedTuple):
    """A mixture, with the work that all rows share already done."""

    marginals: Marginals
    covariances: Array  # (K, p, p)
    whiteners: Array  # (K, p, p): the inverses of their Cholesky factors
    whitened_means: Array  # (K, p, 1)
    log_heights: Array  # (K, 1): log πₖ φ(μₖ; μₖ, Σₖ)

    @classmethod
    def of(cls, components: Components) -> "Model":
        weights, means, covariances = components
        p = means.shape[1]
        # jaxlib spreads a large batch of matrices over its own threads and waits for them, which
        # deadlocks when two fits do it at once. One matrix at a time is safe.
        if covariances.size * p > _SMALL_BATCH:
            whiteners = lax.map(_whitener, covariances)
        else:
            whiteners = vmap(_whitener)(covariances)
        half_log_determinants = -jnp.log(jnp.diagonal(whiteners, axis1=1, axis2=2)).sum(axis=1)
        log_heights = jnp.log(weights) - half_log_determinants - p * LOG_SQRT_2PI
        whitened_means = whiteners @ means[:, :, None]
        return cls(
            Marginals.of(components), covariances, whiteners, whitened_means, log_heights[:, None]
        )


def _whitener(covariance: Array) -> Array:
    identity = jnp.eye(len(covariance), dtype=covariance.dtype)
    return solve_triangular(jnp.linalg.cholesky(covariance), identity, lower=True)


def joint_log_terms(latent: Array, model: Model) -> Array:
    """log πₖ φ(y; μₖ, Σₖ), (K, n), for latent values (p, n)."""
    K, p, _ = model.whiteners.shape
    whitened = (model.whiteners.reshape(K * p, p) @ latent).reshape(K, p, -1)
    distances = whitened - model.whitened_means
    return model.log_heights - (distances * distances).sum(axis=1) / 2


def latent_log_terms(latent: Array, model: Model) -> Array:
    """The log of each component's part in the copula's density, (K, n), at latent values (p, n)."""
    marginal = marginal_log_density(latent, model.marginals).sum(axis=0)
    return joint_log_terms(latent, model) - marginal


def log_terms(u: Array, model: Model) -> Array:
    """The same at scaled ranks (p, n). Their shares are the responsibilities."""
    return latent_log_terms(quantile(u, model.marginals), model)


def jax_log_density(
    u: ArrayLike, weights: ArrayLike, means: ArrayLike, covariances: ArrayLike
) -> Array:
    """The log-density, (n,), of a Gaussian mixture copula, as a differentiable JAX function.

    It works under `jit`, `vmap`, `grad`, `jacfwd` and `hessian`, in the precision of its arguments.
    Values cannot be checked under `jit`, so a row outside (0, 1) or an invalid mixture gives NaN.

    Parameters
    ----------
    u : (n, p) scaled ranks, strictly between 0 and 1
    weights : (K,) positive numbers, which are divided by their sum
    means : (K, p)
    covariances : (K, p, p) symmetric positive definite matrices
    """
    arrays = [jnp.asarray(part) for part in (u, weights, means, covariances)]
    dtype = jnp.promote_types(jnp.result_type(*arrays, float), jnp.float32)
    ranks, shares, centres, shapes = (array.astype(dtype) for array in arrays)
    components = Components(shares / shares.sum(), centres, shapes)
    check_shapes(components, ranks)
    if not len(ranks):
        return jnp.zeros(0, dtype)
    inside = (ranks > 0) & (ranks < 1)
    terms = log_terms(jnp.where(inside, ranks, 0.5).T, Model.of(components))
    return jnp.where(inside.all(axis=1), log_sum_exp(terms), jnp.nan)
