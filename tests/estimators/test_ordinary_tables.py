"""Ratings, detection limits and gaps. The tables have four features, to share compiled code."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.metrics import adjusted_rand_score

from benchmarks.one_group import floored, gaussian, in_levels, with_gaps
from gmcm_core import GMCM, load, read_table, scaled_ranks

pytestmark = pytest.mark.filterwarnings("ignore::gmcm_core.FitWarning")

GROUPS = np.arange(300) % 3
CENTRES = np.array([[0, 0, 0, 0], [3.5, 3.5, 0, -3.5], [0, 3.5, 3.5, 3.5]])
VALUES = CENTRES[GROUPS] + gaussian(np.random.default_rng(0), 300, 4, 0.2)
WORDS = np.array(["Strongly disagree", "disagree", "Neutral", "AGREE", "Strongly agree"])
MIXED = with_gaps(
    np.column_stack(
        [VALUES[:, 0], VALUES[:, 1] > 2, in_levels(VALUES)[:, 2], floored(VALUES)[:, 3]]
    ),
    0.05,
)


@pytest.fixture(scope="module")
def mixed():
    return GMCM(3).fit(MIXED)


@pytest.mark.parametrize(
    ("values", "least"),
    [(in_levels(VALUES), 0.9), (floored(VALUES), 0.9), (with_gaps(VALUES), 0.8), (MIXED, 0.9)],
    ids=["rated", "floored", "gaps", "mixed"],
)
def test_the_groups_are_found(values, least):
    model = GMCM(3).fit(values)
    assert (model.ties_, model.verdict_) == ("interval", "distinct")
    assert adjusted_rand_score(GROUPS, model.labels_) > least


@pytest.mark.parametrize("coarsen", [in_levels, floored])
def test_one_coarse_group_stays_one(coarsen):
    values = coarsen(gaussian(np.random.default_rng(1), 400, 4, 0.45))
    assert GMCM([1, 2, 3], criterion="bic").fit(values).n_components_ == 1


def test_a_group_that_skipped_a_feature_is_kept_and_nothing_is_made_up_for_it():
    values = VALUES.copy()
    values[GROUPS == 2, 0] = np.nan
    model = GMCM(3).fit(values)
    assert adjusted_rand_score(GROUPS, model.labels_) > 0.9
    assert "has next to no values of “column 1”" in model.warnings_[0]
    assert_array_equal(np.isnan(model.transform(values)), np.isnan(values))
    rows, clusters = model.sample(200)
    assert_array_equal(np.isnan(rows).any(axis=1), clusters == model.labels_[2])


def test_every_row_with_a_value_counts_and_the_methods_agree(mixed):
    assert mixed.log_likelihood_ == pytest.approx(mixed.score_samples(MIXED).sum(), rel=1e-9)
    assert mixed.bic(MIXED) == pytest.approx(mixed.candidates_.bic[0])
    assert_array_equal(mixed.predict(MIXED), mixed.labels_)
    assert sum(mixed.solution_.sizes) == len(MIXED)
    assert set(mixed.sample(100)[0][:, 2]) == {1, 2, 3, 4, 5}


def test_neither_an_increasing_transform_nor_a_shuffle_changes_the_fit(mixed):
    order = np.random.default_rng(0).permutation(len(MIXED))
    other = GMCM(3).fit(np.exp(MIXED[order]))
    assert other.mixture_ == mixed.mixture_
    assert_array_equal(other.labels_, mixed.labels_[order])


def test_auto_keeps_points_where_ties_are_narrow_and_for_the_published_methods():
    quick = {"init": "kmeans", "covariance_type": "full", "max_iter": 3}
    rounded = np.round(VALUES, 2)
    assert (
        GMCM(3, **quick).fit(rounded).mixture_
        == GMCM(3, ties="average", **quick).fit(rounded).mixture_
    )
    assert GMCM(3, method="pem", **quick).fit(MIXED).ties_ == "average"
    assert_array_equal(scaled_ranks(MIXED, "auto"), scaled_ranks(MIXED, "average"))
    with pytest.raises(ValueError, match="fits points, as published"):
        GMCM(3, method="pem", ties="interval").fit(MIXED)


def test_words_bounds_and_ordered_categories_fit_as_their_numbers_and_are_saved(tmp_path):
    codes = in_levels(VALUES).astype(int) - 1
    numbers = pd.DataFrame(
        {"a": codes[:, 0], "b": codes[:, 1], "c": np.maximum(VALUES[:, 2], 0.25), "d": VALUES[:, 3]}
    )
    sizes = ["XS", "S", "M", "L", "XL"]
    text = numbers.assign(
        a=WORDS[codes[:, 0]],
        b=pd.Categorical.from_codes(codes[:, 1], sizes, ordered=True),
        c=numbers.c.astype(str).replace("0.25", "<0.25"),
    )
    model, expected = (
        GMCM(3, init="kmeans", covariance_type="tied").fit(X) for X in (text, numbers)
    )
    assert_allclose(model.predict_proba(text), expected.predict_proba(numbers), atol=1e-6)
    model.save(tmp_path / "model.json")
    loaded, reread = (
        load(tmp_path / "model.json"),
        read_table(io.BytesIO(text.to_csv(index=False).encode())),
    )
    assert loaded.levels_["b"] == sizes
    assert_allclose(loaded.predict_proba(reread.frame), model.predict_proba(text), atol=1e-9)
    lowest = [loaded.score_samples(text[:1].assign(c=cell)) for cell in ("<0.25", "ND", 0.1)]
    assert_allclose(lowest, [lowest[0]] * 3)


def test_features_too_coarse_for_the_clusters_are_said_to_be():
    answers = in_levels(VALUES, 2)
    given, chosen = GMCM(3).fit(answers), GMCM([1, 2, 3]).fit(answers)
    assert "too coarse to identify 3 clusters" in " ".join(given.warnings_)
    assert "too coarse to identify 2 clusters" in " ".join(chosen.warnings_)
    assert given.verdict_ != "distinct"
    assert chosen.n_components_ == 1


@pytest.mark.parametrize("marginals", ["ranks", "auto"])
def test_a_group_between_two_others_is_not_cut_along_the_feature_that_it_skipped(marginals):
    centres = np.array([[2, 2, 2, 2], [-2, -2, -2, -2], [2, -2, 2, np.nan]])
    values = centres[GROUPS] + np.random.default_rng(0).normal(size=(300, 4))
    assert adjusted_rand_score(GROUPS, GMCM(3, marginals=marginals).fit_predict(values)) > 0.9
