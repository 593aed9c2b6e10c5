from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from benchmarks.one_group import gaussian, in_levels
from gmcm_core import GMCM, Mixture
from gmcm_core.copula.density import posterior
from gmcm_core.copula.mixture import Components
from gmcm_core.copula.padding import Size
from gmcm_core.estimators.features import Features
from gmcm_core.estimators.planning import plan_search
from gmcm_core.estimators.ranked_table import RankedTable
from gmcm_core.fitting.families import FAMILIES
from gmcm_core.fitting.parameters import FactorParameters, FamilyParameters, Start
from gmcm_core.fitting.prior import log_prior_of
from gmcm_core.fitting.problem import Problem, components_at
from gmcm_core.idr.model import Signal, SignalParameters
from gmcm_core.search.starts.mixtures import with_factors
from gmcm_core.search.workers import Workers
from tests.copula.reference import random_mixture, ranks_from

MIXTURE = random_mixture(2, 3)
START, SIGNAL = MIXTURE.components, Signal(0.7, 2.0, 1.2, 0.6)
PARAMETRISATIONS = {
    **{
        name: FamilyParameters.of(family, with_factors(Start(START), name, 60), Size(2, 3))
        for name, family in FAMILIES.items()
    },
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


@pytest.mark.parametrize(
    ("family", "p", "rated"),
    [("tied_corr", 3, 0), ("full", 7, 2), ("diag", 7, 2), ("factor", 19, 18)],
    ids=["maps", "boxes beside points", "independent boxes", "boxes of factors"],
)
def test_the_gradient_with_maps_and_padding_equals_finite_differences(family, p, rated):
    values = np.exp(gaussian(rng := np.random.default_rng(0), 60, p, 0.4))
    values[:, :rated], values[:5, -1] = in_levels(values[:, :rated]), np.nan
    model = GMCM(2, covariance_type=family, init="kmeans", marginals="auto")
    table = RankedTable.of(Features.of(model, values, reset=True), "auto", 0, [2], maps=True)
    search = plan_search(model, table, [2], 0, Workers())
    parameters = search._from_given_start(2, Size.of(2, table.u))[0].parameters
    problem, vector = Problem(table.u, 1.0), somewhere(parameters)
    point, found = problem.at(parameters, vector)
    for direction in rng.normal(size=(3, len(vector))):
        ends = (problem.at(parameters, vector + h * direction)[0].objective for h in (1e-6, -1e-6))
        assert found @ direction == pytest.approx(np.subtract(*ends) / 2e-6, rel=1e-5)
    rows = posterior(replace(table.u, maps=point.maps), Mixture(*point.components))
    assert point.log_likelihood == pytest.approx(rows.log_density.sum(), rel=1e-9)


@pytest.mark.parametrize("name", FAMILIES)
def test_parameters_are_counted_as_the_dimension_of_the_anchored_family(name):
    parameters = PARAMETRISATIONS[name]

    def anchored(vector):
        return np.concatenate(mixture_at(parameters, vector).anchored().components, None)

    jacobian = differences(anchored, somewhere(parameters))
    assert np.linalg.matrix_rank(jacobian, 1e-5) == FAMILIES[name].n_parameters(
        2, 3, name == "factor"
    )


@pytest.mark.parametrize("name", FAMILIES)
def test_each_family_keeps_its_constraint(name):
    parameters = PARAMETRISATIONS[name]
    first, second = components_at(parameters, somewhere(parameters)).covariances
    assert (first[0, 1] == 0) == (name in ("diag", "tied_diag"))
    assert np.allclose(first, second) == (name in ("tied", "tied_diag", "factor"))
    assert np.allclose(first / first[0, 0], second / second[0, 0]) == (
        name not in ("full", "diag", "tied_corr")
    )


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
