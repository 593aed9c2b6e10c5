"""Quick ways to split points (n, p) into K groups.

scikit-learn's k-means and Gaussian mixture cannot be stopped half-way, spend most of their time on
overhead at these sizes, and issue warnings that cannot be silenced from a thread.
"""

import numpy as np
from scipy.cluster.hierarchy import fcluster, ward

from gmcm_core.copula.likelihood import JointDensity
from gmcm_core.copula.mixture import Components
from gmcm_core.copula.strips import Checkpoint

_LLOYD_STEPS, _EM_STEPS = 40, 40
_EM_TOLERANCE = 1e-3  # per row
_RIDGE = 1e-3


def nearest(points: np.ndarray, centres: np.ndarray) -> np.ndarray:
    return (points @ centres.T - 0.5 * (centres * centres).sum(axis=1)).argmax(axis=1)


def whiten(points: np.ndarray) -> np.ndarray:
    variances, axes = np.linalg.eigh(np.cov(points.T))
    return points @ (axes / np.sqrt(np.maximum(variances, 0) + _RIDGE))


def kmeans(
    points: np.ndarray, K: int, rng: np.random.Generator, check: Checkpoint, tries: int = 5
) -> np.ndarray:
    """Lloyd's algorithm: the labels of the tightest of several tries."""
    best, best_spread = np.zeros(len(points), dtype=np.intp), -np.inf
    for _ in range(tries):
        centres = _spread_centres(points, K, rng)
        labels = nearest(points, centres)
        for _ in range(_LLOYD_STEPS):
            check()
            members = labels == np.arange(K)[:, None]
            sizes = members.sum(axis=1, keepdims=True)
            centres = np.where(sizes, members @ points / np.maximum(sizes, 1), centres)
            before, labels = labels, nearest(points, centres)
            if np.count_nonzero(before != labels) <= len(points) // 500:
                break
        spread = (sizes * centres * centres).sum()  # what is between groups is not within them
        if spread > best_spread:
            best, best_spread = labels, spread
    return best


def _spread_centres(points: np.ndarray, K: int, rng: np.random.Generator) -> np.ndarray:
    """Greedy k-means++ (Arthur and Vassilvitskii)."""
    lengths = (points * points).sum(axis=1)
    chosen = [rng.integers(len(points))]
    distances = ((points - points[chosen[0]]) ** 2).sum(axis=1)
    for _ in range(K - 1):
        cumulative = distances.cumsum()
        offers = cumulative.searchsorted(rng.random(2 + int(np.log(K))) * cumulative[-1])
        to_offers = lengths[offers, None] - 2 * points[offers] @ points.T + lengths
        remaining = np.clip(to_offers, 0, distances)
        best = remaining.sum(axis=1).argmin()
        chosen.append(offers[best])
        distances = remaining[best]
    return points[chosen]


def gaussian_mixture(
    points: np.ndarray, labels: np.ndarray, K: int, check: Checkpoint, tied: bool = False
) -> tuple[float, np.ndarray]:
    """Refine labels by EM. Return the mean log-likelihood, up to a constant, and the new labels."""
    columns, ridge = np.ascontiguousarray(points.T), _RIDGE * np.eye(points.shape[1])
    responsibilities, score = (labels == np.arange(K)[:, None]) + 1e-10, -np.inf
    for _ in range(_EM_STEPS):
        check()
        sizes = responsibilities.sum(axis=1)
        weights, means = sizes / sizes.sum(), responsibilities @ points / sizes[:, None]
        if tied:
            second = columns @ points / len(points) - (weights * means.T) @ means
            covariances = np.tile(second, (K, 1, 1))
        else:
            covariances = (responsibilities[:, None, :] * columns) @ points / sizes[:, None, None]
            covariances -= means[:, :, None] * means[:, None, :]
        density = JointDensity(Components(weights, means, covariances + ridge))
        log_density, responsibilities, _ = density.at(columns)
        before, score = score, float(log_density.mean())
        if score - before < _EM_TOLERANCE:
            break
    return score, responsibilities.argmax(axis=0)


def ward_linkage(points: np.ndarray, K: int) -> np.ndarray:
    return fcluster(ward(points), K, "maxclust") - 1


def random_centres(points: np.ndarray, K: int, rng: np.random.Generator) -> np.ndarray:
    """Label each point by the nearest of K distinct points, drawn at random."""
    distinct = np.unique(points[rng.permutation(len(points))[: 20 * K]], axis=0)
    return nearest(points, rng.choice(distinct, K, replace=len(distinct) < K))
