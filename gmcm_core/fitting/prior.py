"""The weak prior that keeps clusters from becoming tiny or flat."""

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from gmcm_core.copula.compiling import kernel
from gmcm_core.copula.mixture import Components
from gmcm_core.copula.model import Model

_SLIGHT = 0.01  # d in `log_prior_of_levels`: about the D that chance gives in a few hundred rows


def log_prior(components: Components, model: Model) -> Array:
    """-Σₖ [KL(N(0, Σ̄) ‖ N(0, Σₖ)) - log(K πₖ)], with Σ̄ = Σₖ πₖ Σₖ, at strength 1.

    It is 0 for equal weights and covariances, and, like the likelihood, it does not change when a
    latent axis is shifted or scaled. A map's bend b adds 1 - √(1 + b²), which keeps a map straight
    where the rows say little, and costs a strongly skewed column little beside what it gains.
    """
    weights, means, covariances = components
    present, p = weights > 0, means.shape[1]
    pooled = jnp.linalg.cholesky(jnp.tensordot(weights, covariances, 1))
    # These triangles are square roots of Σₖ⁻¹ Σ̄.
    ratios = model.whiteners @ pooled
    half_log_determinants = jnp.log(jnp.diagonal(ratios, axis1=1, axis2=2)).sum(axis=1)
    divergences = ((ratios * ratios).sum(axis=(1, 2)) - p) / 2 - half_log_determinants
    log_shares = jnp.log(jnp.where(present, present.sum() * weights, 1))
    total = (log_shares - present * divergences).sum()
    return total if model.maps is None else total + (1 - jnp.hypot(1, model.maps.bends)).sum()


def log_prior_of_levels(
    components: Components, model: Model, overall: ArrayLike, siblings: ArrayLike
) -> Array:
    """The log-prior of the categories' shares: -D - (f / 2) log(1 + D / d), summed over them.

    A category has f free shares, the overall shares m, and D = Σₖ KL(m ‖ θₖ). The first term is a
    Dirichlet prior that gives every cluster one more row, spread as m. The second has the form of a
    normal prior on the clusters' effects whose variance is unknown and integrated out. It shrinks
    an unrelated category's shares to m, and barely moves those that clearly differ.
    """
    present = components.weights > 0
    # Computed for each level. Summing over a category's levels gives its D and its f.
    divergences, sizes = -(present @ model.level_ratios * overall), jnp.sum(siblings, axis=0)
    freedom = (present.sum() - 1) * (sizes - 1) / sizes
    return -(divergences + freedom / 2 * jnp.log1p(divergences @ siblings / _SLIGHT)).sum()


@kernel
def log_prior_of(components: Components) -> Array:
    return log_prior(components, Model.of(components))
