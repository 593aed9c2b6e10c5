"""The rival of every clustering: one Gaussian copula, which has no groups.

With many features and few rows, BIC cannot afford every correlation, and would sooner cut one
correlated group into uncorrelated clusters. So the rival may also have a few factors instead.
"""

import numpy as np
from scipy.special import ndtri

from gmcm_core.copula.intervals import Intervals, Ranks
from gmcm_core.copula.mixture import Components
from gmcm_core.fitting.driver import Run
from gmcm_core.fitting.families import FAMILIES
from gmcm_core.fitting.options import RunOptions
from gmcm_core.fitting.parameters import FamilyParameters
from gmcm_core.fitting.problem import Problem
from gmcm_core.fitting.solution import information_criterion

_ROUGHLY = RunOptions(max_iter=50, tol=0.05)


def one_group_bic(u: Ranks, stand_in: np.ndarray, n_components: int) -> float:
    """The best BIC without groups. `stand_in` has points for the first rows of intervals.

    Intervals are evaluated as `n_components` equal components, whose code is already compiled.
    """
    if not isinstance(u, Intervals):
        return _factor_model(ndtri(u))[0]
    (n, p), scores = u.shape, ndtri(stand_in)
    _, n_parameters, covariance = _factor_model(scores)
    bics = [0.0, information_criterion(_at(u, covariance, n_components), n_parameters, n)]
    if len(stand_in) > p + 1:
        sample, n_parameters = u[: len(stand_in)], p * (p - 1) // 2
        run = Run.of("", Problem(sample), _as_one(scores.T @ scores, n_components), _ROUGHLY)
        if list(run.steps()):
            value = run.result().log_likelihood
            if len(sample) < n:  # add what fitting every row would be expected to gain
                value = _at(u, run.result().mixture.covariances[0], n_components)
                value += n_parameters * (n / len(sample) - 1) / 2
            bics.append(information_criterion(value, n_parameters, n))
    return min(bics)


def _factor_model(scores: np.ndarray) -> tuple[float, int, np.ndarray]:
    """The BIC, parameters and covariance of the best probabilistic PCA (Tipping and Bishop, 1999).

    No factors is independence, and p - 1 is any correlation. The scores' variances are not held at
    1, which gives the likelihood a closed form, and errs a little in the rival's favour.
    """
    n, p = scores.shape
    moments = scores.T @ scores / n
    variances, axes = np.linalg.eigh(moments)
    variances, axes = np.maximum(variances[::-1], np.finfo(float).eps), axes[:, ::-1]
    models = []
    for factors in range(max(1, min(p, n - 2))):
        kept = np.where(np.arange(p) < factors, variances, variances[factors:].mean())
        value = n * (moments.trace() - p - np.log(kept).sum()) / 2
        n_parameters = min(factors * p - factors * (factors - 1) // 2, p * (p - 1) // 2)
        models.append((information_criterion(value, n_parameters, n), n_parameters, kept))
    bic, n_parameters, kept = min(models, key=lambda model: model[0])
    return bic, n_parameters, axes * kept @ axes.T


def _as_one(covariance: np.ndarray, K: int) -> FamilyParameters:
    """K equal components, which share their steps in shape and take no others."""
    start = Components(
        np.full(K, 1 / K), np.zeros((K, len(covariance))), np.stack([covariance] * K)
    )
    return FamilyParameters.of(FAMILIES["tied"], start)._replace(weight_units=np.zeros(K))


def _at(u: Ranks, covariance: np.ndarray, K: int) -> float:
    parameters = _as_one(covariance, K)
    found = Problem(u).at(parameters, parameters.start)
    return found[0].log_likelihood if found else -np.inf
