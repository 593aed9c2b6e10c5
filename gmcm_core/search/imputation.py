"""Points that stand in for intervals while starts are compared, at a fraction of the cost."""

import numpy as np
from scipy.special import ndtr, ndtri

from gmcm_core.copula.intervals import Intervals, midpoints

_SWEEPS = 12
_EDGE = 1e-9  # keeps a draw off 0 and 1


def imputed(intervals: Intervals, seed: int) -> np.ndarray:
    """Scaled ranks (n, p), with each interval replaced by a random point inside it.

    The points are drawn by Gibbs sampling under one Gaussian copula (Hoff, 2007, "Extending the
    rank likelihood for semiparametric copula estimation"), whose correlations are estimated anew
    after each sweep. Such draws add no groups of their own. Midpoints would stack tied rows, and
    uniform draws would scatter a row with gaps far from its cluster.
    """
    rng, (n, p) = np.random.default_rng(seed), intervals.shape
    low, high, scores = ndtri(intervals.low), ndtri(intervals.high), ndtri(midpoints(intervals))
    wide = intervals.low < intervals.high
    for _ in range(_SWEEPS):
        # A ridge, worth one row of independent scores (p in a short table), keeps this invertible.
        added = 1 if n > 2 * p else p
        precision = np.linalg.inv((scores.T @ scores + added * np.eye(p)) / (n + added))
        for j in np.flatnonzero(wide.any(axis=0)):
            rows, sd = wide[:, j], precision[j, j] ** -0.5
            mean = (scores[:, j] - scores @ precision[j] / precision[j, j])[rows]
            ends = low[rows, j], high[rows, j]
            shares = rng.uniform(*(ndtr((end - mean) / sd) for end in ends))
            scores[rows, j] = np.clip(mean + sd * ndtri(np.clip(shares, _EDGE, 1 - _EDGE)), *ends)
    # A row's only gap gets its conditional mean instead of a draw: draws over the column's whole
    # range would split a group that skipped the column. Rows with several gaps keep their draws,
    # since their means would lie so close together that they would pass for a cluster.
    only = intervals.gaps & (intervals.gaps.sum(axis=1, keepdims=True) == 1)
    scores -= only * (scores @ precision / precision.diagonal())
    return np.where(wide, np.clip(ndtr(scores), _EDGE, 1 - _EDGE), intervals.low)
