"""Pseudo-EM (Li et al., 2011; Tewari et al., 2011; Bilgrau et al., 2016).

Each step recomputes the latent values, and then takes one EM step as if they were data from a
Gaussian mixture. That step ignores the marginal terms of the likelihood, so it may go downhill.
"""

from collections.abc import Iterator

import numpy as np

from gmcm_core.copula.density import Posterior
from gmcm_core.copula.mixture import Components
from gmcm_core.fitting.options import RunOptions
from gmcm_core.fitting.problem import Parametrisation, Point, Problem, components_at
from gmcm_core.fitting.reset import reset


def climb(problem: Problem, parameters: Parametrisation, options: RunOptions) -> Iterator[Point]:
    components = components_at(parameters, parameters.start)
    while found := reset(problem, components, options.inverse):
        point, rows = found
        yield point
        with np.errstate(all="ignore"):  # an empty component has no moments, and ends the run
            components = weighted_moments(rows)
            if problem.constrain:
                components = problem.constrain(components)


def weighted_moments(rows: Posterior) -> Components:
    """The M-step: each component's share of the rows, and their weighted mean and covariance."""
    latent, responsibilities = rows.latent.T, rows.responsibilities.T
    sizes = responsibilities.sum(axis=1)
    shares = responsibilities / sizes[:, None]
    means = shares @ latent.T
    deviations = (latent - mean[:, None] for mean in means)
    covariances = [(share * d) @ d.T for share, d in zip(shares, deviations, strict=True)]
    return Components(sizes / sizes.sum(), means, np.array(covariances))
