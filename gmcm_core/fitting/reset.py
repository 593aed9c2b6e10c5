"""The step that the published methods share: recompute ("reset") the latent values."""

import numpy as np

from gmcm_core.copula.density import Posterior, posterior_at, prepared, solve
from gmcm_core.copula.intervals import midpoints
from gmcm_core.copula.likelihood import Assignments
from gmcm_core.copula.mixture import Components, scales_of
from gmcm_core.fitting.methods.taylor import taylor_quantile
from gmcm_core.fitting.problem import Point, Problem, resolvable


def reset(problem: Problem, components: Components, inverse: str) -> tuple[Point, Posterior] | None:
    """Evaluate a mixture for AD-GMCM or pseudo-EM. None if it has collapsed.

    Returns the `Point`, whose log-likelihood is always exact, and the latent values and
    responsibilities for the method's next step, which use the given `inverse`.
    """
    if not resolvable(components):
        return None
    model, u = prepared(components), midpoints(problem.u).T
    rows = posterior_at(solve(u, model.marginals, problem.check), model, problem.check)
    value, shares = float(rows.log_density.sum()), rows.responsibilities
    if not np.isfinite(value):
        return None
    assignments = Assignments(shares.argmax(axis=1), np.log(shares.max(axis=1)))
    if inverse != "exact":
        approximate = {"grid": grid_quantile, "taylor": taylor_quantile}[inverse]
        rows = posterior_at(approximate(components, u), model, problem.check)
    return Point(components, value, value, lambda: assignments), rows


def grid_quantile(components: Components, u: np.ndarray) -> np.ndarray:
    """The approximate inverse that Kasa and Rajan took from Bilgrau et al., for u (p, rows).

    Ψ is evaluated on 1,000 points, shared among the components by weight and spread over five
    standard deviations each way, with the error function of Abramowitz and Stegun (7.1.25), and
    inverted by linear interpolation.
    """
    weights, means, scales = components.weights, components.means, scales_of(components.covariances)
    offsets = [np.linspace(-5, 5, max(round(1000 * weight), 2)) for weight in weights]
    grid = np.hstack(
        [m[:, None] + s[:, None] * t for m, s, t in zip(means, scales, offsets, strict=True)]
    )
    grid.sort(axis=1)
    x = (grid - means[:, :, None]) / (scales[:, :, None] * np.sqrt(2))
    t = 1 / (1 + 0.47047 * np.abs(x))
    tail = 0.5 * t * (0.3480242 + t * (-0.0958798 + t * 0.7478556)) * np.exp(-x * x)
    cdf = np.einsum("k,kjm->jm", weights, np.where(x < 0, tail, 1 - tail))
    return np.stack([np.interp(*column) for column in zip(u, cdf, grid, strict=True)])
