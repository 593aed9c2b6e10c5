import numpy as np
import pytest
from sklearn.cluster import KMeans

from gmcm_core import Mixture, scaled_ranks
from gmcm_core.copula.blocks import carry_on
from gmcm_core.search.points import Points
from gmcm_core.search.starts.kmeans import kmeans
from gmcm_core.search.starts.mixtures import start_from
from gmcm_core.search.starts.several import SeveralStarts


def test_kmeans_is_as_tight_as_scikit_learns():
    rng = np.random.default_rng(0)
    points = rng.normal(size=(400, 4)) + 3 * rng.normal(size=(6, 4))[rng.integers(6, size=400)]
    labels = kmeans(points, 6, rng)
    inertia = sum(points[labels == k].var(axis=0).sum() * (labels == k).sum() for k in range(6))
    assert inertia <= 1.001 * KMeans(6, n_init=5, random_state=0).fit(points).inertia_


def test_empty_and_one_row_groups_still_give_a_valid_mixture():
    u = np.random.default_rng(0).random((20, 3))
    mixture = Mixture(*start_from(Points(u), np.array([0] * 17 + [1]), 3).components)
    assert mixture.weights.tolist() == pytest.approx(np.array([18, 2, 1]) / 21)


def test_starts_that_agree_are_tried_once():
    def names(values):
        return list(SeveralStarts(Points(scaled_ranks(values)), 0).partitions(2, carry_on))

    values = np.random.default_rng(0).normal(size=(200, 6))
    assert len(names(values)) == 6 and "k-means on partly decorrelated ranks" in names(values)
    values[:100] += 20
    assert "k-means on ranks" in names(values)
    assert "k-means on partly decorrelated ranks" not in names(values)
