"""The rates of a reproducibility run in a workspace of version 1, which did not store them.

These are the rules of release 1.0. They are part of that file format: never improve them.
"""

import numpy as np
from scipy.special import expit, logit

from gmcm_core.copula.density import latent_values
from gmcm_core.copula.mixture import Mixture
from gmcm_core.idr.model import Signal


def rates(u: np.ndarray, mixture: Mixture, verdict: str) -> np.ndarray:
    """Local and adjusted IDR, (2, n)."""
    judged = (~np.isnan(u)).sum(axis=1) >= 2
    u = np.sort(u[judged], axis=1)
    found = floor = np.ones(len(u))
    if verdict == "signal":
        found, floor = _chance_of_noise(latent_values(u, mixture).T, mixture)
    elif verdict == "throughout":
        level = np.nanmean(np.ascontiguousarray(u.T), axis=0)
        found = floor = (level <= np.quantile(level, 0.05)).astype(float)
    best = np.nanmax(u, axis=1)
    floor = np.where(best <= max(0.01, u[:, 0].min()), 1.0, floor)
    floor[(found > floor) & (best > 0.1)] = 0
    local = np.maximum(found, floor)
    values, position, counts = np.unique(local, return_inverse=True, return_counts=True)
    running = (np.cumsum(values * counts) / np.cumsum(counts))[position]
    both = np.full((2, len(judged)), np.nan)
    both[:, judged] = local, np.maximum(running, floor)
    return both


def _chance_of_noise(latent: np.ndarray, mixture: Mixture) -> tuple[np.ndarray, np.ndarray]:
    weight, mean, sd, correlation = Signal.of(mixture.components)[:4]
    m, level = (~np.isnan(latent)).sum(axis=0), np.nanmean(latent, axis=0)
    across = np.nansum((latent - level) ** 2, axis=0)
    wide, narrow = sd**2 * (1 + (m - 1) * correlation), sd**2 * (1 - correlation)
    level = np.minimum(level, mean / np.maximum(1 - wide, 1e-12))
    volume = np.log(wide) + (m - 1) * np.log(narrow)
    twice = volume + m * ((level - mean) ** 2 / wide - level**2) + across * (1 / narrow - 1)
    return expit(logit(weight) + 0.5 * twice), np.where(level < 0, 0.5, 0.0)
