import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import rankdata

from gmcm_core import scaled_ranks
from gmcm_core.copula.margin import Margin
from gmcm_core.copula.ranks import canonical_order

TIED = np.random.default_rng(0).integers(10, size=(50, 3)).astype(float)


@pytest.mark.parametrize("ties", ["average", "max"])
def test_ranks_are_scipys_over_n_plus_1(ties):
    assert_allclose(scaled_ranks(TIED, ties), rankdata(TIED, ties, axis=0) / 51)


def test_random_ties_are_broken_by_the_seed_and_keep_the_order_of_distinct_values():
    column = TIED[:, 0]
    u = scaled_ranks(column, "random", 1)
    assert_allclose(np.sort(u), np.arange(1, 51) / 51)
    assert (np.diff(column[np.argsort(u)]) >= 0).all()
    assert_array_equal(u, scaled_ranks(column, "random", 1))
    assert not np.array_equal(u, scaled_ranks(column, "random", 2))


def test_gaps_stay_gaps_and_are_not_counted():
    frame = pd.DataFrame({"a": pd.array([3, None, 1, 2], dtype="Int64"), "b": np.nan})
    expected = np.column_stack([[0.75, np.nan, 0.25, 0.5], np.full(4, np.nan)])
    assert_array_equal(scaled_ranks(frame), expected)


def test_new_values_fall_between_their_neighbours_and_inside_0_and_1():
    margin, _ = Margin.of(np.array([1.0, 2, 2, 4]), "average")
    ranked = margin.rank(np.array([-9, 1, 1.5, 2, 3, 4, 9, np.nan]), "average")
    assert_allclose(ranked, np.array([0.5, 1, 1.5, 2.5, 3.5, 4, 4.5, np.nan]) / 5)


@pytest.mark.parametrize("copies", [1, 3])
def test_the_canonical_order_ignores_the_order_of_the_rows(copies):
    u = scaled_ranks(np.tile(TIED, (copies, 1)))
    shuffled = np.random.default_rng(1).permutation(u)
    assert_array_equal(u[canonical_order(u, 0)], shuffled[canonical_order(shuffled, 0)])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [((TIED, "min"), "ties must be"), ((TIED[None],), "shape"), ((["a"],), "Only numbers")],
)
def test_what_cannot_be_ranked_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        scaled_ranks(*arguments)
