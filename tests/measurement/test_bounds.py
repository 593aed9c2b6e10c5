import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gmcm_core.measurement.bounds import Bounds, bounds_of, parse_bounded, record_bounds


def under(x):
    return float(np.nextafter(x, -np.inf))


def over(x):
    return float(np.nextafter(x, np.inf))


@pytest.mark.parametrize(
    ("cell", "value", "side"),
    [
        ("<0.25", under(0.25), "below"),
        (" < .25 ", under(0.25), "below"),
        ("<2e-16", under(2e-16), "below"),
        ("<-3", under(-3), "below"),
        ("≤1", over(1), "below"),
        ("<=1", over(1), "below"),
        (">1000", over(1000), "above"),
        ("≥ 1000", under(1000), "above"),
        (">=1000", under(1000), "above"),
    ],
)
def test_a_bound_is_the_float_next_to_its_limit(cell, value, side):
    values, bounds = parse_bounded(pd.Series(["7.5", cell, None]))
    np.testing.assert_array_equal(values, [7.5, value, np.nan])
    assert bounds == Bounds(**{side: (value,)})


@pytest.mark.parametrize("word", ["ND", "nd", "n.d.", "N.D.", "BDL", "<LOD", "< loq"])
@pytest.mark.parametrize(
    ("others", "lowest"), [(["3", "2"], 2), (["3", "<1"], under(1)), (["3", "≤1"], 1)]
)
def test_undetected_is_just_below_every_value_and_limit(word, others, lowest):
    values, bounds = parse_bounded(pd.Series([word, *others]))
    assert bounds.undetected == (values[0],) == (under(lowest),)


@given(
    st.lists(
        st.tuples(
            st.sampled_from(["", "<", "≤", ">", "≥"]),
            st.sampled_from([0.0, 5e-324, 0.3, 0.1 + 0.2, 1.0, under(1), -2.0]),
        ),
        max_size=12,
    ),
    st.randoms(),
)
def test_no_float_has_two_meanings_whatever_the_order_of_the_rows(cells, random):
    cells = [("", 9.0), *cells]
    column = pd.Series([f"{sign}{number!r}" for sign, number in cells] + ["ND"])
    values, bounds = parse_bounded(column)
    assert len(set(values)) == column.nunique()
    for (sign, number), value in zip(cells, values, strict=False):
        assert (value in bounds.below) == (sign in ("<", "≤"))
        assert (value in bounds.above) == (sign in (">", "≥"))
        assert np.sign(value - number) == {"": 0, "<": -1, "≥": -1, "≤": 1, ">": 1}[sign]
    order = random.sample(range(len(column)), len(column))
    shuffled, same = parse_bounded(column[order])
    assert same == bounds and shuffled.tolist() == values[order].tolist()


@pytest.mark.parametrize("dtype", ["str", object, "category"])
def test_a_column_is_parsed_as_pandas_leaves_it(dtype):
    frame = pd.read_csv(io.StringIO("x,y\n<0.5,1\n2,1\nNA,1\n<0.1,1\n>9,1\n"), dtype={"x": dtype})
    values, bounds = parse_bounded(frame["x"])
    np.testing.assert_array_equal(values, [under(0.5), 2, np.nan, under(0.1), over(9)])
    assert bounds == Bounds((under(0.1), under(0.5)), (over(9),))


def test_a_sheets_numbers_may_stand_beside_its_text():
    values, _ = parse_bounded(pd.Series([1.5, 2, "<1", np.nan], dtype=object))
    np.testing.assert_array_equal(values, [1.5, 2, under(1), np.nan])


@pytest.mark.parametrize(
    "cells",
    [
        ["<18", "18-25", ">65"],
        ["<18", "≥18"],
        ["<=50K", ">50K"],
        ["ND", "ND"],
        ["ND", "SD", "TX"],
        ["1", "<1", "lost"],
        ["1,5", "<0,25"],
        [1.5, 2.5],
        [None, None],
    ],
)
def test_other_columns_are_not_parsed(cells):
    assert parse_bounded(pd.Series(cells)) is None


def test_the_record_survives_selecting_filtering_and_shuffling():
    values, bounds = parse_bounded(pd.Series(["<1", "2", ">3", "ND"]))
    frame = pd.DataFrame({"x": values, "y": range(4), "z": 0})
    record_bounds(frame, {"x": bounds})
    assert frame.attrs == {
        "bounds": {"x": {"below": [under(1)], "above": [over(3)], "undetected": [under(under(1))]}}
    }
    part = frame[["y", "x"]][frame["y"] > 0].sample(frac=1, random_state=0).reset_index(drop=True)
    assert bounds_of(part, "x") == bounds
    assert bounds_of(part, "y") == bounds_of(pd.DataFrame({"x": values}), "x") == Bounds()


def test_a_stored_value_is_labelled_as_it_was_meant():
    cells = ["<0", "<0.25", "≤1", ">1", "2.5", "≥1000", "ND"]
    values, bounds = parse_bounded(pd.Series(cells))
    assert [bounds.label(value) for value in values] == cells
