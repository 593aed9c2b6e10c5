"""Columns of unordered levels, of which each cluster has its own shares.

Within a cluster, a category is independent of the other columns, as in a latent class model
(Goodman, 1974). So a row with level l multiplies cluster k's term in the likelihood by θₖₗ / mₗ.
Dividing by the level's overall share m keeps the likelihood a copula's, with a log of 0 for
independent columns. A gap multiplies it by 1.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.special import rel_entr

from gmcm_core.copula.margin import Margin


class Shares(NamedTuple):
    """Each cluster's shares of the levels of all categories, side by side."""

    columns: np.ndarray  # (L,): the feature that each level belongs to
    table: np.ndarray  # (K, L)

    @property
    def features(self) -> list[int]:
        return np.unique(self.columns).tolist()

    @property
    def n_parameters(self) -> int:
        """The overall shares are marginals, which a copula does not count."""
        return (len(self.table) - 1) * (len(self.columns) - len(self.features))

    def of_feature(self, j: int) -> np.ndarray:
        return self.table[:, self.columns == j]

    def distances(self, first: int, second: int) -> np.ndarray:
        """How far apart two clusters are on each category, in standard deviations.

        This is the distance d between two normals of unit variance that have the same Bhattacharyya
        coefficient, exp(-d² / 8), as the two clusters' shares of the levels.
        """
        roots = np.sqrt(self.table[first] * self.table[second])
        overlaps = np.bincount(self.columns, roots)[self.features]
        return np.sqrt(-8 * np.log(overlaps.clip(1e-12, 1)))

    def informations(self, weights: np.ndarray) -> np.ndarray:
        """Each category's mutual information with the cluster, given the clusters' weights."""
        terms = rel_entr(self.table, weights @ self.table)
        return np.bincount(self.columns, weights @ terms)[self.features]

    def draw(self, j: int, labels: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Draw a level of feature j for each row, given the rows' clusters. Levels count from 0."""
        ends = self.of_feature(j).cumsum(axis=1)[labels, :-1]
        return (rng.random(len(labels))[:, None] > ends).sum(axis=1)


@dataclass(frozen=True, eq=False)
class Categories:
    """The categorical columns of some rows, one-hot coded, with all L levels side by side."""

    indicators: csr_array  # (n, L) of 1 and 0
    columns: np.ndarray  # (L,): the feature that each level belongs to
    overall: np.ndarray  # (L,): its share in the fitted table
    shares: Shares | None = None  # once they have been fitted

    @classmethod
    def of(cls, values: np.ndarray, margins: Sequence[Margin]) -> "Categories | None":
        """Code the categorical columns of `values` (n, p), or return None if there are none.

        In those columns, levels are numbered from 1. One that the margin lacks counts as a gap.
        """
        if not (features := [j for j, margin in enumerate(margins) if margin.nominal]):
            return None
        counts = [margins[j].counts for j in features]
        columns = np.repeat(features, list(map(len, counts)))
        places = np.full((len(values), len(features)), -1)
        for i, j in enumerate(features):
            known = np.isin(values[:, j], margins[j].values)
            places[known, i] = columns.searchsorted(j) + margins[j].values.searchsorted(
                values[known, j]
            )
        rows = np.nonzero(places >= 0)[0]
        shape = len(values), len(columns)
        indicators = csr_array((np.ones(len(rows)), (rows, places[places >= 0])), shape)
        return cls(indicators, columns, np.concatenate([own / own.sum() for own in counts]))

    def __getitem__(self, rows: slice | np.ndarray) -> "Categories":
        return replace(self, indicators=self.indicators[rows])

    @cached_property
    def siblings(self) -> np.ndarray:
        """(L, L): 1 for two levels of the same category."""
        return (self.columns == self.columns[:, None]).astype(float)

    def log_ratios(self, shares: np.ndarray) -> np.ndarray:
        """log θ / m."""
        return np.log(np.maximum(shares, 1e-300) / self.overall)

    def log_terms(self, log_ratios: np.ndarray) -> np.ndarray:
        """What log-ratios (..., L) add to the log-terms of the rows, (..., n)."""
        terms = self.indicators @ log_ratios.reshape(-1, len(self.overall)).T
        return terms.T.reshape(*log_ratios.shape[:-1], -1)

    def counts(self, members: np.ndarray) -> np.ndarray:
        """Each level's weighted count, (..., L), given weights of the rows, (..., n)."""
        flat = members.reshape(-1, members.shape[-1])
        return (flat @ self.indicators).reshape(*members.shape[:-1], -1)

    def estimate(self, members: np.ndarray) -> np.ndarray:
        """Each cluster's shares of the levels, (K, L), from responsibilities (K, n).

        The prior adds one pseudo-row to each cluster, spread over the levels by their overall
        shares.
        """
        counts = self.counts(members) + self.overall
        return counts / (counts @ self.siblings)

    def scores(self) -> np.ndarray:
        """The rows as points (n, L), whose distances are correspondence analysis's χ² distances."""
        indicators = self.indicators.toarray()
        present = indicators @ self.siblings
        return (indicators - present * self.overall) / np.sqrt(self.overall)
