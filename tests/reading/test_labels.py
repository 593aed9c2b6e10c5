import numpy as np
import pandas as pd
import pyreadstat
import pytest

from gmcm_core.measurement.ratings import rating_levels
from gmcm_core.reading import ReadWarning, read_table
from gmcm_core.reading.table import Taken

OFTEN = {1: "nie", 2: "selten", 3: "oft", 4: "immer"}
REGIONS = {1: "Nord", 2: "West", 3: "Ost", 4: "Mitte"}


def saved(tmp_path, kind, labels, codes=(4, 1, 2, 3), **more):
    frame = pd.DataFrame(dict.fromkeys(labels, codes))
    write = getattr(pyreadstat, f"write_{kind}")
    write(frame, tmp_path / "table", variable_value_labels=labels, **more)
    return tmp_path / "table"


def column(*cells):
    return pd.DataFrame({"id": range(len(cells)), "q": cells}).to_csv(index=False)


@pytest.mark.parametrize("kind", ["dta", "sav"])
def test_shared_labels_are_a_scale_and_lone_ones_need_a_word(read, tmp_path, kind):
    path = saved(tmp_path, kind, dict.fromkeys("abc", OFTEN) | dict.fromkeys("de", REGIONS))
    table = read(path)
    assert rating_levels(table.frame["a"]) == list(OFTEN.values())
    assert table.frame["d"].dtype == "str"
    guesses = [(guess.kind, guess.columns) for guess in table.guesses]
    assert guesses == [(Taken.RATING, ("a", "b", "c")), (Taken.CATEGORY, ("d", "e"))]
    assert rating_levels(read(path, ordered_columns="d").frame["d"]) == list(REGIONS.values())
    assert read(path, text_columns=["a", "b", "c"]).frame["a"][0] == "immer"


def test_shared_labels_that_spss_calls_nominal_stay_categories(read, tmp_path):
    measures = dict.fromkeys("abc", "nominal")
    table = read(saved(tmp_path, "sav", dict.fromkeys("abc", REGIONS), variable_measure=measures))
    assert set(table.frame.dtypes.astype(str)) == {"str"}


@pytest.mark.parametrize("code", [8, 99, -1])
def test_a_code_apart_from_its_scale_is_no_answer_in_any_language(read, tmp_path, code):
    labels = dict.fromkeys("abc", OFTEN | {code: "weiß nicht"})
    table = read(path := saved(tmp_path, "dta", labels, (4, 1, code)))
    assert table.frame["a"].cat.codes.tolist() == [3, 0, -1]
    assert table.as_typed()["a"][2] == "weiß nicht"
    assert read(path, keep_codes="a").frame["a"][2] == "weiß nicht"


def test_a_scale_around_zero_keeps_its_negative_half(read, tmp_path):
    labels = {name: dict(zip([-2, -1, 1, 2], OFTEN.values(), strict=True)) for name in "abc"}
    assert read(saved(tmp_path, "dta", labels, (-2, 2))).frame["a"].cat.codes.tolist() == [0, 3]


def test_r_keeps_what_haven_read(read, files):
    table = read(files / "labelled.rds")
    frame = table.frame
    np.testing.assert_array_equal(frame["declared"], [1, 2, np.nan, 3])
    assert frame["ranged"].isna().tolist() == [False, True, False, False]
    assert frame["region"].tolist() == ["Nord", "Ost", "West", "Nord"]
    np.testing.assert_array_equal(frame["a"], [3, 1, np.nan, 2])
    assert rating_levels(frame["d"]) == ["peu", "assez", "tout"]
    assert table.descriptions["declared"] == "One (1 = low, 2 = mid, 3 = high)"
    assert table.as_typed()["declared"][2] == 8
    assert table.as_typed(strays=False)["wait"][1] == "25:00:00"
    assert read(files / "labelled.rds", ordered_columns="region").frame["region"][1] == 3


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1 - Not at all", "2", "7 - Very much", "4"], [1, 2, 7, 4]),
        (["0 = gar nicht", "10 = sehr", "5", "99 = k. A."], [0, 10, 5, np.nan]),
        (["1 Poor", "3", "Don't know", "5 Excellent"], [1, 3, np.nan, 5]),
        (["1. Never", "3. Sometimes", "5. Always", "6. Not sure"], [1, 3, 5, np.nan]),
        (["Agree (4)", "Strongly disagree (1)", "Neutral (3)", ""], [4, 1, 3, np.nan]),
        (["1 - Yes", "0 - No"], [1, 0]),
        (["(-2) Disagree", "0", "(+2) Agree", "-1"], [-2, 0, 2, -1]),
    ],
)
def test_a_label_beside_its_number_is_read_as_the_number(read, cells, values):
    table = read(column(*cells))
    np.testing.assert_array_equal(table.frame["q"].astype(float), values)
    assert table.as_typed()["q"].fillna("").astype(str).tolist() == cells
    stored = read(pd.DataFrame({"q": cells}).to_parquet())
    np.testing.assert_array_equal(stored.frame["q"].astype(float), values)


@pytest.mark.parametrize(
    "cells",
    [
        ["1 - North", "2 - West", "3 - East"],
        ["Drug (1)", "Drug (2)", "Drug (3)"],
        ["1-Mar", "2-Mar", "1-Sep"],
        ["12 Main Street", "7 Elm Road", "140 High Street"],
        ["1 day", "2 days", "3 weeks"],
    ],
)
def test_numbered_categories_and_names_stay_text(read, cells):
    assert read(column(*cells)).frame["q"].tolist() == cells


def test_a_script_is_told_when_values_are_recoded():
    with pytest.warns(ReadWarning, match="read as their numbers"):
        read_table(column("1 - Low", "2", "3 - High").encode())


@pytest.mark.parametrize(
    "cells",
    [
        ["1", "1,3", "2", "3", "2,3"],
        ["1", "1,3", "3", "1,3"],
        ["1,2,4", "2", "3,4", "4"],
        ["1", "2", "3", "4"] * 5 + ["1;3", "2;4"],
        ["1, 10", "10", "2, 3", "3"],
    ],
)
def test_chosen_options_are_no_numbers(read, cells):
    assert read(column(*cells)).frame["q"].tolist() == cells


@pytest.mark.parametrize(
    "cells", [["1", "1,5", "2,5", "5"], ["1,3", "2,3", "3,3", "3"], ["1,75", "1,82", "2"]]
)
def test_decimal_commas_are_no_options(read, cells):
    assert read(column(*cells)).frame["q"].tolist() == [float(c.replace(",", ".")) for c in cells]
