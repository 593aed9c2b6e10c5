import jax
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from gmcm_core import copula_log_density, jax_log_density
from gmcm_core.copula.blocks import carry_on
from gmcm_core.copula.compiling import kernel
from gmcm_core.copula.density import posterior, prepared
from gmcm_core.copula.likelihood import PlainLikelihood
from gmcm_core.copula.model import Model
from gmcm_core.copula.panels import PanelLikelihood
from tests.copula.reference import MIXTURES, assert_is_gradient, random_mixture, ranks_from

both_kinds = pytest.mark.parametrize("kind", [PlainLikelihood, PanelLikelihood])


@kernel
def pull_back(components, by_model):
    return jax.vjp(Model.of, components)[1](by_model)[0]


def evaluate(kind, u, mixture):
    value, by_model, assignments = kind(u, carry_on).at(prepared(mixture.components))
    gradient = [np.asarray(part) for part in pull_back(mixture.components, by_model)]
    return float(value), gradient, assignments()


@both_kinds
@pytest.mark.parametrize("n", [70, 5000])
@pytest.mark.parametrize("separation", [1, 10])
def test_gradient_equals_finite_differences(kind, n, separation):
    mixture = random_mixture(3, 3, separation=separation)
    u = ranks_from(mixture, n)
    gradient = evaluate(kind, u, mixture)[1]
    assert_is_gradient(gradient, lambda at: copula_log_density(u, at).sum(), mixture, 1e-7)


@kernel
def plain_gradient(u, counts, components):
    return jax.grad(lambda at: counts @ jax_log_density(u, *at))(components)


@settings(max_examples=25, derandomize=True, deadline=None, database=None)
@given(st.integers(3000, 9000), st.floats(0, 12), st.sampled_from([2, 4, 16]), st.integers(0, 999))
def test_panels_give_jax_grad_of_the_plain_model(n, separation, digits, seed):
    u = np.round(ranks_from(random_mixture(3, 3, seed, separation), 9000), digits) * 0.98 + 0.0101
    mixture = random_mixture(3, 3, seed, 0.9 * separation)
    found = evaluate(PanelLikelihood, u[:n], mixture)[1]
    expected = list(
        map(np.asarray, plain_gradient(u, 1.0 * (np.arange(9000) < n), mixture.components))
    )
    found[0] = found[0] - found[0] @ mixture.weights  # along the simplex
    for part, reference in zip(found, expected, strict=True):
        assert_allclose(part, reference, rtol=0, atol=1e-6 * np.abs(reference).max())


@both_kinds
@pytest.mark.parametrize("mixture", MIXTURES.values(), ids=MIXTURES)
@pytest.mark.parametrize("n", [1, 64, 65, 1500, 20_001])
@pytest.mark.parametrize("tied", [False, True])
def test_the_total_is_the_sum_over_rows_solved_one_by_one(kind, mixture, n, tied):
    u = ranks_from(mixture, n)
    if tied:
        u = np.round(u, 2) * 0.98 + 0.0101
    rows, (found, _, (labels, log_probabilities)) = (
        posterior(u, mixture),
        evaluate(kind, u, mixture),
    )
    assert found == pytest.approx(rows.log_density.sum(), rel=1e-9)
    assert_array_equal(labels, rows.responsibilities.argmax(axis=1))
    assert_allclose(np.exp(log_probabilities), rows.responsibilities.max(axis=1), atol=1e-5)
