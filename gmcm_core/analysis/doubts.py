"""The rows whose cluster is in doubt: on a border, or far from every cluster."""

import numpy as np
from scipy.stats import chi2

from gmcm_core.analysis.views import View
from gmcm_core.copula.density import latent_values

BORDERLINE = 0.8  # a rule of thumb: below it, a cluster is not four times as likely as all the rest
ATYPICAL = 0.001  # a row with a lower `typicality` is an outlier; a convention

_BLOCK_CELLS = 2_000_000  # of the covariances that are solved at once, 16 MB
_EDGE = 1e-9  # keeps the latent ends of an interval finite


def borderline(view: View, stays: np.ndarray | None = None) -> np.ndarray:
    """The indices of rows that the model is unsure of, or that refits move, the least sure first.

    `stays` (n,) is `Stability.rows`.
    """
    sureness = view.probabilities.max(axis=1)
    if stays is not None:
        sureness = np.fmin(sureness, stays)
    rows = np.flatnonzero((view.labels >= 0) & (sureness < BORDERLINE))
    return rows[sureness[rows].argsort(kind="stable")]


def outliers(view: View) -> np.ndarray:
    """The strays: rows that are atypical of every cluster, the furthest first."""
    tails = typicality(view)
    rows = np.flatnonzero(tails < ATYPICAL)
    return rows[tails[rows].argsort(kind="stable")]


def typicality(view: View) -> np.ndarray:
    """Each row's χ² tail probability of its Mahalanobis distance to the nearest cluster, (n,).

    It is the share of that cluster which lies further out than the row, and NaN for a row with no
    cluster. A row is judged on the values that it has. One with ties is also tried at the point of
    its intervals that is nearest to each centre.
    """
    placed = view.labels >= 0
    latent = view.spaces["latent"][placed]
    present = ~np.isnan(view.spaces["ranks"][placed])
    ends = []
    if view.intervals is not None and view.is_spread:
        cells = view.intervals[placed]
        ends = [
            latent_values(u.clip(_EDGE, 1 - _EDGE), view.mixture, cells)
            for u in (cells.low, cells.high)
        ]
    nearest = np.full(len(latent), np.inf)
    groups = (np.delete(part, view.stray_bins, axis=0) for part in view.mixture.components[1:])
    for mean, covariance in zip(*groups, strict=True):
        for z in [latent, np.clip(mean, ends[0], ends[1])] if ends else [latent]:
            nearest = np.minimum(nearest, _distances(z - mean, present, covariance))
    tails = np.full(len(placed), np.nan)
    tails[placed] = chi2.sf(nearest, present.sum(axis=1))
    return tails


def _distances(offsets: np.ndarray, present: np.ndarray, covariance: np.ndarray) -> np.ndarray:
    """Squared Mahalanobis distances, each in the features that the row has."""
    offsets, p = np.where(present, offsets, 0), len(covariance)
    solved = np.linalg.solve(covariance, offsets.T).T
    gappy = np.flatnonzero(~present.all(axis=1))
    for rows in np.array_split(gappy, 1 + len(gappy) * p * p // _BLOCK_CELLS):
        own = np.where(present[rows, :, None] & present[rows, None, :], covariance, np.eye(p))
        solved[rows] = np.linalg.solve(own, offsets[rows, :, None])[:, :, 0]
    return (offsets * solved).sum(axis=1)
