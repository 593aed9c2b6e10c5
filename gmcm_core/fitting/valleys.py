"""How deep the valley between two clusters is.

Every mode and saddle of two Gaussians lies on one curve, their ridgeline (Ray and Lindsay, 2005),
so the density along it shows whether they are two hills or one (Hennig, 2010).
"""

from itertools import combinations

import numpy as np
from scipy.linalg import eigh
from scipy.special import expit

from gmcm_core.copula.mixture import Mixture

# Places on the ridgeline. They crowd at the ends, where a narrow component does all its changing.
_PLACES = expit(np.sinh(np.linspace(-3.5, 3.5, 401)))[:, None]


def valley_depths(mixture: Mixture) -> np.ndarray:
    """(K, K): how far the density dips between two modes, as a share of the lower mode.

    0 is no valley at all, and 1 is a gulf.
    """
    depths = np.zeros((mixture.n_components,) * 2)
    for i, j in combinations(range(mixture.n_components), 2):
        depths[i, j] = depths[j, i] = _depth(mixture, i, j)
    return depths


def _depth(mixture: Mixture, i: int, j: int) -> float:
    weights, means, covariances = mixture.components
    # On these axes the first component is standard normal, and the second is uncorrelated too.
    variances, axes = eigh(covariances[j], covariances[i])
    variances, offset = np.maximum(variances, np.finfo(float).eps), (means[j] - means[i]) @ axes
    line = offset * _PLACES / (_PLACES + (1 - _PLACES) * variances)
    first = np.log(weights[i]) - (line**2).sum(axis=1) / 2
    second = (
        np.log(weights[j]) - ((line - offset) ** 2 / variances + np.log(variances)).sum(axis=1) / 2
    )
    heights = np.logaddexp(first, second)
    from_left, from_right = (
        np.maximum.accumulate(heights),
        np.maximum.accumulate(heights[::-1])[::-1],
    )
    return float(1 - np.exp((heights - np.minimum(from_left, from_right)).min()))
