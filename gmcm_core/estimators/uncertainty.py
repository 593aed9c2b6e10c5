"""Intervals for the clusters' shares and medians, from refits of parts of the table.

A refit sees m of the n rows, each once, which makes this a delete-d jackknife: the variance of an
estimate is m / (n - m) times the mean square by which the refits' estimates miss it. That holds for
medians too, and covers the uncertainty of the fit as well as that of the sample.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import t as student

from gmcm_core.estimators.features import Features
from gmcm_core.measurement import weights

CONFIDENCE = 0.95


class Estimates(NamedTuple):
    shares: np.ndarray  # (K,)
    places: np.ndarray  # (K, p): the place of each median in its sorted column, from 0
    n_rows: int


class Uncertainty:
    """Jackknife intervals for one clustering's shares and medians.

    A median is handled as its rank in its column, so that its interval ends on observed values.
    """

    def __init__(
        self, columns: Features, labels: np.ndarray, n_clusters: int, n_fitted: int
    ) -> None:
        self._columns, self._n_clusters, self._n_fitted = columns, n_clusters, n_fitted
        self._sorted = [np.sort(column[~np.isnan(column)]) for column in columns.values.T]
        self._medians = self._medians_of(columns, labels)
        self._whole = Estimates(
            self._shares_of(columns, labels), self._places(self._medians), n_fitted
        )

    def estimates(self, rows: np.ndarray, labels: np.ndarray, likest: np.ndarray) -> Estimates:
        """The estimates from some rows, with the labels that their own refit gave them.

        A cluster's medians come from the refitted cluster that is most like it, `likest` (K,). If a
        refit joins two clusters, the label that is left over goes to rows of neither.
        """
        part = self._columns.rows(rows)
        places = self._places(self._medians_of(part, labels)[likest])
        return Estimates(self._shares_of(part, labels), places, len(rows))

    def intervals(self, refits: Sequence[Estimates]) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The tables `shares` and `medians` of `Stability`."""
        (shares, places, _), (K, p) = self._whole, self._medians.shape
        m = np.array([refit.n_rows for refit in refits])
        factors = m / np.maximum(self._n_fitted - m, 1)
        reach = _reach(np.array([refit.shares for refit in refits]) - shares, factors)
        low, high = np.clip([shares - reach, shares + reach], 0, 1)
        of_shares = {"cluster": np.arange(K), "share": shares, "low": low, "high": high}
        reach = _reach(np.array([refit.places for refit in refits]) - places, factors)
        of_medians = {
            "cluster": np.repeat(np.arange(K), p),
            "feature": self._columns.names * K,
            "median": self._medians.ravel(),
            "low": self._values(np.floor(places - reach)).ravel(),
            "high": self._values(np.ceil(places + reach)).ravel(),
        }
        return pd.DataFrame(of_shares), pd.DataFrame(of_medians)

    def _shares_of(self, rows: Features, labels: np.ndarray) -> np.ndarray:
        sizes = np.bincount(labels + 1, rows.weights, self._n_clusters + 1)[1:]
        return sizes / sizes.sum()

    def _medians_of(self, rows: Features, labels: np.ndarray) -> np.ndarray:
        """NaN for a category, which has none."""
        clusters = (rows.rows(labels == k) for k in range(self._n_clusters))
        found = np.array([weights.medians(own.values, own.weights) for own in clusters])
        found[:, list(rows.nominal)] = np.nan
        return found

    def _places(self, medians: np.ndarray) -> np.ndarray:
        """A tied value has the middle of its places."""
        ends = [
            column.searchsorted(own, "left") + column.searchsorted(own, "right")
            for column, own in zip(self._sorted, medians.T, strict=True)
        ]
        return np.where(np.isnan(medians), np.nan, (np.column_stack(ends) - 1) / 2)

    def _values(self, places: np.ndarray) -> np.ndarray:
        indices = np.nan_to_num(places).astype(np.intp).T
        values = [c.take(own, mode="clip") for c, own in zip(self._sorted, indices, strict=True)]
        return np.where(np.isnan(places), np.nan, np.column_stack(values))


def _reach(errors: np.ndarray, factors: np.ndarray) -> np.ndarray:
    """Half the width of each Student's t interval, from the refits' errors (refits, ...).

    `factors` (refits,) holds each refit's m / (n - m). NaN where fewer than two refits have a
    value.
    """
    counts = (~np.isnan(errors)).sum(axis=0)
    variances = np.tensordot(factors, np.nan_to_num(errors) ** 2, axes=1) / np.maximum(counts, 1)
    quantiles = np.append(
        [np.nan] * 2, student.ppf((1 + CONFIDENCE) / 2, range(2, len(errors) + 1))
    )
    return quantiles[counts] * np.sqrt(variances)
