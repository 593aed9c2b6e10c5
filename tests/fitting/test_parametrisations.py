import numpy as np
import pytest
from numpy.testing import assert_allclose

from gmcm_core import Mixture
from gmcm_core.copula.mixture import Components
from gmcm_core.fitting.families import FAMILIES
from gmcm_core.fitting.parameters import FactorParameters, FamilyParameters
from gmcm_core.fitting.prior import log_prior_of
from gmcm_core.fitting.problem import Problem, components_at
from gmcm_core.idr.model import Signal, SignalParameters
from tests.copula.reference import random_mixture, ranks_from

MIXTURE = random_mixture(2, 3)
START, SIGNAL = MIXTURE.components, Signal(0.7, 2.0, 1.2, 0.6)
PARAMETRISATIONS = {
    **{name: FamilyParameters.of(family, START) for name, family in FAMILIES.items()},
    "factors": FactorParameters.of(START),
    "signal": SignalParameters.of(SIGNAL, 3, scaled=False),
    "scaled signal": SignalParameters.of(SIGNAL, 3, scaled=True),
}


def mixture_at(parameters, vector):
    return Mixture(*components_at(parameters, vector))


def somewhere(parameters):
    return parameters.start + 0.1 * np.random.default_rng(0).normal(size=len(parameters.start))


def differences(function, vector, step=1e-6):
    moves = step * np.eye(len(vector))
    return np.array([function(vector + d) - function(vector - d) for d in moves]) / (2 * step)


@pytest.mark.parametrize("strength", [0, 2.5])
@pytest.mark.parametrize("parameters", PARAMETRISATIONS.values(), ids=PARAMETRISATIONS)
def test_gradient_of_the_objective_equals_finite_differences(parameters, strength):
    problem, vector = Problem(ranks_from(MIXTURE, 60), strength), somewhere(parameters)
    _, found = problem.at(parameters, vector)
    expected = differences(lambda v: problem.at(parameters, v)[0].objective, vector)
    assert_allclose(found, expected, rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize("name", FAMILIES)
def test_parameters_are_counted_as_the_dimension_of_the_anchored_family(name):
    parameters = PARAMETRISATIONS[name]

    def anchored(vector):
        return np.concatenate(mixture_at(parameters, vector).anchored().components, None)

    jacobian = differences(anchored, somewhere(parameters))
    assert np.linalg.matrix_rank(jacobian, 1e-5) == FAMILIES[name].n_parameters(2, 3)


@pytest.mark.parametrize("name", FAMILIES)
def test_each_family_keeps_its_constraint(name):
    parameters = PARAMETRISATIONS[name]
    first, second = components_at(parameters, somewhere(parameters)).covariances
    assert (first[0, 1] == 0) == (name in ("diag", "tied_diag"))
    assert np.allclose(first, second) == (name in ("tied", "tied_diag"))
    assert np.allclose(first / first[0, 0], second / second[0, 0]) == (name not in ("full", "diag"))


@pytest.mark.parametrize("name", ["full", "factors", "signal", "scaled signal"])
def test_a_run_begins_at_the_start_that_it_was_given(name):
    parameters = PARAMETRISATIONS[name]
    start = SIGNAL.components(3) if "signal" in name else START
    for found, expected in zip(components_at(parameters, parameters.start), start, strict=True):
        assert_allclose(found, expected, rtol=1e-6)


def test_the_prior_is_its_formula_and_ignores_the_latent_axes_units():
    weights, means, covariances = START
    pooled = np.tensordot(weights, covariances, 1)
    ratios = np.linalg.solve(covariances, pooled)
    divergences = 0.5 * (ratios.trace(0, 1, 2) - 3 - np.log(np.linalg.det(ratios)))
    expected = -2 * (divergences - np.log(2 * weights)).sum()
    scale = np.array([0.01, 1, 30])
    moved = Components(weights, means + 5, covariances * np.outer(scale, scale))
    assert [2 * float(log_prior_of(at)) for at in (START, moved)] == pytest.approx([expected] * 2)


@pytest.mark.parametrize(
    "change",
    [
        {"logits": np.log([1, 1e-20])},
        {"means": START.means * np.nan},
        {"factors": np.ones((2, 3, 3))},
        {"factors": np.linalg.cholesky(START.covariances) * 1e-15},
    ],
)
def test_a_collapsed_mixture_has_no_value(change):
    parameters = FactorParameters.of(START)._replace(**change)
    assert Problem(ranks_from(MIXTURE, 60), 1).at(parameters, parameters.start) is None
