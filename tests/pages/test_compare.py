import json

import pytest
from sklearn.metrics import adjusted_rand_score

from gmcm_core.fitting.families import FAMILIES
from gmcm_core.plots import style

PARTS = ["Traces", "One run", "Agreement", "Changed rows"]


def test_one_button_races_the_starts_and_any_run_can_be_explored(fitted):
    fitted.go("compare").press("Race 8 runs").finish()
    assert "8 runs reached" in fitted.text and "earlier result" not in fitted.text
    assert "**A: Default fit" in fitted.text and "green-badge" in fitted.text
    shape = fitted.project.run_named("Default fit").model.covariance_type_
    assert f"(Default fit; {FAMILIES[shape].description})" in fitted.text
    maps = len(fitted.app.dataframe[-1].value)
    for part in PARTS:
        assert len(fitted.set("race_part", part).app.get("plotly_chart")) == maps + 2
    fitted.set("starts_to", fitted.app.selectbox("starts_from").value)
    assert "**0 of 150 rows**" in fitted.text
    assert len(fitted.app.get("plotly_chart")) == maps + 1
    assert fitted.project.shown.name == "Fit 1"
    fitted.set("starts_run", "Random 2").press("Explore this run")
    assert fitted.project.shown.name == "Random 2"


def test_a_new_race_replaces_the_run_on_show_unless_it_was_chosen(iris):
    iris.go("compare").set("race_seeds", 0).press("Race").finish()
    assert "other settings" in iris.set("race_clusters", 4).text
    assert iris.press("Race").finish().project.shown.model.n_components_ == 4
    iris.press("Explore this run").go("compare")
    model = iris.project.shown.model
    iris.set("race_clusters", 2).press("Race").finish()
    assert iris.project.shown.model is model
    assert len({run.name for run in iris.project.runs}) == 4


def test_a_column_and_a_drawing_are_starts(iris):
    iris.go("compare").set("race_seeds", 0).set("race_starts", ["From a column", "Drawn by hand"])
    assert iris.button("Race").disabled and "Draw all 3 clusters" in iris.text
    bands = ([[0, y], [1, y], [1, y + 0.2], [0, y + 0.2]] for y in (0, 0.4, 0.8))
    pair = iris.project.features[2:]
    iris.project.settings["drawn_start"] = [{"features": pair, "corners": c} for c in bands]
    iris.run().press("Race").finish()
    _, column, drawn = iris.project.runs
    assert column.start_column == "species"
    assert set(drawn.model.init[:50]) == {-1, 0} and set(drawn.model.init[100:]) <= {-1, 1, 2}
    assert "too few to start 4" in iris.set("race_clusters", 4).text


def test_other_algorithms_never_stand_beside_a_run_that_nobody_adopted(iris):
    iris.project.settings["max_iter"] = 3
    iris.go("compare").set("compare", "Methods").press("Race").finish()
    assert "no fit to compare with" in iris.set("compare", "Other algorithms").text


def test_the_methods_share_a_start(iris):
    iris.project.settings["max_iter"] = 10
    iris.go("compare").set("compare", "Methods").press("Race 5 runs").finish()
    first = [run.model.trace_["log_likelihood"][0] for run in iris.project.runs]
    assert first == pytest.approx([first[0]] * 5, abs=1e-3)


def test_a_run_has_the_colour_of_its_place_at_the_start_not_at_the_finish(iris):
    iris.project.settings["max_iter"] = 10
    iris.go("compare").set("compare", "Methods").press("Race 5 runs").finish()
    colours = {run.name: style.run_colour(i) for i, run in enumerate(iris.project.runs)}
    *_, replay, traces = iris.set("race_part", "Traces").app.get("plotly_chart")
    for chart in traces, replay:
        lines = [trace for trace in json.loads(chart.proto.spec)["data"] if "line" in trace]
        assert {line["name"]: line["line"]["color"] for line in lines} == colours
    assert [line["name"] for line in lines] != list(colours)


def test_the_default_fit_of_a_race_is_not_the_users_until_it_is_adopted(iris):
    iris.project.settings["max_iter"] = 3
    iris.go("compare").set("race_seeds", 0).press("Race").finish()
    assert "Your fit" not in iris.set("compare", "Methods").press("Race").finish().text
    iris.project.settings["shown"] = "Default fit"
    assert "Your fit" in iris.run().text


def test_the_recommended_k_can_be_overridden_with_the_charted_solution(iris):
    iris.go("compare").set("compare", "Number of clusters").set("most_clusters", 3)
    assert "The search recommends" in iris.press("Search").finish().text
    search = iris.project.shown.model
    K = 2 if search.n_components_ == 3 else 3
    iris.press(f"{K} clusters").press(f"Explore {K} clusters")
    chosen = iris.project.shown.model
    assert chosen.n_components_ == K and chosen.converged_
    assert chosen.solution_.bic == pytest.approx(search.counts_["bic"][K - 1], abs=2)

    shapes = chosen.candidates_.query(f"n_components == {K}")["covariance_type"]
    other = shapes[shapes != chosen.covariance_type_].iloc[0]
    iris.go("compare").set(f"chosen_shape_{K}", other).press("Fit this shape").finish()
    model = iris.project.shown.model
    assert (model.n_components_, model.covariance_type_, model.converged_) == (K, other, True)


@pytest.mark.filterwarnings("ignore:Graph is not fully connected")
def test_baselines_are_scored_against_the_gmcm_and_the_groups(fitted):
    fitted.go("compare").set("compare", "Other algorithms").press("Run four").finish()
    scores = fitted.app.dataframe[0].value.set_index("Algorithm")
    assert scores.shape == (5, 2)
    index = adjusted_rand_score(fitted.project.frame["species"], fitted.project.shown.model.labels_)
    assert scores.loc["GMCM"].tolist() == [1, round(index, 2)]
    assert len(fitted.app.get("plotly_chart")) == 5


def test_baselines_refuse_one_cluster_which_they_would_all_match(iris):
    iris.project.settings |= {"clusters": 1, "shape": "tied"}
    iris.go("fit").press("Fit").finish().go("compare").set("compare", "Other algorithms")
    assert "one cluster" in iris.text
    assert not any(button.label.startswith("Run four") for button in iris.app.button)


def test_every_solution_is_drawn_and_listed_however_many(iris, monkeypatch):
    monkeypatch.setattr("gmcm_core.analysis.agreement.SAME_SOLUTION", 2)  # no two runs agree
    iris.project.settings["max_iter"] = 2
    iris.go("compare").press("Race 8 runs").finish()
    assert "8 different solutions" in iris.text
    assert iris.app.dataframe[-1].value["Solution"].tolist() == [*"ABCDEFGH"]
    assert "green-badge" not in iris.text  # none has converged
    assert iris.text.count(", provisionally]") == 8
    last = iris.app.dataframe[-1].value["Runs"].iloc[-1]
    assert last.startswith(iris.press("Adopt H").project.shown.name)
