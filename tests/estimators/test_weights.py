import io

import numpy as np
import pandas as pd
import pytest

from gmcm_core import GMCM, load
from gmcm_core.analysis.profiles import Profiles
from gmcm_core.analysis.views import View
from gmcm_core.estimators.gmcm import model_json
from tests.text import whole_numbers

RNG = np.random.default_rng(0)
GROUPS = RNG.integers(0, 2, 200)
TABLE = pd.DataFrame(RNG.normal(size=(200, 3)) + 3 * GROUPS[:, None], columns=[*"abc"])
COUNTS = RNG.integers(0, 3, 200) + 2 * GROUPS


@pytest.mark.filterwarnings("ignore:.*repeat other rows")
@pytest.mark.parametrize("ties", ["average", "interval"])
def test_whole_weights_equal_repeated_rows(ties):
    table = TABLE if ties == "average" else TABLE.round().mask(TABLE > 5)
    repeated, settings = table.loc[table.index.repeat(COUNTS)], {"ties": ties, "tol": 1e-9}
    weighted = GMCM(2, covariance_type="tied", **settings).fit(table, sample_weight=COUNTS)
    plain = GMCM(2, covariance_type="tied", **settings).fit(repeated)
    for own, other in zip(weighted.mixture_.components, plain.mixture_.components, strict=True):
        np.testing.assert_allclose(own, other, atol=1e-3)
    np.testing.assert_array_equal(weighted.labels_, plain.predict(table))

    own = Profiles.of(View.of(weighted, table, weights=1.0 * COUNTS))
    other = Profiles.of(View.of(plain, repeated))
    np.testing.assert_allclose(own.totals, other.sizes)
    np.testing.assert_allclose(own.contrasts, other.contrasts)
    figures = [{trait.subject: trait for trait in p.explanations[0].traits} for p in (own, other)]
    assert figures[0] == figures[1] != {}


def test_rescaled_weights_buy_nothing_and_the_criteria_use_the_effective_size():
    weights = np.where(GROUPS, 3, 1) * RNG.uniform(0.5, 1.5, 200)
    small, large, whole = (
        GMCM([1, 2, 3], marginals="auto").fit(TABLE, sample_weight=w)
        for w in (weights / 100, weights * 1e4, (weights * 1e4).round())
    )
    np.testing.assert_allclose(small.counts_["bic"], large.counts_["bic"], atol=0.05)
    assert small.n_components_ == whole.n_components_ == 2
    assert small.mixture_.weights[0] == pytest.approx(weights @ GROUPS / weights.sum(), abs=0.02)
    n = weights.sum() ** 2 / (weights @ weights)
    expected = small.solution_.n_parameters * np.log(n) - 2 * n * small.score(TABLE, None, weights)
    opened = load(io.BytesIO(model_json(small)))
    for bic in small.solution_.bic, opened.solution_.bic, opened.bic(TABLE, weights):
        assert bic == pytest.approx(expected)
    shares = opened.stability(TABLE, 1).shares["share"]
    np.testing.assert_allclose(shares, np.bincount(small.labels_, weights) / weights.sum())


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ([1, -1] * 100, "negative in 100 rows, first in row 2"),
        (pd.Series([1, None] * 100, name="w"), "“w” is missing"),
        ([0] * 200, "zero in every row"),
        ([1] * 199, "each of the 200 rows"),
        (["heavy"] * 200, "not numeric"),
        ([1e6] + [1] * 199, "effective sample size of 1.0"),
    ],
)
def test_bad_weights_are_refused(weights, message):
    with pytest.raises(ValueError, match=whole_numbers(message)):
        GMCM(2).fit(TABLE, sample_weight=weights)
