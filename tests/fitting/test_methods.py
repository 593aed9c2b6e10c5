import sys
from itertools import islice
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

from gmcm_core import GMCM, FitWarning, Mixture
from gmcm_core.copula.blocks import carry_on, chunks_of, over_chunks
from gmcm_core.copula.density import posterior
from gmcm_core.fitting import methods
from gmcm_core.fitting.methods import ad_gmcm, exact, pem
from gmcm_core.fitting.methods.taylor import taylor_quantile
from gmcm_core.fitting.parameters import FactorParameters
from tests.copula import reference
from tests.copula.reference import MIXTURES, ranks_from
from tests.fitting.test_parametrisations import differences, mixture_at

MIXTURE = MIXTURES["overlapping"]


@pytest.mark.parametrize("n", [70, 5000])
def test_ad_gmcm_differentiates_with_the_latent_values_held_fixed(n):
    latent = posterior(ranks_from(MIXTURE, n), MIXTURE).latent
    parameters = FactorParameters.of(MIXTURE.components)
    position = parameters, parameters.start
    found, _ = over_chunks(ad_gmcm._gradient, position, chunks_of(latent.T), carry_on)
    expected = differences(
        lambda v: reference.log_density_at(latent, mixture_at(parameters, v)).sum(),
        parameters.start,
    )
    assert_allclose(found, expected, rtol=1e-5, atol=1e-5)


def test_pseudo_em_steps_to_the_moments_of_the_weighted_latent_rows():
    rows = posterior(ranks_from(MIXTURE, 200), MIXTURE)
    moments = pem.weighted_moments(rows)
    assert_allclose(moments.weights, rows.responsibilities.mean(axis=0))
    for weights, mean, covariance in zip(rows.responsibilities.T, *moments[1:], strict=True):
        assert_allclose(mean, np.average(rows.latent, axis=0, weights=weights))
        assert_allclose(covariance, np.cov(rows.latent.T, aweights=weights, ddof=0))


@pytest.mark.filterwarnings("ignore::gmcm_core.FitWarning")
def test_a_module_and_a_line_in_the_table_make_a_method(monkeypatch):
    module = SimpleNamespace(climb=lambda *arguments: islice(exact.climb(*arguments), 3))
    monkeypatch.setitem(sys.modules, f"{methods.__name__}.two_steps", module)
    monkeypatch.setitem(methods.METHODS, "two", methods.Method("Two steps", "two_steps", ()))
    assert GMCM(3, method="two", init="kmeans").fit(ranks_from(MIXTURE, 100)).n_iter_ == 2


def test_nelder_mead_climbs_to_the_optimum_that_the_gradient_finds():
    u = ranks_from(Mixture([1], [[0, 0]], [[[1, 0.6], [0.6, 1]]]), 100)
    settings = {"init": Mixture([1], [[0, 0]], [np.eye(2)]), "covariance_type": "full"}
    simplex, exact = (GMCM(1, method=m, **settings).fit(u) for m in ("nelder-mead", "exact"))
    assert simplex.converged_ and (simplex.trace_["log_likelihood"].diff().dropna() >= 0).all()
    assert simplex.log_likelihood_ == pytest.approx(exact.log_likelihood_, abs=1e-3)


def test_nelder_mead_ends_before_a_covariance_is_singular():
    u = np.vstack([np.random.default_rng(0).random((9, 2)), np.linspace([2, 2], [3, 3], 9)])
    start = Mixture([0.5, 0.5], [[0, 0], [8, 8]], [np.eye(2), [[1, 0.999], [0.999, 1]]])
    with pytest.warns(FitWarning):
        assert GMCM(2, method="nelder-mead", init=start).fit(u).status_ == "collapsed"


def test_nelder_mead_refuses_a_simplex_that_is_too_large():
    with pytest.raises(ValueError, match="at most 500 parameters"):
        GMCM(1, method="nelder-mead").fit(np.random.default_rng(0).normal(size=(60, 25)))


def test_the_taylor_inverse_undoes_the_tangents_of_the_components():
    y = np.linspace(-1, 1, 5)
    components = norm(MIXTURE.means[:, :, None], MIXTURE.scales[:, :, None])
    tangents = 0.5 + components.pdf(components.mean()) * (y - components.mean())
    u = np.tensordot(MIXTURE.weights, tangents, 1)
    assert_allclose(taylor_quantile(MIXTURE.components, u), [y] * len(u), atol=1e-12)


@pytest.mark.filterwarnings("ignore::gmcm_core.FitWarning")
def test_pseudo_em_steps_to_the_moments_of_the_taylor_inverse():
    start, u = Mixture([1], [[0, 0]], [np.eye(2)]), np.random.default_rng(0).random((200, 2))
    model = GMCM(1, method="pem", inverse="taylor", init=start, max_iter=1).fit(u)
    # The latent values are then uniform, with the range √(2π).
    assert_allclose(model.result_.path[1].covariances[0].diagonal(), 2 * np.pi / 12, rtol=0.02)


@pytest.mark.filterwarnings("ignore::gmcm_core.FitWarning")
@pytest.mark.parametrize("strength", [0, 1])
def test_the_objective_never_falls_with_factors(strength):
    """That family needs four features, which the table for the others lacks."""
    rng = np.random.default_rng(0)
    centres = 3 * rng.normal(size=(3, 4))[rng.integers(3, size=200)]
    values = centres + rng.normal(size=(200, 1)) + rng.normal(size=(200, 4))
    fitted = GMCM(3, covariance_type="factor", init="random", prior_strength=strength).fit(values)
    assert fitted.n_iter_ > 5
    assert fitted.trace_["objective"].is_monotonic_increasing
