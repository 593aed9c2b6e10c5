"""Clusters that are made of several of a mixture's components, because a user merged them.

The mixture stays as it was fitted. A row's probability of a merged cluster is the sum over the
cluster's components. Throughout, `clusters` (components,) gives each component's cluster.
"""

from collections.abc import Sequence
from dataclasses import replace
from numbers import Integral

import numpy as np

from gmcm_core.copula.categories import Shares
from gmcm_core.copula.density import Posterior
from gmcm_core.copula.mixture import Mixture
from gmcm_core.judging.clustering import Clustering


def merge(responsibilities: np.ndarray, clusters: np.ndarray, chosen: Sequence[int]) -> np.ndarray:
    """Make one cluster of the chosen ones, and number them all by size again.

    `responsibilities` (n, K) are the probabilities of the present clusters.
    """
    K = responsibilities.shape[1]
    numbers = list(chosen) if np.ndim(chosen) == 1 else []
    if len(set(numbers)) < 2 or not all(isinstance(k, Integral) and 0 <= k < K for k in numbers):
        raise ValueError(
            f"Give two or more different clusters to merge, counted from 0 to {K - 1}, "
            f"not {chosen!r}."
        )
    joined = np.where(np.isin(np.arange(K), numbers), min(numbers), np.arange(K))
    joined = np.unique(joined, return_inverse=True)[1]
    labels = (responsibilities @ _membership(joined)).argmax(axis=1)
    by_size = np.argsort(-np.bincount(labels, minlength=joined.max() + 1), kind="stable")
    return np.argsort(by_size)[joined][clusters]


def checked(clusters: Sequence[int] | np.ndarray, n_components: int) -> np.ndarray:
    """Refuse numbers that leave a component or a cluster out, as a damaged file may."""
    numbers = np.array(clusters, dtype=np.int64)
    if numbers.shape != (n_components,) or set(numbers) != set(range(len(set(numbers)))):
        raise ValueError("the merged clusters do not match the mixture")
    return numbers


def by_cluster(rows: Posterior, clusters: np.ndarray) -> Posterior:
    """The same rows, with a probability for each cluster in place of each component."""
    if _is_unmerged(clusters):
        return rows
    return rows._replace(responsibilities=rows.responsibilities @ _membership(clusters))


def separation(depths: np.ndarray, clusters: np.ndarray) -> np.ndarray:
    """The valley between two clusters is the shallowest between any of their components."""
    members = _membership(clusters).T.astype(bool)
    return np.array([[depths[a][:, b].min() for b in members] for a in members])


def moments(mixture: Mixture, clusters: np.ndarray) -> Mixture:
    """One Gaussian for each cluster, with its weight, mean and covariance."""
    if _is_unmerged(clusters):
        return mixture
    weights = _membership(clusters).T * mixture.weights
    shares = weights / weights.sum(axis=1, keepdims=True)
    means = shares @ mixture.means
    offsets = mixture.means - means[clusters]
    spreads = mixture.covariances + offsets[:, :, None] * offsets[:, None, :]
    return Mixture(weights.sum(axis=1), means, np.tensordot(shares, spreads, axes=1))


def level_shares(shares: Shares, mixture: Mixture, clusters: np.ndarray) -> Shares:
    """Each cluster's shares of the categories' levels, from those of its components."""
    weights = _membership(clusters).T * mixture.weights
    return shares._replace(table=weights / weights.sum(axis=1, keepdims=True) @ shares.table)


def verdict(clustering: Clustering, clusters: np.ndarray) -> str | None:
    """The verdict on merged clusters: the fit's own rule, applied to their sizes and valleys."""
    fitted = clustering.solution
    sizes = np.bincount(clusters, weights=fitted.sizes).astype(int)
    depths = separation(fitted.separation, clusters)
    return replace(fitted, sizes=tuple(sizes.tolist()), confirmed=depths).verdict


def _membership(clusters: np.ndarray) -> np.ndarray:
    return np.eye(clusters.max() + 1)[clusters]


def _is_unmerged(clusters: np.ndarray) -> bool:
    return bool(clusters.max() + 1 == len(clusters))
