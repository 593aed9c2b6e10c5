"""Tied, censored and missing cells as intervals of scaled ranks."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from gmcm_core.copula.categories import Categories


@dataclass(frozen=True, eq=False)
class Intervals:
    """Where each cell of a table may lie. An exact cell has equal ends, and a gap is (0, 1)."""

    low: np.ndarray  # (n, p)
    high: np.ndarray
    # A category's cells have intervals too, but only for plots. The latent mixture treats them as
    # gaps, and the likelihood takes their levels from here.
    categories: Categories | None = field(default=None, kw_only=True)
    weights: np.ndarray | None = field(default=None, kw_only=True)  # (n,): how much each row counts

    def __len__(self) -> int:
        return len(self.low)

    def __getitem__(self, rows: slice | np.ndarray) -> Self:
        return replace(
            self,
            low=self.low[rows],
            high=self.high[rows],
            categories=None if self.categories is None else self.categories[rows],
            weights=None if self.weights is None else self.weights[rows],
        )

    def columns(self, kept: np.ndarray) -> "Intervals":
        """The cells of some columns, without the categories' levels or the rows' weights."""
        return Intervals(self.low[:, kept], self.high[:, kept])

    def without_categories(self) -> Self:
        """The cells as the latent mixture sees them, with each category turned into gaps."""
        if self.categories is None:
            return self
        ordered = ordered_columns(self)
        low, high = np.where(ordered, self.low, 0), np.where(ordered, self.high, 1)
        return replace(self, low=low, high=high, categories=None)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.low.shape

    @cached_property
    def gaps(self) -> np.ndarray:
        return (self.low == 0) & (self.high == 1)

    @cached_property
    def exact_rows(self) -> np.ndarray:
        return (self.low == self.high).all(axis=1) & (self.categories is None)

    @cached_property
    def degrees_of_freedom(self) -> float:
        """The degrees of freedom of the columns' contingency table, once its margins are fixed.

        For columns with L₁, L₂, … distinct values, that is ∏ Lⱼ - 1 - Σ (Lⱼ - 1).
        """
        columns = zip(self.high.T, self.gaps.T, strict=True)
        levels = [float(len(np.unique(ends[~gaps]))) for ends, gaps in columns]
        return math.prod(levels) - 1 - sum(count - 1 for count in levels)

    def spread(self, seed: int = 0) -> np.ndarray:
        """A point drawn evenly from each interval, for pictures. A gap is NaN."""
        share = np.random.default_rng(seed).uniform(1e-6, 1 - 1e-6, self.shape)
        return np.where(self.gaps, np.nan, self.low + share * (self.high - self.low))

    def identity(self) -> np.ndarray:
        """A key for each row, (n, m), which is equal only for rows with the same likelihood."""
        return np.hstack([self.low, self.high])

    def distinct(self) -> tuple["Intervals", np.ndarray, np.ndarray]:
        """The distinct rows, each row's index among them, and their counts or summed weights."""
        ends = np.ascontiguousarray(self.identity())
        keys = ends.view(f"V{ends.itemsize * ends.shape[1]}").ravel()
        _, first, which, counts = np.unique(
            keys, return_index=True, return_inverse=True, return_counts=True
        )
        return (
            self[first],
            which,
            counts if self.weights is None else np.bincount(which, self.weights),
        )


# What a fit sees of a table: a scaled rank for each cell, or an interval of them.
Ranks = np.ndarray | Intervals


def categories_of(ranks: Ranks) -> Categories | None:
    return ranks.categories if isinstance(ranks, Intervals) else None


def weights_of(ranks: Ranks) -> np.ndarray | None:
    return ranks.weights if isinstance(ranks, Intervals) else None


def ordered_columns(ranks: Ranks) -> np.ndarray:
    """Whether each column has an order, and so is no category."""
    categories = categories_of(ranks)
    return ~np.isin(np.arange(ranks.shape[1]), () if categories is None else categories.columns)


def midpoints(ranks: Ranks) -> np.ndarray:
    return (ranks.low + ranks.high) / 2 if isinstance(ranks, Intervals) else ranks


def places(ranks: Ranks) -> np.ndarray:
    """The midpoints, with NaN for a gap."""
    return np.where(ranks.gaps, np.nan, midpoints(ranks)) if isinstance(ranks, Intervals) else ranks
