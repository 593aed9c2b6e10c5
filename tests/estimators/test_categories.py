"""Unordered columns, against a latent class model and a likelihood that are written out here."""

import io

import numpy as np
import pandas as pd
import pytest
from scipy.special import logsumexp
from sklearn.metrics import adjusted_rand_score

from gmcm_core import GMCM, FitWarning, copula_log_density, load, scaled_ranks
from gmcm_core.estimators.gmcm import model_json

LEVELS = np.array(["east", "north", "south"])


def words(rng, groups, share):
    """Each row has its group's level with this chance, and else any level."""
    places = np.where(rng.random(len(groups)) < share, groups, rng.integers(0, 3, len(groups)))
    return pd.Categorical(LEVELS[places])


@pytest.fixture(scope="module")
def mixed():
    rng = np.random.default_rng(0)
    groups = rng.integers(0, 2, 400)
    table = pd.DataFrame(rng.normal(size=(400, 2)) + 2 * groups[:, None], columns=["x", "y"])
    table.insert(1, "region", words(rng, groups, 0.7))
    table["born"] = words(rng, groups, 0.7)
    table.loc[:19, "born"] = None
    return table, groups, GMCM(2, covariance_type="tied").fit(table)


def test_a_table_of_categories_alone_is_a_latent_class_model():
    rng = np.random.default_rng(1)
    groups = (rng.random(300) < 0.35).astype(int)
    table = pd.DataFrame({name: words(rng, groups, 0.6) for name in "abcd"})
    table = table.mask(rng.random(table.shape) < 0.05)
    model = GMCM(2, prior_strength=0, tol=1e-9).fit(table)

    has = np.stack([table[name].to_numpy()[:, None] == LEVELS for name in table], axis=1)
    members = 0.8 * np.eye(2)[groups] + 0.1
    for _ in range(500):  # EM
        counts = np.einsum("nk,njl->kjl", members, has)
        shares = counts / counts.sum(axis=2, keepdims=True)
        terms = np.log(members.mean(axis=0)) + np.einsum("njl,kjl->nk", has, np.log(shares))
        members = np.exp(terms - logsumexp(terms, axis=1, keepdims=True))
    overall = has.sum(axis=0) / has.sum(axis=(0, 2))[:, None]
    gain = logsumexp(terms, axis=1).sum() - (has * np.log(overall)).sum()
    assert model.log_likelihood_ == pytest.approx(gain, abs=1e-4)
    np.testing.assert_allclose(np.stack(list(model.categories_.values()), 1), shares, atol=1e-3)
    np.testing.assert_allclose(model.predict_proba(table), members, atol=1e-3)
    assert model.solution_.n_parameters == 1 + 4 * 2


def test_levels_multiply_each_clusters_part_in_the_copula(mixed):
    table, _, model = mixed
    plain = model.predict_proba(table.assign(region=None, born=None))
    weights, means, covariances = model.mixture_.components
    of_numbers = type(model.mixture_)(weights, means[:, ::2], covariances[:, ::2, ::2])
    for name, shares in model.categories_.items():
        ratios = (shares / table[name].value_counts(normalize=True)).T
        plain *= ratios.reindex(table[name].astype(object)).fillna(1).to_numpy()
    expected = copula_log_density(scaled_ranks(table[["x", "y"]]), of_numbers) + np.log(
        plain.sum(1)
    )
    np.testing.assert_allclose(model.score_samples(table), expected, atol=1e-6)
    assert model.log_likelihood_ == pytest.approx(expected.sum())


def test_levels_that_depend_on_the_group_help_and_unrelated_ones_do_no_harm(mixed):
    table, groups, model = mixed
    rng, plain = np.random.default_rng(2), GMCM(2, covariance_type="tied", marginals="auto")
    unrelated = table.assign(region=words(rng, groups, 0), born=words(rng, groups, 0))
    alone, beside, helped = (
        adjusted_rand_score(groups, plain.fit_predict(X))
        for X in (table[["x", "y"]], unrelated, table)
    )
    assert helped > alone + 0.1 and beside > alone - 0.03
    assert model.feature_importances_.min() > 0.1


def test_samples_and_saved_models_know_the_levels(mixed):
    table, _, model = mixed
    rows, labels = model.sample(4000)
    drawn = pd.crosstab(labels, rows[:, 1], normalize="index")
    np.testing.assert_allclose(drawn, model.categories_["region"], atol=0.03)
    opened, text = load(io.BytesIO(model_json(model))), table.astype({"region": "str"})
    np.testing.assert_allclose(opened.predict_proba(text), model.predict_proba(table))
    assert opened.verdict_ == model.verdict_ and not opened.levels_


def test_rare_and_unseen_levels_are_gaps_and_are_named(mixed):
    table, _, model = mixed
    gaps = table.head(3).assign(region=None)
    with pytest.warns(FitWarning, match="“region” holds “west”, which the fit never saw"):
        np.testing.assert_array_equal(*map(model.predict_proba, (gaps.assign(region="west"), gaps)))
    rare = table.assign(region=pd.Categorical(["west", *table["region"][1:]]))
    with pytest.warns(FitWarning, match="too few rows have “west”"):
        fitted = GMCM(2, covariance_type="tied").fit(rare)
    assert not fitted.categories_["region"]["west"].any()


@pytest.mark.parametrize(
    ("settings", "message"),
    [({"ties": "max"}, "is a category"), ({"method": "pem"}, "category"), ({"reduce": 2}, "Leave")],
)
def test_what_cannot_take_a_category_says_so(mixed, settings, message):
    with pytest.raises(ValueError, match=message):
        GMCM(2, **settings).fit(mixed[0])
