"""The table and the way of fitting it that several lessons share."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from gmcm_core.copula.mixture import Mixture
from gmcm_core.copula.ranks import scaled_ranks
from gmcm_core.estimators.gmcm import GMCM
from gmcm_core.fitting.driver import drain
from gmcm_core.search.starts.kmeans import nearest

ROWS = 300


def covariance(first_sd: float, second_sd: float, correlation: float) -> np.ndarray:
    scales = np.array([first_sd, second_sd])
    return np.outer(scales, scales) * np.array([[1, correlation], [correlation, 1]])


THREE_CLUSTERS = Mixture(
    [0.4, 0.33, 0.27],
    [[0.0, 0.0], [4.2, 0.8], [1.2, 4.4]],
    [covariance(1, 1, 0.7), covariance(0.9, 1.1, -0.7), covariance(1.2, 0.7, 0.3)],
)


@cache
def three_clusters() -> tuple[np.ndarray, np.ndarray]:
    """Scaled ranks (n, 2) of a sample of THREE_CLUSTERS, and its true labels (n,)."""
    latent, labels = THREE_CLUSTERS.sample(ROWS, 1)
    return scaled_ranks(latent), labels


def random_start(values: np.ndarray, K: int, seed: int) -> np.ndarray:
    """Label each row by the nearest of K random rows."""
    u = scaled_ranks(values)
    return nearest(u, np.random.default_rng(seed).choice(u, K, replace=False))


def fit(values: np.ndarray, K: int | Sequence[int], **settings: Any) -> GMCM:
    """Fit full covariances. Lessons show poor fits on purpose, so no warnings are issued."""
    return drain(GMCM(K, covariance_type="full", **settings).fit_steps(values))
