"""Whether the clusters are real, as the pages say it."""

import copy

import numpy as np
import pandas as pd
import pytest

from gmcm_core.analysis.verdicts import Verdict
from gmcm_core.analysis.views import View
from gmcm_core.exporting.labelled import clustered_table
from gmcm_core.exporting.report import clustering_report
from gmcm_core.exporting.script import clustering_script
from gmcm_core.saving.workspace_file import open_workspace, workspace_bytes
from pages.shared.state import fits
from tests.text import Text


def test_one_group_is_never_green(session):
    rows = np.random.default_rng(0).multivariate_normal(np.zeros(4), np.eye(4) + 1, 200)
    session.upload("one.csv", pd.DataFrame(rows, columns=[*"abcd"]).to_csv(index=False).encode())
    session.project.settings |= {"init": "kmeans", "shape": "tied"}
    session.go("fit").press("Fit").finish()
    for page in ("fit", "explore"):
        assert "no evidence of groups" in session.go(page).text and "no proof" in session.text
        assert not session.app.success


def test_the_pairs_that_run_together_are_named(project):
    model = copy.copy(project.shown.model)
    model.verdict_, model.separation_ = (
        "overlapping",
        np.array([[0, 1, 1], [1, 0, 0.5], [1, 0.5, 0]]),
    )
    verdict = Verdict.of(model, ("", "", "Tall"))
    assert verdict.sentence.startswith("The 3 clusters make 2 groups") and not verdict.trusted
    assert verdict.pairs == "Cluster 1 stands alone. Clusters 2 and “Tall” overlap."
    model.separation_[0, 1] = 0.1
    assert Verdict.of(model).sentence.startswith("Some of the 3 clusters lie apart")
    assert Verdict.of(model).pairs == "Apart: 1 and 3. Overlapping: 1 and 2; 2 and 3."
    model.verdict_, model.converged_ = "distinct", False
    assert not Verdict.of(model).trusted
    model.verdict_ = None
    assert "without a verdict" in str(Verdict.of(model))


def test_stability_follows_a_fit_and_is_saved(fitted):
    assert "2 refitted resamples" in fitted.finish().text
    found = fitted.project.shown.additions.stability
    saved = open_workspace(workspace_bytes(fitted.project)).shown.additions.stability
    np.testing.assert_equal(tuple(saved), tuple(found))


@pytest.mark.filterwarnings("ignore::gmcm_core.FitWarning")
def test_any_k_of_a_search_goes_on_show_without_a_refit(iris, monkeypatch, tmp_path):
    iris.project.settings |= {"init": "kmeans", "shape": "tied", "clusters": "auto"}
    search = iris.go("fit").press("Fit").finish().project.shown
    job = iris.space.jobs["fit"]
    # The chosen number is polished after its score was shown.
    np.testing.assert_allclose(fits.searches[job][0]["bic"], search.model.counts_["bic"], atol=0.1)
    assert "One cluster was asked for" in iris.press("1 cluster").text
    assert "earlier result" not in iris.press("2 clusters").text
    opened = open_workspace(workspace_bytes(iris.project))
    assert opened.shown.model.solution_.bic == pytest.approx(search.model.counts_["bic"][1])
    assert (
        iris.go("explore").set("switched_count", search.model.n_components_).project.shown is search
    )
    assert iris.space.jobs["fit"] is job

    monkeypatch.chdir(tmp_path)
    (tmp_path / "iris.csv").write_bytes(opened.dataset.source)
    exec(clustering_script(opened.dataset, opened.shown), names := {})
    assert names["model"].labels_.tolist() == opened.shown.model.labels_.tolist()


@pytest.mark.filterwarnings("ignore::gmcm_core.FitWarning")
def test_a_merger_follows_into_exports_and_the_workspace_and_is_undone(
    fitted, monkeypatch, tmp_path
):
    whole = fitted.finish().project.shown
    whole.additions.names = "a", "b", "c"
    fitted.go("explore").press("Merge these two").finish()
    a, b = fitted.project.shown.merged
    assert whole.model.separation_[a, b] == whole.model.separation_[np.triu_indices(3, 1)].min()
    assert "merged by hand into 2" in fitted.text
    for section in ("Profiles", "Doubtful rows", "Export"):
        fitted.set("explore", section)

    opened = open_workspace(workspace_bytes(fitted.project))
    run, labels = opened.shown, np.isin(whole.model.labels_, [a, b], invert=True)
    assert run.additions.names[0] == f"{'abc'[a]} + {'abc'[b]}"
    assert run.model.labels_.tolist() == labels.tolist()
    pd.testing.assert_frame_equal(run.stability.medians, fitted.project.shown.stability.medians)
    view = View.of(run.model, opened.frame)
    assert clustered_table(opened.table, view)["cluster"].tolist() == (labels + 1).tolist()
    report = clustering_report(opened, run.model, view).decode()
    assert "merged these 3 components into 2" in Text(report)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "iris.csv").write_bytes(opened.dataset.source)
    exec(clustering_script(opened.dataset, run), names := {})
    assert names["model"].labels_.tolist() == labels.tolist()

    opened.undo_merger(run)
    for project in opened, fitted.press("Undo merge").project:
        assert project.shown.model.labels_.tolist() == whole.model.labels_.tolist()
        assert project.shown.additions.names == ("a", "b", "c") and project.shown.stability
