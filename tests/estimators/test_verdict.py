"""Whether clusters are real, how many there are, and how stable."""

import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.ndimage import label
from scipy.stats import multivariate_normal, norm
from sklearn.datasets import load_iris

from benchmarks.labelled_tables import all_labelled_tables
from benchmarks.one_group import COARSENINGS, DEPENDENCE, floored, gaussian, in_levels, with_total
from benchmarks.several_groups import groups_apart
from gmcm_core import GMCM, Mixture, load
from gmcm_core.analysis import doubts
from gmcm_core.analysis.verdicts import Verdict
from gmcm_core.analysis.views import View
from gmcm_core.estimators.repeats import unexplained_copies
from gmcm_core.fitting.driver import drain
from gmcm_core.judging.valleys import valley_depths
from tests.estimators.test_ordinary_tables import VALUES
from tests.text import Text

pytestmark = pytest.mark.filterwarnings("ignore::gmcm_core.FitWarning")

SAMPLES = Path(__file__).parents[1] / "samples"


@pytest.fixture(scope="module")
def searched():
    return GMCM([1, 2, 3, 4]).fit(VALUES)


@pytest.mark.parametrize("distance", [1.9, 3, 6, 100])
def test_the_valley_between_two_equal_gaussians_is_that_of_their_line(distance):
    line = np.linspace(0, distance, 20_001)
    density = norm.pdf(line) + norm.pdf(line, distance)
    mixture = Mixture([0.5, 0.5], [[0, 0], [0.6 * distance, 0.8 * distance]], [np.eye(2)] * 2)
    expected = 1 - density[10_000] / density.max()
    assert_allclose(valley_depths(mixture), [[0, expected], [expected, 0]], atol=1e-3)


def test_the_valley_between_unlike_gaussians_is_where_flooding_parts_them():
    mixture = Mixture(
        [0.7, 0.3], [[0, 0], [3, 2]], [[[2, -0.5], [-0.5, 0.4]], [[0.3, 0.2], [0.2, 1.5]]]
    )
    grid = np.stack(np.mgrid[-2:5:351j, -2:5:351j], axis=-1)
    density = sum(
        w * multivariate_normal(m, c).pdf(grid) for w, m, c in zip(*mixture.components, strict=True)
    )
    levels = np.linspace(0.01, 1, 200) * density.max()
    apart = levels[[label(density > level)[1] == 2 for level in levels]]
    assert valley_depths(mixture)[0, 1] == pytest.approx(1 - apart.min() / apart.max(), abs=0.02)


@pytest.mark.parametrize("coarsening", COARSENINGS)
@pytest.mark.parametrize("dependence", DEPENDENCE)
def test_one_group_is_not_distinct(dependence, coarsening):
    values = DEPENDENCE[dependence](np.random.default_rng(0), 300, 4, 0.5)
    verdict = GMCM(2).fit(COARSENINGS[coarsening](values)).verdict_
    assert verdict == "none" if dependence == "Gaussian" else verdict in ("none", "overlapping")


@pytest.mark.parametrize(
    ("weight", "shift", "deep"),
    [
        (0.1, [2, 2, 9], False),
        (0.1, [9, 9, 9], True),
        (0.5, [2, 2, 9], True),
        (0.1, [0, 0, 9], True),
    ],
    ids=["a tail cut in one feature", "apart in all", "too large for a tail", "off the axis"],
)
def test_a_possible_tail_needs_a_valley_in_more_than_one_feature(weight, shift, deep):
    mixture = Mixture([1 - weight, weight], [[0, 0, 0], shift], [0.6 + 0.4 * np.eye(3)] * 2)
    assert (valley_depths(mixture)[0, 1] > 0.5) == deep


def test_a_heavy_tailed_cloud_is_overlapping():
    assert (
        GMCM(2).fit(DEPENDENCE["Student"](np.random.default_rng(0), 1000, 4, 0.3)).verdict_
        == "overlapping"
    )


def test_one_wide_correlated_group_is_no_evidence_of_groups():
    model = GMCM(2).fit(gaussian(np.random.default_rng(0), 40, 30, 0.4))
    assert model.separation_[0, 1] > 0.5
    assert model.verdict_ == "none"


