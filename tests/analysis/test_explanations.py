"""Traits and rules, against the same figures worked out with pandas."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import load_iris

from gmcm_core.analysis import summaries
from gmcm_core.analysis.agreement import agreement_sentence
from gmcm_core.analysis.explanations import explain
from gmcm_core.analysis.views import Columns, View
from gmcm_core.columns.scales import Scale


def explained(frame, inside, **scales):
    names = list(frame.columns)
    columns = Columns(names, frame.to_numpy(float), [scales.get(n, Scale()) for n in names])
    return explain(columns, np.asarray(inside), np.ones(len(frame), dtype=bool))


def as_query(rule):
    return rule.text.replace("above", ">").replace("at most", "<=").replace(",", "")


def test_a_middle_cluster_is_described_by_what_it_is_in_the_middle_of():
    values, species = load_iris(return_X_y=True)
    frame = pd.DataFrame(values, columns=["sepal_l", "sepal_w", "petal_l", "petal_w"])
    setosa, versicolor = (explained(frame, species == k) for k in (0, 1))
    assert str(setosa.traits[0]) == "low petal_l (median 1.5; overall 4.35)"
    assert {trait.subject for trait in versicolor.traits[:2]} == {
        "middling petal_l",
        "middling petal_w",
    }
    assert setosa.rule.text == "petal_l at most 2"
    assert setosa.rule.accuracy == "True of all these 50 rows, and none of the other 100."
    meets = frame.eval(as_query(versicolor.rule))
    assert versicolor.rule.found == meets[species == 1].sum() >= 47
    assert versicolor.rule.mistaken == meets[species != 1].sum() <= 3


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_a_rule_finds_a_box_in_a_long_table_with_gaps_and_counts_every_row(unit):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(unit * rng.random((20_000, 4)), columns=list("abcd"))
    inside = (frame["b"] > 0.6 * unit) & (frame["d"] <= 0.2 * unit)
    frame = frame.mask(rng.random(frame.shape) < 0.02)
    rule = explained(frame, inside).rule
    assert sorted(c.column for c in rule.conditions) == [1, 3]
    meets = frame.eval(as_query(rule))
    assert (rule.found, rule.mistaken) == (meets[inside].sum(), meets[~inside].sum())
    assert rule.found > 0.93 * inside.sum() > 20 * rule.mistaken


def test_rows_like_all_the_others_have_no_traits():
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(600, 5)), columns=list("abcde"))
    assert explained(frame, np.arange(600) < 200).traits == ()
    assert explained(frame, np.ones(600, dtype=bool)) == ((), None)


def test_shares_are_of_all_the_rows_whether_blank_or_not(project):
    frame = pd.DataFrame({"pet": [2] * 6 + [np.nan] * 4 + [1] * 10})
    found = explained(frame, np.arange(20) < 10, pet=Scale({1: "No", 2: "Yes"}))
    assert str(found.traits[0]) == "pet (60% “Yes”; overall 30%)"
    assert found.rule.text == "pet is “Yes”"
    view = replace(View.of(project.shown.model, project.frame), labels=np.arange(150) // 50)
    notes = pd.Series(["late"] * 10 + ["early"] * 5 + [None] * 135)
    assert summaries.typical(notes, view)[:2] == ["20% late (70% blank)", "no values"]


@pytest.mark.parametrize(("groups", "labels"), [("aaaa", [0] * 4), ("aabb", [0, 0, -1, -1])])
def test_one_group_against_one_cluster_is_not_agreement(groups, labels):
    assert "cannot be measured" in agreement_sentence(pd.Series([*groups]), np.array(labels))
