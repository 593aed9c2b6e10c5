"""`marginals="auto"`: maps for measurements, heavy tails, and ranks for the other columns."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import minimize
from scipy.stats import ks_2samp, multivariate_normal, norm
from sklearn.metrics import adjusted_rand_score

from benchmarks.one_group import floored, gaussian, in_levels, with_gaps
from gmcm_core import GMCM, Mixture, load
from gmcm_core.copula import compiling
from gmcm_core.estimators.gmcm import model_json
from tests.estimators.test_ordinary_tables import GROUPS, VALUES

pytestmark = pytest.mark.filterwarnings("ignore::gmcm_core.FitWarning")

SKEWED = np.column_stack([np.exp(VALUES[:, 0]), VALUES[:, 1:3], -np.exp(-VALUES[:, 3] / 2)])
MIXED = with_gaps(
    np.column_stack([SKEWED[:, :2], in_levels(VALUES)[:, 2], floored(VALUES)[:, 3]]), 0.05
)


def fit(values, K=3, **settings):
    return GMCM(K, marginals="auto", **settings).fit(values)


@pytest.fixture(scope="module")
def skewed():
    return fit(SKEWED)


@pytest.fixture(scope="module", params=["skewed", "mixed"])
def fitted(request, skewed):
    return (skewed, SKEWED) if request.param == "skewed" else (fit(MIXED), MIXED)


def density_by_scipy(model, values, mixture):
    """The Jacobian is a finite difference of `transform`, for each column's standard deviation."""
    step = 1e-4 * np.abs(values)
    slopes = (model.transform(values + step) - model.transform(values - step)) / (2 * step)
    return (slopes * SKEWED.std(axis=0)).prod(axis=1) * sum(
        weight * share * multivariate_normal(mean, factor * shape).pdf(model.transform(values))
        for weight, mean, shape in zip(*mixture, strict=True)
        for share, factor in [(0.95, 1), (0.05, 9)]
    )


def test_the_density_is_that_of_contaminated_normals_through_the_maps(skewed):
    rows = np.vstack([SKEWED[:50], 3 * SKEWED.max(axis=0)])
    expected = density_by_scipy(skewed, rows, skewed.mixture_.components)
    assert_allclose(skewed.score_samples(rows), np.log(expected), atol=2e-3)


def test_the_maps_undo_the_skew(skewed):
    assert np.corrcoef(skewed.transform(SKEWED).T, VALUES.T).diagonal(4).min() > 0.995


def test_the_result_is_an_optimum_that_scipy_cannot_improve():
    model = fit(SKEWED, prior_strength=0)
    weights, means, shapes = model.mixture_.components
    latent = model.transform(SKEWED)

    def loss(moves):
        parts = zip(weights, means + moves.reshape(means.shape), shapes, strict=True)
        return -np.log(
            sum(
                w * share * multivariate_normal(m, factor * c).pdf(latent)
                for w, m, c in parts
                for share, factor in [(0.95, 1), (0.05, 9)]
            )
        ).sum()

    assert loss(np.zeros(means.size)) - minimize(loss, np.zeros(means.size)).fun < 1e-3
    assert model.converged_ and np.abs(np.diff(model.trace_.objective)[-2:]).max() < model.tol


def test_a_rating_beside_a_measurement_has_the_probability_of_its_interval():
    values = np.column_stack([SKEWED[:, 0], in_levels(VALUES)[:, 2]])
    model = fit(values, 2)
    cells, latent = model.cells(values[:20]), model.transform(values[:20])[:, 0]
    weights, means, shapes = model.mixture_.components
    tails = Mixture([*0.95 * weights, *0.05 * weights], [*means, *means], [*shapes, *9 * shapes])
    grid = np.linspace(-60, 60, 200_001)
    shares = tails.marginal_cdf(np.column_stack([grid, grid]))[:, 1]
    low, high = (np.interp(end[:, 1], shares, grid) for end in (cells.low, cells.high))
    parts = []
    for weight, mean, shape in zip(*tails.components, strict=True):
        slope = shape[0, 1] / shape[0, 0]
        given = norm(
            mean[1] + slope * (latent - mean[0]), np.sqrt(shape[1, 1] - slope * shape[0, 1])
        )
        point = norm(mean[0], np.sqrt(shape[0, 0])).pdf(latent)
        parts.append(weight * point * (given.cdf(high) - given.cdf(low)))
    expected = (np.array(parts[:2]) + parts[2:]) / np.sum(parts, axis=0)
    assert_allclose(model.predict_proba(values[:20]), expected.T, atol=1e-5)


