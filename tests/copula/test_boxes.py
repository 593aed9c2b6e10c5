import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import CensoredData, ecdf, multivariate_normal, norm

from benchmarks.intervals import box_errors
from benchmarks.one_group import gaussian, in_levels, with_gaps
from gmcm_core import Mixture
from gmcm_core.copula.blocks import carry_on
from gmcm_core.copula.box_likelihood import BoxLikelihood
from gmcm_core.copula.boxes import Order, Sides, log_box_probability
from gmcm_core.copula.compiling import kernel
from gmcm_core.copula.density import posterior
from gmcm_core.copula.intervals import Intervals
from gmcm_core.copula.margin import Margin
from gmcm_core.copula.padding import Size
from gmcm_core.fitting.problem import _arrange
from gmcm_core.measurement.bounds import Bounds
from tests.copula import reference
from tests.copula.reference import MIXTURES, assert_is_gradient, ranks_from
from tests.copula.test_likelihood import evaluate

EASY = MIXTURES["overlapping"]


def fifths(u):
    return Intervals(np.floor(5 * u) / 5, np.floor(5 * u + 1) / 5)


def mixed(mixture, n):
    """Points, fifths and gaps side by side."""
    u = ranks_from(mixture, n)
    kinds, boxes = np.random.default_rng(0).choice(3, u.shape, p=[0.5, 0.4, 0.1]), fifths(u)
    return Intervals(np.choose(kinds, [u, boxes.low, 0]), np.choose(kinds, [u, boxes.high, 1]))


def test_a_mixtures_boxes_match_scipys_integration():
    boxes = fifths(ranks_from(EASY, 25))
    low, high = (
        reference.latent(np.clip(end, 1e-14, 1 - 1e-14), EASY) for end in (boxes.low, boxes.high)
    )
    masses = sum(
        weight * multivariate_normal(mean, covariance, seed=0).cdf(high, lower_limit=low)
        for weight, mean, covariance in zip(*EASY.components, strict=True)
    )
    errors = np.abs(posterior(boxes, EASY).log_density - np.log(masses / 0.2**3))
    assert np.median(errors) < 0.003
    assert errors.max() < 0.03  # moment matching is an approximation; docs/performance.md


@pytest.mark.parametrize(
    ("levels", "gaps", "largest"), [(5, 0, 0.02), (5, 0.3, 0.02), (2, 0, 0.05)]
)
def test_the_error_of_one_gaussians_boxes_is_small(levels, gaps, largest):
    values = with_gaps(in_levels(gaussian(np.random.default_rng(1), 200, 3, 1 / 3), levels), gaps)
    assert np.abs(box_errors(values, 0.5 + 0.5 * np.eye(3), 20)).max() < largest


def test_taking_the_coordinates_in_batches_changes_no_probability(monkeypatch):
    rng, (p, n) = np.random.default_rng(0), (7, 20)
    low, kinds = rng.normal(size=(p, n)), rng.choice(4, (p, n))
    sides = Sides(low, low + (kinds != 2), kinds == 0, kinds == 1, kinds == 2)
    order, factors = rng.random((p, n)).argsort(axis=0), rng.normal(size=(p, 2 * p))
    arguments = sides, Order(order, order.argsort(axis=0)), rng.normal(size=p), factors @ factors.T

    def in_batches_of(size):
        monkeypatch.setattr("gmcm_core.copula.boxes._BATCH", size)
        return kernel(lambda *parts: log_box_probability(*parts))(*arguments)

    assert_allclose(in_batches_of(3), in_batches_of(p), rtol=1e-12)


@pytest.mark.parametrize("mixture", MIXTURES.values(), ids=MIXTURES)
def test_points_and_gaps_are_exact(mixture):
    u = ranks_from(mixture, 30)
    cells = Intervals(
        np.column_stack([u[:, :2], np.zeros(30)]), np.column_stack([u[:, :2], np.ones(30)])
    )
    part = Mixture(mixture.weights, mixture.means[:, :2], mixture.covariances[:, :2, :2])
    assert_allclose(
        posterior(cells, mixture).log_density, reference.log_density(u[:, :2], part), 1e-7
    )


def test_one_bound_beside_points_is_exact_even_far_in_the_tail():
    correlation, u = 0.999, np.array([0.1, 0.3, 0.6])
    shape = [[1, correlation, 0], [correlation, 1, 0], [0, 0, 1]]
    cells = Intervals(np.column_stack([u, [0] * 3, u]), np.column_stack([u, [0.2] * 3, u]))
    t = (norm.ppf(0.2) - correlation * norm.ppf(u)) / np.sqrt(1 - correlation**2)
    found = posterior(cells, Mixture([1], np.zeros((1, 3)), [shape])).log_density
    assert_allclose(found, norm.logcdf(t) - np.log(0.2), rtol=1e-8)


@pytest.mark.parametrize("name", ["overlapping", "far apart"])
def test_the_gradient_equals_finite_differences(name):
    cells = mixed(mixture := MIXTURES[name], 70)
    gradient = evaluate(BoxLikelihood, cells, mixture)[1]
    assert_is_gradient(gradient, lambda at: posterior(cells, at).log_density.sum(), mixture)


@pytest.mark.parametrize("exact_rows", [0, 8000])
def test_repeated_and_exact_rows_and_threads_change_no_total(exact_rows):
    boxes, u = mixed(EASY, 5000), ranks_from(EASY, 8000)[:exact_rows]
    cells = Intervals(*(np.vstack([end, u, end[:900]]) for end in (boxes.low, boxes.high)))
    value, _, (labels, _) = evaluate(
        lambda rows, _: _arrange(rows, Size(3, 3), carry_on), cells, EASY
    )
    rows = posterior(cells, EASY)
    assert value == pytest.approx(rows.log_density.sum(), rel=1e-9)
    assert_array_equal(labels, rows.responsibilities.argmax(axis=1))


def test_ties_are_intervals_and_untied_cells_are_points():
    column = np.array([1, 1, 1, 2, 3, 3, np.nan])
    margin = Margin(*np.unique(column[:6], return_counts=True))
    low, high = margin.intervals(np.append(column, 2.5), Bounds())
    assert_allclose(low, [0, 0, 0, 4 / 7, 4 / 6, 4 / 6, 0, 4.5 / 7])
    assert_allclose(high, [0.5, 0.5, 0.5, 4 / 7, 1, 1, 1, 4.5 / 7])


@pytest.mark.parametrize("sign", [1, -1], ids=["above", "below"])
def test_several_limits_get_the_shares_of_kaplan_and_meier(sign):
    rng = np.random.default_rng(0)
    true, limits = rng.normal(size=300), rng.choice([0.0, 0.5, 1.0], 300)
    column, stored = sign * np.minimum(true, limits), tuple(sign * np.array([0.0, 0.5, 1.0]))
    bounds = Bounds(above=stored) if sign > 0 else Bounds(below=stored)
    low, high = Margin(*np.unique(column, return_counts=True), bounds).intervals(
        np.array(stored), bounds
    )
    survival = ecdf(CensoredData.right_censored(np.minimum(true, limits), true > limits)).sf
    assert_allclose(high - low, survival.evaluate([0.0, 0.5, 1.0]), rtol=1e-6)
