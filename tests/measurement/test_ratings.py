import numpy as np
import pandas as pd
import pytest

from gmcm_core import read_table
from gmcm_core.measurement.ratings import rating_codes, rating_levels

AGREEMENT = [
    "Strongly disagree",
    "Disagree",
    "Neither agree nor disagree",
    "Agree",
    "Strongly agree",
]
WHOLE_SCALES = [
    ", ".join(AGREEMENT),
    "Strongly disagree, Somewhat disagree, Neutral, Somewhat agree, Strongly agree",
    "Strongly disagree, Disagree, Slightly disagree, Undecided, Slightly agree, Agree, "
    "Strongly agree",
    "Disagree strongly, Disagree moderately, Disagree slightly, Neutral, Agree slightly, "
    "Agree moderately, Agree strongly",
    "Very dissatisfied, Dissatisfied, Neither satisfied nor dissatisfied, Satisfied, "
    "Very satisfied",
    "Very unsatisfied, Unsatisfied, Neutral, Satisfied, Very satisfied",
    "Extremely dissatisfied, Very dissatisfied, Somewhat dissatisfied, Neutral, "
    "Somewhat satisfied, Very satisfied, Extremely satisfied",
    "Not at all satisfied, Slightly satisfied, Moderately satisfied, Very satisfied, "
    "Extremely satisfied",
    "Never, Rarely, Sometimes, Often, Always",
    "Never, Seldom, Occasionally, Frequently, Always",
    "Never, Almost never, Rarely, Sometimes, Often, Almost always, Always",
    "No, Yes",
    "Low, Medium, High",
    "Very low, Low, Moderate, High, Very high",
    "Poor, Fair, Good, Very good, Excellent",
    "None, Mild, Moderate, Severe",
]


@pytest.mark.parametrize("scale", WHOLE_SCALES)
@pytest.mark.parametrize(
    "spell", [str, str.upper, str.title, lambda s: f" {s.lower().replace(' ', '  ')}\u00a0"]
)
@pytest.mark.parametrize("dtype", ["str", object, "category"])
def test_a_usual_scale_is_put_in_order(scale, spell, dtype):
    levels = scale.split(", ")
    codes = np.random.default_rng(0).permutation(3 * len(levels)) % len(levels)
    column = pd.Series([spell(levels[code]) for code in codes], dtype=dtype)
    assert rating_levels(column) == levels
    np.testing.assert_array_equal(rating_codes(column, levels), codes + 1.0, strict=True)


@pytest.mark.parametrize(
    ("cells", "n_levels", "codes"),
    [
        (["Agree", "Strongly agree"], 5, [4, 5]),
        (["Strongly disagree", "Disagree", "Agree", "Strongly agree"], 5, [1, 2, 4, 5]),
        (["Disagree", "Somewhat disagree", "Somewhat agree", "Agree"], 7, [2, 3, 5, 6]),
        (["often", "never"], 5, [4, 1]),
        (["mild", "severe"], 4, [2, 4]),
        (["yes"], 2, [2]),
    ],
)
def test_the_scale_has_the_levels_that_the_column_lacks(cells, n_levels, codes):
    levels = rating_levels(pd.Series(cells))
    assert len(levels) == n_levels
    assert rating_codes(pd.Series(cells), levels).tolist() == codes


def test_new_rows_may_use_a_synonym():
    cells = pd.Series(["Neutral", "agree strongly", "strongly_disagree", "Strongly-agree."])
    assert rating_codes(cells, AGREEMENT).tolist() == [3, 5, 1, 5]


def test_the_order_of_the_rows_does_not_name_a_level():
    cells = pd.Series(["Neutral", "Agree", "Undecided"])
    assert rating_levels(cells) == rating_levels(cells[::-1])


@pytest.mark.parametrize(
    "gap", [None, " ", "Don't know", "DON’T KNOW", "Not applicable", "N/A", "Prefer not to say"]
)
def test_non_answers_are_gaps(gap):
    column = pd.Series(["Agree", gap])
    assert rating_levels(column) == AGREEMENT
    np.testing.assert_array_equal(rating_codes(column, AGREEMENT), [4, np.nan])


def test_none_is_a_level_after_reading():
    column = read_table(b"n,pain\n1,None\n2,None\n3,Mild\n4,NA\n5,none\n").frame["pain"]
    np.testing.assert_array_equal(rating_codes(column, rating_levels(column)), [1, 1, 2, np.nan, 1])


@pytest.mark.parametrize(
    ("categories", "levels"),
    [
        (["S", "M", "L", "Don't know"], ["S", "M", "L"]),
        (["High", "Low"], ["High", "Low"]),
        (["a", "A-", "A"], ["a", "A-", "A"]),
        ([3, -1, 1], ["3", "-1", "1"]),
    ],
)
def test_an_ordered_categorical_keeps_its_own_order(categories, levels):
    column = pd.Series(pd.Categorical(categories[1::-1], categories, ordered=True))
    assert rating_levels(column) == levels
    assert rating_codes(column, levels).tolist() == [2, 1]


def test_whole_numbers_find_their_level_beside_a_gap():
    np.testing.assert_array_equal(rating_codes(pd.Series([2, None]), ["1", "2"]), [2, np.nan])


@pytest.mark.parametrize(
    "cells",
    [["red", "blue"], ["Agree", "Often"], ["Yes", "No", "Maybe"], ["Don't know"], [None], [1, 2]],
)
def test_other_columns_have_no_levels(cells):
    assert rating_levels(pd.Series(cells)) is None


def test_an_unknown_word_is_named_with_its_column():
    with pytest.raises(ValueError, match="“Q3” holds “Agre”"):
        rating_codes(pd.Series(["Agree", "Agre"], name="Q3"), AGREEMENT)


@pytest.mark.parametrize("words", [["Yes", "yes", "Y", "No", "N"], ["y", "n"], ["Y ", "NO"]])
def test_initials_are_yes_and_no(words):
    column = pd.Series(words)
    codes = rating_codes(column, rating_levels(column))
    assert codes.tolist() == [2 if word[0] in "Yy" else 1 for word in words]
