import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import ndtr
from sklearn.decomposition import FactorAnalysis
from sklearn.metrics import adjusted_rand_score
from sklearn.mixture import GaussianMixture

from gmcm_core import Mixture
from gmcm_core.fitting.driver import drain
from gmcm_core.search.points import Points
from gmcm_core.search.policy import POLICY
from gmcm_core.search.screening import Batch, Screen, factor_step

SHAPE = 0.2 * np.array([[1, 0.98], [0.98, 1]])
ROWS, TRUTH = Mixture([0.5, 0.5], [[-0.3, 0.3], [0.3, -0.3]], [SHAPE] * 2).sample(2000, 0)
NEARLY_TRUE = np.where(np.arange(2000) % 4, TRUTH, 1 - TRUTH)


def screened(family, partitions):
    return drain(Screen(Points(ndtr(ROWS)), 9, 100)(Batch.of(family, partitions, 2, 2)))


@pytest.mark.parametrize("family", ["full", "tied", "diag"])
def test_em_reaches_the_likelihood_of_scikit_learns(family):
    batch = screened(family, {"nearly": NEARLY_TRUE})
    weights, means, _ = batch.fits[0].components
    peer = GaussianMixture(2, covariance_type=family, weights_init=weights, means_init=means)
    expected = peer.set_params(tol=1e-6, random_state=0).fit(ROWS).score(ROWS)
    assert batch.scores[0] / 2000 == pytest.approx(expected, abs=0.005)


def test_the_start_that_parts_parallel_cigars_beats_one_that_cuts_across_them():
    best = screened("tied", {"across": 1 * (ROWS.sum(axis=1) > 0), "nearly": NEARLY_TRUE}).best(1)
    assert best.starts.tolist() == ["nearly"]
    assert adjusted_rand_score(TRUTH, best.responsibilities[0].argmax(axis=0)) == 1


def test_the_first_round_tries_every_start_however_many_there_are():
    across = {f"across {i}": 1 * (ROWS.sum(axis=1) > i / 40) for i in range(20)}
    batch = Batch.of("tied", across | {"last": TRUTH}, 2, 2)
    batch = drain(Screen(Points(ndtr(ROWS)), *POLICY.em_rounds[0])(batch))
    assert batch.best(1).starts.tolist() == ["last"]


def test_factor_steps_reach_scikit_learns_fit_with_the_true_number_of_factors():
    rng = np.random.default_rng(0)
    rows = rng.normal(size=(1000, 2)) @ rng.normal(size=(2, 9)) + rng.normal(size=(1000, 9))
    uniqueness = np.full((1, 9), 0.5)
    for _ in range(200):
        (loadings,), uniqueness, _ = factor_step(np.cov(rows.T, ddof=0)[None], uniqueness, 1000)
    peer = FactorAnalysis(2, tol=1e-6, svd_method="lapack").fit(rows).components_
    assert loadings.any(axis=0).sum() == 2
    assert_allclose(loadings @ loadings.T, peer.T @ peer, atol=0.005)
