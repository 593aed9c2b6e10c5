import numpy as np
import pytest
from numpy.testing import assert_allclose

from gmcm_core import Mixture, copula_log_density
from gmcm_core.copula.density import posterior
from gmcm_core.copula.likelihood import Blocks, evaluate
from tests.copula import reference
from tests.copula.reference import MIXTURES, random_mixture, ranks_from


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


@pytest.mark.parametrize("n", [70, 5000])
@pytest.mark.parametrize("separation", [1, 10])
def test_gradient_equals_finite_differences(n, separation):
    mixture = random_mixture(3, 3, separation=separation)
    u = ranks_from(mixture, n)
    gradient = evaluate(mixture.components, Blocks(u, 3)).gradient
    assert_is_gradient(gradient, lambda at: copula_log_density(u, at).sum(), mixture, 1e-7)


@pytest.mark.parametrize("n", [70, 5000])
def test_without_the_implicit_part_the_latent_values_are_held_fixed(n):
    mixture = MIXTURES["overlapping"]
    u = ranks_from(mixture, n)
    latent = posterior(u, mixture).latent
    gradient = evaluate(mixture.components, Blocks(u, 3), implicit=False).gradient
    assert_is_gradient(gradient, lambda at: reference.log_density_at(latent, at).sum(), mixture)


@pytest.mark.parametrize("mixture", MIXTURES.values(), ids=MIXTURES)
@pytest.mark.parametrize("n", [1, 64, 65, 1500, 20_001])
@pytest.mark.parametrize("tied", [False, True])
def test_the_total_is_the_sum_over_rows_solved_one_by_one(mixture, n, tied):
    u = ranks_from(mixture, n)
    if tied:
        u = np.round(u, 2) * 0.98 + 0.0101
    expected = copula_log_density(u, mixture).sum()
    found = evaluate(mixture.components, Blocks(u, 3)).log_likelihood
    assert found == pytest.approx(expected, rel=1e-9)


def test_moments_are_those_of_the_weighted_latent_rows():
    mixture = MIXTURES["overlapping"]
    u = ranks_from(mixture, 200)
    latent, _, responsibilities = posterior(u, mixture)
    moments = evaluate(mixture.components, Blocks(u, 3)).moments
    assert_allclose(moments.weights, responsibilities.mean(axis=0))
    for weights, mean, covariance in zip(responsibilities.T, *moments[1:], strict=True):
        assert_allclose(mean, np.average(latent, axis=0, weights=weights))
        assert_allclose(covariance, np.cov(latent.T, aweights=weights, ddof=0))
