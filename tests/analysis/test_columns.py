import numpy as np
import pandas as pd
import pytest

from gmcm_core import read_table
from gmcm_core.analysis import columns


def test_only_continuous_columns_are_proposed_and_the_rest_say_why():
    rng = np.random.default_rng(0)
    mass = rng.normal(size=60)
    frame = pd.DataFrame(
        {
            "n": np.arange(60),
            "patientID": rng.permutation(1000)[:60],
            "mass": mass,
            "mass in grams": 1000 * mass,
            "width": rng.normal(size=60),
            "number of visits": rng.integers(0, 200, 60),
            "NO2": rng.integers(0, 200, 60),
            "Copy number": rng.integers(0, 200, 60),
            "sample": np.cumsum(rng.integers(1, 9, 60)),
            "constant": 1.0,
            "grade": rng.integers(1, 4, 60),
            "year": rng.integers(1950, 2020, 60),
            "sparse": np.where(np.arange(60) < 20, rng.normal(size=60), np.nan),
            "class": rng.choice(["a", "b"], 60),
        }
    )
    described = columns.describe_columns(frame)
    assert columns.propose_features(described) == [
        "mass",
        "width",
        "number of visits",
        "NO2",
        "Copy number",
    ]
    assert {c.name: c.objection for c in described if c.objection} == {
        "n": "looks like an ID",
        "patientID": "looks like an ID",
        "mass in grams": "same order as mass",
        "sample": "looks like an ID",
        "constant": "constant",
        "grade": "only 3 values",
        "year": "a year",
        "sparse": "mostly missing",
        "class": "text",
    }
    assert columns.propose_groups(described) == "class"


def test_shares_and_histogram_count_the_values_present():
    (column,) = columns.describe_columns(pd.DataFrame({"x": [0, 0, 0, 1e308, -1e308, np.nan]}))
    assert column.missing_share == pytest.approx(1 / 6)
    assert column.tied_share == pytest.approx(3 / 5)
    assert (column.histogram[0], column.histogram[-1], sum(column.histogram)) == (1, 1, 5)


def test_real_tables_get_the_features_that_their_authors_used(reference_data):
    def proposed(name):
        described = columns.describe_columns(read_table(reference_data / name).frame)
        return columns.propose_features(described), columns.propose_row_id(described)

    assert proposed("processed.cleveland.data")[0] == [f"column_{j}" for j in (1, 4, 5, 8, 10)]
    features, row_id = proposed("penguins_raw.csv")
    assert (len(features), row_id) == (6, "Individual ID")
    assert proposed("u133VsExon.csv") == (["u133", "exon"], "row")
