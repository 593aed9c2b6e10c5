import io

import numpy as np
import pandas as pd
import pytest

from gmcm_core.measurement.bounds import Bounds, bounds_of, parse_bounded


def saved(kind, cells):
    """A file with the cells as its column x."""
    frame = pd.DataFrame({"n": range(len(cells)), "x": cells})
    if kind == "parquet":
        return frame.to_parquet()
    if kind == "xlsx":
        frame["x"] = [float(c) if c.replace(".", "").isdigit() else c for c in cells]
        frame.to_excel(file := io.BytesIO(), index=False)
        return file.getvalue()
    return frame.to_csv(index=False, sep=kind)


KINDS = [",", ";", "\t", "xlsx", "parquet"]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("cells", "meant"),
    [
        ("1.5|<0.25|2.5", "1.5|<0.25|2.5"),
        ("1,5|< 0,25|2,5", "1.5|<0.25|2.5"),
        ("3|<0,5|4", "3|<0.5|4"),
        ("1.5|< 0,25|<0,25|<0,5", "1.5|<0.25|<0.25|<0.5"),
        ("≤1|<=1|2|>1000|≥ 500|<0.1|<0.5", "≤1|≤1|2|>1000|≥500|<0.1|<0.5"),
        ("<2e-16|<2e-16|<2e-16|0.5", "<2e-16|<2e-16|<2e-16|0.5"),
        ("<0.1|<0.5|ND", "<0.1|<0.5|ND"),
        ("ND|n.d.|bdl|<LOD|< loq|4.5|NA", "ND|ND|ND|ND|ND|4.5|"),
        ("12%|<5%|7%", "0.12|<0.05|0.07"),
        ("12.5|>1,000|1,200.5", "12.5|>1000|1200.5"),
    ],
)
def test_bounds_are_kept_with_a_note(read, kind, cells, meant):
    cells = cells.split("|")
    table = read(saved(kind, cells))
    values, bounds = parse_bounded(pd.Series(meant.split("|")))
    np.testing.assert_array_equal(table.frame["x"].to_numpy(), values, strict=True)
    assert (bounds_of(table.frame, "x"), bounds_of(table.frame, "n")) == (bounds, Bounds())
    assert (table.warnings, table.strays) == ((), {})
    notes = " ".join(table.notes)
    assert ("read as bounds" in notes) == bool(bounds.below or bounds.above)
    assert ("below the smallest value" in notes) == bool(bounds.undetected)
    assert "kept as text" not in notes
    censored = np.flatnonzero(np.isin(values, sum(bounds, ())))
    assert len(censored) > 0
    for row in censored:
        assert table.as_typed()["x"][row] == cells[row]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "cells",
    [
        ["<18", "18-25", ">65"],
        ["<18"] * 9 + ["18-25"],
        ["<1", "1", "2", "2", "3 to 5", ">5"],
        ["<18", "≥18"],
        ["<=50K", ">50K"],
        ["ND", "ND", "ND"],
        ["ND", "Detected", "ND"],
        ["ND", "SD", "TX", "ND"],
        ["ND"] * 20 + ["trace", "trace", "1"],
    ],
)
def test_categories_and_words_stay_text(read, kind, cells):
    table = read(saved(kind, cells))
    assert table.frame["x"].astype(str).tolist() == cells
    assert (table.frame.attrs, table.censored) == ({}, {})


def test_the_note_quotes_a_word_without_its_padding(read):
    assert 'say "ND" were' in read(saved(",", ["\u200bND", " ND", "2"])).notes[-1]


def test_a_stray_word_leaves_a_mostly_censored_column_numeric(read):
    table = read(saved(",", ["<1"] * 20 + ["2", "3", "lost", "4", "lost"]))
    assert table.strays == {"x": {22: "lost", 24: "lost"}}
    assert table.censored == {"x": {"<1": list(range(20))}}


@pytest.mark.parametrize("kind", KINDS)
def test_the_guess_can_be_undone(read, kind):
    content = saved(kind, ["ND", "<1", "2"])
    assert read(content, text_columns=["x"]).frame["x"].tolist() == ["ND", "<1", "2"]
    frame = read(content, missing=["ND", "<1"]).frame
    assert frame["x"].isna().tolist() == [True, True, False] and "bounds" not in frame.attrs


def test_a_code_for_missing_values_does_not_cover_a_limit(read):
    table = read(saved(",", ["0.0", "<0", "2.5"]), missing=["0"])
    assert table.frame["x"].isna().tolist() == [True, False, False]


@pytest.mark.parametrize("kind", ["\t", "parquet"])
def test_an_ambiguous_limit_is_settled_by_the_decimal_mark(read, kind):
    content = saved(kind, ["12", ">1,500", "40"])
    assert "ambiguous" in read(content).warnings[0]
    assert read(content).frame["x"][1] == pytest.approx(1500)
    assert read(content, decimal=",").frame["x"][1] == pytest.approx(1.5)


@pytest.mark.parametrize(
    ("text", "names", "rows"),
    [
        ("a,b\n<0.1,<0.2\n1.5,2.5\n3.5,4.5\n5.5,6.5\n", ["a", "b"], 4),  # no row of units
        ("a,b\n1.5,2.5\n3.5,4.5\n\nND,<1\n", ["a", "b"], 3),  # no footer
        ("<0.1,2.5\n1.5,2.5\n3.5,4.5\n", ["column_1", "column_2"], 3),  # no header
        ("town,<18,>65\nA,10,20\nB,30,40\n", ["town", "<18", ">65"], 2),
        ("lead\n<0,25\n<0,25\n1,5\nND\n", ["lead"], 4),
        ("a b\n<1 <2\n<1 <2\n", ["a", "b"], 2),
    ],
)
def test_bounds_do_not_mislead_the_search_for_the_table(read, text, names, rows):
    frame = read(text).frame
    assert (list(frame), len(frame)) == (names, rows)


def test_whole_numbers_beside_a_bound_are_given_back_whole(read):
    table = read(saved(",", ["5", ">1000", "7", "<1"]))
    assert [str(cell) for cell in table.as_typed(3)["x"]] == ["5", ">1000", "7"]
    assert table.frame["x"].dtype == "float64"
