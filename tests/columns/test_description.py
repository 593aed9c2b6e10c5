import numpy as np
import pandas as pd
import pytest

from gmcm_core import columns, read_table
from gmcm_core.analysis.views import View
from gmcm_core.exporting.labelled import clustered_table


def test_measurements_and_ratings_are_proposed_and_the_rest_say_why():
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
        "grade",
    ]
    assert {c.name: c.objection for c in described if c.objection} == {
        "n": "looks like an ID",
        "patientID": "looks like an ID",
        "mass in grams": "same order as mass",
        "sample": "looks like an ID",
        "constant": "constant",
        "year": "a year",
        "sparse": "mostly missing",
        "class": "a category",
    }
    assert columns.propose_groups(described) == "class"


def test_shares_and_histogram_count_the_values_present():
    (column,) = columns.describe_columns(pd.DataFrame({"x": [0, 0, 0, 1e308, -1e308, np.nan]}))
    assert column.missing_share == pytest.approx(1 / 6)
    assert column.tied_share == pytest.approx(3 / 5)
    counts = column.histogram.counts
    assert (counts[0], counts[-1], sum(counts)) == (1, 1, 5)


def test_real_tables_get_the_features_that_their_authors_used(reference_data):
    def proposed(name):
        described = columns.describe_columns(read_table(reference_data / name).frame)
        return columns.propose_features(described), columns.propose_row_id(described)

    cleveland = columns.describe_columns(
        read_table(reference_data / "processed.cleveland.data").frame
    )
    assert [c.name for c in cleveland if c.continuous] == [f"column_{j}" for j in (1, 4, 5, 8, 10)]
    features, row_id = proposed("penguins_raw.csv")
    assert (features[0], len(features[1:]), row_id) == ("Clutch Completion", 6, None)  # IDs recur
    assert len(proposed("penguins.csv")[0]) == 4
    assert proposed("u133VsExon.csv") == (["u133", "exon"], "row")


def objections(frame):
    return {c.name: c.objection for c in columns.describe_columns(frame) if c.objection}


def test_every_kind_with_an_order_is_proposed(assays):
    rng = np.random.default_rng(0)
    smoker = rng.integers(0, 2, 80)
    frame = assays[["lead"]].assign(
        pain=rng.integers(0, 11, 80),
        mood=rng.choice(["never", "OFTEN", "Sometimes", "Don't know"], 80),
        smoker=smoker,
        abstains=1 - smoker,
        insured=rng.choice(["Yes", "no"], 80),
        member=rng.choice([True, False], 80),
        sex=rng.integers(1, 3, 80),
        year=rng.integers(2007, 2010, 80),
        colour=rng.choice(["red", "blue"], 80),
    )
    table = read_table(frame.to_csv(index=False).encode(), name="table.csv").frame
    described = columns.describe_columns(table)
    assert {c.name: c.kind for c in described if not c.objection} == {
        "lead": "censored",
        **dict.fromkeys(["pain", "mood"], "rating"),
        **dict.fromkeys(["smoker", "insured", "member"], "yes or no"),
    }
    assert described[2].missing_share == pytest.approx((frame["mood"] == "Don't know").mean())
    assert objections(table)["abstains"] == "same order as smoker"


def test_codes_are_told_from_counts_and_whole_measurements():
    rng = np.random.default_rng(0)
    codes = {
        "participant": (1000, 9999),
        "Respondent No.": (1, 5000),
        "postcode": (10_000, 99_999),
        "ZIP code": (501, 99_950),
        "Mobile number": (10**6, 10**8),
        "contact": (2 * 10**9, 9 * 10**9),
        "blood type": (1, 5),
    }
    measures = {
        "salary": (20_000, 99_000),
        "minutes on phone": (0, 900),
        "patient age": (18, 90),
        "participants": (5, 4000),
        "reads": (10**7, 10**10),
        "children": (0, 5),
        "class size": (20, 29),
        "visits per month": (0, 9),
    }
    frame = pd.DataFrame({n: rng.integers(*ends, 200) for n, ends in (codes | measures).items()})
    assert set(objections(frame)) == set(codes)


def test_our_own_results_are_never_proposed(project):
    table = project.table
    for _ in range(2):  # the second export has to prefix its names
        labelled = clustered_table(table, View.of(project.shown.model, table.frame), True)
        table = read_table(labelled.to_csv(index=False).encode(), name="again.csv")
        assert columns.propose_features(columns.describe_columns(table.frame)) == project.features
    rng = np.random.default_rng(0)
    calls = pd.DataFrame(rng.random((30, 3)), columns=["p", "local_idr", "adjusted_idr"])
    assert list(objections(calls.assign(reproducible=calls["p"] < 0.5))) == [
        "local_idr",
        "adjusted_idr",
        "reproducible",
    ]
    assert not objections(calls.set_axis(["probability_1", "probability_2", "rank_p"], axis=1))


@pytest.mark.parametrize(
    ("name", "beside", "in_order", "proposed"),
    [
        ("Time", "FSC-A", False, False),
        ("HDR-T", "SSC-H", True, False),
        ("time", "CD4", True, False),
        ("time", "distance", False, True),
        ("time to relapse", "dose", True, True),
    ],
)
def test_a_time_channel_is_no_feature_but_a_duration_is(name, beside, in_order, proposed):
    times, other = np.random.default_rng(0).random((2, 50))
    frame = pd.DataFrame({name: np.sort(times) if in_order else times, beside: other})
    assert (name not in objections(frame)) == proposed
