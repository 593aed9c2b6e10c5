"""A plain Gaussian mixture on the normal scores. `kmeans.py` says why it is not scikit-learn's."""

import numpy as np

from gmcm_core.copula.blocks import Checkpoint
from gmcm_core.fitting.starts.kmeans import kmeans
from gmcm_core.fitting.starts.sample import RIDGE, Candidates, Sample

_EM_STEPS, _EM_TRIES = 40, 4
_EM_TOLERANCE = 1e-3  # per row
_CHEAP_EM = 10_000  # entries of the covariances; with more, repeated tries delay the first step
_NEGLIGIBLE = -300.0  # a log-share; smaller ones would lead to slow subnormal numbers


def labels(sample: Sample, K: int) -> np.ndarray:
    seed = kmeans(sample.scores, K, sample.rng, sample.check, tries=1)
    return refine(sample.scores, seed, K, sample.check)[1]


def candidates(sample: Sample, K: int) -> Candidates:
    few, rng, check = sample.few, sample.rng, sample.check
    tries = _EM_TRIES if K * few.u.shape[1] ** 2 <= _CHEAP_EM else 1
    spaces = (few.scores, few.whitened) * tries
    seeds = [kmeans(points, K, rng, check, tries=1) for points in spaces]
    for name, tied in ("Gaussian mixture", False), ("tied Gaussian mixture", True):
        chosen = seeds if tied else seeds[:tries]
        fits = (refine(few.scores, seed, K, check, tied) for seed in chosen)
        yield name, max(fits, key=lambda fit: fit[0])[1]


def refine(
    points: np.ndarray, groups: np.ndarray, K: int, check: Checkpoint, tied: bool = False
) -> tuple[float, np.ndarray]:
    """Refine labels by EM. Return the mean log-likelihood, up to a constant, and the new labels."""
    columns, ridge = np.ascontiguousarray(points.T), RIDGE * np.eye(points.shape[1])
    responsibilities, score = (groups == np.arange(K)[:, None]) + 1e-10, -np.inf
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
        whiteners = np.linalg.inv(np.linalg.cholesky(covariances + ridge))
        distances = whiteners @ (columns - means[:, :, None])
        log_heights = np.log(weights) + np.log(whiteners.diagonal(0, 1, 2)).sum(axis=1)
        log_terms = log_heights[:, None] - np.einsum("kjr,kjr->kr", distances, distances) / 2
        largest = log_terms.max(axis=0)
        terms = np.exp(np.maximum(log_terms - largest, _NEGLIGIBLE))
        responsibilities, log_density = (
            terms / terms.sum(axis=0),
            largest + np.log(terms.sum(axis=0)),
        )
        before, score = score, float(log_density.mean())
        if score - before < _EM_TOLERANCE:
            break
    return score, responsibilities.argmax(axis=0)
