"""The simulated tables of Kasa and Rajan (2022). Each is values (n, p) and true labels (n,)."""

from typing import NamedTuple

import numpy as np
from scipy.stats import special_ortho_group

from gmcm_core.copula.mixture import Mixture, Seed


class NonGaussianSetting(NamedTuple):
    # Between the two normal variables (of variance 0.5) of the first and third clusters.
    covariance: float
    weibull_scale: float
    gamma_scale: float


NON_GAUSSIAN_SETTINGS = {
    1: NonGaussianSetting(0.0, 1, 1),
    2: NonGaussianSetting(0.45, 1, 1),
    3: NonGaussianSetting(0.0, 1, 2),
    4: NonGaussianSetting(0.45, 1, 2),
    5: NonGaussianSetting(0.0, 2, 1),
    6: NonGaussianSetting(0.45, 2, 1),
    7: NonGaussianSetting(0.0, 2, 2),
    8: NonGaussianSetting(0.45, 2, 2),
}


def random_mixture(n_features: int, n_components: int, seed: Seed = 0) -> Mixture:
    """A mixture drawn as R's GMCM package draws one.

    Weights are uniform, means are N(0, 10²), and each covariance has eigenvalues |N(0, 8²)| along
    randomly rotated axes.
    """
    rng = np.random.default_rng(seed)
    shape = (n_components, n_features)
    weights, means = rng.uniform(size=n_components), rng.normal(0, 10, shape)
    covariances = []
    for variances in np.abs(rng.normal(0, 8, shape)):
        axes = special_ortho_group.rvs(n_features, random_state=rng)
        covariances.append((axes * variances) @ axes.T)
    return Mixture(weights / weights.sum(), means, covariances)


def gmcm_dataset(
    n_rows: int, n_features: int, n_components: int, seed: Seed = 0
) -> tuple[np.ndarray, np.ndarray]:
    """A sample of a random mixture's copula, so that every column is uniform on (0, 1)."""
    rng = np.random.default_rng(seed)
    mixture = random_mixture(n_features, n_components, rng)
    latent, labels = mixture.sample(n_rows, rng)
    return mixture.marginal_cdf(latent), labels


def non_gaussian_dataset(
    n_rows: int, setting: int = 3, seed: Seed = 0
) -> tuple[np.ndarray, np.ndarray]:
    """Three equal clusters in two features, which no Gaussian mixture copula describes exactly.

    Each cell is a normal value times its own uniform, Weibull or gamma factor, by cluster.
    `setting` is the paper's set, from 1 to 8.
    """
    if setting not in NON_GAUSSIAN_SETTINGS:
        raise ValueError(f"setting must be a whole number from 1 to 8, not {setting!r}.")
    covariance, weibull_scale, gamma_scale = NON_GAUSSIAN_SETTINGS[setting]
    rng = np.random.default_rng(seed)
    shape = (n_rows, 2)
    outer = rng.multivariate_normal([-5, -5], [[0.5, covariance], [covariance, 0.5]], n_rows)
    clusters = np.stack(
        [
            outer * rng.uniform(size=shape),
            rng.normal(2, np.sqrt([1, 5]), shape) * weibull_scale * rng.weibull(2, shape),
            outer * rng.gamma(2, gamma_scale, shape),
        ]
    )
    labels = rng.permutation(n_rows) % 3
    return clusters[labels, np.arange(n_rows)], labels


def two_components(distance: float, correlations: tuple[float, float]) -> Mixture:
    """Equal components with unit variances, at (0, 0) and (distance, distance).

    The paper uses these to test the recovery of parameters, and to show what is not identified.
    """
    covariances = [[[1, r], [r, 1]] for r in correlations]
    return Mixture([0.5, 0.5], [[0.0, 0.0], [distance, distance]], covariances)
