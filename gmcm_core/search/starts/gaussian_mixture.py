"""A plain Gaussian mixture on the normal scores, from one try of k-means."""

import numpy as np

from gmcm_core.fitting.driver import drain
from gmcm_core.search.points import Points
from gmcm_core.search.policy import POLICY
from gmcm_core.search.screening import Batch, Screen
from gmcm_core.search.starts.kmeans import kmeans


def labels(u: np.ndarray, K: int, rng: np.random.Generator) -> np.ndarray:
    points, (_, steps) = Points(u), POLICY.em_rounds[-1]
    batch = Batch.of("full", {"": kmeans(points.scores, K, rng, tries=1)}, K, u.shape[1])
    return drain(Screen(points, 1, steps)(batch)).responsibilities[0].argmax(axis=0)
