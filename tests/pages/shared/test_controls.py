"""The browser may build a widget anew at any time, and then shows what its last message says."""

import pytest


def rebuilt(session, kind, key):
    """What a browser that has forgotten the widget shows after a run that changes nothing."""
    proto = next(widget for widget in session.run().app.get(kind) if widget.key == key).proto
    if kind == "selectbox":
        if proto.set_value:
            return proto.raw_value
        return proto.options[proto.default] if proto.HasField("default") else None
    assert not proto.set_value  # which would undo a change that is still on its way
    if kind == "button_group":
        return [proto.options[i].content for i in proto.default]
    if kind == "multiselect":
        return [proto.options[i] for i in proto.default]
    return proto.default


def test_the_settings_of_a_race_survive_a_rebuild(iris):
    iris.go("compare").set("race_seeds", 2).set("race_starts", ["k-means"])
    assert rebuilt(iris, "number_input", "race_seeds") == 2
    assert rebuilt(iris, "button_group", "race_starts") == ["k-means"]
    iris.set("compare", "Methods").set("race_clusters", 4)
    assert rebuilt(iris, "button_group", "compare") == ["Methods"]
    assert rebuilt(iris, "selectbox", "race_clusters") == "4"
    assert rebuilt(iris, "selectbox", "race_rate") == "0.001"


def test_a_list_that_can_be_cleared_survives_a_rebuild(iris):
    assert rebuilt(iris.go("features"), "selectbox", "groups") == "species"
    assert not iris.app.selectbox("groups").proto.HasField("default")
    assert rebuilt(iris.set("groups", None), "selectbox", "groups") in (None, "")


def test_ticks_and_chosen_columns_survive_a_rebuild(iris):
    columns = iris.project.features[1:3]
    iris.go("reproducibility").set("experiments", columns).set("idr_correlated", True)
    assert rebuilt(iris, "multiselect", "experiments") == columns
    assert rebuilt(iris, "checkbox", "idr_correlated") is True


def test_a_saved_whole_number_suits_a_control_of_fractions(iris):
    iris.project.settings["prior_strength"] = 2
    assert rebuilt(iris.go("fit"), "number_input", "prior_strength") == pytest.approx(2)
