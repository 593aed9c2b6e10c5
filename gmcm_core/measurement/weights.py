"""Sample weights: validation, and weighted summary statistics."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from gmcm_core.wording import counted


def checked_weights(weights: Any, n_rows: int) -> np.ndarray:
    """Return the weights as floats (n_rows,), or raise `ValueError` to say what is wrong."""
    name = getattr(weights, "name", None)
    subject = "sample_weight" if name is None else f"The weight “{name}”"
    weights = weights if isinstance(weights, pd.Series) else np.asarray(weights)
    if np.shape(weights) != (n_rows,):
        raise ValueError(
            f"{subject} has the shape {np.shape(weights)}. Give one number for each of the "
            f"{n_rows} rows."
        )
    try:
        series = pd.Series(weights)
        values = series.to_numpy(dtype=np.float64, na_value=np.nan, copy=True)
    except (TypeError, ValueError):
        values = None
    if values is None or series.dtype.kind in "mM":
        raise ValueError(f"{subject} is not numeric. Give a number for each row.")
    for fault, wrong in (
        ("missing", np.isnan(values)),
        ("negative", values < 0),
        ("infinite", np.isinf(values)),
    ):
        if wrong.any():
            raise ValueError(
                f"{subject} is {fault} in {counted(int(wrong.sum()), 'row')}, first in row "
                f"{wrong.argmax() + 1:,}. Give each row a weight; 0 leaves it out of the fit."
            )
    if not values.any():
        raise ValueError(f"{subject} is zero in every row. Some weights must be above zero.")
    return values


def are_counts(weights: np.ndarray) -> bool:
    """Whether the weights are integers, and so count as repeats of their rows."""
    return bool((weights % 1 == 0).all() and weights.max() < 2**31)


def as_frequencies(weights: np.ndarray) -> np.ndarray:
    """Counts as they are, and other weights scaled so that those above 0 have a mean of 1."""
    if are_counts(weights):
        return weights
    # Rounding to float32 removes the last-digit differences between rescaled copies of the same
    # weights, which would otherwise send the search down different paths.
    shares = (weights / weights.max()).astype(np.float32).astype(np.float64)
    return shares / shares[shares > 0].mean()


def effective_rows(weights: np.ndarray) -> float:
    """Kish's effective sample size, which is the same for any multiple of the weights."""
    shares = weights / weights.max()
    return float(shares.sum() ** 2 / (shares @ shares))


def quantiles(values: np.ndarray, at: Sequence[float], weights: np.ndarray | None) -> np.ndarray:
    """The quantiles `at` of each column of `values` (n, p), ignoring NaN. Shape (len(at), p).

    With weights, each is the least value that has that share of the weight at or below it.
    """
    if weights is None:
        return pd.DataFrame(values).quantile(list(at)).to_numpy()
    found = np.full((len(at), values.shape[1]), np.nan)
    for j, column in enumerate(values.T):
        if (rows := ~np.isnan(column) & (weights > 0)).any():
            found[:, j] = np.quantile(
                column[rows], at, weights=weights[rows], method="inverted_cdf"
            )
    return found


def medians(values: np.ndarray, weights: np.ndarray | None) -> np.ndarray:
    """Each column's median (p,). Integer weights give the same result as repeating the rows."""
    halves = [0.5] if weights is None else [0.5 - 1e-12, 0.5 + 1e-12]
    return quantiles(values, halves, weights).mean(axis=0)


def means(values: np.ndarray, weights: np.ndarray | None) -> np.ndarray:
    masses = ~np.isnan(values) * (1.0 if weights is None else weights[:, None])
    with np.errstate(invalid="ignore"):
        return np.nansum(values * masses, axis=0) / masses.sum(axis=0)


def midranks(values: np.ndarray, weights: np.ndarray | None) -> np.ndarray:
    """Weighted mid-ranks (n, p): the weight of the lower values plus half that of the ties."""
    if weights is None:
        return pd.DataFrame(values).rank().to_numpy() - 0.5
    ranks = np.full(values.shape, np.nan)
    for j, column in enumerate(values.T):
        rows = ~np.isnan(column)
        places = np.unique(column[rows], return_inverse=True)[1]
        masses = np.bincount(places, weights[rows])
        ranks[rows, j] = (masses.cumsum() - masses / 2)[places]
    return ranks


def cliffs_deltas(
    values: np.ndarray, members: np.ndarray, weights: np.ndarray | None = None
) -> np.ndarray:
    """Cliff's delta of each group against all other rows, (K, p), or 0 if a side has no value.

    It is P(member higher) - P(member lower) over pairs of rows, found from the Mann-Whitney
    statistic. `values` (n, p) may have gaps, and `members` (K, n) marks each group's rows.
    """
    present = ~np.isnan(values) * (1.0 if weights is None else weights[:, None])
    counts, total = members @ present, present.sum(axis=0)
    rank_sums = members @ (np.nan_to_num(midranks(values, weights)) * present)
    pairs = counts * (total - counts)
    return (2 * rank_sums - counts * total) / np.where(pairs > 0, pairs, np.inf)


def of_rows(weights: np.ndarray | None, rows: np.ndarray) -> np.ndarray | None:
    return None if weights is None else weights[rows]
