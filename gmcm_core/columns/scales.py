"""How a feature's numbers are read: as the levels of a rating, as bounds, or as they are."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from gmcm_core.measurement.bounds import Bounds
from gmcm_core.measurement.durations import as_duration
from gmcm_core.measurement.provenance import Provenance
from gmcm_core.measurement.ratings import MAX_RATING_LEVELS

_FILLED = 0.7  # of the step between two values, so that a lane stays clear between their rows
_BAND = 0.05  # of a column's range: the strip beyond a limit in which its cells are drawn
_UNCENSORED = Bounds()
_DECADES = 20  # times the cofactor: on a linear axis, the values near 0 would fill a twentieth


def is_rating(distinct: np.ndarray, n_values: int) -> bool:
    """Whether these increasing values are a few neighbouring whole numbers that repeat."""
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
        """As a duration, or with a cofactor for values that span decades and may go below 0."""
        if name in read.durations:
            return Scale(is_duration=True)
        present = column[np.isfinite(column) & (column != 0)]
        negative = present[present < 0]
        if self.levels or not len(present) or not (len(negative) or name in read.channels):
            return self
        # Values below 0 are noise around it, so the linear part is as wide as they are, as in the
        # logicle scale (Parks, Roederer and Moore, 2006). It takes in the dimmest tenth at least.
        dim, bright = np.quantile(np.abs(present), [0.1, 0.995])
        cofactor = float(max(dim, -np.quantile(negative, 0.05) if len(negative) else 0))
        return replace(self, cofactor=cofactor) if bright > _DECADES * cofactor else self

    @property
    def is_plain(self) -> bool:
        """Whether a place on an axis, written as a number, says what the value is."""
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
        """Move each cell to a share (0 to 1) of the room around its value, or beyond its limit.

        A cell whose share is NaN stays. A positive column stays positive, for log axes.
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
