"""Find exact linear relations among columns: totals, means, shares and dummy columns."""

import re
from collections import defaultdict
from typing import NamedTuple

import numpy as np
import pandas as pd

# The thresholds are rules of thumb. The first is the largest 1 - R² of a candidate: about what
# rounding to whole per cents leaves when the standard deviation is 5. A candidate must then hold
# row by row, to within rounding.
_UNEXPLAINED = 0.02
_HOLDING_SHARE = 0.98  # of the rows; a few totals may have been mistyped
_SPARE_ROWS = 15  # rows needed beyond the number of columns, or a regression fits by chance
_LEAST_TERM = 0.25  # of the second largest coefficient; smaller ones are rounding noise
_MAX_DECIMALS = 6
# Columns count as dummies if no row has two 1s, where independent columns would give this many.
# That happens by chance about once in 20,000 times.
_EXPECTED_OVERLAPS = 10


class Sum(NamedTuple):
    parts: list[str]
    total: str | None  # None if the parts add up to the same in every row
    constant: float = 0.0  # what they then add up to
    is_mean: bool = False


def find_sums(numbers: pd.DataFrame) -> list[Sum]:
    """Find the columns that are a sum or mean of others, or that add up to a constant.

    Each column is regressed on the earlier ones, and a near-perfect fit is checked row by row.
    """
    complete = numbers.dropna()
    complete = complete.loc[:, complete.nunique() > 1]
    if complete.shape[1] < 3 or len(complete) < complete.shape[1] + _SPARE_ROWS:
        return []
    with np.errstate(all="ignore"):
        correlations, spreads = complete.corr().to_numpy(), complete.std().to_numpy()
    found: list[Sum] = []
    basis: list[int] = []
    for j in np.flatnonzero(np.isfinite(spreads) & (spreads > 0)).tolist():
        slopes = np.linalg.lstsq(correlations[np.ix_(basis, basis)], correlations[basis, j])[0]
        unexplained = 1 - slopes @ correlations[basis, j]
        basis.append(j)
        if unexplained < _UNEXPLAINED:
            terms = pd.Series(np.append(slopes, -1) / spreads[basis], complete.columns[basis])
            if relation := _as_sum(complete, terms):
                found.append(relation)
                basis.remove(complete.columns.get_loc(relation.total or relation.parts[-1]))
    return found


def _as_sum(table: pd.DataFrame, terms: pd.Series) -> Sum | None:
    """Read a near-constant linear combination as a sum or a mean; None if the rows disagree.

    `terms` holds its coefficients, indexed by column name.
    """
    # Drop negligible terms. The second largest coefficient sets the scale, since that of a mean is
    # as large as those of all its parts together.
    terms = terms[terms.abs() >= _LEAST_TERM * terms.abs().nlargest(2).min()]
    fewer, parts = sorted((list(terms.index[side]) for side in (terms > 0, terms < 0)), key=len)
    if len(fewer) > 1 or len(parts) + len(fewer) < 3:
        return None
    sums = table[parts].sum(axis=1)
    slack = sum(_rounding(table[name]) for name in parts)
    if not fewer:
        constant = float(sums.median())
        return Sum(parts, None, constant) if _holds(sums - constant, slack, table[parts]) else None
    total = table[fewer[0]]
    for divisor in 1, len(parts):
        if _holds(sums - divisor * total, slack + divisor * _rounding(total), table[parts]):
            return Sum(parts, fewer[0], is_mean=divisor > 1)
    return None


def _holds(errors: pd.Series, slack: float, parts: pd.DataFrame) -> bool:
    """Whether nearly all errors are within the rounding `slack`, and vary less than any part."""
    within = errors[errors.abs() <= slack]
    return len(within) >= _HOLDING_SHARE * len(errors) and within.std() < parts.std().min() / 2


def _rounding(column: pd.Series) -> float:
    """The most by which rounding can have moved a value."""
    exact = (d for d in range(_MAX_DECIMALS) if np.allclose(column, column.round(d), 1e-12, 1e-12))
    return 0.5 * 10.0 ** -next(exact, _MAX_DECIMALS) + 1e-7 * column.abs().max()


def find_dummies(numbers: pd.DataFrame, sums: list[Sum]) -> list[list[str]]:
    """Sets of 0/1 columns that one-hot encode a category, with or without its reference level."""
    binary = [name for name, column in numbers.items() if set(column.dropna()) == {0, 1}]
    found = [s.parts for s in sums if not s.total and s.constant == 1 and set(s.parts) <= {*binary}]
    by_stem = defaultdict(list)
    for name in binary:
        stem = re.fullmatch(r"(.+?)[_.=:\[ ]+[^_.=:\[]*", str(name))
        if stem and not any(name in names for names in found):
            by_stem[stem[1]].append(name)
    for names in by_stem.values():
        shares = numbers[names].mean()
        expected = len(numbers) * (shares.sum() ** 2 - (shares**2).sum()) / 2
        if expected >= _EXPECTED_OVERLAPS and numbers[names].sum(axis=1).max() == 1:
            found.append(names)
    return found
