"""From the starts' partitions to starting mixtures."""

from collections.abc import Iterator

import numpy as np
from scipy.special import ndtri

from gmcm_core.copula.blocks import Checkpoint
from gmcm_core.copula.mixture import Components
from gmcm_core.fitting.starts import STARTS
from gmcm_core.fitting.starts.sample import FEW_ROWS, MANY_ROWS, Sample

_ADDED_VARIANCE = 0.1  # as if one row had it; or all of them, where they are too few for a shape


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
    ridge = _ADDED_VARIANCE / n if n > 2 * (p + K) else _ADDED_VARIANCE
    pooled = scatters.sum(axis=0) / n + ridge * np.eye(p)
    covariances = (scatters + (p + 2) * pooled) / (counts + p + 2)[:, None, None]
    return Components((counts + 1) / (n + K), means, covariances)


def named_start(name: str, u: np.ndarray, K: int, seed: int, check: Checkpoint) -> Components:
    """The start that a key of STARTS names, for rows in random order."""
    labels = (
        STARTS[name].load().labels(Sample(u[:MANY_ROWS], np.random.default_rng(seed), check), K)
    )
    return from_labels(u[: len(labels)], labels, K)


def several_starts(
    u: np.ndarray, K: int, seed: int, check: Checkpoint
) -> Iterator[tuple[str, Components]]:
    """Starts of every kind, since each kind wins on some table. Repeats are left out."""
    sample = Sample(u[:MANY_ROWS], np.random.default_rng(seed), check)
    seen: list[np.ndarray] = []
    for start in STARTS.values():
        for name, labels in start.load().candidates(sample, K):
            check()
            first = labels[:FEW_ROWS]
            if all(len(np.unique(first * K + other)) > K for other in seen):
                seen.append(first)
                yield name, from_labels(u[: len(labels)], labels, K)
            if K == 1:
                return
