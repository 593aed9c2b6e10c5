"""Advice is followed in one click, and every guess can be undone."""

from types import SimpleNamespace

import numpy as np
import pandas as pd

from gmcm_core.analysis.views import View
from gmcm_core.estimators.stability import Stability
from gmcm_core.exporting.report import clustering_report
from gmcm_core.exporting.script import _opening, clustering_script
from gmcm_core.saving.workspace_file import open_workspace, workspace_bytes
from pages.exploring import export


def test_advice_is_followed_and_undone(session, tmp_path, monkeypatch):
    rng = np.random.default_rng(0)
    answers = (3 + rng.normal(size=(240, 1)) + rng.normal(size=(240, 3))).round().clip(1, 5)
    frame = pd.DataFrame(answers * (rng.random((240, 1)) > 0.1), columns=[*"abc"], dtype=int)
    frame[["x", "y"]], frame["smokes"] = rng.normal(size=(240, 2)), rng.integers(0, 2, 240)
    frame["total"], frame["patient"] = frame["x"] + frame["y"], np.arange(240) // 2
    session.upload("visits.csv", frame.to_csv(index=False).encode())
    assert "“total” is the sum of “x”, “y”" in session.text
    session.go("features").press("Leave out").press("Read 0 as missing").press("Keep one row")
    table = session.project.frame
    assert session.project.features == ["a", "b", "c", "x", "y", "smokes"]
    assert (len(table), table["a"].min(), table["smokes"].min()) == (120, 1, 0)
    assert not session.app.warning and session.project.row_id == "patient"

    monkeypatch.chdir(tmp_path)
    frame.to_csv("visits.csv", index=False)
    exec(_opening("GMCM", session.project.dataset, []), names := {})
    pd.testing.assert_frame_equal(names["table"], table)
    session.go("data").press("Use every row").press("Keep as numbers")
    np.testing.assert_allclose(session.project.frame, frame)


def test_the_guess_of_known_groups_is_said_and_undone_whole(session, flowers):
    table = flowers.drop(columns="species").assign(disease=["Yes", "No", "No"] * 50)
    session.upload("flowers.csv", table.to_csv(index=False).encode())
    assert "disease is taken for the known groups" in session.text
    assert "disease" in session.go("features").set("groups", None).project.features
    assert "disease" not in session.set("groups", "disease").project.features


def test_pairs_are_drawn_and_repeats_left_out(iris):
    assert len(iris.go("features").app.get("plotly_chart")) == 4
    noise = np.random.default_rng(0).normal(size=(3, 100))
    frame = pd.DataFrame({"a": noise[0], "b": noise[1], "again": noise[0] + noise[2] / 9})
    iris.go("data").upload("twice.csv", frame.to_csv(index=False).encode()).go("features")
    assert "No pair stands out" in iris.text
    assert iris.press("Leave out 1 repeat").project.features == ["a", "b"]


def test_weights_categories_and_a_selection_reach_the_script(session, tmp_path, monkeypatch):
    rng = np.random.default_rng(1)
    groups = rng.integers(0, 2, 200)
    frame = pd.DataFrame(rng.normal(size=(200, 3)) + np.outer(groups, [4, 4, 0]), columns=[*"xyz"])
    frame["region"] = np.array(["north", "south", "west"])[groups + rng.integers(0, 2, 200)]
    frame["survey weight"] = (1 + 2 * groups) * rng.uniform(0.9, 1.1, 200)
    session.upload("survey.csv", frame.to_csv(index=False).encode()).press("Use as the weight")
    session.project.settings |= {"clusters": 2, "shape": "tied"}
    session.go("features").tick([*"xyz", "region"]).press("Find clusters").finish().go("explore")
    share = frame["survey weight"] @ groups / frame["survey weight"].sum()
    assert f"({share:.0%} by weight)" in session.text and "– region: " in session.text
    first = session.project.shown
    assert session.go("features").press("Refit without").finish().project.features == [
        *"xy",
        "region",
    ]
    session.go("features").tick(first.features).press("Choose columns for me").finish()
    assert session.project.features == [*"xy", "region"] and "chosen from 4" in session.text
    assert "earlier result" not in session.text and not session.app.warning

    opened = open_workspace(workspace_bytes(session.project))
    monkeypatch.chdir(tmp_path)
    frame.to_csv("survey.csv", index=False)
    exec(clustering_script(opened.dataset, opened.shown), names := {})
    model = opened.shown.model
    assert names["model"].solution_.bic == model.solution_.bic
    np.testing.assert_allclose(names["probabilities"], model.predict_proba(opened.frame))
    assert "The weight has changed" in session.go("features").set("weights", None).go("fit").text


def test_the_report_repeats_the_advice_and_waits_for_enough_refits(session):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(
        rng.normal(size=(90, 2)) + 8 * rng.integers(0, 2, (90, 1)), columns=[*"xy"]
    )
    frame["total"] = frame["x"] + frame["y"]
    session.upload("sums.csv", frame.to_csv(index=False).encode())
    session.project.settings |= {"clusters": 2, "shape": "tied"}
    project = session.go("fit").press("Fit").finish().project
    run, scene = project.shown, SimpleNamespace(run=project.shown)
    report = clustering_report(project, run.model, View.of(run.model, project.frame))
    assert "“total” is the sum of “x”, “y”" in report.decode()
    for refits, exported in (1, False), (9, False), (10, True):
        run.additions.stability = Stability(np.ones(2), np.ones(90), refits)
        assert (export._stability(scene) is not None) == exported
