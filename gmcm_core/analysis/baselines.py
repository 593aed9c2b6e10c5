"""The clusterings that Kasa and Rajan compare with. They see values, where the GMCM sees ranks."""

from collections.abc import Callable

import numpy as np
from scipy.special import softmax
from sklearn.cluster import KMeans, SpectralClustering
from sklearn.mixture import GaussianMixture
from sklearn.neighbors import KNeighborsClassifier

BASELINE_ROWS, SPECTRAL_ROWS = 20_000, 2_000

_EM_ITERATIONS, _EM_TOLERANCE = 200, 1e-4  # the tolerance is on a responsibility
_NOISE_FLOOR = 1e-4  # of a feature's variance; it keeps every covariance invertible
_EMPTY_CLUSTER = 1e-9  # rows, so that a cluster that loses them all causes no division by zero

Assigner = Callable[[np.ndarray], np.ndarray]


def baseline_labels(
    name: str, values: np.ndarray, K: int, seed: int, standardise: bool = True
) -> np.ndarray:
    """Label every complete row, after fitting a sample of a long table. Rows with gaps get -1."""
    complete = np.isfinite(values).all(axis=1)
    rows = values[complete]
    if standardise:
        rows = (rows - rows.mean(axis=0)) / rows.std(axis=0)
    sample = rows[np.random.default_rng(seed).permutation(len(rows))[:BASELINE_ROWS]]
    labels = np.full(len(values), -1)
    labels[complete] = BASELINES[name](sample, K, seed)(rows) if K > 1 else 0
    return labels


def with_medians(values: np.ndarray) -> np.ndarray:
    """Fill each gap with its column's median, except in the rows that have no value at all."""
    gaps = np.isnan(values)
    return np.where(gaps & ~gaps.all(axis=1, keepdims=True), np.nanmedian(values, axis=0), values)


def _kmeans(rows: np.ndarray, K: int, seed: int) -> Assigner:
    return KMeans(K, n_init=10, random_state=seed).fit(rows).predict


def _gaussian_mixture(rows: np.ndarray, K: int, seed: int) -> Assigner:
    return GaussianMixture(K, n_init=3, random_state=seed).fit(rows).predict


def _spectral(rows: np.ndarray, K: int, seed: int) -> Assigner:
    rows = rows[:SPECTRAL_ROWS]
    model = SpectralClustering(
        K, affinity="nearest_neighbors", n_neighbors=min(10, len(rows) - 1), random_state=seed
    )
    return KNeighborsClassifier(1).fit(rows, model.fit_predict(rows)).predict


def _factor_analysers(rows: np.ndarray, K: int, seed: int) -> Assigner:
    """A mixture of factor analysers: Gaussians with covariances W Wᵀ + diag(ψ).

    It is fitted by alternating EM (McLachlan and Peel, 2000), with at most two factors.
    """
    n, p = rows.shape
    q, floor = min(2, p - 1), _NOISE_FLOOR * rows.var(axis=0)
    responsibilities = np.eye(K)[_kmeans(rows, K, seed)(rows)]
    loadings, noise = np.zeros((K, p, q)), np.zeros((K, p))

    def log_terms(points: np.ndarray) -> np.ndarray:
        terms = np.empty((len(points), K))
        for k in range(K):
            factor = np.linalg.cholesky(loadings[k] @ loadings[k].T + np.diag(noise[k]))
            whitened = (points - means[k]) @ np.linalg.inv(factor).T
            log_scale = np.log(sizes[k] / n) - np.log(factor.diagonal()).sum()
            terms[:, k] = log_scale - 0.5 * (whitened**2).sum(axis=1)
        return terms

    for iteration in range(_EM_ITERATIONS):
        sizes = responsibilities.sum(axis=0) + _EMPTY_CLUSTER
        means = responsibilities.T @ rows / sizes[:, None]
        for k in range(K):
            scatter = (responsibilities[:, k] * (rows - means[k]).T) @ (rows - means[k]) / sizes[k]
            if iteration == 0:
                variances, axes = np.linalg.eigh(scatter)
                loadings[k] = axes[:, -q:] * np.sqrt(np.maximum(variances[-q:], 0) / 2)
                noise[k] = scatter.diagonal() / 2 + floor
            scores = np.linalg.solve(loadings[k] @ loadings[k].T + np.diag(noise[k]), loadings[k])
            moment = np.eye(q) - scores.T @ loadings[k] + scores.T @ scatter @ scores
            loadings[k] = scatter @ scores @ np.linalg.inv(moment)
            noise[k] = np.maximum((scatter - loadings[k] @ scores.T @ scatter).diagonal(), floor)
        responsibilities, before = softmax(log_terms(rows), axis=1), responsibilities
        if np.abs(responsibilities - before).max() < _EM_TOLERANCE:
            break
    return lambda points: log_terms(points).argmax(axis=1)


BASELINES = {
    "k-means": _kmeans,
    "Gaussian mixture": _gaussian_mixture,
    "Spectral clustering": _spectral,
    "Factor analysers": _factor_analysers,
}