def test_the_groups_are_found_and_every_method_agrees_with_the_fit(fitted):
    model, values = fitted
    assert adjusted_rand_score(GROUPS, model.labels_) > 0.93
    assert (model.verdict_, model.converged_) == ("distinct", True)
    assert_array_equal(model.predict(values), model.labels_)
    assert model.log_likelihood_ == pytest.approx(model.score_samples(values).sum(), rel=1e-9)
    assert model.bic(values) == pytest.approx(model.candidates_.bic[0])
    assert_array_equal(np.isnan(model.transform(values)), np.isnan(values))
    assert model.stability(values, 2).clusters.min() > 0.9


def test_units_and_the_order_of_rows_change_nothing(fitted):
    (model, values), order = fitted, np.random.default_rng(0).permutation(300)
    other = fit(values[order] * [1e6, 1.8, 1, 1e-3] + [0, 32, -5, 0])
    assert_array_equal(other.labels_, model.labels_[order])
    assert other.log_likelihood_ == pytest.approx(model.log_likelihood_, abs=1e-3)


def test_a_saved_model_gives_the_same_answers_and_samples_like_the_table(fitted):
    model, values = fitted
    loaded = load(io.BytesIO(model_json(model)))
    assert (loaded.marginals_, loaded.bic(values)) == (model.marginals_, model.bic(values))
    assert_array_equal(loaded.predict_proba(values), model.predict_proba(values))
    rows, clusters = loaded.sample(1000)
    assert ks_2samp(rows, values, nan_policy="omit").pvalue.min() > 0.01
    assert (model.predict(rows) == clusters).mean() > 0.95


def test_only_measurements_get_a_map():
    rng = np.random.default_rng(0)
    x = rng.normal(size=300)
    columns = {
        "rounded": np.round(4 * VALUES[:, 0]),
        "rating": in_levels(VALUES)[:, 1],
        "floor": np.maximum(x, np.quantile(x, 0.08)),
        "limit": np.where(VALUES[:, 2] < -1.5, "<-1.5", VALUES[:, 2].astype(str)),
    }
    model = fit(pd.DataFrame(columns), 2, max_iter=0)
    assert model.marginals_ == dict.fromkeys(columns, "ranks") | {"rounded": "fitted"}


@pytest.mark.parametrize(
    "settings",
    [{"ties": "average"}, {"method": "pem"}, {"init": Mixture([1], [[0] * 4], [np.eye(4)])}],
)
def test_settings_that_speak_of_ranks_mean_ranks(settings):
    model = fit(SKEWED, 1, max_iter=2, **settings)
    assert set(model.marginals_.values()) == {"ranks"}
    assert model.mixture_ == GMCM(1, max_iter=2, **settings).fit(SKEWED).mixture_


@pytest.mark.parametrize("tau", [0, 0.5])
@pytest.mark.parametrize("columns", [1, 2], ids=["one column", "quadrants"])
def test_groups_that_ranks_cannot_see_are_found(columns, tau):
    rng = np.random.default_rng(0)
    values, sides = gaussian(rng, 400, 4, tau), rng.integers(2, size=(400, columns))
    values[:, :columns] = rng.normal(size=sides.shape) + 7 * sides
    model = fit(values, 2**columns)
    assert adjusted_rand_score(sides @ [1, 2][:columns], model.labels_) > 0.98
    assert model.verdict_ == "distinct"


@pytest.mark.parametrize("wild", [30, -1e3, 1e12])
def test_a_stray_row_buys_no_cluster(wild):
    values = VALUES.copy()
    values[0, 1] = wild
    assert adjusted_rand_score(GROUPS, fit(values).labels_) > 0.93


@pytest.mark.parametrize("mean", [4, 12, 30])
def test_the_zeros_of_counts_are_no_cluster(mean):
    counts = np.random.default_rng(0).geometric(1 / (1 + mean), (300, 4)) - 1
    assert fit(counts, 2).verdict_ != "distinct"


def test_another_number_of_clusters_or_a_nearby_width_compiles_nothing(skewed):
    skewed.predict(SKEWED)
    compiling._background.submit(int).result()  # what earlier fits asked for ahead of need
    before = set(compiling._compiled)
    for K, p in (2, 4), (7, 4), (5, 3):
        fit(SKEWED[:200, :p], K, max_iter=2).predict(SKEWED[:, :p])
    assert set(compiling._compiled) == before != set()


def test_an_unknown_kind_of_marginals_is_refused():
    with pytest.raises(ValueError, match="marginals must be one of ranks, auto"):
        GMCM(marginals="normal").fit(VALUES)
