from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import mannwhitneyu
from sklearn.metrics import adjusted_rand_score
from sklearn.neighbors import KNeighborsClassifier

from gmcm_core import GMCM
from gmcm_core.analysis.baselines import BASELINES, baseline_labels
from gmcm_core.analysis.embedding import embed
from gmcm_core.analysis.profiles import Profiles
from gmcm_core.analysis.views import View, inside_outline
from gmcm_core.simulation.tables import skewed_clusters


def test_profiles_are_in_the_users_units_and_match_mann_whitney(project):
    view = View.of(project.shown.model, project.frame)
    profiles, column = Profiles.of(view), project.frame["sepal_length"]
    for k in range(3):
        inside, outside = column[view.labels == k].dropna(), column[view.labels != k].dropna()
        assert profiles.quantiles[k, 0, 2] == pytest.approx(inside.median())
        delta = 2 * mannwhitneyu(inside, outside).statistic / (len(inside) * len(outside)) - 1
        assert profiles.contrasts[k, 0] == pytest.approx(delta)
    assert profiles.sizes.sum() == 149


def test_an_outline_holds_exactly_the_points_inside_it():
    x, y = np.random.default_rng(0).random((2, 500))
    triangle = np.array([[0, 0], [1, 0], [0, 1]])
    assert inside_outline(x, y, triangle).tolist() == np.flatnonzero(x + y < 1).tolist()


@pytest.fixture
def blobs():
    labels = np.repeat([0, 1, 2], 60)
    values = np.random.default_rng(0).normal(size=(180, 3)) + 9 * np.eye(3)[labels]
    return values * [1, 1000, 0.001], labels


def test_a_map_keeps_clusters_together_and_reports_its_progress(blobs):
    shares = []
    xy = embed(blobs[0], shares.append)
    nearest = KNeighborsClassifier(1).fit(xy[::2], blobs[1][::2])
    assert nearest.score(xy[1::2], blobs[1][1::2]) == 1
    assert shares == sorted(shares) and shares[-1] == 1


@pytest.mark.filterwarnings("ignore:Graph is not fully connected")
@pytest.mark.parametrize("name", BASELINES)
def test_each_baseline_finds_plain_blobs_and_skips_rows_with_gaps(name, blobs):
    values, truth = blobs
    values[0, 0] = np.nan
    labels = baseline_labels(name, values, 3, 0)
    assert labels[0] == -1
    assert adjusted_rand_score(truth[1:], labels[1:]) == 1


def test_the_skewed_example_defeats_a_gaussian_mixture_but_not_the_copula():
    values, truth = skewed_clusters()
    assert adjusted_rand_score(truth, baseline_labels("Gaussian mixture", values, 3, 0)) < 0.6
    assert adjusted_rand_score(truth, GMCM(3).fit(values).labels_) > 0.95


def test_the_most_telling_pair_parts_even_a_small_cluster_from_the_others(project):
    view = View.of(project.shown.model, project.frame)
    labels = np.repeat([0, 1, 2], [80, 60, 10])
    shifts = np.array([[0, 0, 0, 0], [8, 8, 8, 0], [0, 0, 0, 8]])[labels] * [1, 0.3, 0.3, 1]
    values = np.random.default_rng(0).normal(size=(150, 4)) + shifts
    ranks = (values.argsort(axis=0).argsort(axis=0) + 1) / 151
    view = replace(view, labels=labels, intervals=None, spaces=view.spaces | {"ranks": ranks})
    assert Profiles.of(view).discriminating_pair() == (0, 3)
