import threading

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from sklearn.datasets import make_blobs
from sklearn.metrics import adjusted_rand_score

from gmcm_core import GMCM, Reproducibility, copula_log_density, scaled_ranks
from gmcm_core.fitting.driver import Stopped, drain
from gmcm_core.simulation.tables import replicates, skewed_clusters

pytestmark = pytest.mark.filterwarnings("ignore::gmcm_core.FitWarning")

SHORT = skewed_clusters(200)
LONG = skewed_clusters(17_000)


class StopAfter:
    """A stop that is set once it has been looked at so many times, wherever the fit then is."""

    def __init__(self, looks):
        self.looks = looks

    def is_set(self):
        self.looks -= 1
        return self.looks < 0


@pytest.mark.parametrize("correlation", [0, 0.7], ids=["noise", "one blob"])
def test_auto_finds_no_clusters_where_there_are_none(correlation):
    shape = correlation + (1 - correlation) * np.eye(3)
    values = np.random.default_rng(0).multivariate_normal(np.zeros(3), shape, 200)
    assert GMCM("auto").fit(np.exp(values)).n_components_ == 1


def test_auto_finds_the_number_of_clusters():
    model = GMCM("auto", init="kmeans").fit(SHORT[0])
    assert model.n_components_ == 3
    assert model.mixture_ == GMCM(3, init="kmeans").fit(SHORT[0]).mixture_


def test_converged_means_that_two_steps_gained_less_than_tol_even_where_clusters_drift_apart():
    model = GMCM(4, covariance_type="tied_diag").fit(
        make_blobs(300, 2, centers=3, random_state=1)[0]
    )
    assert model.converged_
    assert np.diff(model.trace_.objective)[-2:].max() < model.tol


def test_steps_name_their_stage_and_show_clusters_of_the_tables_rows():
    steps = []
    model = drain(GMCM([2, 3]).fit_steps(SHORT[0]), steps.append)
    assert (steps[0].stage, steps[-1].stage, steps[-1].n_components) == ("screening", "table", 3)
    assert (np.diff([step.progress for step in steps]) >= 0).all()
    rows, labels = steps[-1].clusters()
    assert adjusted_rand_score(labels, model.labels_[rows]) == 1


def test_the_criterion_orders_the_candidates():
    table = GMCM([2, 3], criterion="icl", init="kmeans").fit(SHORT[0]).candidates_
    assert len(table) == 10
    assert table.icl.is_monotonic_increasing


def test_a_long_table_is_searched_on_a_sample_and_finished_on_every_row():
    values, groups = LONG
    steps = []
    model = drain(GMCM(3).fit_steps(values), steps.append)
    assert steps[0].rows < steps[-1].rows == len(values)
    assert model.converged_
    assert model.trace_.objective.is_monotonic_increasing
    assert model.log_likelihood_ == pytest.approx(model.score_samples(values).sum(), rel=1e-10)
    assert_array_equal(model.labels_, model.predict(values))
    from_truth = GMCM(3, covariance_type="full", init=groups).fit(values)
    assert model.log_likelihood_ == pytest.approx(from_truth.log_likelihood_, abs=0.05)


@pytest.mark.parametrize("values", [SHORT[0], LONG[0]], ids=["short", "long"])
@pytest.mark.parametrize("after", [0, 5, "exact"])
def test_a_stop_keeps_the_best_so_far_scored_on_every_row_and_says_so(values, after):
    stop, steps, late = threading.Event(), [], []

    def count(step):
        steps.append(step)
        if stop.is_set():
            late.append(step)
        elif step.stage != "screening" if after == "exact" else len(steps) > after:
            stop.set()

    model = drain(GMCM(3).fit_steps(values, stop=stop), count)
    assert len(late) <= 1
    assert not model.converged_
    assert "stopped" in model.warnings_[0]
    assert model.log_likelihood_ == pytest.approx(model.score_samples(values).sum(), rel=1e-10)


@pytest.mark.parametrize(
    ("model", "values"),
    [
        (GMCM([2, 3], covariance_type="tied", init="kmeans", max_iter=2), LONG[0]),
        (Reproducibility(), replicates(9000, 2, (0.7, 2, 1, 0.8))[0]),
    ],
    ids=["clustering", "reproducibility"],
)
def test_a_stop_at_any_moment_after_the_first_step_leaves_a_result(model, values):
    never = StopAfter(10**9)
    drain(model.fit_steps(values, stop=never))
    for looks in np.linspace(0, 10**9 - never.looks, 14, dtype=int):
        steps = []
        try:
            drain(model.fit_steps(values, stop=StopAfter(looks)), steps.append)
        except Stopped:
            assert not steps
        else:
            exact = copula_log_density(scaled_ranks(values), model.mixture_).sum()
            assert model.log_likelihood_ == pytest.approx(exact, rel=1e-9)
