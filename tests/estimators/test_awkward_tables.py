"""Whatever the table, a fit is finite or a ValueError explains why there is none."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from sklearn.metrics import adjusted_rand_score

from gmcm_core import GMCM, FitWarning, Mixture, Reproducibility
from gmcm_core.fitting.families import FAMILIES
from gmcm_core.fitting.methods import METHODS
from tests.text import whole_numbers

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::gmcm_core.FitWarning")

RNG = np.random.default_rng(0)
NOISE = RNG.normal(size=(120, 3))
THIRDS = np.arange(120) % 3
FITTABLE = {
    "mostly zeros": np.where(RNG.random((120, 3)) < 0.9, 0, np.abs(NOISE)),
    "repeated rows": np.tile(NOISE[:6], (20, 1)),
    "fewer distinct rows than clusters": np.array([[0, 0], [0, 1], [1, 0]] * 20, dtype=float),
    "nearly a duplicate": np.column_stack([NOISE, np.append(NOISE[:-1, 0], 9)]),
    "huge and tiny": NOISE * [1e300, 1e-300, 1],
}
seeded = settings(max_examples=60, derandomize=True, deadline=None, database=None)


def assert_finite(model, values):
    rows = values[~np.isnan(values).any(axis=1)]
    assert np.isfinite([model.log_likelihood_, model.bic(rows), *model.score_samples(values)]).all()
    assert np.isfinite(model.transform(rows)).all()
    assert np.allclose(model.predict_proba(values).sum(axis=1), 1)
    assert np.array_equal(model.predict(values), model.labels_)


def fitted_or_explained(model, values):
    """NumPy's LinAlgError is a ValueError too, but not one that explains."""
    try:
        return model.fit(values)
    except ValueError as error:
        assert type(error) is ValueError
        assert any(cause in str(error) for cause in ("at least", "same value", "duplicates"))
        return None


@st.composite
def tables(draw, rows):
    """Continuous columns, overwritten in part by a few repeated values and gaps."""
    shape = draw(rows), draw(st.sampled_from([2, 4]))  # each width compiles the model again
    rng = np.random.default_rng(draw(st.integers(0, 1000)))
    values = rng.normal(size=shape) + draw(st.sampled_from([0, 3, 1e3])) * rng.normal(
        size=(shape[0], 1)
    )
    repeats = draw(arrays(float, shape, elements=st.sampled_from([0, 1, -1e300, 1e-300])))
    values = np.where(rng.random(shape) < draw(st.sampled_from([0, 0.3, 0.9])), repeats, values)
    return np.where(rng.random(shape) < draw(st.sampled_from([0, 0.1])), np.nan, values)


@seeded
@given(
    tables(st.integers(3, 60)),
    st.integers(1, 3),
    st.sampled_from(
        [("exact", name) for name in FAMILIES] + [("pem", "full"), ("ad-gmcm", "full")]
    ),
    st.sampled_from(["auto", "kmeans", "gmm", "random"]),
    st.sampled_from([0, 1]),
    st.sampled_from(["auto", "average", "max", "random"]),
)
def test_any_table_gives_a_finite_clustering_or_a_reason(values, K, how, init, strength, ties):
    model = GMCM(K, method=how[0], covariance_type=how[1], init=init, max_iter=30)
    if fitted_or_explained(model.set_params(prior_strength=strength, ties=ties), values):
        assert_finite(model, values)


@seeded
@given(tables(st.integers(30, 90)), st.sampled_from(list(METHODS)))
def test_any_scores_give_rates_between_0_and_1_or_a_reason(values, method):
    model = Reproducibility(method=method, max_iter=20)
    if fitted_or_explained(model, values):
        judged = (~np.isnan(values)).sum(axis=1) >= 2
        for rate in model.local_idr_, model.adjusted_idr_:
            assert ((rate[judged] >= 0) & (rate[judged] <= 1)).all()
        assert np.isfinite(model.log_likelihood_)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("values", FITTABLE.values(), ids=FITTABLE)
def test_awkward_tables_give_finite_fits(values, method):
    steps = 2 if method == "nelder-mead" else 60  # each of its iterations is many likelihoods
    assert_finite(GMCM(4, method=method, init="gmm", max_iter=steps).fit(values), values)


def test_far_apart_blobs_are_recovered():
    values = NOISE + 1e6 * np.array([[0, 0, 0], [1, 2, 1], [2, 1, -1]])[THIRDS]
    model = GMCM(3).fit(values)
    assert adjusted_rand_score(THIRDS, model.labels_) == 1
    assert model.converged_
    assert_finite(model, values)


@pytest.mark.parametrize("method", METHODS)
def test_a_start_that_empties_a_component_gives_a_finite_fit(method):
    start = Mixture([1 - 1e-9, 1e-9], [[0, 0, 0], [500, -500, 500]], [np.eye(3)] * 2)
    model = GMCM(2, covariance_type="full", method=method, init=start, prior_strength=0)
    with pytest.warns(FitWarning) as caught:
        model.set_params(max_iter=20).fit(NOISE)
    assert any("holds no rows" in str(warning.message) for warning in caught)
    assert_finite(model, NOISE)


def test_more_features_than_rows_leaves_the_diagonal_families():
    values = np.random.default_rng(1).normal(size=(20, 30))
    values[:10] += 5
    model = GMCM(2).fit(values)
    assert set(model.candidates_.covariance_type) == {"diag", "tied_diag", "factor"}
    assert adjusted_rand_score(np.arange(20) < 10, model.labels_) == 1
    with pytest.raises(ValueError, match="need at least 62 rows"):
        GMCM(2, covariance_type="full").fit(values)


def test_a_heavily_tied_column_is_named():
    with pytest.warns(FitWarning, match="“column 1” is heavily tied"):
        GMCM(1, ties="average").fit(np.column_stack([np.maximum(NOISE[:, 0], 0), NOISE[:, 1]]))


FRAME = pd.DataFrame(NOISE, columns=["a", "b", "c"])


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (FRAME.assign(d=np.exp(FRAME.a)), "“d” duplicates “a”"),
        (FRAME.assign(d=-FRAME.b), "“d” duplicates “b”"),
        (FRAME.assign(b=np.append(NOISE[1:, 1], np.inf)), "“b” holds infinity"),
        (FRAME.assign(c=1), "same value of “c”"),
        (FRAME.assign(c="text"), "Not numeric: “c”"),
        (FRAME.assign(c=np.nan), "Leave out “c”"),
        (FRAME[["a"]], "at least two"),
        (FRAME[:2], "needs at least 3 rows"),
        (FRAME[:0], "0 sample"),
        (np.zeros((5, 101)), "limit is 100"),
    ],
)
def test_tables_that_cannot_be_fitted_are_refused_with_the_cause(table, message):
    with pytest.raises(ValueError, match=whole_numbers(message)):
        GMCM(3).fit(table)
