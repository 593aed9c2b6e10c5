"""A user's table as numbers, with an explanation of whatever is wrong."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils.validation import validate_data

from gmcm_core.copula.ranks import Margin

_NAMES_SHOWN = 5


class FitWarning(UserWarning):
    """The fit has a result, but there is a reason to doubt it."""


def quoted(names: Sequence[Any]) -> str:
    shown = ", ".join(f"“{name}”" for name in names[:_NAMES_SHOWN])
    more = len(names) - _NAMES_SHOWN
    return f"{shown} and {more} more" if more > 0 else shown


@dataclass(frozen=True, eq=False)
class Features:
    """A user's table as numbers, with a name for each column to use in messages."""

    values: np.ndarray  # (n, p) float64, with NaN for a gap
    names: list[str]

    @classmethod
    def of(cls, estimator: Any, X: Any, reset: bool) -> "Features":
        """The columns are checked against the estimator's, or with `reset` become them."""
        frame = _numeric_frame(X)
        values = validate_data(estimator, frame, reset=reset, dtype=float, ensure_all_finite=False)
        return cls(values, feature_labels(estimator))

    @cached_property
    def complete(self) -> np.ndarray:
        """Whether each row is without gaps."""
        return ~np.isnan(self.values).any(axis=1)

    def require_finite(self) -> None:
        if (infinite := np.isinf(self.values).any(axis=0)).any():
            raise ValueError(
                f"“{self.names[infinite.argmax()]}” holds infinity. Only the order of values "
                "counts, so replace it with a number beyond the others, or with NaN if it means "
                "missing."
            )

    def require_rows(self, needed: int, purpose: str) -> None:
        complete = int(self.complete.sum())
        if complete >= needed:
            return
        count = f"{purpose} needs at least {needed} rows, and"
        if complete == len(self.values):
            raise ValueError(f"{count} there are only {complete} (n_samples={complete}).")
        worst = self.names[np.isnan(self.values).sum(axis=0).argmax()]
        raise ValueError(
            f"{count} only {complete} of the {len(self.values)} have no gaps. Leave out “{worst}”, "
            "which has the most."
        )

    def ranked(self, ties: str) -> tuple[tuple[Margin, ...], np.ndarray]:
        """The margins and the scaled ranks of the complete rows."""
        rows = self.values if self.complete.all() else self.values[self.complete]
        margins, columns = zip(*(Margin.of(column, ties) for column in rows.T), strict=True)
        if constant := [n for n, m in zip(self.names, margins, strict=True) if len(m.values) == 1]:
            raise ValueError(
                f"Every complete row has the same value of {quoted(constant)}, so it cannot be "
                "ranked. Leave it out."
            )
        return margins, np.column_stack(columns)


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
