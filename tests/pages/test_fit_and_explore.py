import threading

import pytest
from sklearn.metrics import adjusted_rand_score
from streamlit.runtime.scriptrunner import get_script_run_ctx

from gmcm_core.estimators.gmcm import model_json
from tests.text import Text


def test_a_fit_says_that_it_converged_and_what_made_it(fitted):
    assert "3 clusters are distinct" in Text(fitted.app.success[0].value)
    assert "The fit converged" in fitted.text
    assert "iris.csv" in fitted.text and "Shape: one shape and size" in fitted.text


def test_a_fit_that_runs_out_of_iterations_says_so(fitted):
    fitted.set("max_iter", 2).press("Fit").finish()
    assert not fitted.app.success
    assert "before it converged" in fitted.text


def test_stop_keeps_the_best_so_far(iris):
    iris.go("fit").set("method", "ad-gmcm").set("learning_rate", 1e-5).set("max_iter", 100_000)
    job = iris.set("init", "kmeans").press("Fit").space.jobs["fit"]
    while not (job.done or (job.recording and len(job.recording.steps) > 2)):
        iris.run()
    model = iris.press("Stop").finish().project.shown.model
    assert model.log_likelihood_ == model.trace_["log_likelihood"].max()
    assert "was stopped" in iris.text


def test_fewer_rows_than_clusters_names_the_cause(session):
    session.upload("few.csv", b"a,b\n1.5,2.5\n2.5,0.5\n3.5,9.5\n4.5,1.5\n").go("fit")
    session.set("clusters", 5).press("Fit").finish()
    assert "needs at least 5 rows" in session.app.error[0].value


def test_a_failed_fit_shows_its_cause_and_leaves_earlier_runs(fitted, monkeypatch):
    def fail(*_, **__):
        raise MemoryError("no room")

    monkeypatch.setattr("gmcm_core.GMCM.fit_steps", fail)
    assert "no room" in fitted.press("Fit").finish().app.error[0].value
    assert [run.name for run in fitted.project.runs] == ["Fit 1"]


@pytest.mark.parametrize("page", ["fit", "explore"])
def test_an_old_result_does_not_pose_as_the_new_features(fitted, page):
    fitted.go("features").tick(fitted.project.features[:2])
    assert "have changed" in fitted.go(page).app.warning[0].value


def test_a_saved_model_assigns_the_table_or_names_the_missing_column(fitted, project):
    fitted.upload("model.json", model_json(fitted.project.shown.model))
    assert fitted.app.table[0].value["Rows"].sum() == 150
    fitted.upload("other.json", model_json(project.shown.model))
    assert "sepal_length" in fitted.app.error[0].value


def test_known_groups_get_a_cross_table_and_an_index(fitted):
    table = fitted.go("explore").app.dataframe[0].value
    assert table["Known group"].tolist() == ["setosa", "versicolor", "virginica"]
    index = adjusted_rand_score(fitted.project.frame["species"], fitted.project.shown.model.labels_)
    assert f"“species” is {index:.2f}," in fitted.text


@pytest.mark.parametrize("clusters", [1, 3])
def test_every_section_draws_in_every_colouring(iris, clusters):
    iris.project.settings |= {"init": "kmeans", "shape": "full", "clusters": clusters}
    iris.go("fit").press("Fit").finish().go("explore")
    for section, tsne in (
        ("Three spaces", False),
        ("Three spaces", True),
        ("Map", False),
        ("Matrix", False),
    ):
        iris.project.settings |= {"explore": section, "tsne": tsne}
        iris.run().finish()
        for colouring in ("Certainty", "Known group", "Column", "Cluster"):
            iris.set("colour", colouring)
            assert len(iris.app.get("plotly_chart")) + len(iris.pictures) == 1
    assert "Strays: " in iris.set("explore", "Doubtful rows").text
    assert len(iris.set("explore", "Profiles").app.table[0].value) == clusters
    assert f"n_components={clusters}" in Text(iris.set("explore", "Export").app.code[0].value)


def test_a_feature_is_never_plotted_against_itself(fitted):
    fitted.go("explore")
    for name in fitted.project.features:
        fitted.project.settings |= {"axis_x": name, "axis_y": name}
        boxes = fitted.run().app.selectbox
        assert boxes("axis_x").value == name != boxes("axis_y").value


def test_too_few_rows_to_cluster_again_leave_the_whole_on_show(fitted):
    fitted.go("explore").app.text_input("find_row").set_value("7")
    assert "1 row selected**, in Cluster" in fitted.run().text
    assert "Cluster these again" not in [button.label for button in fitted.app.button]
    fitted.app.text_input("find_row").set_value("7, 60")
    fitted.run().press("Cluster these again").go("fit").finish()
    assert fitted.app.error and fitted.project.shown.name == "Fit 1"


def test_an_old_result_does_not_pose_as_the_new_settings(fitted):
    assert "earlier result" in fitted.set("clusters", 2).text
    assert not fitted.app.success


def test_one_row_in_other_units_is_assigned_with_a_warning(session, project):
    row = project.frame.head(1).assign(petal_width=20.0)
    session.upload("one.csv", row.to_csv(index=False).encode()).go("fit")
    session.upload("model.json", model_json(project.shown.model))
    assert "“petal_width” lies outside" in session.app.warning[0].value


def test_a_saved_model_names_the_strays(session, project):
    rows = project.frame.head(3).copy()
    rows.loc[1, ["petal_length", "petal_width"]] = 6.9, 0.1
    session.upload("new.csv", rows.to_csv(index=False).encode()).go("fit")
    session.upload("model.json", model_json(project.shown.model))
    assert "Strays, which fit no cluster well: row 2" in session.text


def test_a_long_list_of_cards_says_that_it_scrolls_and_on_a_phone_does_not(fitted):
    assert "Scroll this list" not in fitted.go("explore").text
    assert (
        "all 4 clusters"
        in fitted.go("fit").set("clusters", 4).press("Fit").finish().go("explore").text
    )
    fitted.app.session_state["narrow"] = True
    assert "Scroll this list" not in fitted.run().text


def test_the_picker_gives_each_number_of_clusters_once(iris):
    iris.project.settings |= {"init": "kmeans", "shape": "tied", "clusters": "auto"}
    project = iris.go("fit").press("Fit").finish().project
    K = project.shown.model.n_components_ + 1
    project.switch_count(project.shown, K)
    assert iris.go("explore").app.selectbox("shown").options[-1] == f"Fit 1: {K} clusters"
    project.merge(project.shown, (0, 1))
    assert iris.run().app.selectbox("shown").options[-1] == f"Fit 1: {K} merged into {K - 1}"


def test_a_configured_dask_cluster_takes_the_search(iris, cluster, monkeypatch):
    local = iris.go("fit").set("init", "kmeans").press("Fit").finish().project.shown
    monkeypatch.setenv("GMCM_SCHEDULER", cluster.scheduler_address)
    remote = iris.press("Fit").finish().project.shown
    assert remote is not local and remote.model.mixture_ == local.model.mixture_
    assert cluster.scheduler.n_tasks >= 5


def test_a_change_of_page_forgets_the_old_pages_polls(iris, monkeypatch):
    def switch_page(_page):
        left.append(len(get_script_run_ctx().fragment_storage._fragments))

    left, finish = [], threading.Event()
    iris.space.start("other", "Waiting", lambda _: finish.wait(60))  # so the sidebar polls
    monkeypatch.setattr("streamlit.switch_page", switch_page)
    iris.press("Choose features")
    finish.set()
    assert left == [0]
