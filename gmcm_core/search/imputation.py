"""Points that stand in for intervals while starts are compared, at a fraction of the cost."""

import numpy as np
from scipy.special import ndtr, ndtri

from gmcm_core.copula.intervals import Intervals, midpoints

_SWEEPS = 12
_EDGE = 1e-9  # keeps a draw off 0 and 1


def imputed(intervals: Intervals, seed: int) -> np.ndarray:
    """Draw each cell from its interval, under one Gaussian copula, by Gibbs sampling (Hoff, 2007).

    Midpoints would stack, and even draws would scatter a row with gaps far from its cluster. These
    draws add no groups of their own. The correlations are estimated anew after each sweep.
    """
    rng, (n, p) = np.random.default_rng(seed), intervals.shape
    low, high, scores = ndtri(intervals.low), ndtri(intervals.high), ndtri(midpoints(intervals))
    wide = intervals.low < intervals.high
    for _ in range(_SWEEPS):
        # One more row of independent scores keeps this invertible; p more where the rows are few.
        added = 1 if n > 2 * p else p
        precision = np.linalg.inv((scores.T @ scores + added * np.eye(p)) / (n + added))
        for j in np.flatnonzero(wide.any(axis=0)):
            rows, sd = wide[:, j], precision[j, j] ** -0.5
            mean = (scores[:, j] - scores @ precision[j] / precision[j, j])[rows]
            ends = low[rows, j], high[rows, j]
            shares = rng.uniform(*(ndtr((end - mean) / sd) for end in ends))
            scores[rows, j] = np.clip(mean + sd * ndtri(np.clip(shares, _EDGE, 1 - _EDGE)), *ends)
    # Draws across a column's whole range would cut in two a group that skipped it, so a row's only
    # gap goes to its expected value. With several, such rows would pass for a tight cluster.
    only = intervals.gaps & (intervals.gaps.sum(axis=1, keepdims=True) == 1)
    scores -= only * (scores @ precision / precision.diagonal())
    return np.where(wide, np.clip(ndtr(scores), _EDGE, 1 - _EDGE), intervals.low)
