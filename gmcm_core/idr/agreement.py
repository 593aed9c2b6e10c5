"""How the experiments agree, measured without the mixture."""

import numpy as np
from scipy.special import ndtri

from gmcm_core.idr.model import correlation_limits

CLEAR_Z = 4  # a z-score that chance gives once in 30,000 tries
# With fewer rows, correlations are too noisy to single out an experiment.
_ROWS_FOR_CORRELATIONS = 30
_LONG_ORDER = 10  # the distinct values that `same_order` needs; fewer may agree by chance
_TINY = 1e-300  # keeps a divisor off 0


def common_correlation(u: np.ndarray) -> float:
    """One correlation between the normal scores of every two experiments, on all rows alike."""
    p, (level, across) = u.shape[1], _level_and_spread(u)
    ratio = p * (level @ level) / max(across.sum() / (p - 1), _TINY)
    return float(np.clip((ratio - 1) / (ratio + p - 1), *correlation_limits(p)))


def asymmetry(u: np.ndarray) -> float:
    """A z-score that is positive when the experiments agree better on the strong rows."""
    level, across = _level_and_spread(u)
    products = level * (across.mean() - across)
    return float(products.sum() / (np.sqrt(len(u)) * products.std() + _TINY))


def odd_one_out(u: np.ndarray) -> int | None:
    """The index of an experiment that seems to be no replicate of the others, or None.

    Its mean correlation with them, in normal scores, is less than half of theirs among themselves
    (a rule of thumb), and the difference is beyond chance. That takes three experiments.
    """
    n, p = u.shape
    if p < 3 or n < _ROWS_FOR_CORRELATIONS:
        return None
    correlations = np.corrcoef(ndtri(u.T)) - np.eye(p)
    totals = correlations.sum(axis=1)
    worst = int(totals.argmin())
    own, others = totals[worst] / (p - 1), (totals.sum() - 2 * totals[worst]) / ((p - 1) * (p - 2))
    return worst if own < others / 2 and (others - own) * np.sqrt(n) > CLEAR_Z else None


def same_order(first: np.ndarray, second: np.ndarray) -> bool:
    """Whether one column is a rising or falling function of the other, or of its size.

    Ties do not count against that, since rounding and the adjustment of p-values both make them.
    """
    present = ~np.isnan(first) & ~np.isnan(second)
    a, b = first[present], second[present]
    pairs = [(a, b)]
    if (a < 0).any() or (b < 0).any():
        pairs += [(np.abs(a), b), (a, np.abs(b))]
    return any(_never_opposed(x, sign * y) for x, y in pairs for sign in (1, -1))


def _never_opposed(a: np.ndarray, b: np.ndarray) -> bool:
    """Whether no two rows are in opposite orders in a and b, among enough distinct values."""
    for rows in slice(200), slice(None):  # the first rows rule out nearly every pair, cheaply
        ordered = b[rows][np.lexsort((b[rows], a[rows]))]
        if (ordered[1:] < ordered[:-1]).any():
            return False
    return min(len(np.unique(a)), len(np.unique(b))) >= _LONG_ORDER


def _level_and_spread(u: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean of each row's normal scores, and their sum of squares about it."""
    scores = ndtri(np.ascontiguousarray(u.T))
    level = scores.mean(axis=0)
    return level, ((scores - level) ** 2).sum(axis=0)
