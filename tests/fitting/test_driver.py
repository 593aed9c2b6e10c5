import numpy as np
import pytest

from gmcm_core.fitting.driver import Run, Stopped
from gmcm_core.fitting.problem import Point
from tests.copula.reference import random_mixture

COMPONENTS = random_mixture(2, 2).components


def run_through(values, max_iter=10_000, stopped=False):
    def points():
        for value in values:
            yield Point(COMPONENTS, value, value, None)
        if stopped:
            raise Stopped

    run = Run("run", points(), 10, max_iter, tol=0.01, patience=2)
    return run, list(run.steps())


@pytest.mark.parametrize(
    ("values", "settings", "status", "n_steps", "best"),
    [
        ([0, 1, 1.001, 2, 2.001, 2.002, 9], {}, "converged", 6, 2.002),
        ([0, 5, 3, 4, 9], {"max_iter": 3}, "max_iter", 4, 5),
        ([0, 5, 3], {"stopped": True}, "stopped", 3, 5),
        ([0, 5, 3], {}, "collapsed", 3, 5),
    ],
)
def test_a_run_says_how_it_ended_and_keeps_its_best_point(values, settings, status, n_steps, best):
    run, steps = run_through(values, **settings)
    result = run.result()
    assert (result.status, result.objective) == (status, best)
    assert [step.objective for step in steps] == values[:n_steps] == result.trace[:, 3].tolist()
    assert (np.diff(result.trace[:, 1]) >= 0).all()


def test_a_long_path_is_thinned_but_keeps_the_start_and_the_best_point():
    path = run_through(-np.abs(np.arange(2000) - 777.0))[0].result().path
    assert {0, 777} <= set(path)
    assert 60 < len(path) < 131


@pytest.mark.parametrize(("stopped", "error"), [(True, Stopped), (False, ValueError)])
def test_a_run_without_a_point_has_no_result(stopped, error):
    with pytest.raises(error):
        run_through([], stopped=stopped)[0].result()
