import numpy as np
import pytest
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score

from gmcm_core import Mixture, scaled_ranks
from gmcm_core.fitting.starts.gaussian_mixture import refine
from gmcm_core.fitting.starts.kmeans import kmeans
from gmcm_core.fitting.starts.mixtures import from_labels, several_starts


def go_on():
    pass


def test_kmeans_is_as_tight_as_scikit_learns():
    rng = np.random.default_rng(0)
    points = rng.normal(size=(400, 4)) + 3 * rng.normal(size=(6, 4))[rng.integers(6, size=400)]
    labels = kmeans(points, 6, rng, go_on)
    inertia = sum(points[labels == k].var(axis=0).sum() * (labels == k).sum() for k in range(6))
    assert inertia <= 1.001 * KMeans(6, n_init=5, random_state=0).fit(points).inertia_


@pytest.mark.parametrize("tied", [False, True])
def test_em_separates_parallel_cigars_from_rough_labels(tied):
    shape = [[1, 0.98], [0.98, 1]]
    points, truth = Mixture([0.5, 0.5], [[0, 0], [1, -1]], [shape, shape]).sample(400, 0)
    rough = np.where(np.arange(400) % 4, truth, 1 - truth)
    labels = refine(points, rough, 2, go_on, tied)[1]
    assert adjusted_rand_score(truth, labels) == 1


def test_empty_and_one_row_groups_still_give_a_valid_mixture():
    u = np.random.default_rng(0).random((20, 3))
    mixture = Mixture(*from_labels(u, np.array([0] * 17 + [1, -1, -1]), 3))
    assert mixture.weights.tolist() == pytest.approx(np.array([18, 2, 1]) / 21)


def test_starts_that_agree_are_tried_once():
    values = np.random.default_rng(0).normal(size=(200, 6))
    assert len(dict(several_starts(scaled_ranks(values), 2, 0, go_on))) >= 6
    values[:100] += 20
    starts = dict(several_starts(scaled_ranks(values), 2, 0, go_on))
    assert "k-means" in starts
    assert "Gaussian mixture" not in starts