@pytest.mark.parametrize(
    "name", ["iris", "wine", "penguins", "olive", "coffee", "electrode", "voles"]
)
def test_well_known_groups_are_distinct(reference_data, name):
    table = all_labelled_tables(reference_data)[name]
    assert GMCM(table.n_groups).fit(table.values).verdict_ == "distinct"


def test_a_search_reports_each_count_and_finishes_another_on_request(searched):
    assert (searched.n_components_, searched.verdict_, searched.warnings_) == (3, "distinct", [])
    assert searched.counts_.n_components.tolist() == [1, 2, 3, 4]
    other, fitted = searched.with_n_components(2, VALUES), GMCM(2).fit(VALUES)
    assert other.converged_ and other.mixture_ == fitted.mixture_
    assert_array_equal(other.labels_, fitted.labels_)
    assert_array_equal(other.with_n_components(3, VALUES).labels_, searched.labels_)
    with pytest.raises(ValueError, match=r"solutions for \[1, 2, 3, 4\]"):
        searched.with_n_components(5, VALUES)


def with_maps(K, values, **settings):
    return GMCM(K, marginals="auto", **settings).fit(values)


@pytest.mark.parametrize("flat", [True, False])
def test_a_valley_counts_only_if_the_rows_thin_out_there(flat):
    rng = np.random.default_rng(1)
    values = rng.normal(size=(1000, 3))
    values[:, 0] = rng.uniform(-5, 5, 1000) if flat else values[:, 0] + rng.choice([-3, 3], 1000)
    model = with_maps(2, values, init=values[:, 0] > 0, covariance_type="tied", max_iter=0)
    assert valley_depths(model.mixture_)[0, 1] > 0.5  # by the mixture alone, both have one
    assert (model.separation_[0, 1] > 0.5) != flat


def test_the_two_answers_to_one_question_are_not_distinct_clusters():
    values = gaussian(np.random.default_rng(0), 400, 4, 0.3)
    values[:, 0] = values[:, 0] > 0
    assert GMCM(2, init=values[:, 0]).fit(values).verdict_ != "distinct"


@pytest.mark.parametrize("marginals", ["ranks", "auto"])
def test_columns_related_through_a_factor_do_not_count_against_groups(marginals):
    rng, groups = np.random.default_rng(0), np.arange(120) % 3
    values = gaussian(rng, 120, 24, 0.4) + rng.normal(size=(3, 24))[groups]
    model = GMCM(3, marginals=marginals).fit(values)
    assert (model.covariance_type_, model.verdict_) == ("factor", "distinct")


def test_groups_are_distinct_beside_their_total():
    assert with_maps(3, with_total(VALUES[:, :3])).verdict_ == "distinct"


def test_many_groups_are_counted_though_a_few_clusters_are_distinct_too():
    values = groups_apart(np.random.default_rng(0), np.full(8, 40), 4, 7)[0]
    values[:160, 0] += 40
    assert with_maps("auto", values).n_components_ == 8


def test_the_other_defensible_number_is_named():
    model = with_maps("auto", load_iris().data)
    assert {model.n_components_, model.runner_up_} == {2, 3}
    assert f"{model.runner_up_} clusters are distinct too" in Text(str(Verdict.of(model)))


def test_every_other_number_with_distinct_clusters_is_named():
    model = with_maps("auto", load_iris().data)
    model.counts_.loc[model.counts_["n_components"] > 3, "verdict"] = "overlapping"
    assert str(Verdict.of(model)).endswith("are distinct too, and a defensible choice.")
    other = model.runner_up_
    model.counts_.loc[model.counts_["n_components"].isin([4, 5]), "verdict"] = "distinct"
    assert str(Verdict.of(model)).endswith(
        f"{other}, 4 or 5 clusters are distinct too; try {other} first."
    )


