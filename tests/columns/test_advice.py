"""What is proposed for exports and awkward tables, and what is said of it."""

import numpy as np
import pandas as pd
import pytest

from gmcm_core import propose_columns
from gmcm_core.columns import describe_columns

N = 300
ITEMS = ["a", "b", "c", "d"]


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def items(rng):
    return pd.DataFrame(20 + 4 * (rng.normal(size=(N, 1)) + rng.normal(size=(N, 4))), columns=ITEMS)


def remedies(frame):
    return [(advice.remedy, advice.columns) for advice in propose_columns(frame).advice]


@pytest.mark.parametrize(
    "names",
    [
        ["Duration (in seconds)", "LocationLatitude", "Progress", "Q3_Page Submit"],
        ["lastpage", "startlanguage", "seed", "interviewtime"],
        ["_submission_time", "_validation_status", "_home_latitude"],
        ["HITId", "WorkTimeInSeconds", "Reward"],
    ],
)
def test_an_exports_bookkeeping_is_left_out_but_not_a_lone_namesake(items, rng, names):
    assert propose_columns(items.assign(**{n: rng.random(N) for n in names})).features == ITEMS
    assert names[-1] in propose_columns(items.assign(**{names[-1]: rng.random(N)})).features


@pytest.mark.parametrize("labels", [False, True])
def test_redcap_statuses_and_the_boxes_of_unopened_forms_are_left_out(items, rng, labels):
    opened, (diet, hobby) = rng.random(N) < 0.6, rng.integers(0, 2, (2, N))
    form = {"diet___1": diet, "base_complete": 2, "hobby___1": hobby * opened}
    frame = items.assign(**form, leisure_complete=2 * opened)
    if labels:
        frame["leisure_complete"] = np.where(opened, "Complete", "Incomplete")
    assert propose_columns(frame).features == [*ITEMS, "diet___1"]
    assert "course_complete" in propose_columns(items.assign(course_complete=diet)).features


def test_a_sampling_weight_is_told_from_a_body_weight(items, rng):
    drawn = rng.gamma(4, size=N)
    for name, values in {
        "survey_wt": drawn,
        "WTMEC2YR": drawn,
        "weight": drawn / drawn.mean(),
    }.items():
        proposal = propose_columns(items.assign(**{name: values}, psu=rng.integers(1, 30, N)))
        assert (proposal.weight, proposal.features) == (name, ITEMS)
    assert (
        propose_columns(items.assign(weight=60 + drawn, birth_weight=rng.random(N))).weight is None
    )


def test_categories_are_proposed_only_where_ordered_columns_are_lacking(items, rng):
    frame = items.assign(pet=rng.choice(["cat", "dog"], N), home=rng.choice(["flat", "house"], N))
    assert propose_columns(frame.iloc[:, 2:]).features == ["c", "d"]
    few = propose_columns(frame.iloc[:, 3:])
    assert (few.features, few.categories) == (["d", "pet", "home"], ["pet", "home"])


def test_shuffled_counters_are_ids_but_ranks_are_not(items, rng):
    proposal = propose_columns(items.assign(chart=4_100_000 + rng.permutation(N + 20)[:N]))
    assert (proposal.row_id, proposal.features) == ("chart", ITEMS)
    assert propose_columns(items.rank()).features == ITEMS


def test_the_surest_name_is_taken_for_the_known_groups(items, rng):
    names = ["disease history", "class size", "age group", "diagnosis code", "truth"]
    frame = items.assign(**{name: rng.integers(0, 2, N) for name in names})
    guesses = [propose_columns(frame.iloc[:, :end]).groups for end in range(6, 10)]
    assert guesses == [None, *names[2:]]
    assert "disease history" in propose_columns(frame).features


def test_long_format_is_noticed_and_its_id_names_no_row(items, rng):
    frame = items.assign(subject=[f"S{row // 5}" for row in range(N)], t=np.arange(N) % 5)
    proposal = propose_columns(frame.sample(frac=0.9, random_state=0))
    assert (proposal.features, proposal.row_id) == (ITEMS, None)
    assert remedies(frame) == [("one row per ID", ["subject"])]
    assert not remedies(items.assign(student_id=range(N), school_id=np.arange(N) // 20))


def test_totals_means_shares_and_dummies_are_named(items, rng):
    rounded = items.round(1)
    assert remedies(rounded.assign(all=items.sum(axis=1).round())) == [("leave out", ["all"])]
    first = pd.concat([items[["a", "b", "c"]].mean(axis=1).rename("m").round(2), rounded], axis=1)
    first.iloc[:20, 2] = np.nan
    assert "“m” is the mean of “a”, “b”, “c”." in propose_columns(first).advice[0].message
    shares = pd.DataFrame(100 * rng.dirichlet([5, 4, 3], N), columns=["x", "y", "z"]).round()
    assert "“x”, “y”, “z” are shares" in propose_columns(items.join(shares)).advice[0].message
    travel = pd.Series(rng.choice(["bus", "car", "on foot"], N))
    for dummies in pd.get_dummies(travel), pd.get_dummies(travel, "by", drop_first=True, dtype=int):
        assert remedies(items.join(dummies)) == [("leave out", list(dummies))]
    boxes = {f"likes_{j}": rng.integers(0, 2, N) for j in range(3)}
    assert not remedies(rounded.assign(near=items.sum(axis=1) + rng.normal(size=N), **boxes))


def test_zero_is_doubted_only_where_it_is_not_the_bottom_of_the_scale(items, rng):
    answers = ((items - 20) / 4 + 3).round()
    answers["d"] = 6 - answers["d"]  # a reversed item
    assert not remedies(answers.clip(0, 5)) and not remedies((answers - 2).clip(0, 4))
    scattered, whole = rng.random((N, 4)) < 0.1, np.tile(rng.random((N, 1)) < 0.1, 4)
    for skipped in scattered, whole:
        assert remedies(answers.clip(1, 5).mask(skipped, 0)) == [("read 0 as missing", ITEMS)]
    amounts = items.assign(glucose=rng.normal(120, 20, N), spent=rng.exponential(size=N))
    amounts.loc[:9, ["glucose", "spent"]] = 0
    assert remedies(amounts) == [("read 0 as missing", ["glucose"])]


def test_skewed_histograms_are_spread_out(rng):
    z = rng.normal(size=1000)
    frame = pd.DataFrame({"plain": z, "skewed": np.exp(2 * z), "slip": np.append(z[1:], 1e4)})
    histograms = [column.histogram for column in describe_columns(frame)]
    assert [histogram.scale for histogram in histograms] == ["linear", "log", "squeezed"]
    assert max(max(histogram.counts) for histogram in histograms) < 300


@pytest.mark.parametrize("sizes", [(100, 100, 100), (150, 150), (170, 90, 40)])
def test_an_id_that_each_group_reuses_is_no_repeated_measure(items, sizes):
    groups = np.repeat([*"xyz"][: len(sizes)], sizes)
    frame = items.assign(species=groups, animal_id=pd.Series(groups).groupby(groups).cumcount())
    frame["a"] += 20 * (groups == "x")
    assert remedies(frame.drop(columns="species")) == [("one row per ID", ["animal_id"])]
    assert not remedies(frame)


def test_the_subjects_of_a_crossover_trial_are_repeated_measures(items, rng):
    subjects = np.arange(N) // 2
    frame = items + 4 * rng.normal(size=(N // 2, 4))[subjects]
    frame = frame.assign(group=np.tile(["drug", "placebo"], N // 2), subject_id=subjects)
    assert propose_columns(frame).groups == "group"
    assert remedies(frame) == [("one row per ID", ["subject_id"])]
