"""The model, defined once, in JAX. Every gradient is taken from this file.

A row's likelihood is a latent mixture's density at y = T(x), times the Jacobian of T. On ranks,
T is the mixture's own quantile Ψ⁻¹(u), which gives the copula of Kasa and Rajan (2022):

    log Σₖ πₖ φ(y; μₖ, Σₖ) - Σⱼ log ψⱼ(yⱼ).

With fitted marginals T is one of `maps.py`, and a cluster is a contaminated normal (Tukey, 1960):

    log Σₖ πₖ [(1 - ε) φ(y; μₖ, Σₖ) + ε φ(y; μₖ, c Σₖ)] + Σⱼ log Tⱼ'(xⱼ).
"""

from types import ModuleType
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax, vmap
from jax.scipy.linalg import solve_triangular
from jax.typing import ArrayLike

from gmcm_core.copula.maps import Maps
from gmcm_core.copula.mixture import Components, check_shapes
from gmcm_core.copula.quantile import (
    LOG_SQRT_2PI,
    CdfTable,
    Marginals,
    log_sum_exp,
    marginal_log_density,
    quantile,
    tabulate,
)

# ε and c. They are fixed, since a cluster's few outer rows cannot estimate them. They are Tukey's
# own example: one row in twenty has three times the standard deviation.
STRAY_SHARE, STRAY_VARIANCE = 0.05, 9.0

_SMALL_BATCH = 30_000  # K p³, well below where jaxlib begins to use threads


class Model(NamedTuple):
    """A mixture, with the work that all rows share already done."""

    marginals: Marginals  # with maps, of 2K Gaussians: the cores, and then the tails
    covariances: Array  # (K, p, p)
    whiteners: Array  # (K, p, p): the inverses of their Cholesky factors
    whitened_means: Array  # (K, p, 1)
    log_heights: Array  # (K, 1): log πₖ φ(μₖ; μₖ, Σₖ)
    maps: Maps | None = None
    loadings: Any = None  # (K, p, q) of common factors, with which boxes are cheaper
    factored: Any = None  # 1 if they account for all of each covariance but its diagonal
    level_ratios: Any = None  # (K, L): log θ / m for the levels of categories; see `categories.py`

    @classmethod
    def of(cls, components: Components, maps: Maps | None = None) -> "Model":
        weights, means, covariances = components
        p = means.shape[1]
        weights = jnp.where(weights == 0, jnp.finfo(means.dtype).tiny ** 0.9, weights)  # padding
        # jaxlib spreads a large batch of matrices over its own threads and waits for them, which
        # deadlocks when two fits do it at once. One matrix at a time is safe.
        if covariances.size * p > _SMALL_BATCH:
            whiteners = lax.map(_whitener, covariances)
        else:
            whiteners = vmap(_whitener)(covariances)
        half_log_determinants = -jnp.log(jnp.diagonal(whiteners, axis1=1, axis2=2)).sum(axis=1)
        log_heights = jnp.log(weights) - half_log_determinants - p * LOG_SQRT_2PI
        whitened_means = whiteners @ means[:, :, None]
        gaussians = Components(weights, means, covariances)
        marginals = Marginals.of(gaussians if maps is None else with_tails(gaussians, jnp))
        return cls(marginals, covariances, whiteners, whitened_means, log_heights[:, None], maps)


def with_tails(components: Components, xp: ModuleType = np) -> Components:
    """K contaminated normals as 2K Gaussians."""
    weights, means, covariances = components
    return Components(
        xp.concatenate([(1 - STRAY_SHARE) * weights, STRAY_SHARE * weights]),
        xp.concatenate([means, means]),
        xp.concatenate([covariances, STRAY_VARIANCE * covariances]),
    )


def _whitener(covariance: Array) -> Array:
    identity = jnp.eye(len(covariance), dtype=covariance.dtype)
    return solve_triangular(jnp.linalg.cholesky(covariance), identity, lower=True)


def _squared_distances(latent: Array, model: Model) -> Array:
    """Squared Mahalanobis distances to each component, (K, n), for latent values (p, n)."""
    K, p, _ = model.whiteners.shape
    whitened = (model.whiteners.reshape(K * p, p) @ latent).reshape(K, p, -1)
    offsets = whitened - model.whitened_means
    return (offsets * offsets).sum(axis=1)


