import doctest
import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import ndtr

from gmcm_core import FitWarning, Mixture, Reproducibility, copula_log_density
from gmcm_core.copula.density import posterior
from gmcm_core.fitting.methods import METHODS
from gmcm_core.idr import estimator
from gmcm_core.idr.model import Signal
from gmcm_core.simulation.tables import replicates

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::gmcm_core.FitWarning")

SIGNAL = (0.7, 2.5, 1.0, 0.8)
SCORES, TRUTH = replicates(1000, 2, SIGNAL)
PAPER_STARTS = [(0.32, 0.5, 1, 0.25), (0.25, 0.5, 1, 0.25), (0.25, 0.5, 2, 0.25)]
PAPER_STARTS += [(0.73, 0.75, 1.25, 0.15)]
every_method = pytest.mark.parametrize("method", METHODS)


@pytest.fixture(scope="module")
def genes(reference_data):
    frozen = pd.read_csv(reference_data / "freshVsFrozen.csv").filter(regex=r"PreVsPost.*tstat")
    return {
        "u133VsExon": (pd.read_csv(reference_data / "u133VsExon.csv", index_col=0), "low"),
        "freshVsFrozen": (frozen, "absolute"),
    }


@pytest.fixture(scope="module", params=METHODS)
def model(request):
    return Reproducibility(method=request.param).fit(SCORES)


@pytest.mark.parametrize("init", ["auto", *PAPER_STARTS], ids=str)
def test_every_start_of_the_paper_reaches_the_optimum_of_u133vsexon(genes, init):
    model = Reproducibility("low", init=init).fit(genes["u133VsExon"][0])
    assert model.log_likelihood_ == pytest.approx(4910.89, abs=0.02)
    assert model.reproducible(0.05).sum() == pytest.approx(3539, abs=10)
    assert model.warnings_ == []


@pytest.mark.parametrize(("name", "optimum"), [("u133VsExon", 4910.89), ("freshVsFrozen", 3232.32)])
def test_rates_agree_with_r(genes, reference_data, name, optimum):
    r = json.loads((reference_data / "r-gmcm.json").read_text())[name]
    scores, evidence = genes[name]
    model = Reproducibility(evidence).fit(scores)
    assert model.log_likelihood_ == pytest.approx(optimum, abs=0.02)
    assert_allclose(model.local_idr_[:20], r["first_20_local_idr"], atol=0.005, rtol=0)
    assert_allclose(model.adjusted_idr_[:20], r["first_20_adjusted_idr"], atol=0.005, rtol=0)
    assert model.reproducible().sum() == pytest.approx(r["adjusted_idr_below_0.05"], abs=10)


@pytest.mark.parametrize(
    ("method", "steps", "published"), [("pem", 200, 4906.33), ("ad-gmcm", 750, 4910.69)]
)
def test_the_published_methods_end_near_the_papers_figures(genes, method, steps, published):
    model = Reproducibility("low", method=method, init=PAPER_STARTS[3], max_iter=steps)
    model.fit(genes["u133VsExon"][0])
    assert model.log_likelihood_ == pytest.approx(published, abs=1)


def test_a_step_of_pseudo_em_is_the_m_step_of_li_et_al():
    scores = replicates(500, 3, SIGNAL)[0]
    start = (0.5, 1.0, 1.5, 0.3)
    model = Reproducibility(method="pem", init=start, max_iter=1).fit(scores)
    mixture = Mixture(*Signal(*start).components(3))
    latent, _, responsibilities = posterior(np.sort(model.ranks_, axis=1), mixture)
    weights = responsibilities[:, 1] / responsibilities[:, 1].sum()
    mean = weights @ latent.mean(axis=1)
    centred = latent - mean
    variance = weights @ (centred**2).mean(axis=1)
    covariance = weights @ (centred * np.roll(centred, 1, axis=1)).mean(axis=1)
    expected = responsibilities[:, 0].mean(), mean, np.sqrt(variance), covariance / variance
    assert_allclose(Signal.of(model.result_.path[1])[:4], expected, rtol=1e-9)


def test_the_parameters_of_a_long_simulation_are_recovered():
    model = Reproducibility().fit(replicates(50_000, 2, SIGNAL)[0])
    found = model.null_weight_, model.mean_, model.sd_, model.correlation_
    assert_allclose(found, SIGNAL, rtol=0.05)


