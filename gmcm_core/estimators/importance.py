"""Each column's part in a clustering, from the fitted model alone."""

from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:  # the Features page must not wait for JAX
    from gmcm_core.copula.categories import Shares
    from gmcm_core.copula.mixture import Components
    from gmcm_core.copula.reduction import Reduction

WEAK = 0.2  # of the largest importance; a rule of thumb, which only shapes a suggestion


def importances(
    clusters: "Components", shares: "Shares | None", reduction: "Reduction | None"
) -> np.ndarray:
    """Each column's importance to the clustering, scaled to add up to 1. One cluster gives zeros.

    Before scaling, it is the share of the column's latent variance that the clusters explain.
    """
    parts = explained_shares(clusters)
    if shares is not None:
        # For a normal feature with mutual information I, the share explained is 1 - exp(-2 I).
        parts[shares.features] = -np.expm1(-2 * shares.informations(clusters.weights))
    if reduction is not None:
        # A column is credited with what the clusters explain along its own loadings.
        weights, means, covariances = clusters
        loadings = reduction.loadings
        within = ((loadings @ np.tensordot(weights, covariances, 1)) * loadings).sum(axis=1)
        between = weights @ ((means - weights @ means) @ loadings.T) ** 2
        parts = between / (between + within).max()
    return parts / parts.sum() if len(clusters.weights) > 1 and parts.any() else 0 * parts


def explained_shares(components: "Components") -> np.ndarray:
    """The share of each latent feature's variance that knowing the cluster removes, (p,).

    It is the mean of two shares: that of the feature's marginal variance, and that of its variance
    given the other features. The first credits features that repeat each other, and the second a
    feature that separates the clusters only in combination. Within the clusters, variances are
    averaged geometrically, so a difference in spread or correlation counts too.
    """
    weights, _, covariances = components
    shapes = np.concatenate([components.total_covariance()[None], covariances])
    alone, left = shapes.diagonal(0, 1, 2), 1 / np.linalg.inv(shapes).diagonal(0, 1, 2)
    shares = [1 - np.exp(weights @ np.log(v[1:] / v[0])) for v in (alone, left)]
    return np.mean(shares, axis=0).clip(0)


def weak_columns(importances: np.ndarray) -> np.ndarray:
    """Whether each column is far weaker than the strongest. The best two never are."""
    weak = importances < WEAK * importances.max()
    weak[np.argsort(-importances, kind="stable")[:2]] = False
    return weak
