"""A table whose measurements keep their values, for fitted marginals. Other columns keep ranks."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gmcm_core.copula.intervals import Intervals, Ranks
from gmcm_core.copula.maps import Maps
from gmcm_core.copula.margin import Margin
from gmcm_core.measurement.ratings import MAX_RATING_LEVELS

# A column in which one value is commoner stays on ranks: a cluster would sit on it.
COMMON_SHARE = 1 / 3
# A tie is wide if it holds this share of its column and this many rows. Narrower ones, fitted as
# points, gave no false clusters in `python -m benchmarks.intervals --only ties`.
WIDE_TIE_SHARE, WIDE_TIE_ROWS = 0.05, 10
# Away from a column's ends, a wide tie is only rounding. It is a pile, which a cluster would sit
# on, if it is this many times as common as its neighbours and holds this share of the rows. The
# share comes from this bound: a cluster of weight w and the least variance v gains log(1 / √v) for
# each of its rows and pays 1 + log(1 / w), so it needs w > e √v, about 0.2.
PILE_RATIO, PILE_SHARE = 5, 0.2

_TRIMMED = 0.01  # of the rows lie beyond each anchor, so that no wild value sets a map's scale
_QUANTILES = 32  # a column is summarised by this many quantiles, to standardise its latent values
# No cluster is narrower than this share of a column's variance. It keeps a column that is
# computed from others from ruling the likelihood.
_LEAST_VARIANCE = 0.005
# Positions are rounded to this many bits, so that the rounding errors of a change of units do not
# reach the fit, and are clipped to this size.
_BITS, _FARTHEST = 32, 1e60


def is_measurement(margin: Margin) -> bool:
    """Whether a smooth map suits the column: it is no rating, and has no bound, floor or pile."""
    counts, n = margin.counts, margin.counts.sum()
    if margin.levels or any(margin.bounds) or len(counts) <= MAX_RATING_LEVELS:
        return False
    # A map is steepest at an anchor, and could open a gap between a tie there and all other rows.
    at_anchors = counts[list(_outermost(margin))].max()
    if at_anchors >= max(WIDE_TIE_SHARE * n, WIDE_TIE_ROWS) or counts.max() > COMMON_SHARE * n:
        return False
    beside = np.maximum(np.append(counts[1:], 0), np.append(0, counts[:-1]))
    return not (counts >= np.maximum(PILE_RATIO * beside, PILE_SHARE * n)).any()


def _outermost(margin: Margin) -> np.ndarray:
    """The places of the first and the last value that lie between the anchors."""
    below = np.cumsum(margin.counts)
    beyond = max(1, int(_TRIMMED * below[-1]))
    return np.searchsorted(below, [beyond + 1, below[-1] - beyond])


class Ruler(NamedTuple):
    """Turns a column's values into positions, which are the same in any units."""

    low: float
    high: float

    @classmethod
    def of(cls, margin: Margin) -> "Ruler":
        """Put each anchor halfway between two values.

        If rows lay exactly on an anchor, their likelihood would grow without limit with the bend.
        """
        values, (first, last) = margin.values, _outermost(margin)
        gap_below, gap_above = np.diff(values / 2)[[max(first - 1, 0), min(last, len(values) - 2)]]
        return cls(values[first] - gap_below, values[last] + gap_above)

    def positions(self, values: np.ndarray) -> np.ndarray:
        with np.errstate(over="ignore"):  # halves, so that no difference overflows
            ratios = (values / 2 - self.low / 2) / (self.high / 2 - self.low / 2)
        fractions, exponents = np.frexp(np.clip(ratios, -_FARTHEST, _FARTHEST))
        return np.ldexp(np.round(np.ldexp(fractions, _BITS)), exponents - _BITS)

    def values(self, positions: np.ndarray) -> np.ndarray:
        return self.low + positions * (self.high - self.low)


class Summary(NamedTuple):
    """What the maps need to know of the whole table. A column on ranks has placeholders."""

    fitted: np.ndarray  # (p,) of 1 and 0
    quantiles: np.ndarray  # (p, m) of the positions
    spreads: np.ndarray  # (p,)
    floors: np.ndarray  # (p,): the least variance of a cluster, where the column's own is 1

    @classmethod
    def of(cls, margins: Sequence[Margin], fitted: Sequence[bool]) -> "Summary":
        shares, p = (np.arange(_QUANTILES) + 0.5) / _QUANTILES, len(margins)
        found = cls(np.array(fitted, float), np.tile(shares, (p, 1)), np.ones(p), np.zeros(p))
        for j in np.flatnonzero(fitted).tolist():
            margin, n = margins[j], margins[j].counts.sum()
            ruler, weights = Ruler.of(margin), margin.counts / n
            positions = ruler.positions(margin.values)
            found.quantiles[j] = ruler.positions(margin.quantile(shares))
            found.spreads[j] = np.sqrt(weights @ (positions - weights @ positions) ** 2)
            # Rounding a normal column to steps of h standard deviations ties two rows with chance
            # h / (2√π), and hides a variance of h² / 12, which is about that chance squared.
            found.floors[j] = _LEAST_VARIANCE + (weights @ (margin.counts - 1) / (n - 1)) ** 2
        return found

    def maps(self, bends: np.ndarray) -> Maps:
        return Maps.standardising(self.fitted, bends, self.quantiles, self.spreads)


@dataclass(frozen=True, eq=False)
class Values(Intervals):
    """Intervals of ranks for every column, and positions too for those with a fitted marginal."""

    positions: np.ndarray  # (n, p); 0 for a gap, and in a column on ranks
    fitted: np.ndarray  # (p,) booleans
    maps: Maps | None = None  # once they have been fitted

    @classmethod
    def of(
        cls, ranks: Intervals, values: np.ndarray, margins: Sequence[Margin], fitted: Sequence[bool]
    ) -> "Values":
        low, high, positions = ranks.low.copy(), ranks.high.copy(), np.zeros(ranks.shape)
        for j in np.flatnonzero(fitted).tolist():
            present = ~np.isnan(values[:, j])
            positions[present, j] = Ruler.of(margins[j]).positions(values[present, j])
            low[present, j] = high[present, j] = ((low[:, j] + high[:, j]) / 2)[present]
        mapped = np.array(fitted, dtype=bool)
        return cls(low, high, positions, mapped, categories=ranks.categories, weights=ranks.weights)

    def __getitem__(self, rows: slice | np.ndarray) -> "Values":
        return replace(super().__getitem__(rows), positions=self.positions[rows])

    def columns(self, kept: np.ndarray) -> "Values":
        low, high, positions = (part[:, kept] for part in (self.low, self.high, self.positions))
        return Values(low, high, positions, self.fitted[kept])

    @cached_property
    def exact_rows(self) -> np.ndarray:
        """Whether each row has a measured value with a map in every column, and so needs no box."""
        return (self.low == self.high).all(axis=1) & self.fitted.all()

    def identity(self) -> np.ndarray:
        return np.hstack([self.low, self.high, self.positions])


def fitted_columns(cells: Ranks) -> np.ndarray:
    """Whether each column has a fitted marginal."""
    return cells.fitted if isinstance(cells, Values) else np.zeros(cells.shape[1], dtype=bool)
