"""From a user's table to the ranks that are fitted, with an explanation of whatever is wrong."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils.validation import validate_data

from gmcm_core.copula.ranks import Margin, canonical_order, check_tie_rule, scaled_ranks

HEAVILY_TIED = 0.2


class FitWarning(UserWarning):
    """The fit has a result, but there is a reason to doubt it."""


def quoted(names: Sequence[Any]) -> str:
    shown = ", ".join(f"“{name}”" for name in names[:5])
    return shown if len(names) <= 5 else f"{shown} and {len(names) - 5} more"


def numeric_values(estimator: Any, X: Any, reset: bool) -> np.ndarray:
    """The table as float64, checked against the estimator's features unless `reset`."""
    X = _numeric_frame(X)
    return validate_data(estimator, X, reset=reset, dtype=np.float64, ensure_all_finite=False)


def _numeric_frame(X: Any) -> Any:
    """Name the columns of a DataFrame that are not numbers. Anything else passes through."""
    if not isinstance(X, pd.DataFrame):
        return X
    if all(dtype == np.float64 for dtype in X.dtypes):
        return X
    columns, text = [], []
    for name, column in X.items():
        try:
            if column.dtype.kind in "mMc":
                raise TypeError
            columns.append(column.to_numpy(dtype=np.float64, na_value=np.nan))
        except (TypeError, ValueError):
            text.append(name)
    if text:
        raise ValueError(f"Not numeric: {quoted(text)}. Choose only columns of numbers.")
    return pd.DataFrame(np.column_stack(columns), columns=X.columns)


def feature_labels(estimator: Any) -> list[str]:
    names = getattr(estimator, "feature_names_in_", None)
    if names is None:
        return [f"column {j + 1}" for j in range(estimator.n_features_in_)]
    return list(names)


@dataclass(frozen=True, eq=False)
class Ranked:
    """The complete rows of a table as scaled ranks, in an order that ignores the table's own."""

    u: np.ndarray
    rows: np.ndarray  # where each row of `u` is in the table
    margins: tuple[Margin, ...]

    @classmethod
    def of(cls, values: np.ndarray, names: Sequence[str], ties: str, seed: int) -> "Ranked":
        check_tie_rule(ties)
        rows = np.flatnonzero(~np.isnan(values).any(axis=1))
        complete = values if len(rows) == len(values) else values[rows]
        margins, u = margins_of(complete, names, ties)
        order = canonical_order(u, seed)
        u = u.take(order, axis=0)
        return cls(scaled_ranks(u, ties, seed) if ties == "random" else u, rows[order], margins)

    def tie_warnings(self, names: Sequence[str], consequence: str) -> list[str]:
        return [
            f"“{name}” is heavily tied: {margin.tied_share:.0%} of its rows hold one value. "
            f"{consequence}"
            for name, margin in zip(names, self.margins, strict=True)
            if margin.tied_share >= HEAVILY_TIED and margin.counts.max() >= 10
        ]


def margins_of(
    complete: np.ndarray, names: Sequence[str], ties: str
) -> tuple[tuple[Margin, ...], np.ndarray]:
    """The margins and the scaled ranks of rows without gaps."""
    margins, columns = zip(*(Margin.of(column, ties) for column in complete.T), strict=True)
    if constant := [n for n, m in zip(names, margins, strict=True) if len(m.values) == 1]:
        raise ValueError(
            f"Every complete row has the same value of {quoted(constant)}, so it cannot be "
            "ranked. Leave it out."
        )
    return margins, np.column_stack(columns)


def require_rows(values: np.ndarray, names: Sequence[str], needed: int, purpose: str) -> None:
    gaps = np.isnan(values)
    complete = int((~gaps.any(axis=1)).sum())
    if complete >= needed:
        return
    count = f"{purpose} needs at least {needed} rows, and"
    if complete == len(values):
        raise ValueError(f"{count} there are only {complete} (n_samples={complete}).")
    worst = names[int(gaps.sum(axis=0).argmax())]
    raise ValueError(
        f"{count} only {complete} of the {len(values)} have no gaps. Leave out “{worst}”, which "
        "has the most."
    )


def duplicate_pair(values: np.ndarray) -> tuple[int, int] | None:
    """Two columns that put the rows in the same order, or in exactly the opposite one."""
    for size in (200, 20_000, len(values)):  # most tables are cleared by their first rows
        u = scaled_ranks(values[:size]) - 0.5
        if size == 200:
            suspects = [(i, j) for j in range(u.shape[1]) for i in range(j)]
        products = u.T @ u
        lengths = products.diagonal()
        suspects = [
            (i, j)
            for i, j in suspects
            if abs(products[i, j]) >= (1 - 1e-9) * max(lengths[i], lengths[j])
            and np.allclose(u[:, i], np.sign(products[i, j]) * u[:, j], rtol=0, atol=1e-12)
        ]
        if not suspects:
            return None
    return suspects[0]
