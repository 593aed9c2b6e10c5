"""Slow and obvious versions of the mathematics, and mixtures that are hard to get right."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import logsumexp, ndtr
from scipy.stats import multivariate_normal, norm

from gmcm_core import Mixture, scaled_ranks


def random_mixture(K, p, seed=0, separation=2.0):
    rng = np.random.default_rng(seed)
    factors = rng.normal(size=(K, p, 2 * p)) / np.sqrt(2 * p)
    covariances = factors @ factors.transpose(0, 2, 1) + 0.2 * np.eye(p)
    return Mixture(rng.dirichlet(np.full(K, 5)), separation * rng.normal(size=(K, p)), covariances)


_EASY = random_mixture(3, 3)
MIXTURES = {
    "overlapping": _EASY,
    "far apart": random_mixture(3, 3, separation=60),
    "tiny weight": Mixture([0.6123, 0.3877 - 1e-9, 1e-9], 4 * _EASY.means, _EASY.covariances),
    "narrow in wide": Mixture(
        _EASY.weights, _EASY.means, _EASY.covariances * np.reshape([1e-4, 1, 1e3], (3, 1, 1))
    ),
    "nearly singular": Mixture(
        _EASY.weights, _EASY.means, [0.9999 + 0.0001 * np.eye(3), *_EASY.covariances[1:]]
    ),
}


def ranks_from(mixture, n, seed=0):
    return scaled_ranks(mixture.sample(n, seed)[0])


def quantile(u, weights, means, scales):
    def excess(y):
        if u < 0.5:
            return weights @ ndtr((y - means) / scales) - u
        return (1 - u) - weights @ ndtr((means - y) / scales)

    low, high = (means - 40 * scales).min(), (means + 40 * scales).max()
    return brentq(excess, low, high, xtol=1e-15, maxiter=500)


def latent(u, mixture):
    columns = list(zip(mixture.means.T, mixture.scales.T, strict=True))
    return np.array(
        [[quantile(v, mixture.weights, *columns[j]) for j, v in enumerate(row)] for row in u]
    )


def log_density_at(y, mixture):
    log_weights = np.log(mixture.weights)
    pairs = zip(mixture.means, mixture.covariances, strict=True)
    joint = np.column_stack([multivariate_normal(m, c).logpdf(y) for m, c in pairs])
    marginal = norm.logpdf(y[:, :, None], mixture.means.T, mixture.scales.T)
    return logsumexp(joint + log_weights, axis=1) - logsumexp(marginal + log_weights, axis=2).sum(1)


def log_density(u, mixture):
    return log_density_at(latent(u, mixture), mixture)


def assert_is_gradient(gradient, function, mixture, step=1e-6):
    """Compare with central differences along a random direction in each part of the mixture."""
    rng = np.random.default_rng(1)
    weights, means, covariances = (rng.normal(size=part.shape) for part in mixture.components)
    directions = weights - weights.mean(), means, covariances + covariances.transpose(0, 2, 1)
    for i, direction in enumerate(directions):
        ends = []
        for sign in 1, -1, 2, -2:
            parts = list(mixture.components)
            parts[i] = parts[i] + sign * step * direction
            ends.append(function(Mixture(*parts)))
        assert (gradient[i] * direction).sum() == pytest.approx(
            np.dot(ends, [8, -8, -1, 1]) / (12 * step), rel=1e-5
        )
