"""Distinct rows, drawn at random, as centres."""

import numpy as np

from gmcm_core.search.starts.kmeans import nearest

_DRAWS = 20  # for each centre, so that a table of repeated rows still yields distinct ones


def labels(u: np.ndarray, K: int, rng: np.random.Generator) -> np.ndarray:
    distinct = np.unique(u[rng.permutation(len(u))[: _DRAWS * K]], axis=0)
    return nearest(u, rng.choice(distinct, K, replace=len(distinct) < K))
