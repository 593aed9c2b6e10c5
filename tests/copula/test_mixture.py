import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import kstest

from gmcm_core import Mixture
from tests.copula.reference import random_mixture
from tests.text import whole_numbers


def test_samples_have_the_components_moments_and_uniform_marginals():
    mixture = random_mixture(2, 3)
    latent, labels = mixture.sample(100_000, 0)
    assert_allclose(np.bincount(labels) / len(labels), mixture.weights, atol=0.01)
    for k in range(2):
        assert_allclose(latent[labels == k].mean(axis=0), mixture.means[k], atol=0.03)
        assert_allclose(np.cov(latent[labels == k].T), mixture.covariances[k], atol=0.05)
    assert kstest(mixture.marginal_cdf(latent), "uniform").pvalue.min() > 0.001


def test_anchoring_puts_the_first_component_at_mean_0_and_variances_1():
    anchored = random_mixture(2, 3).anchored()
    assert_allclose(anchored.means[0], 0)
    assert_allclose(anchored.scales[0], 1)


def test_a_mixture_cannot_be_changed_even_after_pickling():
    mixture = pickle.loads(pickle.dumps(random_mixture(2, 3)))
    assert mixture == random_mixture(2, 3)
    with pytest.raises(ValueError, match="read-only"):
        mixture.means[0, 0] = 1


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"weights": [0.5]}, "sum to 1"),
        ({"weights": [0.5, 0.5]}, "shapes"),
        ({"means": [[0, np.nan]]}, "NaN"),
        ({"means": [[0, 0], [0]]}, "rectangular"),
        ({"covariances": [[[1, 0.5], [0, 1]]]}, "symmetric"),
        ({"covariances": [[[1, 1], [1, 1]]]}, "positive definite"),
    ],
)
def test_an_invalid_mixture_is_refused_with_the_cause(change, message):
    with pytest.raises(ValueError, match=whole_numbers(message)):
        Mixture(**{"weights": [1], "means": [[0, 0]], "covariances": [np.eye(2)]} | change)
