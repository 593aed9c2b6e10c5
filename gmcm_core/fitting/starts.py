"""Starting mixtures. They are built from ranks alone, so no increasing transform changes them."""

import warnings
from collections.abc import Callable, Iterator

import numpy as np
from scipy.cluster.hierarchy import fcluster, ward
from scipy.cluster.vq import vq
from scipy.special import ndtri

from gmcm_core.copula.mixture import Components

NAMED_STARTS = {"kmeans": "k-means", "gmm": "Gaussian mixture", "random": "random rows"}

_RANDOM_STARTS = 4
_WARD_ROWS = 1500


def from_labels(u: np.ndarray, labels: np.ndarray, K: int) -> Components:
    """The groups' moments on the normal scores. Rows labelled -1 are left out.

    Each covariance is shrunk towards the pooled one, so that tiny and empty groups have one too.
    """
    scores, labels = ndtri(u[labels >= 0]), labels[labels >= 0]
    n, p = scores.shape
    counts = np.bincount(labels, minlength=K)
    means, scatters = np.zeros((K, p)), np.zeros((K, p, p))
    for k in np.flatnonzero(counts):
        rows = scores[labels == k]
        means[k] = rows.mean(axis=0)
        scatters[k] = (rows - means[k]).T @ (rows - means[k])
    pooled = scatters.sum(axis=0) / n + np.eye(p) * (0.1 / n if n > 2 * (p + K) else 0.1)
    covariances = (scatters + (p + 2) * pooled) / (counts + p + 2)[:, None, None]
    return Components((counts + 1) / (n + K), means, covariances)


def nearest_centre(u: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """Label each row by the nearest of some points on the scaled ranks."""
    return vq(u, centres)[0]


def named_start(name: str, u: np.ndarray, K: int, seed: int) -> Components:
    rule = {"kmeans": _kmeans, "gmm": _gaussian_mixture, "random": _random_rows}[name]
    return from_labels(u, rule(u, K, np.random.default_rng(seed)), K)


def several_starts(u: np.ndarray, K: int, seed: int) -> Iterator[tuple[str, Components]]:
    """Starts of different kinds, since each kind wins on some table. Repeats are left out."""
    rng = np.random.default_rng(seed)
    rules: dict[str, Callable[[np.ndarray, int, np.random.Generator], np.ndarray]] = {
        "k-means": _kmeans,
        "whitened k-means": _whitened_kmeans,
        "Gaussian mixture": _gaussian_mixture,
        "Ward's linkage": _ward,
        **{f"random rows {i + 1}": _random_rows for i in range(_RANDOM_STARTS)},
    }
    seen: list[np.ndarray] = []
    for name, rule in rules.items():
        labels = rule(u, K, rng) if K > 1 else np.zeros(len(u), dtype=int)
        if all(len(np.unique(labels * K + other)) > K for other in seen):
            seen.append(labels)
            yield name, from_labels(u, labels, K)


def _kmeans(points: np.ndarray, K: int, rng: np.random.Generator) -> np.ndarray:
    from sklearn.cluster import KMeans

    return _labels_from(KMeans(K, n_init=5, random_state=rng.integers(2**31)), points)


def _whitened_kmeans(u: np.ndarray, K: int, rng: np.random.Generator) -> np.ndarray:
    scores = ndtri(u)
    variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(scores.T)))
    return _kmeans(scores @ axes / np.sqrt(np.maximum(variances, 0) + 1e-3), K, rng)


def _gaussian_mixture(u: np.ndarray, K: int, rng: np.random.Generator) -> np.ndarray:
    from sklearn.mixture import GaussianMixture

    model = GaussianMixture(K, reg_covar=1e-3, max_iter=50, random_state=rng.integers(2**31))
    return _labels_from(model, ndtri(u))


def _ward(u: np.ndarray, K: int, rng: np.random.Generator) -> np.ndarray:
    labels = np.full(len(u), -1)
    labels[:_WARD_ROWS] = fcluster(ward(ndtri(u[:_WARD_ROWS])), K, "maxclust") - 1
    return labels


def _random_rows(u: np.ndarray, K: int, rng: np.random.Generator) -> np.ndarray:
    distinct = np.unique(u, axis=0)
    return nearest_centre(u, rng.choice(distinct, K, replace=len(distinct) < K))


def _labels_from(model: object, points: np.ndarray) -> np.ndarray:
    with warnings.catch_warnings():  # a start need not converge, nor have K distinct clusters
        warnings.simplefilter("ignore")
        return model.fit_predict(points)  # type: ignore[attr-defined]