def joint_log_terms(latent: Array, model: Model) -> Array:
    """log πₖ φ(y; μₖ, Σₖ), (K, n), for latent values (p, n)."""
    return model.log_heights - _squared_distances(latent, model) / 2


def core_and_tail(squared_distances: Any, p: Any) -> tuple[Any, Any]:
    """The log-densities of a contaminated normal's two weighted parts: its core and its tail.

    Both are relative to the density of the uncontaminated normal at its centre. The squared
    distances are Mahalanobis's under the core's covariance, in p dimensions.
    """
    tail = np.log(STRAY_SHARE) - p * np.log(STRAY_VARIANCE) / 2
    return (
        np.log1p(-STRAY_SHARE) - squared_distances / 2,
        tail - squared_distances / (2 * STRAY_VARIANCE),
    )


def value_log_terms(positions: Array, model: Model) -> Array:
    """The log of each cluster's part in the density, (K, n), where every column has a map."""
    assert model.maps is not None
    (latent, log_jacobians), p = model.maps.apply(positions, jnp), model.maps.fitted.sum()
    shapes = log_sum_exp(jnp.stack(core_and_tail(_squared_distances(latent, model), p)))
    padding = (len(latent) - p) * LOG_SQRT_2PI
    return model.log_heights + padding + shapes + log_jacobians.sum(axis=0)


def latent_log_terms(latent: Array, model: Model) -> Array:
    """The log of each component's part in the copula's density, (K, n), at latent values (p, n)."""
    marginal = marginal_log_density(latent, model.marginals).sum(axis=0)
    return joint_log_terms(latent, model) - marginal


def log_terms(u: Array, model: Model, table: CdfTable) -> Array:
    """`latent_log_terms` at scaled ranks (p, n). Their softmax gives the responsibilities."""
    return latent_log_terms(quantile(u, model.marginals, table), model)


def jax_log_density(
    u: ArrayLike, weights: ArrayLike, means: ArrayLike, covariances: ArrayLike
) -> Array:
    """The log-density of a Gaussian mixture copula, as a differentiable JAX function.

    It gives the values of `copula_log_density`, for use in your own JAX model. It works under
    `jit`, `vmap`, `grad`, `jacfwd` and `hessian`, in every argument, and in the precision of its
    arguments. Derivatives include the dependence of the latent values on the mixture.

    Parameters
    ----------
    u : array-like of shape (n, p)
        Scaled ranks, strictly between 0 and 1.
    weights : array-like of shape (K,)
        Positive numbers, which are divided by their sum.
    means : array-like of shape (K, p)
        The components' means. A copula does not identify the location and scale of a latent axis,
        so hold one component's mean and variances fixed when you optimise.
    covariances : array-like of shape (K, p, p)
        Symmetric positive definite matrices.

    Returns
    -------
    jax.Array of shape (n,)
        Each row's log-density. Values cannot be checked under `jit`, so a row with NaN or outside
        (0, 1) gives NaN, as does an invalid mixture.

    References
    ----------
    .. [1] S. R. Kasa and V. Rajan (2022). Improved inference of Gaussian mixture copula model for
       clustering and reproducibility analysis using automatic differentiation. arXiv:2010.14359.

    Examples
    --------
    A Gaussian copula's log-density at the medians, and its derivative in the correlation:

    >>> import jax
    >>> import jax.numpy as jnp
    >>> from gmcm_core import jax_log_density
    >>> def at_medians(r):
    ...     covariances = jnp.array([[[1, r], [r, 1]]])
    ...     return jax_log_density([[0.5, 0.5]], [1.0], [[0.0, 0.0]], covariances)[0]
    >>> [round(float(x), 2) for x in jax.value_and_grad(at_medians)(0.8)]
    [0.51, 2.22]
    """
    arrays = [jnp.asarray(part) for part in (u, weights, means, covariances)]
    dtype = jnp.promote_types(jnp.result_type(*arrays, float), jnp.float32)
    ranks, shares, centres, shapes = (array.astype(dtype) for array in arrays)
    components = Components(shares / shares.sum(), centres, shapes)
    check_shapes(components, ranks)
    if not len(ranks):
        return jnp.zeros(0, dtype)
    inside = (ranks > 0) & (ranks < 1)
    model = Model.of(components)
    terms = log_terms(jnp.where(inside, ranks, 0.5).T, model, tabulate(model.marginals))
    return jnp.where(inside.all(axis=1), log_sum_exp(terms), jnp.nan)
