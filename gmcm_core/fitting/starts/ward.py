"""Ward's linkage on the normal scores."""

import numpy as np
from scipy.cluster.hierarchy import fcluster, ward

from gmcm_core.fitting.starts.sample import Candidates, Sample


def labels(sample: Sample, K: int) -> np.ndarray:
    return _cut(sample.few.scores, K)


def candidates(sample: Sample, K: int) -> Candidates:
    yield "Ward's linkage", labels(sample, K)
    yield "whitened Ward's linkage", _cut(sample.few.whitened, K)


def _cut(points: np.ndarray, K: int) -> np.ndarray:
    return fcluster(ward(points), K, "maxclust") - 1
