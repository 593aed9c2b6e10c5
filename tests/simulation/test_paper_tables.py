import math

import numpy as np
import pytest
from scipy import stats

from gmcm_core.simulation.paper import (
    NON_GAUSSIAN_SETTINGS,
    gmcm_dataset,
    non_gaussian_dataset,
    random_mixture,
    two_components,
)
from tests.text import whole_numbers


def test_random_mixtures_have_the_means_and_eigenvalues_of_the_r_package():
    mixtures = [random_mixture(3, 4, seed) for seed in range(150)]
    means = np.ravel([mixture.means for mixture in mixtures])
    eigenvalues = np.ravel([np.linalg.eigvalsh(mixture.covariances) for mixture in mixtures])
    assert stats.kstest(means, stats.norm(0, 10).cdf).pvalue > 0.01
    assert stats.kstest(eigenvalues, stats.halfnorm(0, 8).cdf).pvalue > 0.01


def test_a_gmcm_table_has_uniform_columns_and_the_mixtures_weights():
    values, labels = gmcm_dataset(5000, 3, 4, seed=2)
    assert values.shape == (5000, 3)
    assert all(stats.kstest(column, "uniform").pvalue > 0.01 for column in values.T)
    assert np.bincount(labels) / 5000 == pytest.approx(random_mixture(3, 4, 2).weights, abs=0.02)


@pytest.mark.parametrize("setting", NON_GAUSSIAN_SETTINGS)
def test_non_gaussian_clusters_have_the_moments_of_their_products(setting):
    covariance, weibull_scale, gamma_scale = NON_GAUSSIAN_SETTINGS[setting]
    values, labels = non_gaussian_dataset(300_000, setting, seed=0)
    means = [values[labels == k].mean() for k in range(3)]
    expected = [-2.5, 2 * weibull_scale * math.gamma(1.5), -10 * gamma_scale]
    assert np.bincount(labels).tolist() == [100_000] * 3
    assert means == pytest.approx(expected, rel=0.01)
    # Each cell has a uniform factor of its own, with mean 1/2.
    assert np.cov(values[labels == 0].T)[0, 1] == pytest.approx(covariance / 4, abs=0.025)


@pytest.mark.parametrize(
    "simulate", [lambda s: gmcm_dataset(50, 2, 2, s), lambda s: non_gaussian_dataset(50, seed=s)]
)
def test_the_seed_decides_the_table(simulate):
    assert np.array_equal(simulate(1)[0], simulate(1)[0])
    assert not np.array_equal(simulate(1)[0], simulate(2)[0])


def test_an_unknown_setting_is_refused():
    with pytest.raises(ValueError, match=whole_numbers("from 1 to 8")):
        non_gaussian_dataset(10, setting=9)


def test_two_components_lie_on_the_diagonal_with_the_given_correlations():
    mixture = two_components(3.0, (-0.5, 0.5))
    assert mixture.means.tolist() == [[0, 0], [3, 3]]
    assert mixture.correlations[:, 0, 1].tolist() == [-0.5, 0.5]
