"""Screen pairs of columns before a fit, for signs of clusters and for near duplicates."""

from statistics import NormalDist

import numpy as np
import pandas as pd

from gmcm_core.columns.orders import require_frame, sampled_numbers
from gmcm_core.fitting.options import MAX_FEATURES

MAX_COLUMNS = MAX_FEATURES  # the work is quadratic in the number of columns
NEAR_REPEAT = 0.95  # a rank correlation at which one column explains nine tenths of the other

# The limits on rows and bins, and _STRAY_SHARE, are rules of thumb.
_ROWS = 2000
_MIN_ROWS = 20
_ROWS_PER_CELL = 5  # the usual minimum expected count for a chi-squared test
_MAX_BINS = 6
# The grid for the maximum-likelihood correlation: even steps in Fisher's z, up to ±0.985. Being
# half a step off adds less than 1 to the deviance of 2,000 rows.
_CORRELATIONS = np.tanh(np.linspace(-2.44, 2.44, 123))
_TERMS = 400  # of Mehler's series; the last term is then below 1e-6
_STRAY_SHARE = 1e-4  # added to each cell's probability, so that one outlier cannot dominate
_FALSE_ALARMS = 0.05  # the family-wise error rate of `clear`, by Bonferroni's correction
_NORMAL = NormalDist()


def promising_pairs(table: pd.DataFrame) -> pd.DataFrame:
    """Rank the pairs of columns by how much their joint ranks suggest more than one cluster.

    Each column is cut into three to six bins of equal counts. A pair's contingency table is then
    compared with that of the best-fitting Gaussian copula, by a likelihood-ratio (deviance) test.
    Correlation alone therefore does not score, but a curved or fanning relation does, as well as
    clusters.

    Parameters
    ----------
    table : DataFrame of shape (n_rows, n_columns)
        Numbers, booleans and ratings are compared; other columns and constant ones are ignored.
        Only the first 100 such columns (among the table's first 200) are used, on a fixed random
        sample of at most 2,000 rows. Missing and infinite values are left out pair by pair.

    Returns
    -------
    DataFrame of shape (n_pairs, 4)
        One row for each pair, best first. A pair is omitted if it has fewer than 20 complete rows,
        or too few distinct values to test, as two yes/no columns have. The columns are:

        - `first`, `second`: the names of the two columns.
        - `score` (float): the deviance as a z-score [1]_, in standard deviations above what a
          Gaussian copula would give.
        - `clear` (bool): whether the score is beyond chance, at a level of 5% for all pairs
          together (Bonferroni's correction).

    References
    ----------
    .. [1] Wilson, E. B. and Hilferty, M. M. (1931). The distribution of chi-square. Proceedings of
       the National Academy of Sciences, 17(12), 684-688.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> from gmcm_core import promising_pairs
    >>> rng = np.random.default_rng(0)
    >>> table = pd.DataFrame(rng.normal(size=(600, 3)), columns=["x", "y", "noise"])
    >>> table.loc[:299, ["x", "y"]] += 5  # a second cluster
    >>> promising_pairs(table)[["first", "second", "clear"]].head(1)
      first second  clear
    0     x      y   True
    """
    numbers = _numbers(table)
    p, bins = numbers.shape[1], int(np.clip(np.sqrt(len(numbers) / _ROWS_PER_CELL), 3, _MAX_BINS))
    codes = np.floor(bins * (numbers.rank() - 0.5) / numbers.count()).to_numpy()
    members = (codes[:, :, None] == np.arange(bins)).reshape(len(numbers), p * bins).astype(float)
    sizes = members.sum(axis=0).reshape(p, bins)
    first, second = np.triu_indices(p, 1)

    def by_pair(cells: np.ndarray) -> np.ndarray:
        return cells.reshape(p, bins, p, bins)[first, :, second]

    counts = by_pair(members.T @ members)  # (pairs, bins, bins)
    totals = counts.sum(axis=(1, 2))
    terms = _hermite_terms(sizes / sizes.sum(axis=1, keepdims=True)).reshape(p * bins, _TERMS)
    fitted = np.full(len(first), -np.inf)
    for correlation in _CORRELATIONS:
        shares = by_pair(terms * correlation ** np.arange(_TERMS) @ terms.T).clip(0)
        shares = (shares + _STRAY_SHARE) / (1 + _STRAY_SHARE * bins**2)
        fitted = np.maximum(fitted, (counts * np.log(shares)).sum(axis=(1, 2)))
    saturated = (counts * np.log(counts.clip(1) / totals.clip(1)[:, None, None])).sum(axis=(1, 2))
    steps = np.count_nonzero(sizes, axis=1) - 1
    freedom = steps[first] * steps[second] - 1
    testable = (freedom > 0) & (totals >= _MIN_ROWS)
    # Wilson and Hilferty's normal approximation of chi-squared.
    variance = 2 / (9 * freedom.clip(1))
    ratio = 2 * (saturated - fitted).clip(0) / freedom.clip(1)
    scores = (np.cbrt(ratio) - 1 + variance) / np.sqrt(variance)
    limit = _NORMAL.inv_cdf(1 - _FALSE_ALARMS / max(testable.sum(), 1))
    pairs = _pairs(numbers, score=scores, clear=scores > limit)[testable]
    return pairs.sort_values("score", ascending=False, kind="stable", ignore_index=True)


