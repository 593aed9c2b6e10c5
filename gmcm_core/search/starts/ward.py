"""Ward's linkage on the normal scores."""

import numpy as np
from scipy.cluster.hierarchy import fcluster, ward
from scipy.special import ndtri

from gmcm_core.search.policy import POLICY


def labels(u: np.ndarray, K: int, rng: np.random.Generator) -> np.ndarray:
    return cut(ward(ndtri(u[: POLICY.screening_rows])), K)


def cut(tree: np.ndarray, K: int) -> np.ndarray:
    return fcluster(tree, K, "maxclust") - 1
