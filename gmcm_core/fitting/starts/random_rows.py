"""Distinct rows, drawn at random, as centres."""

import numpy as np

from gmcm_core.fitting.starts.kmeans import nearest
from gmcm_core.fitting.starts.sample import Candidates, Sample

_STARTS = 2
_DRAWS = 20  # for each centre, so that a table of repeated rows still yields distinct ones


def labels(sample: Sample, K: int) -> np.ndarray:
    u, rng = sample.u, sample.rng
    distinct = np.unique(u[rng.permutation(len(u))[: _DRAWS * K]], axis=0)
    return nearest(u, rng.choice(distinct, K, replace=len(distinct) < K))


def candidates(sample: Sample, K: int) -> Candidates:
    for number in range(1, _STARTS + 1):
        yield f"random rows {number}", labels(sample.few, K)