def test_a_cluster_that_only_gathers_strays_is_said_to_and_its_rows_are_marked():
    rng = np.random.default_rng(0)
    values, groups = groups_apart(rng, np.full(2, 200), 4, 8)
    values[:24], groups[:24] = values.mean(axis=0) + 8 * rng.normal(size=(24, 4)), 2
    model = GMCM(3, marginals="auto", init=groups, covariance_type="full").fit(values)
    assert "Cluster 3 is no group" in model.warnings_[0]
    assert Verdict.of(model).pairs == (
        "Clusters 1 and 2 each stand alone. Cluster 3 only gathers stray rows."
    )
    strays = doubts.outliers(View.of(model, pd.DataFrame(values)))
    assert (strays < 24).sum() >= 20 and (strays >= 24).sum() <= 4


def test_a_search_says_when_it_ends_at_its_ceiling():
    tables = []
    model = drain(GMCM([1, 2]).fit_steps(VALUES, on_count=tables.append))
    assert [len(table) for table in tables] == [1, 2]
    assert "a ceiling rather than a finding" in model.warnings_[0]


def test_distinct_groups_win_over_a_better_bic_unless_bic_is_asked_for():
    rng = np.random.default_rng(0)
    shifts = np.outer(np.arange(1200) % 2, [30, -30, 30, -30])
    values = DEPENDENCE["Student"](rng, 1200, 4, 0.2) + shifts
    by_verdict, by_bic = (GMCM([2, 3, 4], criterion=name).fit(values) for name in ("auto", "bic"))
    assert by_verdict.verdict_ == "distinct"
    assert by_bic.candidates_.bic.idxmin() == 0
    assert by_verdict.n_components_ == 2 < by_bic.n_components_


@pytest.mark.parametrize(
    "values",
    [
        np.tile(VALUES[:80], (5, 1)),
        np.vstack([VALUES, VALUES[:60]]),
        np.vstack([VALUES, *[VALUES[:1]] * 50]),
    ],
    ids=["every row", "some rows", "one row"],
)
def test_copied_rows_buy_no_clusters(values):
    model, once = (GMCM([2, 3, 4]).fit(X) for X in (values, np.unique(values, axis=0)))
    assert model.mixture_ == once.mixture_
    assert "Each was counted once" in model.warnings_[0]
    assert_array_equal(model.labels_, once.predict(values))
    assert model.bic(values) == pytest.approx(model.candidates_.bic[0])


@pytest.mark.parametrize("p", [3, 6, 12])
@pytest.mark.parametrize("coarsen", [in_levels, floored, lambda values: in_levels(values, 2)])
def test_rows_that_ties_make_equal_are_no_copies(coarsen, p):
    assert not unexplained_copies(coarsen(gaussian(np.random.default_rng(0), 1000, p, 0.6))).any()


def test_a_questionnaire_that_was_pasted_twice_has_copies():
    answers = in_levels(gaussian(np.random.default_rng(0), 200, 12, 0.3))
    assert unexplained_copies(np.vstack([answers, answers])).sum() > 180


def test_real_groups_are_stable_and_cuts_of_noise_are_not(searched):
    real = searched.stability(VALUES, 6)
    assert real.clusters.min() > 0.95
    assert real.rows.mean() > 0.97
    noise = np.random.default_rng(0).normal(size=(200, 4))
    made_up = GMCM(3).fit(noise).stability(noise, 6)
    assert made_up.clusters.mean() < 0.6
    assert made_up.rows.mean() < 0.8


def test_stability_is_the_same_on_an_executor_and_can_be_stopped(searched):
    with ThreadPoolExecutor(2) as pool:
        shared = searched.stability(VALUES, 3, executor=pool)
    for found, expected in zip(shared, searched.stability(VALUES, 3), strict=True):
        assert_array_equal(found, expected)
    stop = threading.Event()
    assert drain(searched.stability_steps(VALUES, stop=stop), lambda _: stop.set()).n_resamples == 1


def test_the_frozen_models_keep_their_verdicts_and_answers():
    assert load(SAMPLES / "model-1.json").verdict_ is None
    model, table = load(SAMPLES / "model-2.json"), pd.read_csv(SAMPLES / "model-2-labelled.csv")
    assert (model.verdict_, model.ties_) == ("distinct", "interval")
    found = model.predict_proba(table[model.feature_names_in_])
    assert_allclose(found, table.filter(like="probability"), atol=1e-9)
