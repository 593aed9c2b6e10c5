"""How deep the valley of the fitted density is between two clusters.

Every mode and saddle of a mixture of two Gaussians lies on one curve, their ridgeline (Ray and
Lindsay, 2005, "The topography of multivariate normal mixtures"). So the density along it shows
whether the pair has two modes or one, and how far it dips between them (Hennig, 2010, "Methods for
merging Gaussian mixture components").
"""

from itertools import combinations

import numpy as np
from scipy.linalg import eigh
from scipy.special import expit, ndtri

from gmcm_core.copula.categories import Shares
from gmcm_core.copula.mixture import Components, Mixture, scales_of

DEEP_VALLEY = 0.5  # a convention: the density falls to half of the lower peak

# Values of the ridgeline's parameter, from 0 to 1. They are densest at the ends, where the density
# changes fastest if one component is much narrower than the other.
_PLACES = expit(np.sinh(np.linspace(-3.5, 3.5, 401)))[:, None]

# A cluster may be only its neighbour's tail if it has less than this share of the pair's weight,
# and lies along the neighbour's first principal axis with more than this cosine. In
# `benchmarks.verdict`, the tails of one group hold up to 0.27 of the pair, at cosines from 0.99.
_TAIL_SHARE, _TAIL_COSINE = 1 / 3, 0.95
_MAIN_AXIS = 0.2  # the neighbour's mean correlation must exceed this for that axis to count


def valley_depths(mixture: Mixture, shares: Shares | None = None) -> np.ndarray:
    """(K, K): how far the density dips between two modes, as a share of the lower mode.

    0 is no valley at all, and 1 is complete separation. Two guards keep one group from passing for
    two:

    - On ranks, a fit can open a gap in one feature at almost no cost in likelihood, and it does so
      to describe a group whose features are most dependent in one tail. So a cluster that could be
      such a tail gets the shallowest valley that remains when any one feature is left out.
    - A category counts as a normal feature with the same overlap (`Shares.distances`). The one that
      separates the pair most is left out, since splitting any group by its levels would separate
      the parts completely.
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
    """Whether the second component is light, and lies along the first one's principal axis.

    `shift` (p,) is the difference of their centres, in normal scores.
    """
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
    """The depth of the valley along the ridgeline of two Gaussians."""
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
    """The deepest fall between two peaks of a log-density along a line, from 0 to 1.

    It is given as a share of the density at the lower of the two peaks.
    """
    from_left = np.maximum.accumulate(heights)
    from_right = np.maximum.accumulate(heights[::-1])[::-1]
    return float(1 - np.exp((heights - np.minimum(from_left, from_right)).min()))
