import io

import numpy as np
import pandas as pd
import pytest

from tests.text import Text


@pytest.fixture
def read_column(read):
    """Read some cells as the column x of a tab-separated table."""

    def column(cells, **options):
        return read("n\tx\n" + "".join(f"{i}\t{x}\n" for i, x in enumerate(cells)), **options)

    return column


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1,5E-3", "2,25e+2"], [0.0015, 225.0]),
        (["1,234.5", "12,345,678"], [1234.5, 12345678.0]),
        (["1.234,5", "12.345.678"], [1234.5, 12345678.0]),
        (["1 234,5", "2\u00a0000"], [1234.5, 2000.0]),
        (["1'234.5", "12,34,567"], [1234.5, 1234567.0]),
        (["12.3%", "7 %"], [0.123, 0.07]),
        (["−1.5", "2e−3"], [-1.5, 0.002]),
        (["$1,200.50", "($3.00)"], [1200.5, -3.0]),
        (["+1", " 2 "], [1, 2]),
        (["Inf", "-inf", "1"], [np.inf, -np.inf, 1.0]),
        (["１２", "3"], [12, 3]),
    ],
)
def test_numbers_are_read_as_people_spell_them(read_column, cells, values):
    table = read_column(cells)
    assert table.frame["x"].tolist() == values
    assert table.warnings == ()


@pytest.mark.parametrize("decimal", ".,")
def test_floats_are_correctly_rounded(read_column, decimal):
    rng = np.random.default_rng(0)
    values = (rng.normal(size=2000) * 10.0 ** rng.integers(-300, 300, 2000)).tolist()
    cells = [*map(repr, values), "9007199254740993.0000001", "2.2250738585072011e-308", "5e-324"]
    frame = read_column([cell.replace(".", decimal) for cell in cells]).frame
    assert frame["x"].tolist() == [float(cell) for cell in cells]


@pytest.mark.parametrize("marker", ["", "NA", "NaN", "?", "-", "#N/A", "null", "."])
def test_markers_of_missing_values_leave_a_column_numeric(read_column, marker):
    table = read_column(["1", marker, "3"])
    assert table.frame["x"].equals(pd.Series([1, None, 3], dtype="Int64"))
    assert table.strays == {}


def test_words_that_can_be_categories_stay_in_a_text_column(read_column):
    assert read_column(["None", "mild", "-"]).frame["x"].tolist() == ["None", "mild", "-"]


def test_na_among_two_letter_codes_is_a_code(read_column):
    table = read_column(["DE", "NA", "FR"])
    assert table.frame["x"].tolist() == ["DE", "NA", "FR"]
    assert "two-letter codes" in table.warnings[0]


@pytest.mark.parametrize("cells", [["1.5", "-999.0", "lost"], ["1,5", "-999,00", "lost"]])
def test_declared_missing_values_match_words_and_any_spelling_of_a_number(read_column, cells):
    table = read_column(cells, missing=["-999", "lost"])
    assert table.frame["x"].isna().tolist() == [False, True, True]
    assert table.warnings == ()


def test_a_column_of_1_234_is_called_ambiguous_until_the_mark_is_chosen(read_column):
    cells = ["1,234", "5,678"]
    guessed, chosen = read_column(cells), read_column(cells, decimal=",")
    assert guessed.frame["x"].tolist() == [1234, 5678]
    assert "ambiguous" in guessed.warnings[0]
    assert chosen.frame["x"].tolist() == [1.234, 5.678]
    assert chosen.warnings == ()


def test_stray_words_are_named_and_leave_the_column_numeric(read_column):
    table = read_column(["1.5", "2.5", "lost", "4.5", "5.5"])
    assert table.frame["x"].dtype == "float64"
    assert table.strays == {"x": {2: "lost"}}
    assert '"lost" in row 3' in Text(table.warnings[0])


def test_a_stray_word_far_down_is_found(read_column):
    assert read_column(["1.5"] * 5000 + ["oops", "2"]).strays == {"x": {5000: "oops"}}


