"""The first-order Taylor inverse of Bhattacharya and Rajan (2014), as Kasa and Rajan describe it.

Its authors add conditions that keep the pseudo-likelihood from falling. Those are not made here.
"""

import numpy as np

from gmcm_core.copula.mixture import Components, scales_of


def taylor_quantile(components: Components, u: np.ndarray) -> np.ndarray:
    """Approximate latent values for scaled ranks u, (p, rows).

    Each component's distribution function is replaced by its tangent at the mean,
    Φ(z) ≈ 1/2 + z / √(2π). Their mixture is then a straight line, and so is its inverse, which
    makes it poor beyond one standard deviation from any component's mean.
    """
    slopes = components.weights[:, None] / (scales_of(components.covariances) * np.sqrt(2 * np.pi))
    centres = (slopes * components.means).sum(axis=0)
    return (u - 0.5 + centres[:, None]) / slopes.sum(axis=0)[:, None]
