"""Tied, censored and missing cells as intervals of scaled ranks."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np


@dataclass(frozen=True, eq=False)
class Intervals:
    """Where each cell of a table may lie. An exact cell has equal ends, and a gap is (0, 1)."""

    low: np.ndarray  # (n, p)
    high: np.ndarray

    def __len__(self) -> int:
        return len(self.low)

    def __getitem__(self, rows: slice | np.ndarray) -> "Intervals":
        return Intervals(self.low[rows], self.high[rows])

    @property
    def shape(self) -> tuple[int, ...]:
        return self.low.shape

    @cached_property
    def gaps(self) -> np.ndarray:
        return (self.low == 0) & (self.high == 1)

    @cached_property
    def exact_rows(self) -> np.ndarray:
        return (self.low == self.high).all(axis=1)

    @cached_property
    def degrees_of_freedom(self) -> float:
        """Those of the table of all combinations of the columns' values, beyond its margins."""
        columns = zip(self.high.T, self.gaps.T, strict=True)
        levels = [float(len(np.unique(ends[~gaps]))) for ends, gaps in columns]
        return math.prod(levels) - 1 - sum(count - 1 for count in levels)

    def spread(self, seed: int = 0) -> np.ndarray:
        """A point drawn evenly from each interval, for pictures. A gap is NaN."""
        share = np.random.default_rng(seed).uniform(1e-6, 1 - 1e-6, self.shape)
        return np.where(self.gaps, np.nan, self.low + share * (self.high - self.low))

    def identity(self) -> np.ndarray:
        """Numbers for each row, equal only for rows that the model cannot tell apart."""
        return np.hstack([self.low, self.high])

    def distinct(self) -> tuple["Intervals", np.ndarray, np.ndarray]:
        """The distinct rows, which of them each row is, and how often each occurs."""
        ends = np.ascontiguousarray(self.identity())
        keys = ends.view(f"V{ends.itemsize * ends.shape[1]}").ravel()
        _, first, which, counts = np.unique(
            keys, return_index=True, return_inverse=True, return_counts=True
        )
        return self[first], which, counts


# What a fit sees of a table: a scaled rank for each cell, or an interval of them.
Ranks = np.ndarray | Intervals


def midpoints(ranks: Ranks) -> np.ndarray:
    return (ranks.low + ranks.high) / 2 if isinstance(ranks, Intervals) else ranks


def places(ranks: Ranks) -> np.ndarray:
    """The midpoints, with NaN for a gap."""
    return np.where(ranks.gaps, np.nan, midpoints(ranks)) if isinstance(ranks, Intervals) else ranks