def test_one_slipped_comma_does_not_turn_decimals_into_thousands(read_column):
    table = read_column(["1.234"] * 9 + ["1,5"])
    assert table.frame["x"][0] == 1.234
    assert table.strays == {"x": {9: "1,5"}}


@pytest.mark.parametrize(
    ("cells", "phrase"),
    [
        (["1", "2", "low", "high"], "are not numbers"),
        (["<18", "<18", "≥18"], "are not numbers"),
        (["1E5", "2E3"], "If they are codes"),
        (["12 kg", "15 kg"], "carry a unit"),
        (["$1", "€2"], "mixes the currencies"),
        (["5%", "0.2"], "percent sign"),
        (["1e-400", "0.5"], "too small or too large"),
    ],
)
def test_doubtful_columns_get_a_warning(read_column, cells, phrase):
    assert any(phrase in warning for warning in read_column(cells).warnings)


@pytest.mark.parametrize(
    "cells",
    [
        ["00123", "45678"],
        ["+4712345678", "+4787654321"],
        ["12345678901234567890123", "1"],
        ["0x1F", "0x20"],
        ["1.2.3", "1.2.4"],
    ],
)
def test_identifiers_come_back_as_typed(read_column, cells):
    assert read_column(cells).frame["x"].tolist() == cells


def test_large_whole_numbers_stay_exact_beside_a_gap(read_column):
    assert read_column(["9007199254740993", "NA"]).frame["x"][0] == 9007199254740993


def test_text_columns_are_kept_as_typed(read_column):
    cells = ["1.10", "NA", "1e3"]
    assert read_column(cells, text_columns=["x"]).frame["x"].tolist() == cells


def test_every_type_survives_parquet(read):
    frame = read("a,b,c,d,e,f,g\n1,1,1.5,TRUE,true,x,\n2,,,FALSE,,,\n").frame
    dtypes = ["int64", "Int64", "float64", "bool", "boolean", "str", "float64"]
    assert frame.dtypes.astype(str).tolist() == dtypes
    pd.testing.assert_frame_equal(pd.read_parquet(io.BytesIO(frame.to_parquet())), frame)


@pytest.mark.parametrize("others", [["APAC", "EMEA", "LATAM"], ["EU", "Asia"], ["EMEA", "Other"]])
def test_na_among_regions_is_a_region(read_column, others):
    assert read_column([*others, "NA"]).frame["x"].tolist() == [*others, "NA"]
    assert read_column([*others, "NA"], missing=["NA"]).frame["x"].isna().sum() == 1


@pytest.mark.parametrize("others", [["MALE", "FEMALE"], ["YES", "NO"], ["LOW", "MID", "HIGH"]])
def test_na_among_other_capitals_is_missing(read_column, others):
    table = read_column([*others, "NA"])
    assert table.frame["x"].isna().sum() == 1
    assert table.warnings == ()


def test_na_among_similar_codes_gets_a_warning(read_column):
    assert "look much like it" in read_column(["HA", "NP", "PB1", "NA"]).warnings[0]


@pytest.mark.parametrize(
    "cells",
    [
        ["28.6 p", "27.1 ", ": ", "30.5 be"],
        ["28,6 p", "27,1", ": c", "30,5 e"],
        ["28.6 d", "27.1 ", ":", "30.5 d"],
        ["28.6 [p]", "27.1 [r]", "[x]", "30.5"],
        ["28.6*", "27.1**", "..", "30.5"],
    ],
)
def test_flagged_numbers_are_read_and_their_flags_noted(read_column, cells):
    table = read_column(cells)
    np.testing.assert_array_equal(table.frame["x"], [28.6, 27.1, np.nan, 30.5])
    assert table.as_typed()["x"][0] == cells[0]
    assert any("without their flags" in note for note in table.notes)
    assert table.warnings == ()


@pytest.mark.parametrize(
    "cells", [["5 cm", "2 m", "3 m"], ["5 d", "7 d", "30 s"], ["12 b", "12 a", "14 c"]]
)
def test_units_and_house_numbers_are_no_flags(read_column, cells):
    assert read_column(cells).frame["x"].tolist() == cells
