"""A user's table as numbers, with an explanation of whatever is wrong."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils.validation import validate_data

from gmcm_core.copula.categories import Categories, Shares
from gmcm_core.copula.intervals import Intervals, Ranks, midpoints
from gmcm_core.copula.maps import Maps
from gmcm_core.copula.margin import Margin
from gmcm_core.copula.values import Values
from gmcm_core.estimators.categories import Coded, least_rows, with_coded_categories
from gmcm_core.estimators.columns import numeric_frame
from gmcm_core.measurement.bounds import Bounds
from gmcm_core.measurement.weights import are_counts, as_frequencies, checked_weights, of_rows
from gmcm_core.wording import quoted


class FitWarning(UserWarning):
    """The fit has a result, but there is a reason to doubt it.

    `fit` issues one for each message in the estimator's `warnings_`: for example, when a run did
    not converge or a cluster is degenerate. `GMCM.predict` and `predict_proba` issue one for levels
    of a category that the fit never saw.

    Examples
    --------
    >>> import warnings
    >>> from sklearn.datasets import load_iris
    >>> from gmcm_core import GMCM, FitWarning
    >>> with warnings.catch_warnings(action="ignore", category=FitWarning):
    ...     model = GMCM(3, max_iter=1).fit(load_iris().data)
    >>> model.status_, len(model.warnings_) > 0
    ('max_iter', True)
    """


@dataclass(frozen=True, eq=False)
class Features:
    """A user's table as numbers, with a name for each column to use in messages."""

    values: np.ndarray  # (n, p) float64, with NaN for a gap
    names: list[str]
    bounds: tuple[Bounds, ...]  # of each column
    levels: tuple[tuple[str, ...], ...]  # of each column; empty unless it holds words
    nominal: tuple[int, ...] = ()  # the columns whose words are a category's, and have no order
    weights: np.ndarray | None = None  # (n,), as `as_frequencies` gives them
    unseen: dict[str, list[str]] = field(default_factory=dict)  # levels that were read as gaps

    @classmethod
    def of(cls, estimator: Any, X: Any, reset: bool, categories: bool = False) -> "Features":
        """Convert X to numbers, and check its columns against those of the fitted estimator.

        With `reset`, as in a fit, they are recorded on the estimator instead. `categories` allows
        unordered categoricals.
        """
        bounds: tuple[Bounds, ...] = ()
        levels: tuple[tuple[str, ...], ...] = ()
        fitted = () if reset else getattr(estimator, "margins_", ())
        found: dict[int, Coded] = {}
        if isinstance(X, pd.DataFrame):
            X, found = with_coded_categories(X, fitted) if categories else (X, {})
            X, bounds, levels = numeric_frame(X, fitted)
            levels = tuple(found[j].levels if j in found else own for j, own in enumerate(levels))
        values = validate_data(estimator, X, reset=reset, dtype=float, ensure_all_finite=False)
        p, names = values.shape[1], feature_labels(estimator)
        nominal = tuple(found) or tuple(j for j, margin in enumerate(fitted) if margin.nominal)
        unseen = {names[j]: own.unseen for j, own in found.items() if own.unseen}
        return cls(
            values, names, bounds or (Bounds(),) * p, levels or ((),) * p, nominal, None, unseen
        )

    def rows(self, chosen: np.ndarray) -> "Features":
        return replace(self, values=self.values[chosen], weights=of_rows(self.weights, chosen))

    def columns(self, kept: Sequence[int]) -> "Features":
        return replace(
            self,
            values=self.values[:, list(kept)],
            names=[self.names[j] for j in kept],
            bounds=tuple(self.bounds[j] for j in kept),
            levels=tuple(self.levels[j] for j in kept),
            nominal=tuple(place for place, j in enumerate(kept) if j in self.nominal),
        )

    def weighted(self, sample_weight: Any) -> "Features":
        if sample_weight is None:
            return self
        return replace(
            self, weights=as_frequencies(checked_weights(sample_weight, len(self.values)))
        )

    def without(self, rows: np.ndarray) -> "Features":
        """With these rows emptied, so that they take no part and the others keep their places."""
        values = self.values.copy()
        values[rows] = np.nan
        return replace(self, values=values)

    @cached_property
    def measured(self) -> np.ndarray:
        """Whether each row has a value at all."""
        return ~np.isnan(self.values).all(axis=1)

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

    def margins(self) -> tuple[Margin, ...]:
        """Each column's margin, from all the values that it has."""
        margins = tuple(map(self._margin, range(len(self.names))))
        for name, margin in zip(self.names, margins, strict=True):
            if not len(margin.values):
                raise ValueError(f"Leave out “{name}”, which has no values at all.")
        self._refuse_constants(margins, "row")
        return margins

    def _margin(self, j: int) -> Margin:
        """The margin of column j. A category's rare levels are left out, and so count as gaps."""
        present = ~np.isnan(self.values[:, j])
        if self.weights is None:
            values, rows = np.unique(self.values[present, j], return_counts=True)
            counts = rows
        else:
            present &= self.weights > 0
            values, places = np.unique(self.values[present, j], return_inverse=True)
            rows, counts = np.bincount(places), np.bincount(places, self.weights[present])
            rows = counts if are_counts(self.weights) else rows
        if j in self.nominal and (common := rows >= least_rows(rows.sum())).sum() > 1:
            values, counts = values[common], counts[common]
        return Margin(values, counts, self.bounds[j], self.levels[j], j in self.nominal)

    def intervals(self, margins: Sequence[Margin], shares: Shares | None = None) -> Intervals:
        ends = map(Margin.intervals, margins, self.values.T, self.bounds)
        categories = Categories.of(self.values, margins)
        categories = categories and replace(categories, shares=shares)
        return Intervals(*map(np.column_stack, zip(*ends, strict=True)), categories=categories)

    def cells(
        self,
        margins: Sequence[Margin],
        ties: str,
        maps: Maps | None = None,
        shares: Shares | None = None,
    ) -> Ranks:
        """These rows against a fitted table's margins, as its rule for ties sees them."""
        if maps is not None:
            cells = Values.of(
                self.intervals(margins, shares), self.values, margins, maps.fitted > 0
            )
            return replace(cells, maps=maps)
        if ties == "interval":
            return self.intervals(margins, shares)
        columns = zip(margins, self.values.T, strict=True)
        return np.column_stack([margin.rank(column, ties) for margin, column in columns])

    def ranked(self, ties: str) -> tuple[tuple[Margin, ...], np.ndarray]:
        """The margins and the scaled ranks of the complete rows."""
        if self.weights is not None:
            complete = self.rows(self.complete & (self.weights > 0))
            margins = tuple(replace(margin, bounds=Bounds()) for margin in complete.margins())
            return margins, midpoints(complete.cells(margins, ties))
        rows = self.values if self.complete.all() else self.values[self.complete]
        margins, columns = zip(*(Margin.of(column, ties) for column in rows.T), strict=True)
        self._refuse_constants(margins, "complete row")
        worded = zip(margins, self.levels, strict=True)
        return tuple(replace(m, levels=levels) for m, levels in worded), np.column_stack(columns)

    def _refuse_constants(self, margins: Sequence[Margin], row: str) -> None:
        if constant := [n for n, m in zip(self.names, margins, strict=True) if len(m.values) == 1]:
            raise ValueError(
                f"Every {row} has the same value of {quoted(constant)}, so it cannot be ranked. "
                "Leave it out."
            )


def feature_labels(estimator: Any) -> list[str]:
    names = getattr(estimator, "feature_names_in_", None)
    if names is None:
        return [f"column {j + 1}" for j in range(estimator.n_features_in_)]
    return list(names)
