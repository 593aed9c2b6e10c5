"""How deep the valley between two clusters is.

Every mode and saddle of two Gaussians lies on one curve, their ridgeline (Ray and Lindsay, 2005),
so the density along it shows whether they are two hills or one (Hennig, 2010).
"""

from itertools import combinations

import numpy as np
from scipy.linalg import eigh
from scipy.special import expit, ndtri

from gmcm_core.copula.categories import Shares
from gmcm_core.copula.mixture import Components, Mixture, scales_of

DEEP_VALLEY = 0.5  # the density falls to half of the lower peak

# Places on the ridgeline. They crowd at the ends, where a narrow component does all its changing.
_PLACES = expit(np.sinh(np.linspace(-3.5, 3.5, 401)))[:, None]

# What marks a cluster as the tail of its neighbour. In `benchmarks.verdict`, the tails of one group
# hold up to 0.27 of the pair, at cosines of 0.99 and more.
_TAIL_SHARE, _TAIL_COSINE = 1 / 3, 0.95
_MAIN_AXIS = 0.2  # the mean correlation from which a cluster has one


def valley_depths(mixture: Mixture, shares: Shares | None = None) -> np.ndarray:
    """(K, K): how far the density dips between two modes, as a share of the lower mode.

    0 is no valley at all, and 1 is a gulf. Ranks let a fit open a gap anywhere in one feature at
    next to no cost, and it does so to describe a cloud whose features agree most in its tail. So a
    cluster that could be such a tail must keep its valley without any one feature.

    A category parts two clusters as far as a normal feature with the same overlap would. The one
    that parts them most is left out, since its levels alone would give any cloud a gulf.
    """
    depths = np.zeros((mixture.n_components,) * 2)
    centres = ndtri(mixture.marginal_cdf(mixture.means))
    for i, j in combinations(np.argsort(-mixture.weights), 2):
        pair = Components(*(part[[i, j]] for part in mixture.components))
        if shares is not None:
            distances = shares.distances(i, j)
            distances[distances.argmax()] = 0
            pair.means[1, shares.features] = distances
        views = [pair]
        if _could_be_a_tail(pair, centres[j] - centres[i]):
            views = [_without(pair, feature) for feature in range(mixture.n_features)]
        depths[i, j] = depths[j, i] = min(map(_depth, views))
    return depths


def _could_be_a_tail(pair: Components, shift: np.ndarray) -> bool:
    """Whether the second is small, and its `shift` in normal scores follows the first's axis."""
    p, scales = len(shift), scales_of(pair.covariances[0])
    if p == 1 or pair.weights[1] >= _TAIL_SHARE * pair.weights.sum():
        return False
    variances, axes = np.linalg.eigh(pair.covariances[0] / np.outer(scales, scales))
    elongated = (variances[-1] - 1) / (p - 1) > _MAIN_AXIS
    return bool(elongated and abs(shift @ axes[:, -1]) > _TAIL_COSINE * np.linalg.norm(shift))


def _without(pair: Components, feature: int) -> Components:
    weights, means, covariances = pair
    kept = np.arange(means.shape[1]) != feature
    return Components(weights, means[:, kept], covariances[:, kept][:, :, kept])


def _depth(pair: Components) -> float:
    weights, means, covariances = pair
    # On these axes the first component is standard normal, and the second is uncorrelated too.
    variances, axes = eigh(covariances[1], covariances[0])
    variances, offset = np.maximum(variances, np.finfo(float).eps), (means[1] - means[0]) @ axes
    line = offset * _PLACES / (_PLACES + (1 - _PLACES) * variances)
    first = np.log(weights[0]) - (line**2).sum(axis=1) / 2
    second = (
        np.log(weights[1]) - ((line - offset) ** 2 / variances + np.log(variances)).sum(axis=1) / 2
    )
    return deepest_dip(np.logaddexp(first, second))


def deepest_dip(heights: np.ndarray) -> float:
    """From a log-density along a line, its deepest fall between two peaks, over the lower one."""
    from_left = np.maximum.accumulate(heights)
    from_right = np.maximum.accumulate(heights[::-1])[::-1]
    return float(1 - np.exp((heights - np.minimum(from_left, from_right)).min()))
