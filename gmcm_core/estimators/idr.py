"""From a fitted signal to irreproducible discovery rates, with guards against the model's traps."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit, ndtri

from gmcm_core.copula.density import latent_values
from gmcm_core.copula.mixture import Mixture
from gmcm_core.fitting.replicates import Signal, correlation_limits

VERDICTS = {
    "signal": "Some rows are reproducible, and the rest behave like noise.",
    "none": "No reproducible signal: the experiments agree no more than chance allows, so no row "
    "is called.",
    "diffuse": "No reproducible signal stands out: the experiments agree weakly over all rows "
    "alike, so no row is called.",
    "throughout": "The experiments agree throughout: no rows behave like noise, so there is no "
    "error rate to estimate. Every row is called except the weakest 5%.",
}
_PARAMETERS, _EXTRA_PARAMETERS = 4, 3  # of the model: in all, and beyond one correlation
_CHI_SQUARED_3 = 7.81  # the 95% point, for those three
CLEAR_Z = 4  # a z-score that chance gives once in 30,000 tries

# The thresholds below are conventions, which docs/method.md lists.
_NO_NOISE = 0.02  # a smaller share of noise cannot be told from none
_MODERATE, _STRONG, _PERFECT = 0.5, 0.8, 0.9999  # correlations
_LONG_TABLE = 1000  # rows, from which a mixture of moderate agreement shows its gain
_UNCALLED = 0.05  # the weakest share of rows, where the experiments agree throughout
_VERY_LAST, _NEAR_LAST = 0.01, 0.1  # scaled ranks
_ROWS_FOR_CORRELATIONS = 30
_TINY = 1e-300  # keeps a divisor off 0


class Agreement(NamedTuple):
    """The rival model: one correlation between every two experiments, on all rows alike."""

    correlation: float
    log_likelihood: float
    asymmetry: float  # a z-score, positive when the experiments agree better on the strong rows


def agreement(u: np.ndarray) -> Agreement:
    (n, p), scores = u.shape, ndtri(u.T)
    level = scores.mean(axis=0)
    along, across = p * level**2, ((scores - level) ** 2).sum(axis=0)
    ratio = along.sum() / max(across.sum() / (p - 1), _TINY)
    r = float(np.clip((ratio - 1) / (ratio + p - 1), *correlation_limits(p)))
    wide, narrow = 1 + (p - 1) * r, 1 - r
    log_likelihood = -0.5 * (
        n * (np.log(wide) + (p - 1) * np.log(narrow))
        + along.sum() * (1 / wide - 1)
        + across.sum() * (1 / narrow - 1)
    )
    products = level * (across.mean() - across)
    asymmetry = products.sum() / (np.sqrt(n) * products.std() + _TINY)
    return Agreement(r, float(log_likelihood), float(asymmetry))


def odd_one_out(u: np.ndarray) -> int | None:
    """An experiment that agrees less than half as well with the others as they do among them."""
    n, p = u.shape
    if p < 3 or n < _ROWS_FOR_CORRELATIONS:
        return None
    correlations = np.corrcoef(ndtri(u.T)) - np.eye(p)
    totals = correlations.sum(axis=1)
    worst = int(totals.argmin())
    own, others = totals[worst] / (p - 1), (totals.sum() - 2 * totals[worst]) / ((p - 1) * (p - 2))
    return worst if own < others / 2 and (others - own) * np.sqrt(n) > CLEAR_Z else None


def bic_prefers_mixture(gain: float, n: int) -> bool:
    """Whether the log-likelihood gained over one correlation pays for the other parameters."""
    return bool(2 * gain >= _EXTRA_PARAMETERS * np.log(n))


def verdict(signal: Signal, log_likelihood: float, gain: float, r: float, n: int) -> str:
    """Test the fit against independence (by BIC), then against one correlation `r` for all rows.

    `gain` is the log-likelihood won over the latter. In both cases the mixture is not identified,
    and its estimate may call any number of rows.
    """
    if r <= 0 or 2 * log_likelihood <= _PARAMETERS * np.log(n):
        return "none"
    no_noise = signal.null_weight < _NO_NOISE
    if r < _MODERATE:
        return "diffuse" if no_noise or 2 * gain < _CHI_SQUARED_3 else "signal"
    # In a short table, a real mixture of moderate agreement may fail to show its gain.
    uniform = not bic_prefers_mixture(gain, n) and (r >= _STRONG or n >= _LONG_TABLE)
    return "throughout" if no_noise or uniform or r > _PERFECT else "signal"


def rates(u: np.ndarray, mixture: Mixture, outcome: str) -> tuple[np.ndarray, np.ndarray]:
    """Local and adjusted IDR. They are NaN for a row with fewer than two scores."""
    local, adjusted = np.full((2, len(u)), np.nan)
    rows = np.flatnonzero((~np.isnan(u)).sum(axis=1) >= 2)
    # Sorted, so that rows which differ only in the order of the experiments come out identical.
    u = np.sort(u.take(rows, axis=0), axis=1)
    ranks = np.ascontiguousarray(u.T)
    if outcome == "signal":
        found, floor = _local_idr(latent_values(u, mixture).T, Signal.of(mixture.components))
    elif outcome == "throughout":
        level = np.nanmean(ranks, axis=0)
        found = floor = (level <= np.quantile(level, _UNCALLED)).astype(float)
    else:
        found = floor = np.ones(len(rows))
    last = np.nanmax(ranks, axis=0) <= max(_VERY_LAST, np.nanmin(ranks[0]))
    floor = np.where(last, 1.0, floor)
    # Rows that the model itself doubts keep its rates, unless they are near the bottom throughout.
    floor[(found > floor) & (np.nanmax(ranks, axis=0) > _NEAR_LAST)] = 0
    local[rows] = np.maximum(found, floor)
    adjusted[rows] = np.maximum(_running_mean(local[rows]), floor)
    return local, adjusted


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
