"""Irreproducible discovery rates under one set of the model's parameters."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from gmcm_core.copula.density import latent_values, posterior
from gmcm_core.copula.intervals import Intervals, Ranks, places
from gmcm_core.copula.mixture import Mixture
from gmcm_core.idr.likelihood import variances
from gmcm_core.idr.model import Signal

USUAL_THRESHOLD = 0.05  # at which calls are checked; the user's own is chosen after the fit
_VERY_LAST, _NEAR_LAST = 0.01, 0.1  # scaled ranks; conventions, which docs/reproducibility.md lists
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
        u = places(cells)
        local, adjusted = cls.without_calls(u)
        rows = np.flatnonzero(~np.isnan(local) & ~set_aside)
        found, level = _local_idr(cells[rows], signal)
        # A signal wider than the noise would claim the very weakest rows. So those below average
        # noise get even odds at best, and those that come last in every experiment get none.
        floor = np.where(level < 0, 0.5, 0.0)
        best = np.nanmax(np.ascontiguousarray(u[rows].T), axis=0)
        floor[best <= max(_VERY_LAST, np.nanmin(u[rows]))] = 1
        # Where the model's own rate is above the floor, the adjusted rate needs none, unless the
        # row is near the bottom of every experiment.
        floor[(found > floor) & (best > _NEAR_LAST)] = 0
        local[rows] = np.maximum(found, floor)
        adjusted[rows] = np.maximum(running_mean(local[rows]), floor)
        return cls(local, adjusted)


def false_share(called: Ranks, signal: Signal) -> float:
    """The expected share of noise among some rows, if these parameters are the true ones."""
    return float(_local_idr(called, signal)[0].mean()) if len(called) else 0.0


def running_mean(local: np.ndarray) -> np.ndarray:
    """For each row, the mean local IDR of all rows that are at least as convincing."""
    values, position, counts = np.unique(local, return_inverse=True, return_counts=True)
    return (np.cumsum(values * counts) / np.cumsum(counts))[position]


def _local_idr(cells: Ranks, signal: Signal) -> tuple[np.ndarray, np.ndarray]:
    """Each row's chance of being noise, and the mean of its latent values."""
    mixture = Mixture(*signal.components(cells.shape[1]))
    latent = latent_values(places(cells), mixture).T
    m, level = (~np.isnan(latent)).sum(axis=0), np.nanmean(latent, axis=0)
    across = np.nansum((latent - level) ** 2, axis=0)
    wide_0, narrow_0 = variances(1, signal.noise_correlation, m)
    wide_1, narrow_1 = variances(signal.sd, signal.correlation, m)
    # A signal narrower than the noise would leave the very strongest rows to the noise. So the
    # evidence stays level beyond the point where it is greatest.
    held = np.minimum(level, signal.mean / np.maximum(1 - wide_1 / wide_0, _TINY))
    log_odds = logit(signal.null_weight) + 0.5 * (
        np.log(wide_1 / wide_0)
        + (m - 1) * np.log(narrow_1 / narrow_0)
        + m * ((held - signal.mean) ** 2 / wide_1 - held**2 / wide_0)
        + across * (1 / narrow_1 - 1 / narrow_0)
    )
    local = expit(log_odds)
    if isinstance(cells, Intervals):  # the middles of two ties agree better than their rows do
        tied = ((cells.low < cells.high) & ~cells.gaps).any(axis=1)
        if tied.any():
            local[tied] = posterior(cells[tied], mixture).responsibilities[:, 0]
    return local, level
