"""How surely a model assigns its rows, in the measures of latent profile analysis.

Each function takes the probabilities, (n, K), of the rows that have a cluster.
"""

import numpy as np
from scipy.special import entr


def relative_entropy(probabilities: np.ndarray) -> float:
    """1 - Σ(-p log p) / (n log K): 1 if every row is certain, and 0 if all are a toss-up.

    With one cluster it is undefined, and NaN.
    """
    n, K = probabilities.shape
    if K == 1 or n == 0:
        return np.nan
    return float(np.clip(1 - entr(probabilities).sum() / (n * np.log(K)), 0, 1))


def mean_probabilities(probabilities: np.ndarray) -> np.ndarray:
    """(K,): each cluster's mean probability among its own rows. NaN for one that has none."""
    labels, K = probabilities.argmax(axis=1), probabilities.shape[1]
    sizes = np.bincount(labels, minlength=K)
    totals = np.bincount(labels, probabilities.max(axis=1), minlength=K)
    return totals / np.where(sizes > 0, sizes, np.nan)
