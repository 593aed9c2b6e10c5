"""Tables with a known truth."""

import numpy as np
from scipy.special import ndtri

from gmcm_core.copula.mixture import Mixture, Seed


def skewed_clusters(n_rows: int = 900, seed: Seed = 0) -> tuple[np.ndarray, np.ndarray]:
    """Three clusters seen through long-tailed marginals: values (n, 3) and true labels (n,)."""
    shapes = [(1 - r) * np.eye(3) + r for r in (0.7, -0.3, 0.4)]
    mixture = Mixture(
        [0.45, 0.33, 0.22], np.array([[0, 0, 0], [4.5, 0.5, 3.5], [1, 5, 4.5]]), shapes
    )
    latent, labels = mixture.sample(n_rows, seed)
    u = mixture.marginal_cdf(latent).T
    columns = 30 * np.exp(1.5 * ndtri(u[0])), 5 / (1 - u[1]), 100 * (1 - u[2]) ** -1.2
    return np.column_stack(columns), labels


def replicates(
    n_rows: int,
    n_experiments: int,
    signal: tuple[float, float, float, float],
    seed: Seed = 0,
) -> tuple[np.ndarray, np.ndarray]:
    """Z-scores (n, p) from the reproducibility model, and which rows are truly signal (n,).

    `signal` is (null_weight, mean, sd, correlation), with a correlation of at least 0.
    """
    null_weight, mean, sd, correlation = signal
    rng = np.random.default_rng(seed)
    truth = rng.random(n_rows) >= null_weight
    noise, shared = rng.normal(size=(n_rows, n_experiments)), rng.normal(size=(n_rows, 1))
    scores = mean + sd * (np.sqrt(correlation) * shared + np.sqrt(1 - correlation) * noise)
    return np.where(truth[:, None], scores, noise), truth
