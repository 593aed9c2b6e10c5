import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import ndtri
from scipy.stats import multivariate_normal, norm

from gmcm_core import Mixture, copula_log_density
from gmcm_core.copula.density import latent_values, posterior
from gmcm_core.fitting.reset import grid_quantile
from tests.copula import reference
from tests.copula.reference import MIXTURES, random_mixture, ranks_from

EXTREMES = [1e-300, 1e-100, 1e-15, 1e-9, 1e-4, 0.5, 1 - 1e-4, 1 - 1e-9, 1 - 1e-15]
every_mixture = pytest.mark.parametrize("mixture", MIXTURES.values(), ids=MIXTURES)


@every_mixture
def test_density_matches_naive_root_finding(mixture):
    u = np.vstack([ranks_from(mixture, 50), np.random.default_rng(0).random((50, 3))])
    expected = reference.log_density(u, mixture)
    assert_allclose(copula_log_density(u, mixture), expected, rtol=1e-8)


@every_mixture
def test_density_matches_naive_root_finding_near_0_and_1(mixture):
    u = np.random.default_rng(0).choice(EXTREMES, (60, 3))
    expected = reference.log_density(u, mixture)
    assert_allclose(copula_log_density(u, mixture), expected, rtol=1e-8)


def test_a_long_table_gets_the_values_that_its_rows_get_in_short_ones():
    mixture = MIXTURES["overlapping"]
    u = ranks_from(mixture, 40_001)
    whole, parts = posterior(u, mixture), [posterior(v, mixture) for v in np.array_split(u, 40)]
    for found, expected in zip(whole, zip(*parts, strict=True), strict=True):
        assert_allclose(found, np.concatenate(expected), rtol=1e-10, atol=1e-12)


def test_one_component_is_the_gaussian_copula():
    mixture = random_mixture(1, 4)
    u = np.random.default_rng(0).random((100, 4))
    scores = ndtri(u)
    joint = multivariate_normal(cov=mixture.correlations[0]).logpdf(scores)
    expected = joint - norm.logpdf(scores).sum(axis=1)
    assert_allclose(copula_log_density(u, mixture), expected, rtol=1e-10)


def test_shifting_and_scaling_the_latent_axes_leaves_the_copula_alone():
    mixture = MIXTURES["overlapping"]
    scale, u = np.array([1e-3, 1, 500]), ranks_from(mixture, 100)
    moved = Mixture(
        mixture.weights, (mixture.means + 7) * scale, mixture.covariances * np.outer(scale, scale)
    )
    for same in moved, moved.anchored(), moved.reordered([2, 0, 1]):
        assert_allclose(copula_log_density(u, same), copula_log_density(u, mixture), rtol=1e-9)


def test_a_rank_exactly_between_distant_components_lands_in_the_gap():
    mixture = Mixture([0.5, 0.5], [[-50, -50], [50, 50]], [np.eye(2)] * 2)
    rows = posterior(np.array([[0.5, 0.5], [0.5, 0.25]]), mixture)
    assert (np.abs(rows.latent[:, 0]) < 43).all()
    assert np.isfinite(rows.log_density).all()


def test_a_row_with_gaps_gets_the_density_of_the_features_it_has():
    mixture = MIXTURES["overlapping"]
    u = ranks_from(mixture, 30)
    u[:10, 1] = u[10, :2] = u[11] = np.nan
    keep = [0, 2]
    part = Mixture(mixture.weights, mixture.means[:, keep], mixture.covariances[:, keep][..., keep])
    rows = posterior(u, mixture)
    assert_allclose(rows.log_density[:10], reference.log_density(u[:10, keep], part), rtol=1e-8)
    assert_allclose(rows.log_density[10:12], 0, atol=1e-12)
    assert_allclose(rows.responsibilities[11], mixture.weights)
    assert_array_equal(np.isnan(rows.latent), np.isnan(u))


def test_no_rows_give_no_densities():
    assert copula_log_density(np.empty((0, 3)), MIXTURES["overlapping"]).shape == (0,)


def test_the_published_grid_is_close_to_the_exact_quantile():
    mixture = MIXTURES["overlapping"]
    u = ranks_from(mixture, 200)
    error = np.abs(grid_quantile(mixture.components, u.T).T - latent_values(u, mixture))
    assert 1e-6 < error.max() < 0.01


@pytest.mark.parametrize(
    ("u", "message"),
    [
        ([[0.0, 0.5, 0.5]], "strictly between"),
        ([[1.0, 0.5, 0.5]], "strictly between"),
        ([[0.5, 0.5]], r"shape \(n, 3\)"),
        ([["a", "b", "c"]], "Only numbers"),
    ],
)
def test_values_that_are_not_scaled_ranks_are_refused(u, message):
    with pytest.raises(ValueError, match=message):
        copula_log_density(u, MIXTURES["overlapping"])
