"""What a fitted clustering makes of a table: its cells, probabilities, labels and criteria."""

import numpy as np

from gmcm_core.copula.density import Posterior, posterior
from gmcm_core.copula.intervals import Ranks
from gmcm_core.copula.mixture import Mixture
from gmcm_core.estimators import merging
from gmcm_core.estimators.features import Features
from gmcm_core.estimators.repeats import unexplained_copies
from gmcm_core.judging.clustering import Clustering
from gmcm_core.judging.solution import assignment_cost, information_criterion
from gmcm_core.measurement.weights import effective_rows


def cells_of(clustering: Clustering, features: Features) -> Ranks:
    result = clustering.solution.result
    return features.cells(clustering.margins, clustering.ties, result.maps, result.shares)


def cluster_posterior(cells: Ranks, mixture: Mixture, clusters: np.ndarray) -> Posterior:
    """`clusters` gives each component's cluster. Merged components add their probabilities."""
    return merging.by_cluster(posterior(cells, mixture), clusters)


def labels_of(rows: Posterior) -> np.ndarray:
    return np.where(np.isnan(rows.latent).all(axis=1), -1, rows.responsibilities.argmax(axis=1))


def criteria(clustering: Clustering, clusters: np.ndarray, features: Features) -> dict[str, float]:
    """BIC, AIC and ICL on the rows that a fit would use."""
    if clustering.copies:  # the fit counted each once
        features = features.without(unexplained_copies(features.values))
    rows = features.measured if clustering.ties == "interval" else features.complete
    if not rows.any():
        raise ValueError("Every row has a gap, and the criteria need complete rows.")
    solution, cells = clustering.solution, cells_of(clustering, features.rows(rows))
    _, log_density, responsibilities = cluster_posterior(cells, solution.result.mixture, clusters)
    weights = np.ones(len(log_density)) if features.weights is None else features.weights[rows]
    weights = weights * effective_rows(weights) / weights.sum()
    total = float(log_density @ weights)
    bic = information_criterion(total, solution.n_parameters, weights.sum())
    icl = bic + assignment_cost(np.log(responsibilities.max(axis=1)), weights)
    return {"bic": bic, "aic": 2 * (solution.n_parameters - total), "icl": icl}
