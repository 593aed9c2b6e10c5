"""Turn text columns into ordered ratings, and ordered columns into numbers."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from gmcm_core.measurement.bounds import without_attrs
from gmcm_core.measurement.ratings import rating_codes, rating_levels
from gmcm_core.wording import quoted


def with_orders(table: pd.DataFrame, orders: Mapping[str, Sequence[str]]) -> pd.DataFrame:
    """Return a copy of a table in which some text columns are ratings with a given order.

    Use it for ordered words that are not one of the common scales that a fit recognises itself.

    Parameters
    ----------
    table : DataFrame of shape (n_rows, n_columns)
        It is not modified.
    orders : dict of str to sequence of str
        For each text or categorical column to convert, its levels from lowest to highest. Cells
        match a level whatever their letter case and spacing. Non-answers such as "Don't know"
        become missing, unless they are listed.

    Returns
    -------
    DataFrame of shape (n_rows, n_columns)
        The table with those columns as ordered categoricals, spelled as in `orders`.

    Raises
    ------
    ValueError
        If a column is absent or is not text, if an order has fewer than two levels or repeats one,
        or if a cell is neither a level nor a non-answer.

    Examples
    --------
    >>> import pandas as pd
    >>> from gmcm_core import with_orders
    >>> table = pd.DataFrame({"size": ["m", "S", "L", "Don't know"]})
    >>> size = with_orders(table, {"size": ["S", "M", "L"]})["size"]
    >>> size.tolist()
    ['M', 'S', 'L', nan]
    >>> size.cat.codes.tolist()
    [1, 0, 2, -1]
    """
    require_frame(table)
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


def require_frame(table: object) -> None:
    if not isinstance(table, pd.DataFrame):
        raise ValueError(
            f"The table must be a pandas DataFrame, not a {type(table).__name__}. Give the `frame` "
            "of a table that was read, or make one with `pd.DataFrame(values, columns=names)`."
        )


def answers(column: pd.Series) -> list[str]:
    """The distinct words that a user must order, without non-answers like "Don't know"."""
    words = sorted(map(str, column.dropna().unique()))
    return rating_levels(pd.Series(pd.Categorical([], words, ordered=True))) or []


def given_orders(table: pd.DataFrame, levels: Mapping[str, list[str]]) -> dict[str, list[str]]:
    """The entries of a model's `levels` that differ from what `rating_levels` would detect.

    These are the orders to pass to `with_orders` to repeat the fit.
    """
    return {name: own for name, own in levels.items() if own != rating_levels(table[name])}


def rows_with_gaps(table: pd.DataFrame) -> int:
    """Count the rows with a missing value. In a rating, "Don't know" and the like are missing."""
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
