"""Cleveland as Kasa and Rajan fit it, and the default search on tables with known groups."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.metrics import adjusted_rand_score

from benchmarks.labelled_tables import cleveland, labelled_tables
from gmcm_core import GMCM, Mixture

pytestmark = pytest.mark.filterwarnings("ignore::gmcm_core.FitWarning")


@pytest.fixture(scope="module")
def r(reference_data):
    return json.loads((reference_data / "r-gmcm.json").read_text())["cleveland"]


@pytest.fixture(scope="module")
def fit(reference_data, r):
    values = cleveland(reference_data).values
    return lambda **more: GMCM(2, init=Mixture(**r["start"]), ties="max", **more).fit(values)


def test_the_exact_method_climbs_past_the_papers_94_24(fit):
    model = fit(covariance_type="full", prior_strength=0)
    assert model.trace_.log_likelihood[0] == pytest.approx(52.518, abs=1e-3)
    assert model.log_likelihood_ == pytest.approx(97.20, abs=0.01)
    assert model.converged_


@pytest.mark.parametrize("inverse", ["exact", "grid"])
def test_pseudo_em_follows_r_and_returns_its_best_iterate(fit, r, reference_data, inverse):
    model, expected = fit(method="pem", inverse=inverse), r["pem"]["trace"]
    assert_allclose(model.trace_.log_likelihood[: len(expected)], expected, atol=0.05, rtol=0)
    assert model.log_likelihood_ == model.trace_.log_likelihood.max()
    assert model.log_likelihood_ == pytest.approx(80.59, abs=0.05)
    ari = adjusted_rand_score(cleveland(reference_data).groups, model.labels_)
    assert ari == pytest.approx(0.071, abs=5e-4)


@pytest.mark.parametrize("inverse", ["exact", "grid"])
def test_ad_gmcm_passes_93_with_its_defaults(fit, inverse):
    assert fit(method="ad-gmcm", inverse=inverse).log_likelihood_ > 93


def test_ad_gmcm_returns_its_best_iterate_when_it_goes_downhill(fit, reference_data):
    model = fit(method="ad-gmcm", learning_rate=0.01, max_iter=500)
    trace = model.trace_.log_likelihood
    assert model.log_likelihood_ == trace.max() > trace.iloc[-1] + 1
    exact = model.score_samples(cleveland(reference_data).values).sum()
    assert model.log_likelihood_ == pytest.approx(exact, rel=1e-8)


def test_the_default_search_has_a_mean_adjusted_rand_index_of_at_least_0_71(reference_data):
    scores = [
        adjusted_rand_score(table.groups, GMCM(table.n_groups).fit_predict(table.values))
        for table in labelled_tables(reference_data).values()
    ]
    assert np.mean(scores) >= 0.71
