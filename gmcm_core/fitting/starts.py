"""Starting mixtures. They are built from ranks alone, so no increasing transform changes them."""

from collections.abc import Iterator

import numpy as np
from scipy.special import ndtri

from gmcm_core.copula.mixture import Components
from gmcm_core.copula.strips import Checkpoint
from gmcm_core.fitting.partitions import (
    gaussian_mixture,
    kmeans,
    nearest,
    random_centres,
    ward_linkage,
    whiten,
)

NAMED_STARTS = {"kmeans": "k-means", "gmm": "Gaussian mixture", "random": "random rows"}

_KMEANS_ROWS, _OTHER_ROWS = 8192, 1500
_RANDOM_STARTS, _EM_TRIES = 2, 4
_CHEAP_EM = 10_000  # entries of the covariances; with more, repeated tries delay the first step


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
    return nearest(u, centres)


def named_start(name: str, u: np.ndarray, K: int, seed: int, check: Checkpoint) -> Components:
    """The start that a key of NAMED_STARTS names, for rows in random order."""
    u, rng = u[:_KMEANS_ROWS], np.random.default_rng(seed)
    if name == "kmeans":
        labels = kmeans(u, K, rng, check)
    elif name == "gmm":
        scores = ndtri(u)
        labels = gaussian_mixture(scores, kmeans(scores, K, rng, check, tries=1), K, check)[1]
    else:
        labels = random_centres(u, K, rng)
    return from_labels(u, labels, K)


def several_starts(
    u: np.ndarray, K: int, seed: int, check: Checkpoint
) -> Iterator[tuple[str, Components]]:
    """Starts of different kinds, since each kind wins on some table. Repeats are left out."""
    seen: list[np.ndarray] = []
    for name, labels in _partitions(u, K, np.random.default_rng(seed), check):
        check()
        first = labels[:_OTHER_ROWS]
        if all(len(np.unique(first * K + other)) > K for other in seen):
            seen.append(first)
            yield name, from_labels(u[: len(labels)], labels, K)
        if K == 1:
            return


def _partitions(
    u: np.ndarray, K: int, rng: np.random.Generator, check: Checkpoint
) -> Iterator[tuple[str, np.ndarray]]:
    """Labels for the first rows. Whitening finds groups that a strong common factor hides."""
    yield "k-means", kmeans(u[:_KMEANS_ROWS], K, rng, check)
    u = u[:_OTHER_ROWS]
    scores = ndtri(u)
    white = whiten(scores)
    yield "whitened k-means", kmeans(white, K, rng, check)
    tries = _EM_TRIES if K * u.shape[1] ** 2 <= _CHEAP_EM else 1
    seeds = [kmeans(points, K, rng, check, tries=1) for points in (scores, white) * tries]
    for name, tied in ("Gaussian mixture", False), ("tied Gaussian mixture", True):
        chosen = seeds if tied else seeds[:tries]
        fits = (gaussian_mixture(scores, labels, K, check, tied) for labels in chosen)
        yield name, max(fits, key=lambda fit: fit[0])[1]
    yield "Ward's linkage", ward_linkage(scores, K)
    yield "whitened Ward's linkage", ward_linkage(white, K)
    for i in range(_RANDOM_STARTS):
        yield f"random rows {i + 1}", random_centres(u, K, rng)
