"""The empirical distribution of one column, which turns its cells into ranks or intervals."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gmcm_core.measurement.bounds import Bounds

# A tie that covers less than this share of its column counts as a point. That is far narrower
# than a cluster, and it spares rounded measurements the cost of boxes.
NARROW_TIE = 0.005
_TURNBULL_STEPS, _TURNBULL_TOLERANCE = 1000, 1e-10


_UNCENSORED = Bounds()


@dataclass(frozen=True, eq=False)
class Margin:
    """The empirical distribution of a column: its distinct values, increasing, and their counts."""

    values: np.ndarray
    counts: np.ndarray  # or the sums of their rows' weights
    bounds: Bounds = (
        _UNCENSORED  # the values that stand for censored cells; only intervals heed them
    )
    levels: tuple[str, ...] = ()  # of a rating scale in words, whose values are 1, 2, ...
    nominal: bool = False  # the levels are a category's, and have no order

    @classmethod
    def of(cls, column: np.ndarray, ties: str) -> tuple["Margin", np.ndarray]:
        """The margin of a column without gaps, and the column's own scaled ranks."""
        values, position, counts = np.unique(column, return_inverse=True, return_counts=True)
        margin = cls(values, counts)
        return margin, margin._tie_ranks(ties)[position]

    @property
    def tied_share(self) -> float:
        """The share of rows that hold the commonest value, or 0 if no value repeats."""
        largest = self.counts.max(initial=0)
        return float(largest / self.counts.sum()) if largest > 1 else 0.0

    def rank(self, column: np.ndarray, ties: str) -> np.ndarray:
        """Scaled ranks of new values. One that was not seen goes between its neighbours."""
        position = self._position(column)
        below = np.concatenate([[0], np.cumsum(self.counts)])
        nearest = np.minimum(position, len(self.values) - 1)
        between = (below[position] + 0.5) / (below[-1] + 1)
        u = np.where(self.values[nearest] == column, self._tie_ranks(ties)[nearest], between)
        return np.where(np.isnan(column), np.nan, u)

    def intervals(self, column: np.ndarray, bounds: Bounds) -> tuple[np.ndarray, np.ndarray]:
        """The lower and upper ends of each cell's interval of scaled ranks, each (n,).

        A tie spans its share of the column, a censored cell reaches 0 or 1, and a gap is (0, 1).
        Other cells are points, with equal ends. `bounds` says which values of `column` stand for
        censored cells; for new rows these may differ from the fitted table's.
        """
        last, n = len(self.values) - 1, self.counts.sum()
        below, above = _censored(column, bounds)
        # Nothing is known of the order beyond the outermost limits, so a value there joins them.
        ours_below, ours_above = _censored(self.values[[0, last]], self.bounds)
        lowest = self.values[0] if ours_below[0] else -np.inf
        column = np.clip(column, lowest, self.values[last] if ours_above[1] else np.inf)
        position = self._position(column)
        seen = self.values[np.minimum(position, last)] == column
        low = np.where(below, 0, self._edges[position])
        high = np.where(above, 1, self._edges[position + seen])
        # Written so that an exact cell gets rank / (n + 1), and an unseen one half a rank less.
        point = (n * (low + high) / 2 + 0.5) / (n + 1)
        untied = seen & (self.counts[np.minimum(position, last)] == 1) & ~(below | above)
        exact, gaps = untied | (high - low < NARROW_TIE), np.isnan(column)
        low, high = np.where(exact, point, low), np.where(exact, point, high)
        return np.where(gaps, 0, low), np.where(gaps, 1, high)

    def quantile(self, u: np.ndarray) -> np.ndarray:
        """The observed values at the given shares of the distribution."""
        return self.values[np.searchsorted(self._edges[1:], u)]

    @cached_property
    def _edges(self) -> np.ndarray:
        """The share of the distribution below each value, and then 1."""
        below, above = _censored(self.values, self.bounds)
        masses = _turnbull(self.counts, below, above) if (below | above).any() else self.counts
        cumulative = np.concatenate([[0], np.cumsum(masses)])
        return cumulative / cumulative[-1]

    def _position(self, column: np.ndarray) -> np.ndarray:
        order = np.argsort(column)  # looking up sorted values is several times faster
        position = np.empty(len(column), dtype=np.intp)
        position[order] = np.searchsorted(self.values, column[order])
        return position

    def _tie_ranks(self, ties: str) -> np.ndarray:
        highest = np.cumsum(self.counts)
        ranks = highest if ties == "max" else highest - (self.counts - 1) / 2
        return ranks / (self.counts.sum() + 1)


def _censored(values: np.ndarray, bounds: Bounds) -> tuple[np.ndarray, np.ndarray]:
    """Which values are upper limits of their cells, and which are lower limits."""
    return np.isin(values, bounds.below + bounds.undetected), np.isin(values, bounds.above)


def _turnbull(counts: np.ndarray, below: np.ndarray, above: np.ndarray) -> np.ndarray:
    """The probability mass of each distinct value of a censored column, scaled as `counts`.

    This is the self-consistency algorithm of Turnbull (1976): each censored cell is shared among
    the values that it may have, in proportion to their masses, until those settle. `below` and
    `above` mark the values that are limits. With limits on one side only, it is the Kaplan-Meier
    estimate.
    """
    measured = np.where(below | above, 0.0, counts)
    # A limit keeps a mass of its own only where no value lies beyond it.
    outermost = below & np.append(True, above[:-1])
    outermost[-1] |= above[-1]
    masses = measured + outermost
    for _ in range(_TURNBULL_STEPS):
        up_to, onwards = np.cumsum(masses), np.cumsum(masses[::-1])[::-1]
        from_below = np.divide(counts, up_to, out=np.zeros(len(counts)), where=below)
        from_above = np.divide(counts, onwards, out=np.zeros(len(counts)), where=above)
        shares = np.cumsum(from_below[::-1])[::-1] + np.cumsum(from_above)
        before, masses = masses, measured + masses * shares
        if np.abs(masses - before).sum() < _TURNBULL_TOLERANCE * counts.sum():
            break
    return masses
