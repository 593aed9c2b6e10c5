"""The few sizes of mixture that code is compiled for.

Compiling takes longer than most fits, so a mixture is padded to the next size. An added component
copies the first and has a weight of 0. An added feature is an independent standard normal. Neither
changes a likelihood.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from gmcm_core.copula.intervals import Intervals, Ranks
from gmcm_core.copula.maps import Maps
from gmcm_core.copula.mixture import Components
from gmcm_core.copula.values import Values, fitted_columns

# The numbers of components to pad to. A padded component costs little with fitted marginals, and as
# much as a real one with ranks, so ranks get finer steps.
_COMPONENTS_WITH_MAPS, _COMPONENTS_WITH_RANKS = (10, 20), (4, 8, 12, 20)
FEATURE_STEP = 4  # features are padded to a multiple of this
# With more rows nothing is padded, since that would cost more time than compiling.
LONG_TABLE = 5000


class Size(NamedTuple):
    """The padded numbers of components and features that compiled code is given."""

    components: int
    features: int

    @classmethod
    def of(cls, n_components: int, cells: Ranks) -> "Size":
        (n, p), K = cells.shape, n_components
        if n > LONG_TABLE:
            return cls(K, p)
        sizes = _COMPONENTS_WITH_MAPS if fitted_columns(cells).all() else _COMPONENTS_WITH_RANKS
        return cls(next((size for size in sizes if size >= K), K), p + -p % FEATURE_STEP)

    def pad(self, components: Components) -> Components:
        (K, p), (weights, means, covariances) = components.means.shape, components
        copied = np.where(np.arange(self.components) < K, np.arange(self.components), 0)
        shapes = np.tile(np.eye(self.features), (self.components, 1, 1))
        shapes[:, :p, :p] = covariances[copied]
        return Components(widened(weights, self.components), self.widen(means[copied]), shapes)

    def widen(self, array: np.ndarray, value: float = 0) -> np.ndarray:
        return widened(array, self.features, value)

    def pad_maps(self, maps: Maps) -> Maps:
        return Maps(*map(self.widen, maps, (0, 0, 0, 1, 1)))

    def pad_cells(self, cells: Intervals) -> Intervals:
        """Add columns of gaps, up to the padded number of features."""
        ends: dict[str, Any] = {"low": self.widen(cells.low), "high": self.widen(cells.high, 1)}
        if isinstance(cells, Values):
            ends |= {"positions": self.widen(cells.positions), "fitted": self.widen(cells.fitted)}
        return replace(cells, **ends)


def widened(array: np.ndarray, size: int, value: float = 0) -> np.ndarray:
    """Pad an array's last axis to `size` with `value`."""
    if array.shape[-1] == size:
        return array
    wide = np.full((*array.shape[:-1], size), value, dtype=array.dtype)
    wide[..., : array.shape[-1]] = array
    return wide


def trimmed(components: Components, n_features: int) -> Components:
    """Without the padding, as NumPy arrays."""
    weights, means, covariances = map(np.asarray, components)
    K, p = np.count_nonzero(weights), n_features
    return Components(weights[:K], means[:K, :p], covariances[:K, :p, :p].copy())
