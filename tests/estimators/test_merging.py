"""Merging clusters by hand, and what a paper reports of a clustering."""

import io

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import entropy

from gmcm_core import GMCM, Mixture, load
from gmcm_core.estimators import merging
from gmcm_core.estimators.features import Features
from gmcm_core.estimators.gmcm import model_json
from gmcm_core.estimators.ranked_table import RankedTable
from gmcm_core.estimators.stability import Resampling
from gmcm_core.fitting.driver import drain
from gmcm_core.search.workers import Workers
from tests.text import whole_numbers

pytestmark = pytest.mark.filterwarnings("ignore::gmcm_core.FitWarning")

# The first group is apart from the other two, which run together and are the larger as one.
GROUPS = np.repeat([0, 1, 2], [130, 90, 80])
CENTRES = np.array([[0, 0, 0, 0], [9, -9, 9, 9], [10, -8, 10, 10]])
VALUES = np.random.default_rng(0).normal(size=(300, 4)) + CENTRES[GROUPS]


@pytest.fixture(scope="module")
def model():
    truth = Mixture(np.bincount(GROUPS) / 300, CENTRES, [np.eye(4)] * 3)
    return GMCM(3, init=truth, covariance_type="tied", max_iter=0).fit(VALUES)


def test_a_merger_adds_probabilities_and_leaves_the_model_alone(model):
    labels, before = model.labels_.copy(), model.predict_proba(VALUES)
    merged = model.with_merged([1, 2], VALUES)
    assert_array_equal(merged.labels_, GROUPS == 0)
    assert_allclose(merged.predict_proba(VALUES), np.c_[before[:, 1:].sum(axis=1), before[:, 0]])
    assert merged.separation_[0, 1] == model.separation_[0, 1:].min()
    assert (model.verdict_, merged.verdict_) == ("overlapping", "distinct")
    assert (merged.n_components_, merged.bic(VALUES)) == (2, model.bic(VALUES))
    assert set(merged.sample(50)[1]) == {0, 1}
    assert_array_equal(model.labels_, labels)
    assert merged.with_merged([0, 1], VALUES).verdict_ == "none"
    assert model.with_merged([0, 1], VALUES).verdict_ == "overlapping"


def test_a_saved_model_keeps_its_merger(model):
    merged = model.with_merged([1, 2], VALUES)
    opened = load(io.BytesIO(model_json(merged)))
    assert_array_equal([opened.labels_, opened.predict(VALUES)], [merged.labels_] * 2)
    assert opened.verdict_ == merged.verdict_


@pytest.mark.parametrize("clusters", [[1], [1, 1], [0, 3], [-1, 0], [0.5, 1], "01", 2])
def test_a_merger_needs_two_clusters_that_exist(model, clusters):
    with pytest.raises(ValueError, match=whole_numbers("counted from 0 to 2")):
        model.with_merged(clusters, VALUES)


def test_a_merged_cluster_has_the_moments_of_its_rows():
    mixture = Mixture(
        [0.5, 0.2, 0.3], [[0, 0], [4, 1], [2, -3]], [np.eye(2), 2 * np.eye(2), np.eye(2)]
    )
    rows, components = mixture.sample(100_000, 0)
    shapes = merging.moments(mixture, np.array([1, 0, 0]))
    assert_allclose(shapes.means[0], rows[components > 0].mean(axis=0), atol=0.03)
    assert_allclose(shapes.covariances[0], np.cov(rows[components > 0].T), atol=0.08)


def test_entropy_and_mean_probabilities_skip_rows_without_a_cluster(model):
    p, with_empty_row = model.predict_proba(VALUES), np.vstack([VALUES, np.full(4, np.nan)])
    assert model.entropy(with_empty_row) == pytest.approx(1 - entropy(p, base=3, axis=1).mean())
    expected = [p[model.labels_ == k, k].mean() for k in range(3)]
    assert_allclose(model.mean_probabilities(with_empty_row), expected)
    assert np.isnan(model.with_merged([0, 1, 2], VALUES).entropy(VALUES))


def test_merged_clusters_are_stable_as_merged(model):
    merged = model.with_merged([1, 2], VALUES).set_params(max_iter=100)
    assert merged.stability(VALUES, 2).clusters.min() > 0.98


def resampled(values, refit, n_resamples, seed=0):
    """The stability of a cut at 0 in the first column."""
    table = Features.of(GMCM(), values, reset=True)
    resampling = Resampling(refit, table, cut(table, table), 2)
    return drain(resampling.steps(table, np.arange(len(values)), n_resamples, seed, Workers()))


def cut(drawn, table, stop=None):
    return (table.values[:, 0] > 0).astype(int)


@pytest.mark.parametrize("kind", ["rare answer", "near copy", "all but empty"])
def test_a_column_that_a_resample_makes_useless_fails_no_refit(kind):
    values = np.random.default_rng(0).normal(size=(60, 3))
    others = {"rare answer": 0, "near copy": values[2:, 1], "all but empty": np.nan}
    values[2:, 2] = others[kind]
    if kind != "all but empty":
        values[:2, 2] = 5

    def refit(drawn, table, stop):
        RankedTable.of(drawn, "auto", 0, [2])  # which refuses what a fit would
        return cut(drawn, table)

    found = resampled(values, refit, 30)
    assert (found.n_failed, found.clusters.min(), found.rows.min()) == (0, 1, 1)


def test_a_failed_refit_is_counted_and_enters_no_figure():
    values, calls = np.random.default_rng(0).normal(size=(60, 2)), iter(range(99))

    def refit(drawn, table, stop):
        if (call := next(calls)) % 2 == 0 or call > 5:
            raise ValueError("Too few rows.")
        return cut(drawn, table)

    clusters, rows, n_resamples = found = resampled(values, refit, 6)
    assert (n_resamples, found.n_failed, clusters.min(), rows.min()) == (3, 3, 1, 1)
    with pytest.raises(ValueError, match=r"No resample .* Too few rows"):
        resampled(values, refit, 2)


def test_the_intervals_are_as_wide_as_theory_says():
    values = np.random.default_rng(0).normal(size=(8000, 2))
    found = resampled(values, cut, 150)
    share, median = found.shares.iloc[0], found.medians.iloc[1]
    assert median["median"] == np.median(values[values[:, 0] <= 0, 1])
    assert share.high - share.low == pytest.approx(2 * 1.96 * 0.5 / 8000**0.5, rel=0.15)
    assert median.high - median.low == pytest.approx(2 * 1.96 * 1.253 / 4000**0.5, rel=0.3)
