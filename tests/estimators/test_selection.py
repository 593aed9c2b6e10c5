import io

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score

from gmcm_core import GMCM, load
from gmcm_core.copula.mixture import Components
from gmcm_core.estimators.gmcm import model_json
from gmcm_core.estimators.importance import explained_shares


def test_the_columns_that_carry_the_clusters_are_kept():
    rng = np.random.default_rng(0)
    groups, table = rng.integers(0, 3, 240), pd.DataFrame(rng.normal(size=(240, 8))).add_prefix("m")
    table[["m2", "m5"]] += np.array([[0, 0], [5, 5], [0, 5]])[groups]
    model = GMCM([2, 3, 4], marginals="auto", select_features=True).fit(table)
    assert model.selected_features_ == ["m2", "m5"] == list(model.get_feature_names_out())
    assert adjusted_rand_score(groups, model.labels_) > 0.9
    assert np.flatnonzero(model.feature_importances_).tolist() == [2, 5]
    opened = load(io.BytesIO(model_json(model)))
    for rows in table, table[["m2", "m5"]]:
        np.testing.assert_array_equal(opened.predict(rows), model.labels_)
    assert model.with_n_components(2, table).selected_features_ == ["m2", "m5"]


def test_one_group_keeps_all_its_columns():
    table = np.random.default_rng(1).normal(size=(150, 8))
    model = GMCM(2, marginals="auto", select_features=True).fit(table)
    assert (model.selected_features_, model.verdict_) == (list(range(8)), "none")


def test_importance_credits_a_feature_that_helps_only_beside_another():
    covariance = np.array([[1, 0.8, 0], [0.8, 1, 0], [0, 0, 1]])
    means = np.array([[-1.0, 0, 0], [1, 0, 0]])
    shares = explained_shares(Components(np.full(2, 0.5), means, np.stack([covariance] * 2)))
    # Alone: 1 of 2, and 0. Given the other: 1 - 0.36 / 1.36, and 1 - 0.36 / (1 - 0.64 / 2).
    assert shares == pytest.approx([(1 / 2 + 1 / 1.36) / 2, (1 - 0.36 / 0.68) / 2, 0])