def test_every_method_fits_at_least_as_well_as_the_truth(model):
    truth = Mixture(*Signal(*SIGNAL).components(2))
    assert model.log_likelihood_ >= copula_log_density(model.ranks_, truth).sum()
    assert (model.verdict_, model.warnings_) == ("signal", [])
    exact = copula_log_density(model.ranks_, model.mixture_).sum()
    assert model.log_likelihood_ == pytest.approx(exact, rel=1e-10)
    assert 0.02 < 1 - TRUTH[model.reproducible()].mean() < 0.08


def test_local_idr_is_the_chance_of_noise_and_adjusted_idr_its_running_mean(model):
    noise = posterior(model.ranks_, model.mixture_).responsibilities[:, 0]
    assert_allclose(model.local_idr_[noise < 0.9], noise[noise < 0.9], rtol=1e-8)
    order = np.argsort(model.local_idr_)[:300]
    running = np.cumsum(model.local_idr_[order]) / np.arange(1, 301)
    assert_allclose(model.adjusted_idr_[order], running, atol=1e-3)
    assert_array_equal(model.reproducible(0.1, "local"), model.local_idr_ < 0.1)


@pytest.mark.parametrize("p", [2, 3, 5])
@pytest.mark.parametrize("share", [0.05, 0.3, 0.6])
def test_the_share_of_false_calls_is_near_the_threshold(p, share):
    false = []
    for seed in range(3):
        scores, truth = replicates(8000, p, (1 - share, *SIGNAL[1:]), seed)
        false.append(1 - truth[Reproducibility().fit(scores).reproducible(0.05)].mean())
    assert np.mean(false) == pytest.approx(0.05, abs=0.015)


@pytest.mark.parametrize(("method", "tables"), [("exact", 10), ("pem", 2), ("ad-gmcm", 2)])
def test_pure_noise_gives_no_calls(method, tables):
    for seed in range(tables):
        noise = np.random.default_rng(seed).normal(size=(1000, 2 + seed % 2))
        with pytest.warns(FitWarning, match="No reproducible signal"):
            model = Reproducibility(method=method, max_iter=200).fit(noise)
        assert not model.reproducible(0.5).any()


@every_method
@pytest.mark.parametrize("noise", [0.01, 0.3])
def test_replicates_that_agree_throughout_are_reported_as_such(method, noise):
    rng = np.random.default_rng(0)
    scores = rng.normal(size=(500, 1)) + noise * rng.normal(size=(500, 2))
    with pytest.warns(FitWarning, match="agree throughout"):
        calls = Reproducibility(method=method, max_iter=200).fit(scores).reproducible()
    assert calls.mean() == pytest.approx(0.95, abs=0.01)
    assert not calls[scores.sum(axis=1).argmin()]


@every_method
@pytest.mark.parametrize("signal", [(0.6, 1.0, 2.0, 0.95), (0.6, 2.5, 0.4, 0.5)], ids=str)
def test_the_weakest_rows_are_never_called_and_the_strongest_always_are(method, signal):
    scores = replicates(1000, 2, signal)[0]
    scores[:5], scores[5:10] = -50 - np.arange(5)[:, None], 50 + np.arange(5)[:, None]
    model = Reproducibility(method=method, max_iter=200).fit(scores)
    assert not model.reproducible(0.5)[:5].any()
    assert not model.reproducible(0.5, "local")[:5].any()
    assert model.reproducible(0.05)[5:10].all()


@every_method
@pytest.mark.parametrize("decimals", [12, 0], ids=["continuous", "tied"])
def test_swapping_replicates_or_shuffling_rows_changes_nothing(method, decimals):
    scores = replicates(600, 3, SIGNAL)[0].round(decimals)
    order = np.random.default_rng(0).permutation(600)
    one = Reproducibility(method=method, max_iter=30).fit(scores)
    other = Reproducibility(method=method, max_iter=30).fit(scores[order][:, [2, 0, 1]])
    assert other.mixture_ == one.mixture_
    assert_allclose(other.local_idr_, one.local_idr_[order], rtol=1e-12)
    assert_allclose(other.adjusted_idr_, one.adjusted_idr_[order], rtol=1e-12)


