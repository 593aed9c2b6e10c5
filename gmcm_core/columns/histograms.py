"""A column's histogram, on a scale that keeps it readable."""

from typing import Literal, NamedTuple

import numpy as np

_BINS = 24
_FEWEST_BINS = 3  # rule of thumb: the interquartile range must span this many bins


class Histogram(NamedTuple):
    counts: tuple[int, ...]
    scale: Literal["linear", "log", "squeezed"] = "linear"

    @classmethod
    def of(cls, values: np.ndarray) -> "Histogram":
        """Bin on a linear scale if that shows a shape, else on a log or an asinh scale."""
        halves = values[np.isfinite(values)] / 2  # halved, so that the range cannot overflow
        if not len(halves):
            return cls(())
        # Choose the scale from the distinct values, so that many zeros do not look like skew.
        seen = np.unique(halves)
        if _is_readable(seen):
            return cls(_counts(halves))
        if seen[0] > 0 and _is_readable(np.log(seen)):
            return cls(_counts(np.log(halves)), "log")
        low, middle, high = np.quantile(seen, [0.25, 0.5, 0.75])
        # The inverse hyperbolic sine is linear near the middle, and logarithmic far from it.
        with np.errstate(over="ignore"):
            spreads = np.nan_to_num((halves - middle) / (high - low))
        return cls(_counts(np.arcsinh(spreads)), "squeezed")


def _is_readable(values: np.ndarray) -> bool:
    low, high = np.quantile(values, [0.25, 0.75])
    return bool(high - low >= np.ptp(values) / _BINS * _FEWEST_BINS)


def _counts(values: np.ndarray) -> tuple[int, ...]:
    position = (values - values.min()) / (np.ptp(values) or 1)
    return tuple(np.histogram(position, _BINS, (0, 1))[0].tolist())
