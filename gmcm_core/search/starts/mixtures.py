"""From a partition that the user gave or named to the model that a run starts from."""

import numpy as np

from gmcm_core.copula.mixture import Components
from gmcm_core.fitting.families import FAMILIES
from gmcm_core.fitting.parameters import Start
from gmcm_core.search.points import BENDS, Points
from gmcm_core.search.policy import POLICY
from gmcm_core.search.screening import factor_step

# A ridge on the pooled covariance. It is divided by n, unless the rows are too few to estimate one.
_ADDED_VARIANCE = 0.1


def start_from(points: Points, labels: np.ndarray, K: int) -> Start:
    """A start from the moments of the groups that `labels` gives the first rows of `points`.

    With fitted marginals, each column also gets the bend that suits those groups best.
    """
    labels = labels if points.summary is None else labels[: POLICY.sample_rows]
    points, members = points.first(len(labels)), labels == np.arange(K)[:, None]
    if (summary := points.summary) is None:
        return points.completed(Start(_moments(points.scores, labels, K)), members)
    bends = points.best_bends(1.0 * members[None], shared=True)
    components = _moments(points.at(bends)[0][0].T, labels, K)
    return points.completed(Start(components, BENDS[bends[0]] * summary.fitted), members)


def with_factors(start: Start, family: str, n_rows: int) -> Start:
    """With the loadings that a family of factors needs, from the start's pooled covariance."""
    if not FAMILIES[family].factors:
        return start
    weights, means, covariances = start.components
    pooled, uniqueness = np.tensordot(weights, covariances, 1), np.full((1, means.shape[1]), 0.5)
    for _ in range(POLICY.em_rounds[-1][1]):
        (loadings,), uniqueness, _ = factor_step(pooled[None], uniqueness, n_rows)
    shape = loadings @ loadings.T + np.diag(uniqueness[0] * pooled.diagonal())
    components = Components(weights, means, np.tile(shape, (len(weights), 1, 1)))
    return start._replace(components=components, loadings=loadings[:, loadings.any(axis=0)])


def _moments(scores: np.ndarray, labels: np.ndarray, K: int) -> Components:
    """The groups' weights, means and covariances, from points (n, p) and their labels.

    Each covariance is shrunk towards the pooled one, so that tiny and empty groups have one too.
    """
    n, p = scores.shape
    counts = np.bincount(labels, minlength=K)
    means, scatters = np.zeros((K, p)), np.zeros((K, p, p))
    for k in np.flatnonzero(counts):
        rows = scores[labels == k]
        means[k] = rows.mean(axis=0)
        scatters[k] = (rows - means[k]).T @ (rows - means[k])
    ridge = _ADDED_VARIANCE / n if n > 2 * (p + K) else _ADDED_VARIANCE
    pooled = scatters.sum(axis=0) / n + ridge * np.eye(p)
    covariances = (scatters + (p + 2) * pooled) / (counts + p + 2)[:, None, None]
    return Components((counts + 1) / (n + K), means, covariances)
