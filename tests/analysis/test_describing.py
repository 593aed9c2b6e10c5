"""The map, the doubtful rows and the summaries by cluster, against plain references."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2
from sklearn.datasets import load_iris
from sklearn.decomposition import PCA
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.preprocessing import scale

from gmcm_core import GMCM
from gmcm_core.analysis import descriptions, doubts, summaries, verdicts
from gmcm_core.analysis.lookup import rows_named
from gmcm_core.analysis.projection import Projection
from gmcm_core.analysis.views import View
from gmcm_core.columns import propose_features
from gmcm_core.estimators.stability import Stability
from gmcm_core.exporting.labelled import clustered_table
from gmcm_core.plots import profiles, style
from gmcm_core.plots.scatter import Colouring
from gmcm_core.project import Dataset


@pytest.fixture
def view(project):
    return View.of(project.shown.model, project.frame, names=("", "Tall", ""))


@pytest.mark.parametrize(
    ("kind", "reference"), [("separating", LinearDiscriminantAnalysis()), ("principal", PCA(2))]
)
def test_the_maps_are_scikit_learns_up_to_sign_and_scale(view, kind, reference):
    xy, complete = Projection.of(view, kind).xy, ~view.gaps
    expected = reference.fit_transform(
        scale(view.plotted["latent"][complete]), view.labels[complete]
    )
    for ours, theirs in zip(xy[complete].T, expected.T, strict=True):
        assert abs(np.corrcoef(ours, theirs)[0, 1]) > 0.99
    assert np.flatnonzero(np.isnan(xy).any(axis=1)).tolist() == [7]  # the row with no values


@pytest.mark.parametrize("clusters", [1, 2])
def test_fewer_than_three_clusters_still_fill_a_plane(view, clusters):
    xy = Projection.of(replace(view, labels=np.minimum(view.labels, clusters - 1))).xy
    xy = xy[view.labels >= 0]
    assert (xy.std(axis=0) > 0.1).all() and np.corrcoef(xy.T)[0, 1] == pytest.approx(0, abs=1e-6)


def test_a_shared_map_shows_each_clustering_whatever_their_order():
    u = np.random.default_rng(0).random((400, 6))
    labelings = [(u[:, j] > 0.5).astype(int) for j in (2, 4)]
    xy = Projection.shared(u, list("abcdef"), labelings).xy
    for labels in labelings:
        assert LinearDiscriminantAnalysis().fit(xy, labels).score(xy, labels) > 0.95
    np.testing.assert_allclose(Projection.shared(u, list("abcdef"), labelings[::-1]).xy, xy)


def test_typicality_is_the_tail_of_the_nearest_cluster_in_the_values_present(view):
    view = replace(view, intervals=None)
    for row in (0, 3, 100):  # the second lacks a feature
        has = ~np.isnan(view.spaces["ranks"][row])
        offsets = (view.spaces["latent"][row] - view.mixture.means)[:, has]
        precision = np.linalg.inv(view.mixture.covariances[0][np.ix_(has, has)])  # all share it
        nearest = min(offset @ precision @ offset for offset in offsets)
        assert doubts.typicality(view)[row] == pytest.approx(chi2.sf(nearest, has.sum()))


def test_a_row_of_parts_that_never_go_together_fits_no_cluster(project):
    frame = project.frame.copy()
    frame.loc[20, project.features] = [7.9, 2.0, 1.0, 2.5]
    outliers = doubts.outliers(View.of(project.shown.model, frame))
    assert outliers[0] == 20 and len(outliers) <= 3


def test_a_row_that_refits_move_is_borderline_however_sure_the_model_is(view):
    stays = np.where(np.arange(150) == 0, 0.1, 1)
    assert 0 not in doubts.borderline(view) and doubts.borderline(view, stays)[0] == 0
    assert 7 not in doubts.borderline(view)


def test_medians_means_and_commonest_words_are_by_cluster(project, view):
    given = project.frame, project.dataset.columns, view
    table = summaries.medians_and_means(*given).set_index(["Column", "Statistic"])
    own = project.frame[project.features][view.labels == 1]
    expected = own.agg(["median", "mean"]).T.to_numpy().ravel()
    assert table["2: Tall"].tolist() == pytest.approx(expected)
    assert summaries.commonest(*given).iloc[0, 1 + view.labels[0]] == "100% setosa"


def test_any_column_gives_a_few_classes_to_colour_by():
    codes, names, ordered = summaries.classes(pd.Series([*range(100), None], dtype=float))
    assert (names[0], names[-1], ordered) == ("0 to 19", "80 to 99", True)
    assert np.bincount(codes + 1).tolist() == [1, 20, 20, 20, 20, 20]
    codes, names, ordered = summaries.classes(pd.Series([*"zzz", *"abcdefghijklm"]))
    assert (names[0], names[-1], len(names), ordered) == ("z", "All others", 10, False)
    days = pd.Series(pd.date_range("2020-01-01", periods=50))
    assert summaries.classes(days)[1][0] == "2020-01-01 to 2020-01-10"


def test_a_whole_id_finds_that_row_alone():
    frame = pd.DataFrame({"id": ["a1", "A12", "b1"]})
    assert rows_named(frame, "id", "A1", exact_first=True).tolist() == [True, False, False]
    assert rows_named(frame, "id", "a, b1", exact_first=True).all()


def test_an_exports_stability_is_not_proposed_as_a_feature(project, view):
    stability = Stability(np.ones(3), np.linspace(0, 1, 150) ** 2, 20)
    exported = clustered_table(project.table, view, stability=stability).sample(
        frac=1, random_state=0
    )
    again = Dataset.read(exported.to_csv(index=False).encode(), "again.csv")
    assert propose_features(again.columns) == project.features


def test_a_few_refits_call_no_cluster_stable():
    def sentence(overlaps, n_resamples):
        return verdicts.stability_sentence(Stability(np.array(overlaps), np.ones(9), n_resamples))

    assert "too few" in sentence([1, 0.9], 9)
    assert "stable over 10 refitted resamples (lowest score 0.90 of 1)" in sentence([1, 0.9], 10)
    assert "cluster 2 (0.40) falls short" in sentence([1, 0.4], 2)


def test_a_legend_names_the_grey_rows_if_there_are_any():
    def names(called):
        return [name for name, *_ in Colouring.by_call(np.array(called)).marks()]

    assert names([True, False]) == ["Reproducible", "Not called"]
    assert names([True]) == ["Reproducible"]


def test_labels_lose_no_whole_word_and_show_no_negative_zero():
    assert style.wrapped("a_very_long_column_name", 10, 1) == "a_very_lo…"
    assert style.wrapped("flipper_length_mm", 13) == "flipper_<br>length_mm"
    assert style.wrapped("Total carbohydrates", 10) == "Total <br>carbohydrates"
    assert style.wrapped("meanSepal.Width", 6) == "mean<br>Sepal.<br>Width"
    cells = profiles.heat_map(np.array([[-0.001]]), ["a"], ["b"], "x", "y").data[0].z
    assert f"{cells[0][0]:.2f}" == "0.00"


@pytest.mark.parametrize(
    ("criterion", "rule"),
    [("auto", "a vote among the shapes that fit well"), ("bic", "BIC"), ("icl", "ICL")],
)
def test_the_settings_name_the_rule_that_chose_the_shape(criterion, rule):
    model = GMCM(3, criterion=criterion).fit(load_iris().data)
    assert descriptions.settings(model)["Shape"].endswith(f", chosen by {rule}")
