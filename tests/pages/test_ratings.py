"""A table of words with gaps, on every page."""

import numpy as np
import pytest

from gmcm_core.exporting.script import clustering_script
from gmcm_core.saving.workspace_file import open_workspace, workspace_bytes
from gmcm_core.simulation.tables import questionnaire

SIZES = ["S", "M", "L"]


@pytest.fixture
def survey(session):
    frame = questionnaire(150).iloc[:, [1, 4, 7]]
    frame["size"] = np.random.default_rng(0).choice([*SIZES, "Don't know"], 150)
    session.upload("survey.csv", frame.to_csv(index=False).encode()).go("features")
    assert len(session.project.features) == 3
    session.set("ordered_column", "size")
    assert session.button("Use this order").disabled
    session.app.multiselect[0].set_value(SIZES)
    session.run().press("Use this order")
    session.project.settings |= {"init": "kmeans", "shape": "tied", "race_seeds": 0}
    return session


@pytest.mark.filterwarnings("ignore::gmcm_core.FitWarning")
def test_an_order_reaches_the_fit_the_workspace_and_the_script(survey, tmp_path, monkeypatch):
    overview = survey.app.dataframe[0].value.set_index("Column")
    assert overview["Kind"].tolist() == ["Rating", "Rating", "Yes or no", "Rating"]
    assert overview["Order"].tolist()[2:] == ["No < Yes", "S < M < L"]
    assert survey.text.count("Order, lowest first: Strongly disagree, Disagree,") == 1
    survey.set("ordered_column", "Borrows books").press("Reverse it")
    assert "took part in the fit" in survey.go("fit").set("clusters", 3).press("Fit").finish().text
    again = survey.project.fitted_table(survey.project.shown)  # as another K is fitted to it
    assert again["size"].cat.categories.tolist() == survey.project.orders["size"]
    model = survey.project.shown.model
    assert (model.levels_["size"], model.levels_["Borrows books"][0]) == (SIZES, "Always")

    opened = open_workspace(workspace_bytes(survey.project))
    assert opened.orders == survey.project.orders and not opened.is_reordered(opened.shown)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "survey.csv").write_bytes(opened.dataset.source)
    exec(clustering_script(opened.dataset, opened.shown), names := {})
    assert names["model"].levels_ == model.levels_
    assert names["model"].log_likelihood_ == model.log_likelihood_

    survey.go("features").set("ordered_column", "Borrows books").press("Reset")
    assert "order has changed" in survey.go("explore").text
    survey.go("features").set("ordered_column", "size").press("Reset")
    assert "size" not in survey.project.features


@pytest.mark.filterwarnings("ignore:Graph is not fully connected")
def test_every_comparison_takes_words_and_gaps(survey):
    survey.project.settings |= {"clusters": 3, "max_iter": 20, "most_clusters": 3}
    survey.go("fit").press("Fit").finish().go("compare")
    survey.set("race_starts", ["From a column"]).press("Race 2").finish()
    assert "2 runs reached" in survey.text
    for part in ("One run", "Changed rows", "Traces"):
        survey.set("race_part", part)
    survey.set("compare", "Methods").press("Race 5").finish()
    assert "5 runs reached" in survey.text and "cannot be compared" in survey.text
    survey.set("compare", "Other algorithms").press("Run four").finish()
    scores = survey.app.dataframe[0].value
    assert len(scores) == 5 and scores.notna().all(axis=None)
    assert len(survey.app.get("plotly_chart")) == 5