@pytest.mark.parametrize("n", [1000, 30_000])
def test_identical_rows_get_identical_rates(n):
    scores = replicates(n, 2, SIGNAL)[0]
    scores[-200:] = scores[:200]
    model = Reproducibility().fit(scores)
    assert_array_equal(model.local_idr_[-200:], model.local_idr_[:200])
    assert_array_equal(model.adjusted_idr_[-200:], model.adjusted_idr_[:200])


def test_the_smallest_p_values_keep_their_order():
    p_values = ndtr(-SCORES)
    p_values[:4] = np.array([0, 1e-300, 1e-200, 1e-30])[:, None]
    model = Reproducibility("low").fit(p_values)
    assert_allclose(model.ranks_[:4, 0], np.array([1000, 999, 998, 997]) / 1001)
    assert model.reproducible()[:4].all()


def test_each_direction_ranks_its_own_kind_of_evidence():
    signs = np.random.default_rng(0).choice([-1, 1], SCORES.shape)
    high = Reproducibility("high").fit(SCORES)
    for evidence, scores in ("low", ndtr(-SCORES)), ("absolute", signs * np.exp(SCORES)):
        assert_array_equal(Reproducibility(evidence).fit(scores).local_idr_, high.local_idr_)


@every_method
def test_the_wrong_direction_gets_a_warning(method):
    with pytest.warns(FitWarning) as caught:
        Reproducibility("high", method=method, max_iter=100).fit(ndtr(-SCORES))
    assert any("try “low” as the evidence" in str(warning.message) for warning in caught)


def test_heavy_ties_get_a_warning_and_do_not_pass_for_signal():
    counts = np.random.default_rng(0).poisson(0.5, (1000, 2))
    model = Reproducibility().fit(counts)
    assert any("Heavy ties" in note for note in model.warnings_)
    assert not model.reproducible().any()


def test_a_row_with_gaps_is_judged_if_two_scores_remain():
    scores, truth = replicates(1000, 3, SIGNAL)
    scores[:200, 0] = scores[200, :2] = np.nan
    model = Reproducibility().fit(scores)
    assert (model.reproducible()[:200] == truth[:200]).mean() > 0.9
    assert np.flatnonzero(np.isnan(model.local_idr_)).tolist() == [200]
    assert not model.reproducible(1)[200]


@pytest.mark.parametrize(
    ("settings", "scores", "message"),
    [
        ({}, SCORES[:29], "at least 30 rows"),
        ({}, SCORES[:, :1], "from two to"),
        ({"evidence": "big"}, SCORES, "evidence must be"),
        ({"noise": "shared"}, SCORES, "noise must be"),
        ({"noise": "correlated", "method": "pem"}, SCORES, 'needs method="exact"'),
        ({"init": "kmeans"}, SCORES, "init must be"),
        ({"init": (1, 2, 1, 0.5)}, SCORES, "null_weight must be strictly inside"),
        ({"init": (0.5, -2, 1, 0.5)}, SCORES, "mean must be"),
    ],
)
def test_bad_input_is_refused_with_the_cause(settings, scores, message):
    with pytest.raises(ValueError, match=message):
        Reproducibility(**settings).fit(scores)


@pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::gmcm_core.FitWarning")
@pytest.mark.parametrize("sign", [1, -1])
def test_pseudo_em_keeps_the_correlation_inside_its_limits(sign):
    scores = np.arange(1000.0)[:, None] * [1, sign]
    scores[[500, 501], 0] = 501, 500  # or else the columns would be refused as copies
    assert abs(Reproducibility(method="pem").fit(scores).correlation_) <= 1 - 1e-6 + 1e-12


def test_the_example_in_the_docstring_runs():
    assert doctest.testmod(estimator) == (0, 9)


@pytest.mark.parametrize("seed", [2, 4])
def test_a_rare_weak_signal_is_not_left_at_a_mean_of_zero(seed):
    signal = Signal(0.95, 1, 1, 0.6)
    model = Reproducibility().fit(replicates(2000, 4, signal, seed)[0])
    at_the_truth = copula_log_density(model.ranks_, Mixture(*signal.components(4))).sum()
    assert model.log_likelihood_ >= at_the_truth and model.mean_ > 0.5
