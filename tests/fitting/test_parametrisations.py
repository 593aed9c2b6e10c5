import numpy as np
import pytest
from numpy.testing import assert_allclose

from gmcm_core import Mixture
from gmcm_core.copula.likelihood import Blocks
from gmcm_core.copula.mixture import Components
from gmcm_core.fitting.families import FAMILIES, FamilyParameters
from gmcm_core.fitting.methods.ad_gmcm import FactorParameters
from gmcm_core.fitting.prior import log_prior
from gmcm_core.fitting.problem import Problem
from gmcm_core.fitting.replicates import Signal, SignalParameters
from tests.copula.reference import random_mixture, ranks_from

MIXTURE = random_mixture(2, 3)
START, SIGNAL = MIXTURE.components, Signal(0.7, 2.0, 1.2, 0.6)
PARAMETRISATIONS = {
    **{name: FamilyParameters(family, START) for name, family in FAMILIES.items()},
    "factors": FactorParameters(START),
    "signal": SignalParameters(SIGNAL, 3, scaled=False),
    "scaled signal": SignalParameters(SIGNAL, 3, scaled=True),
}


def somewhere(parameters):
    return parameters.start + 0.1 * np.random.default_rng(0).normal(size=len(parameters.start))


def differences(function, vector, step=1e-6):
    moves = step * np.eye(len(vector))
    return np.array([function(vector + d) - function(vector - d) for d in moves]) / (2 * step)


@pytest.mark.parametrize("strength", [0, 2.5])
@pytest.mark.parametrize("parameters", PARAMETRISATIONS.values(), ids=PARAMETRISATIONS)
def test_gradient_of_the_objective_equals_finite_differences(parameters, strength):
    problem, vector = Problem(Blocks(ranks_from(MIXTURE, 60), 2), strength), somewhere(parameters)
    found = parameters.pull_back(vector, problem.at(parameters.components(vector)).gradient)
    expected = differences(lambda v: problem.at(parameters.components(v)).objective, vector)
    assert_allclose(found, expected, rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize("name", FAMILIES)
def test_parameters_are_counted_as_the_dimension_of_the_anchored_family(name):
    parameters = PARAMETRISATIONS[name]

    def anchored(vector):
        return np.concatenate(Mixture(*parameters.components(vector)).anchored().components, None)

    jacobian = differences(anchored, somewhere(parameters))
    assert np.linalg.matrix_rank(jacobian, 1e-5) == FAMILIES[name].n_parameters(2, 3)


@pytest.mark.parametrize("name", FAMILIES)
def test_each_family_keeps_its_constraint(name):
    parameters = PARAMETRISATIONS[name]
    first, second = parameters.components(somewhere(parameters)).covariances
    assert (first[0, 1] == 0) == (name in ("diag", "tied_diag"))
    assert np.allclose(first, second) == (name in ("tied", "tied_diag"))
    assert np.allclose(first / first[0, 0], second / second[0, 0]) == (name not in ("full", "diag"))


@pytest.mark.parametrize("name", ["full", "factors", "signal", "scaled signal"])
def test_a_run_begins_at_the_start_that_it_was_given(name):
    parameters = PARAMETRISATIONS[name]
    start = SIGNAL.components(3) if "signal" in name else START
    for found, expected in zip(parameters.components(parameters.start), start, strict=True):
        assert_allclose(found, expected, rtol=1e-6)


def test_the_prior_is_its_formula_and_ignores_the_latent_axes_units():
    weights, means, covariances = START
    pooled = np.tensordot(weights, covariances, 1)
    ratios = np.linalg.solve(covariances, pooled)
    divergences = 0.5 * (ratios.trace(0, 1, 2) - 3 - np.log(np.linalg.det(ratios)))
    expected = -2 * (divergences - np.log(2 * weights)).sum()
    scale = np.array([0.01, 1, 30])
    moved = Components(weights, means + 5, covariances * np.outer(scale, scale))
    assert [log_prior(at, 2)[0] for at in (START, moved)] == pytest.approx([expected] * 2)


@pytest.mark.parametrize(
    "change",
    [
        {"weights": np.array([1, 1e-20])},
        {"means": START.means * np.nan},
        {"covariances": np.ones((2, 3, 3))},
        {"covariances": START.covariances * 1e-30},
    ],
)
def test_a_collapsed_mixture_has_no_value(change):
    assert Problem(Blocks(ranks_from(MIXTURE, 60), 2), 1).at(START._replace(**change)) is None