def near_repeats(table: pd.DataFrame) -> pd.DataFrame:
    """Find the columns that rank the rows almost as an earlier column does, or in reverse.

    Parameters
    ----------
    table : DataFrame of shape (n_rows, n_columns)
        Numbers, booleans and ratings are compared; other columns and constant ones are ignored.
        Only the first 100 such columns (among the table's first 200) are used, on a fixed random
        sample of at most 2,000 rows. Missing and infinite values are left out pair by pair.

    Returns
    -------
    DataFrame of shape (n_repeats, 3)
        One row for each redundant column. A pair needs 20 complete rows to count. The columns are:

        - `first`: the name of the earlier column.
        - `second`: the name of the column that nearly repeats it.
        - `correlation` (float): the correlation of their ranks, at least 0.95 in absolute value.

        No `first` is also a `second`, so dropping every `second` keeps one column of each kind.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> from gmcm_core import near_repeats
    >>> x, y = np.random.default_rng(0).normal(size=(2, 100))
    >>> table = pd.DataFrame({"x": x, "y": y, "exp_x": np.exp(x)})
    >>> repeats = near_repeats(table)
    >>> repeats
      first second  correlation
    0     x  exp_x          1.0
    >>> list(table.drop(columns=repeats["second"]))
    ['x', 'y']
    """
    numbers = _numbers(table)
    correlations = numbers.rank().corr(min_periods=_MIN_ROWS).to_numpy()
    pairs = _pairs(numbers, correlation=correlations[np.triu_indices(len(correlations), 1)])
    repeats: dict[str, int] = {}
    for row, first, second, _ in pairs[pairs["correlation"].abs() >= NEAR_REPEAT].itertuples():
        if first not in repeats:
            repeats.setdefault(second, row)
    return pairs.loc[list(repeats.values())].reset_index(drop=True)


def spread_ranks(table: pd.DataFrame, limit: int) -> pd.DataFrame:
    """Scaled ranks of a sample of rows, for a picture. Ties are spread over their interval."""
    numbers = sampled_numbers(table, limit)
    low, high = numbers.rank(method="min") - 1, numbers.rank(method="max")
    return (low + (high - low) * np.random.default_rng(0).random(numbers.shape)) / numbers.count()


def _numbers(table: pd.DataFrame) -> pd.DataFrame:
    require_frame(table)
    numbers = sampled_numbers(table.iloc[:, : 2 * MAX_COLUMNS], _ROWS)
    return numbers.loc[:, numbers.nunique() > 1].iloc[:, :MAX_COLUMNS]


def _pairs(numbers: pd.DataFrame, **values: np.ndarray) -> pd.DataFrame:
    first, second = np.triu_indices(numbers.shape[1], 1)
    return pd.DataFrame(
        {"first": numbers.columns[first], "second": numbers.columns[second]} | values
    )


def _hermite_terms(shares: np.ndarray) -> np.ndarray:
    """The integral over each bin of the normal density times each orthonormal Hermite polynomial.

    By Mehler's formula, a Gaussian copula with correlation r gives the cell of bins a and b the
    probability sum(r**k * terms[a, k] * terms[b, k]). Shape: (columns, bins, terms).
    """
    edges = np.pad(shares.cumsum(axis=1), ((0, 0), (1, 0))).clip(1e-15, 1 - 1e-15)
    z = np.vectorize(_NORMAL.inv_cdf, otypes=[float])(edges)
    before, current = np.zeros_like(z), np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
    terms = [shares]
    for k in range(1, _TERMS):
        terms.append(-np.diff(current) / np.sqrt(k))
        before, current = current, (z * current - np.sqrt(k - 1) * before) / np.sqrt(k)
    return np.stack(terms, axis=-1)
