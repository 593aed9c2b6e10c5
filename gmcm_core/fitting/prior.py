"""The weak prior that keeps clusters from becoming tiny or flat."""

import numpy as np

from gmcm_core.copula.mixture import Components


def log_prior(components: Components, strength: float) -> tuple[float, Components]:
    """The value and gradient of -λ Σ_k [KL(N(0, Σ̄) ‖ N(0, Σ_k)) - log(K π_k)], Σ̄ = Σ_k π_k Σ_k.

    It is 0 for equal weights and covariances, and, like the likelihood, it does not change when a
    latent axis is shifted or scaled.
    """
    weights, means, covariances = components
    K, p = means.shape
    pooled = np.einsum("k,kij->ij", weights, covariances)
    stack = np.concatenate([covariances, pooled[None]])
    inverses, log_dets = np.linalg.inv(stack), np.linalg.slogdet(stack)[1]
    precisions, total = inverses[:K], inverses[:K].sum(axis=0)
    divergence = 0.5 * ((total * pooled).sum() - K * p + log_dets[:K].sum() - K * log_dets[K])
    by_pooled = 0.5 * (total - K * inverses[K])
    by_weight = np.einsum("ij,kij->k", by_pooled, covariances) - 1 / weights
    by_covariance = 0.5 * (precisions - precisions @ pooled @ precisions)
    by_covariance += weights[:, None, None] * by_pooled
    gradient = Components(-strength * by_weight, np.zeros_like(means), -strength * by_covariance)
    return -strength * float(divergence - np.log(K * weights).sum()), gradient
