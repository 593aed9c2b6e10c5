"""How a feature's numbers are labelled and drawn: as levels, bounds, durations or plain values."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from gmcm_core.measurement.bounds import Bounds
from gmcm_core.measurement.durations import as_duration
from gmcm_core.measurement.provenance import Provenance
from gmcm_core.measurement.ratings import MAX_RATING_LEVELS

# Rules of thumb for drawing.
_FILLED = 0.7  # jitter fills this share of the step between values, leaving a gap between them
_BAND = 0.05  # censored cells are drawn in a strip beyond their limit, this share of the range wide
_UNCENSORED = Bounds()
_DECADES = 20  # asinh is used if the 99.5th percentile exceeds this many cofactors


def is_rating(distinct: np.ndarray, n_values: int) -> bool:
    """Whether a column looks like a numeric rating: a few close integers that repeat.

    `distinct` holds its sorted distinct values, and `n_values` counts its non-missing cells.
    """
    if not 2 <= len(distinct) <= n_values / 2 or not np.isfinite(distinct).all():
        return False
    return bool(
        (distinct == distinct.round()).all() and distinct[-1] < distinct[0] + MAX_RATING_LEVELS
    )


@dataclass(frozen=True, eq=False)
class Scale:
    levels: dict[float, str] = field(default_factory=dict)  # of a rating, lowest first
    bounds: Bounds = _UNCENSORED
    is_duration: bool = False  # the values are seconds
    nominal: bool = False  # the levels are a category's, and have no order
    cofactor: float = 0.0  # if not 0, pictures show asinh(value / cofactor)

    @classmethod
    def of(cls, column: np.ndarray, words: Sequence[str], bounds: Bounds, boolean: bool) -> "Scale":
        if words:
            return cls(dict(enumerate(words, 1)))
        if boolean:
            return cls({0: "False", 1: "True"})
        present = column[~np.isnan(column)]
        if not any(bounds) and is_rating(distinct := np.unique(present), len(present)):
            return cls({value: f"{value:z.0f}" for value in distinct.tolist()})
        return cls(bounds=bounds)

    def with_units(self, name: str, column: np.ndarray, read: Provenance) -> "Scale":
        """This scale, marked as a duration or given an asinh cofactor where the column needs it.

        A cofactor is for a cytometry channel, or a column with negative values, that spans decades.
        """
        if name in read.durations:
            return Scale(is_duration=True)
        present = column[np.isfinite(column) & (column != 0)]
        negative = present[present < 0]
        if self.levels or not len(present) or not (len(negative) or name in read.channels):
            return self
        # Negative values are noise around 0, so the linear part of the axis is as wide as they are,
        # as in the logicle scale (Parks, Roederer and Moore, 2006). It covers at least the smallest
        # tenth of the absolute values.
        dim, bright = np.quantile(np.abs(present), [0.1, 0.995])
        cofactor = float(max(dim, -np.quantile(negative, 0.05) if len(negative) else 0))
        return replace(self, cofactor=cofactor) if bright > _DECADES * cofactor else self

    @property
    def is_plain(self) -> bool:
        """Whether an axis can show the numbers as they are, with no special tick labels."""
        return not (self.levels or self.is_duration or self.cofactor)

    def label(self, value: float, digits: int = 5) -> str:
        if np.isnan(value):
            return "no value"
        if any(value in side for side in self.bounds):
            return self.bounds.label(value)
        if self.is_duration:
            return as_duration(value, min(3, max(0, digits - 1 - len(f"{abs(value):.0f}"))))
        return self.levels.get(value, f"{value:,.{digits}g}")

    @classmethod
    def indicating(cls, level: str) -> "Scale":
        """For a column that is 1 where a category has this level, and 0 where it has another."""
        return cls({0: level, 1: level}, nominal=True)

    def quoted(self, level: float) -> str:
        return f"{'not ' * (self.nominal and level == 0)}“{self.label(level)}”"

    def spread(self, column: np.ndarray, shares: np.ndarray) -> np.ndarray:
        """Jitter a column for plotting: around each tied value, or beyond the limit if censored.

        `shares` (n,) gives each cell's position, from 0 to 1, within its jitter range; a cell with
        NaN is not moved. A positive column stays positive, for log axes.
        """
        below = np.isin(column, self.bounds.below + self.bounds.undetected)
        above = np.isin(column, self.bounds.above)
        measured = np.unique(column[~(below | above | np.isnan(column))])
        step = np.diff(measured).min() if len(measured) > 1 else 0.0
        if self.levels or not len(measured):
            step = 1.0
        elif measured[0] > 0:
            step = min(step, measured[0])
        offsets = _FILLED * step * (shares - 0.5)
        if (below | above).any():
            band = _BAND * (np.nanmax(column) - np.nanmin(column))
            offsets[above] = band * shares[above]
            room = np.where(column > 0, np.minimum(band, column / 2), band)
            offsets[below] = (room * (shares - 1))[below]
        return np.where(np.isnan(shares), column, column + offsets)
