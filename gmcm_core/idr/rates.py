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
# Scaled ranks below which a row is very last, or near last, in an experiment. Rules of thumb.
_VERY_LAST, _NEAR_LAST = 0.01, 0.1
_TINY = 1e-300  # keeps a divisor off 0


class Rates(NamedTuple):
    """Each row's local and adjusted IDR, (n,). NaN for a row with fewer than two scores."""

    local: np.ndarray
    adjusted: np.ndarray

    @property
    def called(self) -> np.ndarray:
        return self.adjusted < USUAL_THRESHOLD

    @classmethod
    def without_calls(cls, u: np.ndarray) -> "Rates":
        """Rates of 1 for every row of `u` (n, p) that has at least two scores."""
        return cls(*np.tile(np.where((~np.isnan(u)).sum(axis=1) >= 2, 1.0, np.nan), (2, 1)))

    @classmethod
    def of(cls, cells: Ranks, signal: Signal, set_aside: np.ndarray) -> "Rates":
        """The rates under these parameters, guarded for the weakest rows. Set-aside rows get 1."""
        u = places(cells)
        local, adjusted = cls.without_calls(u)
        rows = np.flatnonzero(~np.isnan(local) & ~set_aside)
        found, level = _local_idr(cells[rows], signal)
        # A signal wider than the noise has the heavier lower tail too, and would claim the very
        # weakest rows. So a row whose mean latent value is below the noise's gets a local IDR of at
        # least 0.5, and one in the last 1% of every experiment gets 1.
        floor = np.where(level < 0, 0.5, 0.0)
        best = np.nanmax(np.ascontiguousarray(u[rows].T), axis=0)
        floor[best <= max(_VERY_LAST, np.nanmin(u[rows]))] = 1
        # The adjusted IDR gets the same floor, but only if the local IDR needed it or the row is in
        # the last 10% of every experiment.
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
    # If the signal is narrower than the noise, the odds of signal peak and then fall, which would
    # give the very strongest rows to the noise. So a row's mean is capped at that peak.
    held = np.minimum(level, signal.mean / np.maximum(1 - wide_1 / wide_0, _TINY))
    log_odds = logit(signal.null_weight) + 0.5 * (
        np.log(wide_1 / wide_0)
        + (m - 1) * np.log(narrow_1 / narrow_0)
        + m * ((held - signal.mean) ** 2 / wide_1 - held**2 / wide_0)
        + across * (1 / narrow_1 - 1 / narrow_0)
    )
    local = expit(log_odds)
    # Midpoints of ties agree better than the unknown values do, so tied rows use their intervals.
    if isinstance(cells, Intervals):
        tied = ((cells.low < cells.high) & ~cells.gaps).any(axis=1)
        if tied.any():
            local[tied] = posterior(cells[tied], mixture).responsibilities[:, 0]
    return local, level
