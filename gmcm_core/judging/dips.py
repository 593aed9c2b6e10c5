"""Checks a valley of the fitted mixture against the data: do the rows thin out there too?

A valley can be an artefact of the model. Two Gaussians fitted to a uniform column have one between
them. So do any two levels of a rating, and with many features, any two sets of rows. The rows of
two clusters are therefore projected onto a cross-validated linear discriminant, and the dip is
measured in a kernel estimate of their density along it.
"""

import numpy as np
from scipy.special import ndtri

from gmcm_core.copula.density import latent_values
from gmcm_core.copula.intervals import Intervals, Ranks
from gmcm_core.copula.mixture import Mixture
from gmcm_core.copula.values import fitted_columns
from gmcm_core.judging.valleys import deepest_dip
from gmcm_core.measurement.ratings import MAX_RATING_LEVELS

_ROWS = 5000  # a group of 1% then has 50
_FOLDS = 5
# In standard deviations within a cluster. Smoothing by this much widens a cluster by about a tenth.
_BANDWIDTH = 0.5
# Where the density is evaluated; the two means are at 0 and 1.
_PLACES = np.linspace(-0.25, 1.25, 61)


def dips(cells: Ranks, mixture: Mixture, labels: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    """For pairs of clusters (m, 2), how far the rows' density dips between them, from 0 to 1.

    The rows are in random order. A cluster with too few of them to tell gets 1. The latent distance
    between two levels of a rating is free, so ratings are ranked anew within each pair.
    """
    cells, labels = cells[:_ROWS], labels[:_ROWS]
    if isinstance(cells, Intervals):
        levels = np.array([len(np.unique(ends)) for ends in cells.high.T])
        u, rated = cells.spread(), (levels <= MAX_RATING_LEVELS) & ~fitted_columns(cells)
    else:
        u, rated = cells, np.zeros(cells.shape[1], dtype=bool)
    values = u if rated.all() else latent_values(u, mixture, cells)
    found = np.ones(len(pairs))
    for index, (first, second) in enumerate(pairs):
        rows = np.concatenate([np.flatnonzero(labels == first), np.flatnonzero(labels == second)])
        sides, own = labels[rows] == second, values[rows]
        if min(sides.sum(), (~sides).sum()) >= _FOLDS:
            own[:, rated] = _normal_scores(own[:, rated])
            found[index] = _dip(_held_out_places(own, sides), sides)
    return found


def _normal_scores(values: np.ndarray) -> np.ndarray:
    gaps, ranks = np.isnan(values), values.argsort(axis=0).argsort(axis=0)  # NaN sorts last
    return ndtri(np.where(gaps, np.nan, (ranks + 1) / ((~gaps).sum(axis=0) + 1)))


def _held_out_places(values: np.ndarray, sides: np.ndarray) -> np.ndarray:
    """Each row's projection, (n,), onto a Fisher discriminant fitted to the other folds.

    `sides` (n,) says which of the two clusters a row is in; their means project to 0 and 1. Holding
    rows out matters because, with many features, any two sets of rows lie apart on a direction that
    was fitted to them.
    """
    (n, p), present, members = values.shape, ~np.isnan(values), np.eye(2)[1 * sides]
    means = members.T @ np.nan_to_num(values) / np.maximum(members.T @ present, 1)
    values = np.where(present, values, members @ means)  # a gap says nothing against its cluster
    places, folds = np.empty(n), np.arange(n) % _FOLDS
    for fold in range(_FOLDS):
        rows, known = values[folds != fold], members[folds != fold]
        means = known.T @ rows / known.sum(axis=0)[:, None]
        scatter = (rows - known @ means).T @ (rows - known @ means)
        added = 1 if n > 4 * p else p  # shrink towards a diagonal scatter by this many rows' worth
        scatter += np.diag(added * scatter.diagonal() / n + 1e-9)
        direction = np.linalg.solve(scatter, shift := means[1] - means[0])
        places[folds == fold] = (values[folds == fold] - means[0]) @ direction / (shift @ direction)
    return places


def _dip(places: np.ndarray, sides: np.ndarray) -> float:
    """The `deepest_dip` of a Gaussian kernel estimate of the projected rows' density."""
    means = np.array([places[~sides].mean(), places[sides].mean()])
    if not means[1] > means[0]:
        return 0.0
    width = _BANDWIDTH * np.std(places - means[1 * sides]) + 1e-3
    offsets = (means[0] + _PLACES[:, None] * (means[1] - means[0]) - places) / width
    return deepest_dip(np.log(np.exp(-np.minimum(offsets**2, 1000) / 2).sum(axis=1)))
