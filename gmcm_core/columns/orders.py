"""The order that a user gives to the words of a column."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from gmcm_core.measurement.bounds import without_attrs
from gmcm_core.measurement.ratings import rating_codes, rating_levels
from gmcm_core.wording import quoted


def with_orders(table: pd.DataFrame, orders: Mapping[str, Sequence[str]]) -> pd.DataFrame:
    """A copy of the table in which some columns of text are ratings, with levels lowest first.

    Letter case and spacing do not matter, and answers such as "Don't know" are gaps.
    """
    if absent := [name for name in orders if name not in table.columns]:
        raise ValueError(f"There is no column {quoted(absent)} to put in order.")
    ordered = table.copy(deep=False)
    for name, levels in orders.items():
        if table[name].dtype.kind != "O":
            raise ValueError(f"“{name}” is not text, so it has its order already.")
        if isinstance(levels, str) or len(levels) < 2 or len(set(levels)) < len(levels):
            raise ValueError(f"The order of “{name}” must list two or more levels, each once.")
        codes = np.nan_to_num(rating_codes(table[name], levels)).astype(int) - 1
        ordered[name] = pd.Categorical.from_codes(codes, list(levels), ordered=True)
    return ordered


def answers(column: pd.Series) -> list[str]:
    """The words that an order of this column has to place: all but the non-answers."""
    words = sorted(map(str, column.dropna().unique()))
    return rating_levels(pd.Series(pd.Categorical([], words, ordered=True))) or []


def given_orders(table: pd.DataFrame, levels: Mapping[str, list[str]]) -> dict[str, list[str]]:
    """Those of a model's levels that the table's words would not get by themselves."""
    return {name: own for name, own in levels.items() if own != rating_levels(table[name])}


def rows_with_gaps(table: pd.DataFrame) -> int:
    """In a rating, a non-answer such as "Don't know" is a gap too."""
    gaps = table.isna().to_numpy().any(axis=1)
    for name in table.select_dtypes(exclude="number"):
        if levels := rating_levels(table[name]):
            gaps |= np.isnan(rating_codes(table[name], levels))
    return int(gaps.sum())


def sampled_numbers(table: pd.DataFrame, limit: int) -> pd.DataFrame:
    """The columns that have an order, as floats, for a fixed sample of at most `limit` rows."""
    rows = np.sort(np.random.default_rng(0).choice(len(table), min(limit, len(table)), False))
    sample, numbers = without_attrs(table).iloc[rows], {}
    for name, column in sample.items():
        if column.dtype.kind in "iufb":
            numbers[name] = column.to_numpy(dtype=np.float64, na_value=np.nan)
        elif levels := rating_levels(column):
            numbers[name] = rating_codes(column, levels)
    return pd.DataFrame(numbers, rows).replace([np.inf, -np.inf], np.nan)
