"""Scaled ranks, which are all that the model sees of a table."""

import numpy as np
from numpy.typing import ArrayLike

from gmcm_core.copula.margin import Margin

TIE_RULES = ("auto", "interval", "average", "max", "random")


def scaled_ranks(X: ArrayLike, ties: str = "average", random_state: int | None = 0) -> np.ndarray:
    """Each column's ranks divided by n + 1: the pseudo-observations that a copula is fitted to.

    Dividing by n + 1 rather than n keeps the largest value below 1, whose quantile is infinite.

    Parameters
    ----------
    X : array-like of shape (n_samples,) or (n_samples, n_features)
        Numbers. NaN stays NaN, and n counts the column's other values.
    ties : {"average", "max", "random", "auto", "interval"}, default="average"
        Tied values share their "average" or their "max" rank, or take their ranks in "random"
        order. "auto" and "interval" give the average, which is the middle of the tie.
    random_state : int or None, default=0
        The seed for `ties="random"`.

    Returns
    -------
    ndarray of the shape of X
        The scaled ranks, strictly between 0 and 1.

    Examples
    --------
    >>> from gmcm_core import scaled_ranks
    >>> scaled_ranks([10, 30, 30, 500]).tolist()
    [0.2, 0.5, 0.5, 0.8]
    >>> scaled_ranks([10, 30, 30, 500], ties="max").tolist()
    [0.2, 0.6, 0.6, 0.8]
    """
    check_tie_rule(ties)
    values = as_numbers(X)
    if values.ndim not in (1, 2):
        raise ValueError(f"Give one column or a table, not an array of shape {values.shape}.")
    table = values[:, None] if values.ndim == 1 else values
    rng = np.random.default_rng(random_state)
    u = np.full(table.shape, np.nan)
    for j, column in enumerate(table.T):
        rows = np.flatnonzero(~np.isnan(column))
        if ties == "random":
            rows = rng.permutation(rows)
            rows = rows[np.argsort(column[rows], kind="stable")]
            u[rows, j] = np.arange(1, len(rows) + 1) / (len(rows) + 1)
        else:
            u[rows, j] = Margin.of(column[rows], ties)[1]
    return u.reshape(values.shape)


def check_tie_rule(ties: str) -> None:
    if not isinstance(ties, str) or ties not in TIE_RULES:
        raise ValueError(f"ties must be one of {', '.join(TIE_RULES)}, not {ties!r}.")


def as_numbers(X: ArrayLike) -> np.ndarray:
    """An array or a pandas object as float64, with NaN for every kind of missing value."""
    try:
        if hasattr(X, "to_numpy") and hasattr(X, "iloc"):
            return X.to_numpy(dtype=np.float64, na_value=np.nan)
        return np.asarray(X, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise ValueError(f"Only numbers can be ranked ({error}). Leave out text.") from error


def canonical_order(u: np.ndarray, seed: int) -> np.ndarray:
    """A random order of the rows that depends on their ranks and the seed, not on their order.

    Fitting the rows in this order makes the result the same however the table was sorted.
    """
    rng = np.random.default_rng(seed)
    keys = np.full(len(u), rng.integers(2**63), dtype=np.uint64)
    for column in u.T:
        keys += np.ascontiguousarray(column).view(np.uint64)
        keys = (keys ^ (keys >> np.uint64(31))) * np.uint64(0x9E3779B97F4A7C15)
        keys ^= keys >> np.uint64(29)
    order = np.argsort(keys)
    if (np.diff(keys[order]) == 0).any():  # spread identical rows, so that a prefix is a sample
        return order[rng.permutation(len(u))]
    return order
