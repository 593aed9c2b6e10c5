"""Irreproducible discovery rates under one set of the model's parameters."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from gmcm_core.copula.density import latent_values, posterior
from gmcm_core.copula.intervals import Intervals, Ranks, midpoints
from gmcm_core.copula.mixture import Mixture
from gmcm_core.idr.model import Signal

USUAL_THRESHOLD = 0.05  # at which calls are checked; the user's own is chosen after the fit
_VERY_LAST, _NEAR_LAST = 0.01, 0.1  # scaled ranks; conventions, which docs/method.md lists
_TINY = 1e-300  # keeps a divisor off 0


class Rates(NamedTuple):
    """For each row. Both are NaN for a row with fewer than two scores."""

    local: np.ndarray
    adjusted: np.ndarray

    @property
    def called(self) -> np.ndarray:
        return self.adjusted < USUAL_THRESHOLD

    @classmethod
    def without_calls(cls, u: np.ndarray) -> "Rates":
        return cls(*np.tile(np.where((~np.isnan(u)).sum(axis=1) >= 2, 1.0, np.nan), (2, 1)))

    @classmethod
    def of(cls, cells: Ranks, signal: Signal, set_aside: np.ndarray) -> "Rates":
        u = (
            np.where(cells.gaps, np.nan, midpoints(cells))
            if isinstance(cells, Intervals)
            else cells
        )
        local, adjusted = cls.without_calls(u)
        rows = np.flatnonzero(~np.isnan(local) & ~set_aside)
        u, mixture = u.take(rows, axis=0), Mixture(*signal.components(u.shape[1]))
        found, floor = _local_idr(latent_values(u, mixture).T, signal)
        if isinstance(cells, Intervals):  # the middles of two ties agree better than their rows do
            tied = ((cells.low < cells.high) & ~cells.gaps).any(axis=1)[rows]
            if tied.any():
                found[tied] = posterior(cells[rows[tied]], mixture).responsibilities[:, 0]
        best = np.nanmax(np.ascontiguousarray(u.T), axis=0)
        floor = np.where(best <= max(_VERY_LAST, np.nanmin(u)), 1.0, floor)
        # Rows that the model itself doubts keep its rates, unless they are near the bottom in all.
        floor[(found > floor) & (best > _NEAR_LAST)] = 0
        local[rows] = np.maximum(found, floor)
        adjusted[rows] = np.maximum(_running_mean(local[rows]), floor)
        return cls(local, adjusted)


def _local_idr(latent: np.ndarray, signal: Signal) -> tuple[np.ndarray, np.ndarray]:
    """The chance that each column of `latent` is noise, and the floor that its rates must keep."""
    m, level = (~np.isnan(latent)).sum(axis=0), np.nanmean(latent, axis=0)
    across = np.nansum((latent - level) ** 2, axis=0)
    wide = signal.sd**2 * (1 + (m - 1) * signal.correlation)
    narrow = signal.sd**2 * (1 - signal.correlation)
    # A signal narrower than the noise would leave the very strongest rows to the noise.
    level = np.minimum(level, signal.mean / np.maximum(1 - wide, _TINY))
    log_odds = logit(signal.null_weight) + 0.5 * (
        np.log(wide)
        + (m - 1) * np.log(narrow)
        + m * ((level - signal.mean) ** 2 / wide - level**2)
        + across * (1 / narrow - 1)
    )
    # A wider one would claim the very weakest. Those below average noise get even odds at best.
    return expit(log_odds), np.where(level < 0, 0.5, 0.0)


def _running_mean(local: np.ndarray) -> np.ndarray:
    """For each row, the mean local IDR of all rows that are at least as convincing."""
    values, position, counts = np.unique(local, return_inverse=True, return_counts=True)
    return (np.cumsum(values * counts) / np.cumsum(counts))[position]
