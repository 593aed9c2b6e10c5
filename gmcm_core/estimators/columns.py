"""The columns of a DataFrame as numbers: measurements, bounds such as "<0.25", and ratings."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from gmcm_core.copula.margin import Margin
from gmcm_core.measurement.bounds import Bounds, bounds_of, parse_bounded, without_attrs
from gmcm_core.measurement.ratings import rating_codes, rating_levels
from gmcm_core.wording import quoted


def numeric_frame(frame: pd.DataFrame, fitted: Sequence[Margin]) -> tuple[pd.DataFrame, Any, Any]:
    """The frame as floats, with each column's bounds and levels.

    New rows are read by the `fitted` margins, so that a word means what it meant in the fit.
    """
    bounds, levels = [bounds_of(frame, name) for name in frame], [()] * frame.shape[1]
    frame = without_attrs(frame)
    if all(dtype == np.float64 for dtype in frame.dtypes) and not any(b.undetected for b in bounds):
        return frame, tuple(bounds), tuple(levels)
    margins = fitted if len(fitted) == frame.shape[1] else [None] * frame.shape[1]
    columns = list(map(_column, (column for _, column in frame.items()), bounds, margins))
    if text := [name for name, found in zip(frame, columns, strict=True) if found is None]:
        raise ValueError(
            f"Not numeric: {quoted(text)}. Choose columns of numbers or ratings; an ordered "
            "categorical gives any words an order, and an unordered one makes them a category."
        )
    values, found_bounds, found_levels = zip(*filter(None, columns), strict=True)
    return pd.DataFrame(np.column_stack(values), columns=frame.columns), found_bounds, found_levels


def _column(
    column: pd.Series, bounds: Bounds, fitted: Margin | None
) -> tuple[np.ndarray, Bounds, tuple[str, ...]] | None:
    """A column's values, bounds and levels. None if it has no order."""
    numbers = _numbers(column)
    if fitted and fitted.nominal and numbers is not None:
        return numbers, bounds, fitted.levels
    if fitted and fitted.levels:
        # Plain numbers, as `sample` gives, are already places among levels that are words.
        if numbers is None or _numbers(pd.Series(fitted.levels)) is not None:
            numbers = rating_codes(column, fitted.levels)
        return numbers, bounds, fitted.levels
    if numbers is None and not _is_ordered(column):
        # Append a number, so that new rows that are all "ND" still parse as measurements.
        cells = pd.Series([*column, "0"] if fitted else column.to_numpy(), dtype=object)
        if column.dtype.kind == "O" and (parsed := parse_bounded(cells)):
            numbers, bounds = parsed[0][: len(column)], parsed[1]
    if numbers is None:
        levels = None if fitted else rating_levels(column)
        return (rating_codes(column, levels), bounds, tuple(levels)) if levels else None
    if (
        fitted and bounds.undetected
    ):  # below the fitted table's smallest value, not below this one's
        lowest = (
            fitted.values[0]
            if fitted.bounds.undetected
            else np.nextafter(fitted.values[0], -np.inf)
        )
        numbers = np.where(np.isin(numbers, bounds.undetected), lowest, numbers)
        bounds = bounds._replace(undetected=(float(lowest),))
    return numbers, bounds, ()


def _is_ordered(column: pd.Series) -> bool:
    return isinstance(column.dtype, pd.CategoricalDtype) and bool(column.dtype.ordered)


def _numbers(column: pd.Series) -> np.ndarray | None:
    """None for text and dates, and for categories whose order is not that of their numbers."""
    if column.dtype.kind in "mMc":
        return None
    try:
        if _is_ordered(column) and (np.diff(column.cat.categories.to_numpy(float)) < 0).any():
            return None
        return column.to_numpy(dtype=np.float64, na_value=np.nan)
    except (TypeError, ValueError):
        return None
