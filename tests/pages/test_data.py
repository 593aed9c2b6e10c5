import pytest

from gmcm_core.saving.workspace_file import workspace_bytes


@pytest.mark.parametrize("page", ["features", "fit", "explore", "compare"])
def test_a_page_opened_too_early_says_what_is_missing(session, page):
    assert "no table yet" in session.go(page).text
    assert len(session.app.get("page_link")) == 1


def test_an_example_shows_its_preview_and_credit(iris):
    assert iris.app.dataframe[0].value.shape == (150, 5)
    assert "Fisher" in iris.text


def test_pasted_cells_become_the_table(session):
    session.app.text_area[0].set_value("a\tb\n1,5\t2\n2,25\t3\n")
    assert session.press("Read").project.frame["a"].tolist() == [1.5, 2.25]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "sheet is empty"),
        (b"name,colour\nx,red\ny,blue\n", "no column of numbers"),
        (b"name,mass\nx,1.5\ny,2.5\n", "only one column of numbers"),
    ],
)
def test_an_unusable_table_names_the_cause(session, data, cause):
    assert cause in session.upload("table.csv", data).text


@pytest.mark.parametrize(("name", "data"), [("empty.csv", b""), ("work.gmcm", b"PK broken")])
def test_a_refused_file_leaves_the_work_alone(fitted, name, data):
    before = fitted.project
    assert "Could not open" in fitted.go("data").upload(name, data).text
    assert fitted.project is before


def test_an_assumption_can_be_overridden(session):
    session.upload("table.csv", b"a\tb\n1,234\t1\n2,345\t2\n")
    assert "ambiguous" in session.text
    next(box for box in session.app.selectbox if box.label == "Decimal mark").set_value(",")
    assert session.press("Read again").project.frame["a"].tolist() == [1.234, 2.345]


def test_a_replaced_table_takes_its_results_with_it_and_can_come_back(fitted):
    assert "no clusters" in fitted.go("data").press("Wine").go("explore").text
    assert "Fit 1" in fitted.go("data").press("Go back").go("explore").text


def test_a_saved_workspace_reopens_where_it_was_left(fitted):
    fitted.go("explore").set("explore", "Profiles")
    saved = workspace_bytes(fitted.project)
    fitted.go("data").press("Wine").upload("renamed.zip", saved).go("explore")
    assert "What sets each cluster apart" in fitted.text


def test_features_are_proposed_with_reasons_and_gaps_are_counted(session, flowers):
    session.upload("flowers.csv", flowers.assign(year=2020).to_csv(index=False).encode())
    overview = session.go("features").app.dataframe[0].value.set_index("Column")
    assert overview["Part"].tolist() == [
        "Row ID",
        *["Feature"] * 4,
        "Known groups",
        "Left out: constant",
    ]
    assert "2 of 150 rows have gaps" in session.text
    assert "Only one feature" in session.tick(["petal_width"]).go("fit").text


def test_results_outlast_any_number_of_slips(fitted):
    before = fitted.go("data").press("Read again").project
    assert before.runs
    assert fitted.press("Wine").press("Iris").press("Go back").project is before


def test_known_groups_are_not_proposed_as_a_feature(session, flowers):
    table = flowers.drop(columns="species").assign(label=[row % 12 for row in range(150)])
    session.upload("flowers.csv", table.to_csv(index=False).encode())
    assert session.project.groups == "label" and "label" not in session.project.features
    assert "also a feature" in session.go("features").tick(["label"]).text


def test_bounds_are_previewed_as_typed_and_their_columns_are_features(session, assays):
    session.upload("assays.csv", assays.to_csv(index=False).encode())
    assert session.app.dataframe[0].value.to_numpy().tolist() == assays.to_numpy().tolist()
    assert "below the smallest value" in session.text
    assert session.project.features == list(assays)


def test_a_code_is_missing_until_the_user_keeps_it(session, flowers):
    session.upload("coded.csv", flowers.fillna(-999).to_csv(index=False).encode())
    assert "Read as missing: -999" in session.text
    assert session.project.frame.isna().any(axis=None)
    assert session.press("Keep as numbers").project.frame["petal_width"].min() == -999
    assert "Read as missing" not in session.text


def test_transposing_is_suggested_and_can_be_switched_back(session, flowers):
    turned = flowers.dropna().set_index("id").iloc[::10, ::-1].T.add_prefix("S")
    session.upload("turned.csv", turned.to_csv().encode())
    assert "a sample in each column" in session.text
    assert session.press("Transpose").project.frame.shape == (turned.shape[1], 6)
    assert session.app.toggle[0].value
    session.app.toggle[0].set_value(False)
    assert len(session.run().project.frame) == 5


def test_descriptions_are_shown(session):
    session.upload("survey.csv", b"a,b\nHow calm?,How rested?\n1,2\n3,4\n5,6\n")
    assert session.app.dataframe[1].value["Description"].tolist() == ["How calm?", "How rested?"]


def test_a_refused_fit_shows_the_readers_warnings(session):
    session.upload("units.csv", b"a,b\n1.5,12 kg\n2.5,15 kg\n3.5,11 kg\n")
    assert "carry a unit" in session.go("fit").text


def test_numbered_labels_become_ratings_in_one_click(session):
    session.upload("survey.csv", b"x,q\n1.5,1 - nie\n2.5,3 - oft\n3.5,2 - selten\n")
    assert "nie; selten; oft" in session.text
    assert session.press("Use as ratings").project.frame["q"].tolist() == [1, 3, 2]


def test_compensation_is_undone_in_one_click_and_a_workspace_remembers_it(session, fcs_file):
    events = [(100, 25, 1), (200, 60, 2), (50, 90, 3)]
    session.upload("cells.fcs", fcs_file(events, {"$SPILLOVER": "2,A,B,1,0.25,0,1"}))
    assert session.project.frame["B"][0] == 0
    session.upload("work.gmcm", workspace_bytes(session.project))
    assert session.project.table.provenance.compensated == ("A", "B")
    assert session.press("Undo compensation").project.frame["B"][0] == 25
    assert session.press("Compensate").project.frame["B"][0] == 0
