"""Nelder and Mead's (1965) simplex search on the exact likelihood.

Bilgrau et al. (2016) use it in R's GMCM package. It needs no gradient. Most steps of a simplex
leave its best corner alone, so an iteration here is as many steps as it takes to raise that corner
by `tol`, in batches. The run has converged when all corners are within `tol` of each other.
"""

from collections.abc import Iterator

import numpy as np
from scipy.optimize import minimize

from gmcm_core.copula.mixture import Components, scales_of
from gmcm_core.fitting.options import RunOptions
from gmcm_core.fitting.parameters import FLOOR
from gmcm_core.fitting.problem import Parametrisation, Point, Problem

MAX_PARAMETERS = 500  # the simplex has a corner for each, and every corner costs a likelihood

_FIRST_STEP = 0.1  # of the largest parameter, as in R's optim
_BATCH = 4  # steps
_MOST_STEPS = 50  # for each parameter, in one iteration; a simplex that needs more has stalled


def climb(problem: Problem, parameters: Parametrisation, options: RunOptions) -> Iterator[Point]:
    start = parameters.start
    if len(start) > MAX_PARAMETERS:
        raise ValueError(
            f"Nelder-Mead takes at most {MAX_PARAMETERS} parameters, and this model has "
            f'{len(start):,}. Use fewer features or clusters, or method="exact".'
        )

    def point_at(vector: np.ndarray) -> Point | None:
        problem.check()
        found = problem.at(parameters, vector)  # without the prior, like every published method
        return found[0]._replace(objective=found[0].log_likelihood) if found else None

    # SciPy cannot be paused, so each batch restarts it from the last simplex. The losses at that
    # simplex's corners are cached here, to save evaluating them again.
    corners: dict[bytes, float] = {}

    def loss(vector: np.ndarray) -> float:
        if (known := corners.get(vector.tobytes())) is not None:
            return known
        return -point.log_likelihood if (point := point_at(vector)) else np.inf

    step = _FIRST_STEP * (np.abs(start).max() or 1)
    simplex = np.vstack([start, start + step * np.eye(len(start))])
    while (best := point_at(simplex[0])) and not _is_singular(best.components):
        yield best
        for _ in range(0, _MOST_STEPS * len(start), _BATCH):
            batch = {"initial_simplex": simplex, "maxiter": _BATCH + 1, "xatol": 0, "fatol": 0}
            simplex, losses = minimize(
                loss, start, method="Nelder-Mead", options=batch
            ).final_simplex
            corners = dict(zip(map(np.ndarray.tobytes, simplex), losses, strict=True))
            if -losses[0] - best.log_likelihood > options.tol or np.ptp(losses) <= options.tol:
                break


def _is_singular(components: Components) -> bool:
    """Whether a correlation matrix is nearly singular, where the likelihood has no bound.

    This method has no prior and no floor under its variances to keep it from there.
    """
    scales = scales_of(components.covariances)
    correlations = components.covariances / (scales[:, :, None] * scales[:, None, :])
    return bool(np.linalg.eigvalsh(correlations).min() < FLOOR)
